// The look at an array's values, for a search that has no result to keep.
import { warnOnce } from '../support/warn.js';
import type { SymbolFormat, Values } from './format.js';
import { holdsHardBits } from './hard-bits.js';
import { toBytes } from './input.js';
import { otherReading } from './look.js';
import { findOneSided } from './one-sided.js';

/** What the values plainly are. A decoder would take them as they stand, so a change is announced. */
export function asMeant(
  values: Values,
  format: SymbolFormat,
): { values: Values; format: SymbolFormat } {
  if (format === 'bits' || format === 'packed') return { values, format };
  if (holdsHardBits(values)) {
    warnOnce(
      'searched as bits',
      "The symbols are only 0 and 1, so they were searched as hard bits. Decode Uint8Array.from(symbols), with format 'bits'.",
    );
    return { values: Uint8Array.from(values), format: 'bits' };
  }
  const bytes = toBytes(values, format);
  const other = otherReading(bytes, { format, bigEndian: false });
  if (other) {
    const mend = other.bigEndian ? 'Swap their bytes, and pass' : 'Pass';
    warnOnce(
      'mislabelled',
      `The symbols do not look like format '${format}'. ${mend} the raw bytes with format '${other.format}'.`,
    );
  } else {
    const seen = findOneSided(values, format);
    if (seen?.silent) {
      warnOnce(
        'one-sided',
        `Every other symbol is 0. If this is BPSK in complex values, pass only its ${seen.component.toUpperCase()} values.`,
      );
    }
  }
  return { values, format };
}
