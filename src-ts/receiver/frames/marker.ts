import { popCount } from '../../code/linear.js';
import { badOption, integer } from '../../support/check.js';

export interface Match {
  position: number;
  errors: number;
  inverted: boolean;
}

/** A sync word, to be found in either polarity. */
export class Marker {
  readonly bits: Uint8Array;
  readonly allowedErrors: number;

  /** By default a tenth of the bits may be wrong. */
  constructor(hex: unknown, allowedErrors?: number) {
    const digits = typeof hex === 'string' ? /^(?:0x)?([\da-f]{2,64})$/i.exec(hex)?.[1] : undefined;
    if (digits === undefined)
      throw badOption('syncWord', "2 to 64 hexadecimal digits such as '1ACFFC1D'", hex);
    this.bits = new Uint8Array(4 * digits.length).map(
      (_, i) => (Number.parseInt(digits[i >> 2], 16) >> (3 - (i & 3))) & 1,
    );
    this.allowedErrors = integer(
      'syncErrors',
      allowedErrors ?? Math.floor(this.bits.length / 10),
      0,
      digits.length,
    );
  }

  /** The chance that random bits match at one position with at most this many errors. */
  chance(errors: number): number {
    let ways = 0;
    for (let e = 0, choose = 1; e <= errors; choose *= (this.bits.length - e) / ++e) ways += choose;
    return (2 * ways) / 2 ** this.bits.length;
  }

  /** The first match that starts in [from, to) of `bits`. */
  find(bits: Uint8Array, from: number, to: number): Match | undefined {
    const { allowedErrors } = this;
    const length = this.bits.length;
    const head = Math.min(32, length);
    const pattern = this.bits.subarray(0, head).reduce((word, bit) => (word << 1) | bit, 0);
    const mask = -1 >>> (32 - head);
    let window = 0;
    for (let i = 0; i < head - 1; i++) window = (window << 1) | bits[from + i];
    for (
      let position = from, end = Math.min(to, bits.length - length + 1);
      position < end;
      position++
    ) {
      window = (window << 1) | bits[position + head - 1];
      let wrong = popCount((window ^ pattern) & mask);
      if (wrong > allowedErrors && head - wrong > allowedErrors) continue;
      for (let i = head; i < length; i++) wrong += bits[position + i] ^ this.bits[i];
      const errors = Math.min(wrong, length - wrong);
      if (errors <= allowedErrors) return { position, errors, inverted: errors < wrong };
    }
    return undefined;
  }

  /** Counts the matches that chance does not explain. */
  count(bits: Uint8Array): { upright: number; inverted: number } {
    const counts = { upright: 0, inverted: 0 };
    for (
      let match = this.find(bits, 0, Infinity);
      match;
      match = this.find(bits, match.position + 1, Infinity)
    ) {
      if (match.errors === 0 || this.chance(match.errors) * bits.length < 0.01)
        counts[match.inverted ? 'inverted' : 'upright']++;
    }
    return counts;
  }
}
