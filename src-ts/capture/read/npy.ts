// NumPy's .npy format, versions 1.0 to 3.0.
import type { Values } from '../../symbols/format.js';
import { type ByteSource, badFile } from './bytes.js';
import { type Element, isReadable } from './elements.js';
import { lookAhead, type SymbolChunks } from './look-ahead.js';
import { symbolColumns } from './text/columns.js';

export const NPY_MAGIC = '\x93NUMPY';
/** NumPy's own reader refuses a longer header, too. */
const MAX_HEADER_BYTES = 10_000;

export interface NpyHeader {
  element: Element;
  complex: boolean;
  /** Of real numbers: a complex one is two. */
  count: number;
  /** 1 unless it has two dimensions. */
  columns: number;
  /** Only where the rows are not stored in turn. */
  fortranShape?: number[];
}

function broken(problem: string): never {
  return badFile(`The .npy header ${problem}. Save the array again with numpy.save.`);
}

/** Reads the header, and leaves `bytes` at the data. */
export async function readNpyHeader(bytes: ByteSource): Promise<NpyHeader> {
  const start = await bytes.peek(12);
  if (start.length < 12) broken('is cut short');
  if (start[6] < 1 || start[6] > 3) broken(`has the unknown version ${start[6]}`);
  const lengthBytes = start[6] === 1 ? 2 : 4;
  const length = start.readUIntLE(8, lengthBytes);
  if (length > MAX_HEADER_BYTES)
    broken(`claims ${length} bytes, and the limit is ${MAX_HEADER_BYTES}`);
  const end = 8 + lengthBytes + length;
  const head = await bytes.peek(end);
  if (head.length < end) broken('is cut short');
  bytes.drop(end);

  const text = head.toString('latin1', 8 + lengthBytes, end).replaceAll('"', "'");
  const field = (name: string, value: string): string =>
    new RegExp(`'${name}'\\s*:\\s*(${value})`).exec(text)?.[1] ?? broken(`has no valid '${name}'`);
  const descr = field('descr', "'[^']*'|\\[");
  const [, order, letter, size] = /^'([<>|=]?)([biufc])(\d+)'$/.exec(descr) ?? [];
  const complex = letter === 'c';
  const kind = complex ? 'f' : letter === 'b' ? 'u' : letter;
  const element = {
    kind,
    size: Number(size) / (complex ? 2 : 1),
    bigEndian: order === '>',
  } as Element;
  if (!isReadable(element)) {
    badFile(
      `The .npy array's dtype is ${descr === '[' ? 'structured' : descr}. Save plain numbers: array.astype('float32').`,
    );
  }
  const shape = (field('shape', '\\([\\d\\sL,]*\\)').match(/\d+/g) ?? []).map(Number);
  const sides = shape.filter((side) => side !== 1);
  const byColumns =
    field('fortran_order', 'True|False') === 'True' && sides.length > 1 && !sides.includes(0);
  const count = shape.reduce((a, b) => a * b, complex ? 2 : 1);
  return {
    element,
    complex,
    count,
    columns: shape.length === 2 ? shape[1] : 1,
    fortranShape: byColumns ? sides : undefined,
  };
}

const MOST_COLUMNS = 16;
const SAMPLE_ROWS = 256;

/** Leaves out the columns that only count or rise, as in a table of text. */
export async function withoutIndex(
  source: SymbolChunks,
  width: number,
  warn: (message: string) => void,
): Promise<SymbolChunks> {
  if (width < 2 || width > MOST_COLUMNS) return source;
  const { head, chunks } = await lookAhead(source, width * SAMPLE_ROWS);
  const rows = Array.from({ length: Math.min(SAMPLE_ROWS, head.length / width) }, (_, row) =>
    Array.from(head.subarray(row * width, (row + 1) * width)),
  );
  const kept = symbolColumns(rows, '', true)?.kept;
  if (kept === undefined) return { ...source, chunks };
  const dropped = [...rows[0].keys()].filter((column) => !kept.includes(column));
  warn(`Column ${dropped[0] + 1} only rises, like a time or an index, so it was left out.`);
  async function* rest(): AsyncGenerator<Values> {
    let before = 0;
    for await (const values of chunks) {
      yield values.filter((_, i) => !dropped.includes((before + i) % width));
      before += values.length;
    }
  }
  return { ...source, chunks: rest() };
}
