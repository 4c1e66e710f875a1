// Stands in for what the command's readers import from Node, so that the page reads files as they do.
import { badFile } from '../../../src-ts/capture/read/bytes.js';

export { Buffer } from 'buffer/index.js';

export const { TextDecoder } = globalThis;

/** A dropped file's name has no folder. */
export const basename = (name: string): string => name;
export const extname = (name: string): string => /(?!^)\.[^.]*$/.exec(name)?.[0] ?? '';

function needsNode(): never {
  return badFile('Reading this file takes more than a page may do. Use the command.');
}

export {
  needsNode as createGunzip,
  needsNode as createReadStream,
  needsNode as dirname,
  needsNode as isUtf8,
  needsNode as join,
  needsNode as mkdtemp,
  needsNode as open,
  needsNode as readSync,
  needsNode as rm,
  needsNode as stat,
  needsNode as tmpdir,
};
