// Hard bits in an array that is meant for soft values. As they stand, none of them says 1.
import { warnOnce } from '../support/warn.js';
import type { SymbolFormat, Values } from './format.js';

/** How many values there are before the first that is not `zero`, the next above it, or NaN. */
export function leadingBits(values: Values, zero = 0): number {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value !== zero && value !== zero + 1 && !Number.isNaN(value)) return i;
  }
  return values.length;
}

/** One level alone is silence, or a steady signal. */
export const holdsHardBits = (values: Values, zero = 0): boolean =>
  leadingBits(values, zero) === values.length && values.includes(zero) && values.includes(zero + 1);

/** Fewer could be a weak signal that happens to have no negative value. */
const FEWEST_VALUES = 12;

/** Zeros are erasures, so the result must stand. Decoders call this for their first input only. */
export function warnOfHardBits(values: Values, format: SymbolFormat): void {
  if (format === 'bits' || format === 'packed' || format === 'u8') return;
  if (values.length < FEWEST_VALUES || !holdsHardBits(values)) return;
  warnOnce(
    'hard bits',
    `These '${format}' symbols are only 0 and 1, which mean "erased" and "probably 0". ` +
      "If they are hard bits, pass Uint8Array.from(symbols), with format 'bits' or no format.",
  );
}
