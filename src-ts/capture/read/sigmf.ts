// A SigMF recording: a .sigmf-meta file that describes a dataset.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { show } from '../../support/errors.js';
import type { SymbolFormat } from '../../symbols/format.js';
import { onDisk } from '../disk-name.js';
import { accessError, badFile, firstBytes } from './bytes.js';
import { type Element, elementOf, isReadable } from './elements.js';
import { parseJson } from './text/json.js';

export const SIGMF_NAME = /\.sigmf-(meta|data)$/i;
export const MAX_META_BYTES = 64 << 20;

export interface Recording {
  element: Element;
  complex: boolean;
  /** Byte ranges [from, to) of the dataset that hold no samples, in order. */
  gaps: [number, number][];
}

/** What the user said, which overrules the metadata. */
export interface Stated {
  format?: SymbolFormat;
  byteOrder?: 'little' | 'big';
}

type Fields = Record<string, unknown> | undefined;

function count(fields: Fields, name: string, fallback = 0): number {
  const value = fields?.[name] ?? fallback;
  if (Number.isSafeInteger(value) && (value as number) >= 0) return value as number;
  return badFile(`In the SigMF metadata, ${name} must be a whole number, but is ${show(value)}.`);
}

function elementFor(
  datatype: unknown,
  { format, byteOrder }: Stated,
): { element: Element; sampleBytes: number } {
  const [, domain, kind, bits, order] =
    (typeof datatype === 'string' && /^([rc])([fiu])(8|16|32|64)(?:_([lb])e)?$/.exec(datatype)) ||
    [];
  const bigEndian = byteOrder ? byteOrder === 'big' : order === 'b';
  const element = format
    ? elementOf(format, bigEndian)
    : ({ kind, size: Number(bits) / 8, bigEndian } as Element);
  if (!format && (!isReadable(element) || (element.size > 1 && !order && !byteOrder))) {
    badFile(
      `The SigMF core:datatype is ${show(datatype)}. Use one such as 'rf32_le', 'ci16_be' or 'ri8'.`,
    );
  }
  return { element, sampleBytes: (Number(bits) / 8 || element.size) * (domain === 'c' ? 2 : 1) };
}

/** `sizeOf` hears the dataset's name, if the metadata gives one. */
export async function describeRecording(
  path: string,
  json: Buffer,
  stated: Stated,
  sizeOf: (dataset?: string) => Promise<number>,
): Promise<Recording & { dataset?: string }> {
  const metadata = parseJson(path, json, 'annotations') ?? {};
  const { global, captures } = metadata as { global?: Fields; captures?: unknown };
  const datatype = global?.['core:datatype'];
  const { element, sampleBytes } = elementFor(datatype, stated);
  if (!stated.format && count(global, 'core:num_channels', 1) !== 1) {
    badFile(
      'The SigMF recording interleaves several channels. Save the one with the symbols alone.',
    );
  }
  const named = global?.['core:dataset'];
  const dataset = typeof named === 'string' ? basename(named) : undefined;
  const list: Fields[] = Array.isArray(captures) ? captures : [];
  // Indices count from core:offset, though some writers count from the file's start all the same.
  const offset = count(global, 'core:offset');
  const origin = list.every((capture) => count(capture, 'core:sample_start') >= offset)
    ? offset
    : 0;
  const gaps: [number, number][] = [];
  let headers = 0;
  for (const capture of list) {
    const length = count(capture, 'core:header_bytes');
    const from = headers + (count(capture, 'core:sample_start') - origin) * sampleBytes;
    if (length > 0) gaps.push([from, from + length]);
    headers += length;
  }
  const trailing = count(global, 'core:trailing_bytes');
  if (trailing > 0) gaps.push([(await sizeOf(dataset)) - trailing, Infinity]);
  return { element, complex: typeof datatype === 'string' && datatype[0] === 'c', gaps, dataset };
}

/** `path` is either file of the pair. With a stated format, the metadata may be missing. */
export async function readRecording(
  path: string,
  stated: Stated,
): Promise<Recording & { dataPath: string }> {
  const metaPath = path.replace(SIGMF_NAME, '.sigmf-meta');
  let json: Buffer = Buffer.from('{}');
  try {
    // A pipe or a device has no size to ask for.
    const stream = createReadStream(onDisk(metaPath), { highWaterMark: 1 << 20 });
    const found = await firstBytes(stream, MAX_META_BYTES + 1);
    if (found.length > MAX_META_BYTES)
      badFile(`${metaPath} is over the limit of ${MAX_META_BYTES} bytes. Remove annotations.`);
    json = found;
  } catch (error) {
    if (!stated.format) throw accessError('read the SigMF metadata', metaPath, error);
  }
  const pathOf = (dataset?: string): string =>
    dataset ? join(dirname(path), dataset) : path.replace(SIGMF_NAME, '.sigmf-data');
  const sizeOf = async (dataset?: string): Promise<number> =>
    (await stat(onDisk(pathOf(dataset)))).size;
  const recording = await describeRecording(metaPath, json, stated, sizeOf);
  return { ...recording, dataPath: pathOf(recording.dataset) };
}

export async function* withoutGaps(
  chunks: AsyncIterable<Uint8Array>,
  gaps: Recording['gaps'],
): AsyncGenerator<Uint8Array> {
  let first = 0;
  for await (const chunk of chunks) {
    let kept = 0;
    for (const [from, to] of gaps) {
      if (to <= first + kept || from >= first + chunk.length) continue;
      yield chunk.subarray(kept, Math.max(kept, from - first));
      kept = Math.min(chunk.length, to - first);
    }
    yield chunk.subarray(kept);
    first += chunk.length;
  }
}
