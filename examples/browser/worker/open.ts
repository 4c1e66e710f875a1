// Opens a dropped file, in pieces, for the command's readers.
import { broken } from '../../../src-ts/capture/read/archive/compression.js';
import { unzstd } from '../../../src-ts/capture/read/archive/zstd.js';
import { ByteSource, badFile } from '../../../src-ts/capture/read/bytes.js';
import { withOneComponent } from '../../../src-ts/capture/read/component.js';
import { hasKnownExtension } from '../../../src-ts/capture/read/extensions.js';
import { NPY_MAGIC } from '../../../src-ts/capture/read/npy.js';
import {
  type Contents,
  type OpenOptions,
  Reader,
  type Warn,
} from '../../../src-ts/capture/read/reader.js';
import { describeRecording, SIGMF_NAME } from '../../../src-ts/capture/read/sigmf.js';
import { WAV_MAGIC } from '../../../src-ts/capture/read/wav.js';
import type { Job } from '../messages.js';

const PIECE_BYTES = 1 << 20;

export interface Opened extends Contents {
  /** The format that was stated, or assumed for want of a name that says it. */
  stated: OpenOptions['format'];
  /** The share of the file that has been read. */
  fraction(): number;
}

async function* gunzip(packed: ByteSource): AsyncGenerator<Uint8Array> {
  const pieces = packed[Symbol.asyncIterator]();
  const stream = new ReadableStream({
    async pull(controller) {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  const reader = stream.pipeThrough(new DecompressionStream('gzip')).getReader();
  for (;;) {
    const { done, value } = await reader.read().catch((error) => broken('gzip', error));
    if (done) return;
    yield value;
  }
}

const magicOf = async (bytes: ByteSource): Promise<string> =>
  (await bytes.peek(262)).toString('latin1', 0, 262);

async function unpacked(bytes: ByteSource): Promise<ByteSource> {
  const start = (await bytes.peek(4)).toString('hex', 0, 4);
  if (/^1f8b08[01]/.test(start)) return new ByteSource(gunzip(bytes));
  return start === '28b52ffd' ? new ByteSource(unzstd(bytes)) : bytes;
}

export async function open(job: Job, given: OpenOptions, warn: Warn): Promise<Opened> {
  const { capture, metadata } = job;
  let position = 0;
  async function* pieces(): AsyncGenerator<Uint8Array> {
    while (position < capture.size) {
      const piece = await capture.slice(position, position + PIECE_BYTES).arrayBuffer();
      position += PIECE_BYTES;
      yield new Uint8Array(piece);
    }
  }
  const bytes = await unpacked(new ByteSource(pieces()));
  const magic = await magicOf(bytes);
  if (/^(PK\cC\cD|.{257}ustar)/s.test(magic))
    badFile('This file is an archive. Unpack it and drop the capture, or use the command.');
  if (SIGMF_NAME.test(capture.name) && !metadata && !given.format)
    badFile('Drop the .sigmf-meta file together with the data, or choose the format.');

  const describesItself = metadata || magic.startsWith(NPY_MAGIC) || WAV_MAGIC.test(magic);
  const options = { ...given };
  if (!options.format && !describesItself && !hasKnownExtension(capture.name)) {
    options.format = 'i8';
    warn("The file's name does not say what it holds, so signed bytes were assumed.");
  }
  const reader = new Reader(bytes, false, options, warn);
  const recording =
    metadata &&
    options.format !== 'text' &&
    (await describeRecording(
      metadata.name,
      Buffer.from(await metadata.arrayBuffer()),
      { format: options.format },
      async () => capture.size,
    ));
  const contents = await (recording
    ? reader.sigmf(recording)
    : reader.byContent(capture.name, magic));
  return {
    ...(await withOneComponent(contents, options, false, warn)),
    stated: options.format,
    fraction: () => Math.min(1, position / capture.size),
  };
}
