// The automatic scale is the power of two that takes the 80th percentile of the magnitudes to
// 32…63. Zeros and non-finite values do not count. So up to a fifth of the values may be outliers,
// and a signal amid weak noise at worst saturates. native/io/scale.cc must give the same number.
import type { Values } from './format.js';

const FEWEST_SAMPLES = 32;
const MOST_SAMPLES = 1024;
const SMALLEST_NORMAL = 2 ** -1022;

const samples = new Float64Array(2 * MOST_SAMPLES);
const bits = new DataView(new ArrayBuffer(8));

/** The place within each cell moves by the golden ratio, so no periodic pattern is hit every time. */
export const placeWithin = (cell: number, length: number): number =>
  Math.floor(((Math.imul(cell, 40503) & 0xffff) * length) / 65536);

function gather(values: Values, from: number, to: number, stride: number, most: number): number {
  let found = 0;
  for (let cell = 0, i = from; i + stride <= to && found < most; i += stride, cell++) {
    const size = Math.abs(values[i + placeWithin(cell, stride)]);
    if (size >= SMALLEST_NORMAL && size < Infinity) samples[found++] = size;
  }
  return found;
}

/** The scale for values[from, to), or 0 where they are silent. */
export function chooseScale(values: Values, from: number, to: number): number {
  const count = to - from;
  const wanted = Math.min(Math.max(Math.floor(count / 64), FEWEST_SAMPLES), MOST_SAMPLES);
  const stride = Math.max(1, Math.floor(count / wanted));
  let found = gather(values, from, to, stride, 2 * MOST_SAMPLES);
  if (stride > 1 && found < FEWEST_SAMPLES / 2) found = gather(values, from, to, 1, MOST_SAMPLES);
  if (found === 0) return 0;

  bits.setFloat64(0, samples.subarray(0, found).sort()[found - Math.ceil(found / 5)]);
  const exponent = Math.min(2 * 1023 + 5 - (bits.getUint16(0) >> 4), 2046);
  bits.setUint32(0, exponent << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

const PROBE = 64;

/**
 * Follows a stream's level, a window at a time, from the last values of each. Too large a scale
 * only saturates while too small a one erases, so a window takes the larger scale of its two ends.
 */
export class ScaleFollower {
  private current = 0;

  next(values: Values, from: number, to: number): number {
    const before = this.current || chooseScale(values, from, to);
    const start = Math.max(from, to - PROBE);
    this.current = fits(values, start, to, before)
      ? before
      : chooseScale(values, start, to) || before;
    return Math.max(before, this.current) || 1;
  }
}

/** Whether the level is within 16…63, an octave more than a fresh choice, so it does not flutter. */
function fits(values: Values, from: number, to: number, scale: number): boolean {
  let audible = 0;
  let loud = 0;
  for (let i = from; i < to; i++) {
    const size = Math.abs(values[i]) * scale;
    audible += +(size >= 16);
    loud += +(size >= 64);
  }
  return 5 * audible >= to - from && 5 * loud < to - from;
}
