export * from './browser.js';
export { decodeFile, type FilesReport } from './capture/decode-file.js';
export {
  createLinkStream,
  type LinkStream,
  type LinkStreamOptions,
} from './capture/link/stream.js';
export type { FileOptions } from './capture/options.js';
export type { FileReport } from './capture/report.js';
export { createDecodeStream, createEncodeStream, type DecodeStream } from './decode/transforms.js';
