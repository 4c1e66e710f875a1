// Self-synchronising scramblers: each sent bit is a data bit XOR a function of the bits sent before.
import type { Layer } from './layer.js';
import type { LineCode } from './parts.js';

/** Ring of the last sent bits. It holds the longest delay that a polynomial may have. */
const RING = 128;
const KINDS = ['g3ruh', 'v35', 'iess-308'] as const;
/** Satellite modems invert every 32nd bit of a run that repeats with a period of 8. */
const ADVERSE = { period: 8, run: 32 };

/**
 * `lateBy` is for modems: they also invert every bit, and count a run up to the bit that was sent
 * this long before the last.
 */
function scramblerOf(delays: readonly number[], lateBy?: number): LineCode {
  /** The function takes a data bit to the sent one, or back if `receives`. */
  const machine = (receives: boolean): ((bit: number) => number) => {
    const sent = new Uint8Array(RING);
    const earlier = (delay: number): number => sent[(now - delay) & (RING - 1)];
    let now = 0;
    let run = lateBy ? -lateBy : 0;
    return (bit) => {
      let other = bit;
      for (const delay of delays) other ^= earlier(delay);
      if (lateBy !== undefined) {
        const repeats = earlier(1 + lateBy) === earlier(1 + lateBy + ADVERSE.period);
        run = repeats ? (run + 1) % ADVERSE.run : 0;
        other ^= Number(run !== ADVERSE.run - 1);
      }
      sent[now] = receives ? bit : other;
      now = (now + 1) & (RING - 1);
      return other;
    };
  };
  return {
    // Scrambled bits hold a run as long as twice the count with a chance of 2^-64.
    memory: lateBy === undefined ? Math.max(...delays) : 2 * ADVERSE.run + ADVERSE.period + 1,
    sender() {
      const next = machine(false);
      return (bits) => {
        for (let i = 0; i < bits.length; i++) bits[i] = next(bits[i]);
      };
    },
    receive({ bytes, count }) {
      const next = machine(true);
      for (let i = 0; i < count; i++) {
        const bit = (bytes[i >> 3] >> (~i & 7)) & 1;
        bytes[i >> 3] ^= (bit ^ next(bit)) << (~i & 7);
      }
    },
  };
}

const NAMED: Record<(typeof KINDS)[number], LineCode> = {
  g3ruh: scramblerOf([12, 17]),
  v35: scramblerOf([3, 20], 0),
  'iess-308': scramblerOf([3, 20], 1),
};

export const scrambler: Layer = {
  name: 'scrambler',
  stage: 'bits',
  fields: ['kind', 'polynomial'],
  add(fields, draft) {
    if (!fields.has('polynomial')) {
      if (!fields.has('kind'))
        throw fields.bad('kind', `one of ${KINDS.join(', ')}, unless a polynomial is given`);
      draft.lineCodes.push(NAMED[fields.oneOf('kind', KINDS)]);
      return;
    }
    if (fields.has('kind')) throw fields.bad('kind', 'left out where a polynomial is given');
    const exponents = fields.exponents('polynomial');
    if (!exponents.includes(0))
      throw fields.bad('polynomial', 'a list of delays that includes 0, such as [17, 12, 0]');
    draft.lineCodes.push(scramblerOf(exponents.filter(Boolean)));
  },
};
