// Tells where values are not Gaussian noise, at far less cost than any search. It needs no code, so it
// sees interleaved packets too: a signal's magnitudes are steadier than those of noise.
import type { Values } from '../../symbols/format.js';

/** The level may change from cell to cell. The shortest packets last about one window. */
const CELL = 256;
export const WINDOW = 4 * CELL;
/** The squared mean magnitude over the power, and its deviation × √count. */
const NOISE = { steadiness: 2 / Math.PI, deviation: 0.34 };
/** Noise lies this many deviations out in 7 windows of a million. The weakest signal lies at 6. */
const SCORE = 4.5;

/** Silence counts as noise. */
function steadinessOf(values: Values, from: number): number {
  let [magnitude, energy] = [0, 0];
  for (let i = from; i < from + CELL; i++) {
    magnitude += Math.abs(values[i]);
    energy += values[i] * values[i];
  }
  return (magnitude * magnitude) / (CELL * energy) || NOISE.steadiness;
}

/** Noise with heavy tails stands out too, since a signal may hide in it. Rounding gives slight ones, so that side has twice the room. */
export function standsOut(values: Values): boolean {
  const cells = Math.floor(values.length / CELL);
  const count = Math.min(cells, WINDOW / CELL);
  const most = SCORE * NOISE.deviation * Math.sqrt(count / CELL);
  const excess = new Float64Array(cells);
  for (let cell = 0, sum = 0; cell < cells; cell++) {
    excess[cell] = steadinessOf(values, cell * CELL) - NOISE.steadiness;
    sum += excess[cell] - (cell < count ? 0 : excess[cell - count]);
    if (cell + 1 >= count && (sum > most || sum < -2 * most)) return true;
  }
  return false;
}
