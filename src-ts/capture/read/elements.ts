// Binary numbers of any common type and byte order.
import { ARRAY_OF, type SymbolFormat, type Values } from '../../symbols/format.js';

export interface Element {
  kind: 'i' | 'u' | 'f';
  size: number;
  bigEndian: boolean;
}

type Getter = (view: DataView, at: number, little: boolean) => number;

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const special = fraction ? Number.NaN : Infinity;
  const size =
    exponent === 31 ? special : (exponent ? fraction + 1024 : 2 * fraction) * 2 ** (exponent - 25);
  return bits & 0x8000 ? -size : size;
}

const NATIVE: Record<string, SymbolFormat> = {
  i1: 'i8',
  u1: 'u8',
  i2: 'i16',
  f4: 'f32',
  f8: 'f64',
};
const WIDENED: Record<string, Getter> = {
  u2: (view, at, little) => view.getUint16(at, little),
  i3: (view, at, little) =>
    view.getInt8(at + (little ? 2 : 0)) * 65536 + view.getUint16(at + (little ? 0 : 1), little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
};

export const isReadable = ({ kind, size }: Element): boolean =>
  kind + size in NATIVE || kind + size in WIDENED;

/** The format whose typed array holds these numbers. */
export const formatHolding = ({ kind, size }: Element): SymbolFormat =>
  NATIVE[kind + size] ?? 'f64';

export function elementOf(format: SymbolFormat, bigEndian: boolean): Element {
  const kind = format[0] === 'i' || format[0] === 'f' ? format[0] : 'u';
  return { kind, size: ARRAY_OF[format].BYTES_PER_ELEMENT, bigEndian } as Element;
}

function toValues(bytes: Uint8Array, element: Element): Values {
  const { size, bigEndian } = element;
  const count = bytes.length / size;
  const get = WIDENED[element.kind + size];
  if (get) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return new Float64Array(count).map((_, i) => get(view, i * size, !bigEndian));
  }
  const own =
    size > 1 && (bigEndian || bytes.byteOffset % size !== 0) ? new Uint8Array(bytes) : bytes;
  if (size > 1 && bigEndian)
    Buffer.from(own.buffer)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64']();
  return new ARRAY_OF[formatHolding(element)](own.buffer, own.byteOffset, count);
}

/** `onEnd` hears how many whole numbers there were, and how many bytes were left over. */
export async function* readElements(
  chunks: AsyncIterable<Uint8Array>,
  element: Element,
  onEnd: (count: number, strayBytes: number) => void,
): AsyncGenerator<Values> {
  let stray = new Uint8Array(0);
  let count = 0;
  for await (const chunk of chunks) {
    const bytes = stray.length > 0 ? Buffer.concat([stray, chunk]) : chunk;
    const whole = bytes.length - (bytes.length % element.size);
    stray = new Uint8Array(bytes.subarray(whole));
    count += whole / element.size;
    if (whole > 0) yield toValues(bytes.subarray(0, whole), element);
  }
  onEnd(count, stray.length);
}

/** Samples of a waveform, less the midpoint of their unsigned type. */
export async function* centred(
  chunks: AsyncIterable<Values>,
  { size }: Element,
): AsyncGenerator<Values> {
  const midpoint = 2 ** (8 * size - 1);
  for await (const chunk of chunks) {
    const signed = size === 1 ? new Int8Array(chunk.length) : new Float64Array(chunk.length);
    for (let i = 0; i < signed.length; i++) signed[i] = chunk[i] - midpoint;
    yield signed;
  }
}
