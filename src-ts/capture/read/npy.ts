// NumPy's .npy format, versions 1.0 to 3.0.
import { type ByteSource, badFile } from './bytes.js';
import { type Element, isReadable } from './elements.js';

export const NPY_MAGIC = '\x93NUMPY';
/** NumPy's own reader refuses a longer header, too. */
const MAX_HEADER_BYTES = 10_000;

export interface NpyHeader {
  element: Element;
  complex: boolean;
  /** Of real numbers: a complex one is two. */
  count: number;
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
  return { element, complex, count, fortranShape: byColumns ? sides : undefined };
}
