// Tells where values are not noise, at far less cost than any search. It needs no code, so it sees
// interleaved packets too: a signal's magnitudes are steadier than those of noise.
import type { Values } from '../../symbols/format.js';

/** The level may change from cell to cell. The shortest packets last about one window. */
const CELL = 256;
export const WINDOW = 4 * CELL;

/** A cell's squared mean magnitude over its power, and how that varies. */
export interface NoiseShape {
  steadiness: number;
  deviation: number;
}

export const GAUSSIAN: NoiseShape = { steadiness: 2 / Math.PI, deviation: 0.34 / Math.sqrt(CELL) };
/** Noise lies this many deviations out in 7 windows of a million. The weakest signal lies 6 from Gaussian noise. */
const SCORE = 4.5;
/** Fewer cells do not show the shape of their noise. */
const FEWEST_CELLS = 16;

/** Silence at a cell's ends counts as noise. If `centred`, so do a carrier and a cell that is mostly zeros. */
function excessOf(
  values: Values,
  first: number,
  { steadiness }: NoiseShape,
  centred = false,
): number {
  let [from, to, even, odd] = [first, first + CELL, 0, 0];
  while (from < to && values[from] === 0 && values[from + 1] === 0) from += 2;
  while (from < to && values[to - 1] === 0 && values[to - 2] === 0) to -= 2;
  let zeros = 0;
  for (let i = from; centred && i < to; i += 2) {
    even += values[i];
    odd += values[i + 1];
    zeros += +(values[i] === 0) + +(values[i + 1] === 0);
  }
  if (2 * zeros > to - from) return 0;
  [even, odd] = [(2 * even) / (to - from), (2 * odd) / (to - from)];
  let [magnitude, energy] = [0, 0];
  for (let i = from; i < to; i += 2) {
    const a = values[i] - even;
    const b = values[i + 1] - odd;
    magnitude += Math.abs(a) + Math.abs(b);
    energy += a * a + b * b;
  }
  return ((magnitude * magnitude) / energy - steadiness * (to - from)) / CELL || 0;
}

/** Heavier tails stand out too, since a signal may hide in them. Rounding gives slight ones, so that side has twice the room, unless centring may have taken most of a lopsided signal. */
export function standsOut(values: Values, noise = GAUSSIAN, centred = false): boolean {
  const cells = Math.floor(values.length / CELL);
  const count = Math.min(cells, WINDOW / CELL);
  const most = SCORE * noise.deviation * Math.sqrt(count);
  const excess = new Float64Array(cells);
  for (let cell = 0, sum = 0; cell < cells; cell++) {
    excess[cell] = excessOf(values, cell * CELL, noise, centred);
    sum += excess[cell] - (cell < count ? 0 : excess[cell - count]);
    if (cell + 1 >= count && (sum > most || sum < (centred ? -most : -2 * most))) return true;
  }
  return false;
}

/** That of most of these values. A demodulator's noise is seldom Gaussian. */
export function shapeOf(values: Values): NoiseShape | undefined {
  const excess = new Float64Array(Math.floor(values.length / CELL))
    .map((_, cell) => excessOf(values, cell * CELL, GAUSSIAN))
    .sort();
  if (excess.length < FEWEST_CELLS) return undefined;
  const quartile = (i: number): number => excess[(i * excess.length) >> 2];
  // A normal variable's quartiles lie 1.35 deviations apart.
  const deviation = Math.max(GAUSSIAN.deviation, (quartile(3) - quartile(1)) / 1.35);
  return { steadiness: GAUSSIAN.steadiness + quartile(2), deviation };
}
