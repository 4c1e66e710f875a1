// WAV files whose samples are symbols: one channel, or I and Q as two.
import { type ByteSource, badFile } from './bytes.js';
import { type Element, isReadable } from './elements.js';

export const WAV_MAGIC = /^(RIFF|RF64|BW64).{4}WAVE/s;
const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];

export interface WavHeader {
  element: Element;
  complex: boolean;
  /** Infinity where the writer could not know it. */
  dataBytes: number;
}

function readFormat(chunk: Buffer): Omit<WavHeader, 'dataBytes'> {
  const outer = chunk.readUInt16LE(0);
  const tag = outer === EXTENSIBLE && chunk.length >= 26 ? chunk.readUInt16LE(24) : outer;
  const channels = chunk.readUInt16LE(2);
  if (channels !== 1 && channels !== 2)
    badFile(`The WAV file has ${channels} channels. Save one, or I and Q as two.`);
  const size = chunk.readUInt16LE(12) / channels;
  const element: Element = {
    kind: tag === FLOAT ? 'f' : size === 1 ? 'u' : 'i',
    size,
    bigEndian: false,
  };
  if ((tag !== PCM && tag !== FLOAT) || !isReadable(element))
    badFile('The WAV samples are neither PCM nor floats. Save them as one of those.');
  return { element, complex: channels === 2 };
}

/** Reads the chunks before the samples, and leaves `bytes` at those. */
export async function readWavHeader(bytes: ByteSource): Promise<WavHeader> {
  await bytes.skip(12);
  let format: Omit<WavHeader, 'dataBytes'> | undefined;
  let longSize = Infinity;
  for (let head = await bytes.peek(48); head.length >= 8; head = await bytes.peek(48)) {
    const name = head.toString('latin1', 0, 4);
    const size = head.readUInt32LE(4);
    const body = head.subarray(8, 8 + size);
    if (name === 'data' && format) {
      bytes.drop(8);
      // A writer to a pipe states the most that it can: sox about 0x7ffff000, in whole samples.
      const unknown = size === 0 || size === 0xffffffff || (size >= 0x7fffef00 && size <= 2 ** 31);
      return { ...format, dataBytes: unknown ? longSize : size };
    }
    if (name === 'fmt ' && body.length >= 16) format = readFormat(body);
    if (name === 'ds64' && body.length >= 16) longSize = body.readUIntLE(8, 6) || Infinity;
    await bytes.skip(8 + size + (size % 2));
  }
  return badFile('The WAV file ends before its format and samples. Copy or save it again.');
}

/** A chunk's name, perhaps after a byte of padding; an ID3 tag; or zeros. */
const TRAILER = /^\0?(?:[A-Za-z_][\w ]{3}.{3}\0|ID3|TAG)|^\0*$/s;

/** Tags may follow the samples. So may more samples, if the recorder was stopped before it could count them. */
export async function* wavData(
  bytes: ByteSource,
  { dataBytes }: WavHeader,
  warn: (message: string) => void,
): AsyncGenerator<Uint8Array> {
  for (let left = dataBytes; left > 0; ) {
    const chunk = (await bytes.peek(1)).subarray(0, left);
    if (chunk.length === 0) {
      if (left < Infinity)
        warn(`The WAV header promises ${left} more byte(s). The file may be cut short.`);
      return;
    }
    bytes.drop(chunk.length);
    left -= chunk.length;
    yield chunk;
  }
  const after = await bytes.peek(64);
  if (after.length < 8 || TRAILER.test(after.toString('latin1', 0, 64))) return;
  warn('More samples follow than the WAV header promises, and they were read too.');
  yield* bytes;
}
