// BPSK that is stored as complex values has its signal in one component.
import type { SymbolFormat, Values } from './format.js';

const SAMPLE_VALUES = 1 << 14;
const FEWEST_PAIRS = 16;

export interface OneSided {
  component: 'i' | 'q';
  /** Whether the other has no more than rounding errors. Otherwise it has noise. */
  silent: boolean;
}

export function findOneSided(values: Values, format: SymbolFormat): OneSided | undefined {
  if (format === 'bits' || format === 'packed') return undefined;
  const zero = format === 'u8' ? 128 : 0;
  const first = 2 * Math.floor(values.findIndex((value) => value !== zero) / 2);
  const end = Math.min(values.length, first + SAMPLE_VALUES);
  const pairs = (end - first) / 2;
  if (first < 0 || pairs < FEWEST_PAIRS) return undefined;
  const sizes = [0, 0];
  for (let i = first; i < end; i++) sizes[i % 2] += Math.abs(values[i] - zero) || 0;
  const share = Math.min(...sizes) / Math.max(...sizes);
  if (!(share < 0.75 - 3 / Math.sqrt(pairs) || share < 1e-4)) return undefined;
  return { component: sizes[0] > sizes[1] ? 'i' : 'q', silent: share < 1e-4 };
}
