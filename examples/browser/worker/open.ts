// Opens a dropped file, in pieces, for the command's readers.
import { Inflate, Z_SYNC_FLUSH, type ZStream } from 'pako';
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
const PACKED_BYTES = 1 << 16;
/** zlib's window bits for a gzip header. */
const GZIP = 31;

export interface Opened extends Contents {
  /** The format that was stated, or assumed for want of a name that says it. */
  stated: OpenOptions['format'];
  /** The share of the file that has been read. */
  fraction(): number;
}

export type Read = (from: number, to: number) => Promise<Uint8Array>;

/** The browser's own stream takes one member alone, and drops its last output at a fault. */
async function* gunzip(packed: ByteSource): AsyncGenerator<Uint8Array> {
  const out: Uint8Array[] = [];
  let member: Inflate | undefined;
  for (let head = await packed.peek(1); head.length > 0; head = await packed.peek(1)) {
    // Zeros may pad a member. A small piece bounds what it unpacks to.
    const first = member ? 0 : head.findIndex((byte) => byte !== 0);
    const piece = first < 0 ? undefined : head.subarray(first, first + PACKED_BYTES);
    packed.drop(piece ? first + piece.length : head.length);
    if (piece === undefined) continue;
    member ??= Object.assign(new Inflate({ windowBits: GZIP }), {
      onData: (bytes: Uint8Array) => out.push(bytes),
    });
    member.push(piece, Z_SYNC_FLUSH);
    yield* out.splice(0);
    if (member.err) broken('gzip', new Error(member.msg));
    if (!member.ended) continue;
    const left = (member as unknown as { strm: ZStream }).strm.avail_in;
    packed.putBack(piece.subarray(piece.length - left));
    member = undefined;
  }
  if (member) broken('gzip', new Error('unexpected end of file'));
}

const magicOf = async (bytes: ByteSource): Promise<string> =>
  (await bytes.peek(262)).toString('latin1', 0, 262);

async function unpacked(bytes: ByteSource): Promise<ByteSource> {
  const start = (await bytes.peek(4)).toString('hex', 0, 4);
  if (/^1f8b08[01]/.test(start)) return new ByteSource(gunzip(bytes));
  return start === '28b52ffd' ? new ByteSource(unzstd(bytes)) : bytes;
}

export async function open(job: Job, read: Read, given: OpenOptions, warn: Warn): Promise<Opened> {
  const { capture, metadata } = job;
  let position = 0;
  async function* pieces(): AsyncGenerator<Uint8Array> {
    while (position < capture.size) {
      const piece = await read(position, position + PIECE_BYTES);
      position += PIECE_BYTES;
      yield piece;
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
    const isText =
      /^(\xef\xbb\xbf|\xff\xfe)?[\t\r\n -~]*\d[\t\r\n -~]*$/.test(magic) && /[\s,;]/.test(magic);
    options.format = isText ? 'text' : 'i8';
    warn(
      `The file's name does not say what it holds, so it was read as ${isText ? 'text' : 'signed bytes'}.`,
    );
  }
  const reader = new Reader(bytes, false, options, warn);
  const recording =
    metadata &&
    options.format !== 'text' &&
    (await describeRecording(
      metadata.name,
      Buffer.from(metadata.bytes),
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
