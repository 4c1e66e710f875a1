// A code's parity checks: sets of sent symbols whose signs always multiply to the same value.
import type { Code } from '../../code/code.js';
import { leastCommonMultiple } from '../../code/linear.js';
import { registersOf } from '../../code/registers.js';
import { pairMap } from './alignment.js';
import type { Check } from './cells.js';
import { type Hypothesis, periodOf } from './hypotheses.js';

/** A tone would pass a lighter check, and a heavier one fails at the slightest noise. */
const WEIGHTS = { least: 4, most: 64 };
const LONGEST_PERIOD = 64;
const MOST_SYMBOLS = 256;
const MOST_COMBINED = 8;

const onesOf = (mask: bigint): number[] =>
  [...mask.toString(2)].reverse().flatMap((digit, i) => (digit === '1' ? i : []));

/** The sent symbols, each as a sum of the unknown start state and inputs: a bit per unknown. */
function* symbolSums(code: Code, order: readonly number[]): Generator<bigint> {
  const { constraintLength, generators, puncture = [1] } = code;
  let unknowns = 0n;
  const fresh = (): bigint => 1n << unknowns++;
  // With feedback, what a register takes in is just as free as its input.
  const windows = constraintLength.map((length) => Array.from({ length }, fresh));
  for (let position = 0; ; ) {
    for (const output of order) {
      let sum = 0n;
      windows.forEach((window, j) => {
        for (let e = 0; e < window.length; e++)
          if ((generators[j][output] >> e) & 1) sum ^= window[e];
      });
      if (puncture[position++ % puncture.length]) yield sum;
    }
    for (const window of windows) {
      window.shift();
      window.push(fresh());
    }
  }
}

/** The code's first few checks from a period's start, and their sums; the lightest first. */
export function lightChecks(code: Code, order = [...code.invert.keys()]): number[][] {
  const period = periodOf(code).symbols;
  if (period > LONGEST_PERIOD) return [];
  const rows: { sum: bigint; pivot: bigint; symbols: bigint }[] = [];
  let checks = [0n];
  let [index, last] = [0, MOST_SYMBOLS];
  for (let sum of symbolSums(code, order)) {
    let symbols = 1n << BigInt(index);
    for (const row of rows)
      if (sum & row.pivot) [sum, symbols] = [sum ^ row.sum, symbols ^ row.symbols];
    if (sum !== 0n) {
      rows.push({ sum, pivot: sum & -sum, symbols });
    } else {
      if (checks.length === 1) last = index + (code.rate < 0.5 ? 3 : 1) * period;
      checks = [...checks, ...checks.map((check) => check ^ symbols)];
    }
    if (++index >= last || checks.length === 2 ** MOST_COMBINED) break;
  }
  return checks
    .map(onesOf)
    .filter(({ length }) => length >= WEIGHTS.least && length <= WEIGHTS.most)
    .sort((a, b) => a.length - b.length);
}

/** Pairs and periods both repeat after this many symbols. */
export const strideOf = (code: Code): number => leastCommonMultiple(2, periodOf(code).symbols);

/** A check on aligned symbols from `first` on, as it lies among the received ones. */
export function received(
  aligned: readonly number[],
  first: number,
  stride: number,
  crossedAt?: number,
): number[] {
  const taps = aligned.map((tap) => {
    const at = first + stride + tap;
    return crossedAt === undefined ? at : at + 1 - 2 * ((at + crossedAt) % 2);
  });
  const start = stride * Math.floor(Math.min(...taps) / stride);
  return taps.map((tap) => tap - start).sort((a, b) => a - b);
}

/** Checks that this alignment passes, and that a slip, a turn or a negation would fail. */
export function checksOf({ code, alignment }: Hypothesis): Check[] {
  const { puncturing } = registersOf(code);
  const all = lightChecks(code);
  const stride = strideOf(code);
  const { crossed, signs } = pairMap(alignment);
  const first = alignment.skip % stride;
  const chosen = new Set([all[0], all.find(({ length }) => length % 2 === 1)]);
  return [...chosen].flatMap((aligned) => {
    if (aligned === undefined) return [];
    const flips = aligned.filter(
      (tap) =>
        signs[(first + tap + alignment.pairOffset) % 2] < 0 !==
        (code.invert[puncturing.positionOf(tap) % code.outputs] === 1),
    );
    return {
      stride,
      taps: received(aligned, first, stride, crossed ? alignment.pairOffset : undefined),
      odd: flips.length % 2 === 1,
    };
  });
}
