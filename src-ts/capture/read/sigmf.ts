// A SigMF recording: a .sigmf-meta file that describes a dataset.
import { readFile, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { show } from '../../support/errors.js';
import { accessError, badFile } from './bytes.js';
import { type Element, isReadable } from './elements.js';

export const SIGMF_NAME = /\.sigmf-(meta|data)$/i;
const MAX_META_BYTES = 64 << 20;

export interface Recording {
  dataPath: string;
  element: Element;
  complex: boolean;
  /** Byte ranges [from, to) of the dataset that hold no samples, in order. */
  gaps: [number, number][];
}

type Fields = Record<string, unknown> | undefined;

function count(fields: Fields, name: string, fallback = 0): number {
  const value = fields?.[name] ?? fallback;
  if (Number.isSafeInteger(value) && (value as number) >= 0) return value as number;
  return badFile(`In the SigMF metadata, ${name} must be a whole number, but is ${show(value)}.`);
}

async function readMeta(path: string): Promise<{ global?: Fields; captures?: unknown }> {
  try {
    if ((await stat(path)).size > MAX_META_BYTES)
      badFile(`${path} is over the limit of ${MAX_META_BYTES} bytes. Remove annotations.`);
    return JSON.parse((await readFile(path, 'utf8')).replace(/^\ufeff/, '')) ?? {};
  } catch (error) {
    if (error instanceof SyntaxError)
      badFile(`${path} is not valid JSON (${error.message}).`, error);
    throw accessError('read the SigMF metadata', path, error);
  }
}

/** `path` is either file of the pair. */
export async function readRecording(path: string): Promise<Recording> {
  const { global, captures } = await readMeta(path.replace(SIGMF_NAME, '.sigmf-meta'));
  const datatype = global?.['core:datatype'];
  const [, domain, kind, bits, order] =
    (typeof datatype === 'string' && /^([rc])([fiu])(8|16|32|64)(?:_([lb])e)?$/.exec(datatype)) ||
    [];
  const element = { kind, size: Number(bits) / 8, bigEndian: order === 'b' } as Element;
  if (!isReadable(element) || (element.size > 1 && !order)) {
    badFile(
      `The SigMF core:datatype is ${show(datatype)}. Use one such as 'rf32_le', 'ci16_be' or 'ri8'.`,
    );
  }
  if (count(global, 'core:num_channels', 1) !== 1) {
    badFile(
      'The SigMF recording interleaves several channels. Save the one with the symbols alone.',
    );
  }

  const dataset = global?.['core:dataset'];
  const dataPath =
    typeof dataset === 'string'
      ? join(dirname(path), basename(dataset))
      : path.replace(SIGMF_NAME, '.sigmf-data');
  const complex = domain === 'c';
  const gaps: [number, number][] = [];
  let headers = 0;
  for (const capture of Array.isArray(captures) ? captures : []) {
    const length = count(capture, 'core:header_bytes');
    const from = headers + count(capture, 'core:sample_start') * element.size * (complex ? 2 : 1);
    if (length > 0) gaps.push([from, from + length]);
    headers += length;
  }
  const trailing = count(global, 'core:trailing_bytes');
  if (trailing > 0) gaps.push([(await stat(dataPath)).size - trailing, Infinity]);
  return { dataPath, element, complex, gaps };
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
