// BPSK that is stored as complex values has its signal in one component.
import type { SymbolFormat, Values } from './format.js';

const SAMPLE_VALUES = 1 << 14;
const FEWEST_PAIRS = 16;

export interface OneSided {
  component: 'i' | 'q';
  /** Whether the other has no more than rounding errors. Otherwise it has noise. */
  silent: boolean;
}

/** The first pairs after any silence, signed. There are none if they are too few to judge. */
function sampleOf(values: Values, format: SymbolFormat): Float64Array {
  const zero = format === 'u8' ? 128 : 0;
  const first = 2 * Math.floor(values.findIndex((value) => value !== zero) / 2);
  const isSoft = format !== 'bits' && format !== 'packed';
  if (!isSoft || first < 0 || values.length - first < 2 * FEWEST_PAIRS) return new Float64Array(0);
  return new Float64Array(values.subarray(first, first + SAMPLE_VALUES)).map(
    (value) => value - zero || 0,
  );
}

export function findOneSided(values: Values, format: SymbolFormat): OneSided | undefined {
  const sample = sampleOf(values, format).map(Math.abs);
  const pairs = sample.length / 2;
  // One wild value would outweigh its whole side.
  const present = sample.filter(Boolean).sort();
  const most = present[Math.floor(0.9 * present.length)];
  const sizes = [0, 0];
  for (let i = 0; i < sample.length; i++) sizes[i % 2] += Math.min(sample[i], most);
  const share = Math.min(...sizes) / Math.max(...sizes);
  if (!(share < 0.75 - 3 / Math.sqrt(pairs) || share < 1e-4)) return undefined;
  return { component: sizes[0] > sizes[1] ? 'i' : 'q', silent: share < 1e-4 };
}

/** BPSK at an angle has the same signal in both components, so their signs go together. */
export function isSlanted(values: Values, format: SymbolFormat): boolean {
  const signs = sampleOf(values, format).map(Math.sign);
  const pairs = signs.length >> 1;
  let [i, q, both] = [0, 0, 0];
  for (let at = 0; at < 2 * pairs; at += 2) {
    i += signs[at] / pairs;
    q += signs[at + 1] / pairs;
    both += (signs[at] * signs[at + 1]) / pairs;
  }
  // Where a tenth of the signs are wrong, which few codes survive, the covariance is still 0.64.
  return Math.abs(both - i * q) > 0.3 + 3 / Math.sqrt(pairs);
}
