// Looks at a sample of bytes before their label is trusted. Each test asks for a positive sign of
// another reading, so noise and silence keep their label.
import { ARRAY_OF, type SymbolFormat } from './format.js';

export interface Reading {
  format: SymbolFormat;
  bigEndian: boolean;
}

const SAMPLE_BYTES = 1 << 13;
const FEWEST_VALUES = 32;
const sum = (counts: Iterable<number>): number => [...counts].reduce((a, b) => a + b, 0);

/** How often each byte occurs at one place of every `size`. */
function histogram(bytes: Uint8Array, place = 0, size = 1): Uint32Array {
  const counts = new Uint32Array(256);
  for (let i = place; i < bytes.length; i += size) counts[bytes[i]]++;
  return counts;
}

const coarse = (counts: Uint32Array): number[] =>
  Array.from({ length: 16 }, (_, bin) => sum(counts.subarray(16 * bin, 16 * bin + 16)));

/** Chi-squared over 16 bins. Silence and clipping fill 00 and FF, so those do not count. */
function isUniform(all: Uint32Array): boolean {
  const bins = coarse(all.slice().fill(0, 0, 1).fill(0, 255));
  const total = sum(bins);
  const misfit = bins.map((count, bin) => {
    const expected = (total * (bin % 15 ? 16 : 15)) / 254;
    return (count - expected) ** 2 / expected;
  });
  return total >= 16 && sum(misfit) < 45 + total / 100;
}

/** Whether the bytes are as evenly spread as packed bits are. */
export const looksPacked = (bytes: Uint8Array): boolean =>
  isUniform(histogram(bytes.subarray(0, SAMPLE_BYTES)));

/** The share of one histogram that would have to move to make it the other. */
function distance(a: Uint32Array, b: Uint32Array): number {
  const other = coarse(b);
  return sum(coarse(a).map((count, bin) => Math.abs(count - other[bin]))) / (2 * sum(a));
}

/**
 * Noise carries symbols smoothly across their zero, while at full scale they thin out or pile up.
 * So this asks whether the byte that is labelled zero is really the end of the range.
 */
function isCentredOpposite(bytes: Uint8Array, zero: number): boolean {
  const counts = histogram(bytes);
  const density = (from: number, to: number): number => {
    let total = 0;
    for (let at = from; at <= to; at++) total += counts[(zero + at) & 255];
    return total / (to - from + 1);
  };
  const [below, above] = [density(118, 126), density(130, 138)];
  const far = (below + above) / 2;
  const near = (density(2, 10) + density(-10, -2)) / 2;
  const smooth = density(127, 129) < 1.5 * far + 1 && 4 * Math.min(below, above) > far;
  if (!smooth || 18 * far < Math.max(8, bytes.length / 200)) return false;
  // A clipped signal ends in a pile, or in a slope that is still steep.
  const ends = density(124, 132) > 0.6 * far;
  const piled = density(-1, -1) > 3 * density(-5, -2) + 4;
  return ends && (far > 2.5 * near || piled);
}

/** The binary exponent of the median, if nearly all the floats lie within 12 octaves of it. */
function floatLevel(bytes: Uint8Array, { format, bigEndian }: Reading): number | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [size, least] = format === 'f32' ? [4, 2 ** -126] : [8, 2 ** -1022];
  const sizes: number[] = [];
  for (let at = 0; at + size <= Math.min(bytes.length, 2048); at += size) {
    const value = size === 4 ? view.getFloat32(at, !bigEndian) : view.getFloat64(at, !bigEndian);
    if (value !== 0 && Number.isFinite(value)) sizes.push(Math.abs(value));
  }
  const median = Float64Array.from(sizes).sort()[sizes.length >> 1];
  const close = sizes.filter((value) => value > median / 4096 && value < median * 4096).length;
  return median >= least && close >= 0.85 * sizes.length && close >= FEWEST_VALUES / 2
    ? Math.log2(median)
    : undefined;
}

function holdsFloats(bytes: Uint8Array, reading: Reading): boolean {
  const level = floatLevel(bytes, reading);
  if (level === undefined || Math.abs(level) > 40) return false;
  const size = ARRAY_OF[reading.format].BYTES_PER_ELEMENT;
  const lane = (place: number, period: number): Uint32Array =>
    histogram(bytes, reading.bigEndian ? period - 1 - place : place, period);
  // Two narrower numbers have like halves. The low half of a round double is zero.
  return (
    distance(lane(size - 1, size), lane(size / 2 - 1, size)) > 0.5 &&
    (size === 8 || lane(3, 8)[0] < bytes.length / 8 - 1)
  );
}

function holdsWords(bytes: Uint8Array, bigEndian: boolean): boolean {
  const [low, high] = [histogram(bytes, +bigEndian, 2), histogram(bytes, +!bigEndian, 2)];
  const count = sum(high);
  const onlySigns = (lane: Uint32Array): boolean => lane[0] + lane[255] >= 0.99 * count;
  const small = high[0] + high[1] + high[254] + high[255] >= 0.99 * count;
  if (high[0] === count) return false;
  if (onlySigns(high) && !onlySigns(low)) return true;
  if (small && distance(low, high) > 0.5) return true;
  if (isUniform(low) && !isUniform(high) && distance(low, high) > 0.2 + 2.5 / Math.sqrt(count))
    return true;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const levels = new Set<number>();
  for (let at = 0; at + 2 <= bytes.length && levels.size < 3; at += 2)
    levels.add(view.getInt16(at, !bigEndian));
  // Without noise, a signal is two opposite numbers. A zero byte after each may be an empty Q.
  return levels.size === 2 && sum(levels) === 0 && !(bigEndian && low[0] === count);
}

function holdsBytes(bytes: Uint8Array): boolean {
  const [even, odd] = [histogram(bytes, 0, 2), histogram(bytes, 1, 2)];
  const idle = even[0] + even[255] > bytes.length / 4;
  return !idle && !isUniform(even) && distance(even, odd) < 0.03 + 2.5 / Math.sqrt(sum(even));
}

/** 'i8' or 'u8': `label`, unless the values show the other. */
export function kindOfBytes(bytes: Uint8Array, label: 'i8' | 'u8'): 'i8' | 'u8' {
  if (!isCentredOpposite(bytes.subarray(0, SAMPLE_BYTES), label === 'i8' ? 0 : 128)) return label;
  return label === 'i8' ? 'u8' : 'i8';
}

function widerOrNarrower(bytes: Uint8Array, label: Reading): Reading | undefined {
  const orders = [label.bigEndian, !label.bigEndian];
  const floats = (['f32', 'f64'] as const)
    .flatMap((format) => orders.map((bigEndian) => ({ format, bigEndian })))
    .find((reading) => holdsFloats(bytes, reading));
  if (floats) return floats;
  if (label.format[0] === 'f' && floatLevel(bytes, label) !== undefined) return label;
  const bigEndian = orders.find((order) => holdsWords(bytes, order));
  if (bigEndian !== undefined) return { format: 'i16', bigEndian };
  if (ARRAY_OF[label.format].BYTES_PER_ELEMENT > 1 && holdsBytes(bytes))
    return { format: kindOfBytes(bytes, 'i8'), bigEndian: label.bigEndian };
  return undefined;
}

/** Silence says nothing, whichever byte stands for it. */
function afterSilence(head: Uint8Array): Uint8Array {
  let start = 0;
  while (start < head.length && head[start] === head[0]) start++;
  start -= start % 8;
  return head.subarray(start, start + SAMPLE_BYTES);
}

/**
 * The size of the little-endian integers that the bytes hold, where no format has them: small ones of 4 or
 * 8 bytes, as C's int and NumPy's default are. Also 2, for hard bits.
 */
export function wideIntegerSize(head: Uint8Array): number | undefined {
  const bytes = afterSilence(head);
  const hard = bytes.every((byte) => byte < 2);
  return [8, 4, 2].find((size) => {
    const [low, count] = [hard ? 1 : Math.min(size / 2, 3), Math.floor(bytes.length / size)];
    if (count < FEWEST_VALUES || (size === 2 && !hard)) return false;
    let [changes, negatives] = [0, 0];
    for (let at = 0; at < count * size; at += size) {
      const sign = bytes[at + low - 1] < 128 ? 0 : 255;
      for (let i = low; i < size; i++) if (bytes[at + i] !== sign) return false;
      changes += +(at > 0 && bytes[at] + bytes[at + 1] !== bytes[at - size] + bytes[at + 1 - size]);
      negatives += sign & 1;
    }
    // An idling code can repeat such a pattern, and an empty Q is zero beside negative values too.
    return 5 * changes > count && (hard ? 5 * changes < 4 * count : 5 * negatives > count);
  });
}

/** What the bytes hold, if that is plainly not what `label` says. */
export function otherReading(head: Uint8Array, label: Reading): Reading | undefined {
  const bytes = afterSilence(head);
  const { format } = label;
  if (bytes.length < FEWEST_VALUES * Math.max(2, ARRAY_OF[format].BYTES_PER_ELEMENT))
    return undefined;
  if (bytes.every((byte) => byte < 2)) {
    const everywhere = [0, 1].every((place) => histogram(bytes, place, 2)[1] > 0);
    const wide = ARRAY_OF[format].BYTES_PER_ELEMENT > 1;
    return format === 'packed' || (wide && everywhere) ? { ...label, format: 'bits' } : undefined;
  }
  if (format === 'packed') return undefined;
  if (format === 'bits') return looksPacked(bytes) ? { ...label, format: 'packed' } : undefined;
  const found =
    widerOrNarrower(bytes, label) ??
    (format === 'i8' || format === 'u8' ? { ...label, format: kindOfBytes(bytes, format) } : label);
  return found.format === format && found.bigEndian === label.bigEndian ? undefined : found;
}
