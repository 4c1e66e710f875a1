import { badOption, integer, isList } from '../support/check.js';
import {
  badTrellis,
  defineTrellis,
  MAX_ALPHABET,
  MAX_STATES,
  type Point,
  type Trellis,
} from './trellis.js';

/** `branch` gives [next state, label], or nothing where there is no branch. */
function tabulate(
  states: number,
  inputs: number,
  branch: (state: number, input: number) => [number, number] | undefined,
  constellation: readonly Point[],
): Trellis {
  const table = (side: number): number[][] =>
    Array.from({ length: states }, (_, state) =>
      Array.from({ length: inputs }, (_, input) => branch(state, input)?.[side] ?? -1),
    );
  return defineTrellis({ nextStates: table(0), outputs: table(1), constellation });
}

/** Ungerboeck's parity-check polynomials h0, h1 and h2. */
const PARITY_CHECKS = new Map([
  [4, [0o5, 0o2, 0o0]],
  [8, [0o11, 0o2, 0o4]],
  [16, [0o23, 0o4, 0o16]],
]);

/** Trellis-coded 8-PSK of unit energy, two bits per step: label l is the point at l × 45°. */
export function ungerboeck8psk(states: 4 | 8 | 16): Trellis {
  const checks = PARITY_CHECKS.get(states);
  if (checks === undefined) throw badOption('states', '4, 8 or 16', states);
  const points = Array.from(
    { length: 8 },
    (_, label): Point => [Math.cos((label * Math.PI) / 4), Math.sin((label * Math.PI) / 4)],
  );
  const branch = (state: number, input: number): [number, number] => {
    const label = (input << 1) | (state & 1);
    return [
      checks.reduce((sum, taps, bit) => sum ^ (taps * ((label >> bit) & 1)), state) >> 1,
      label,
    ];
  };
  return tabulate(states, 4, branch, points);
}

/**
 * A channel that sends the sum of taps[i] × the level of i steps ago. Input u is levels[u], and
 * state 0 has levels[0] throughout. Dicode is [1, −1], PR4 [1, 0, −1] and EPR4 [1, 1, −1, −1].
 */
export function partialResponse(
  taps: readonly number[],
  levels: readonly number[] = [-1, 1],
): Trellis {
  for (const [name, list] of Object.entries({ taps, levels })) {
    if (!isList(list) || list.length === 0 || !Array.from(list).every(Number.isFinite)) {
      throw badOption(name, 'an array of one or more finite numbers', list);
    }
  }
  const inputs = levels.length;
  const states = inputs ** (taps.length - 1);
  if (states > MAX_STATES || inputs > MAX_ALPHABET) {
    badTrellis(
      `These taps and levels need ${states} states of ${inputs} inputs; the limits are ${MAX_STATES} and ${MAX_ALPHABET}.`,
    );
  }
  // A branch's number has a digit per tap, the current input lowest.
  const sums = Array.from({ length: states * inputs }, (_, branch) =>
    taps.reduce(
      (sum, tap, age) => sum + tap * levels[Math.floor(branch / inputs ** age) % inputs],
      0,
    ),
  );
  const points = [...new Set(sums)].sort((a, b) => a - b);
  if (points.length > MAX_ALPHABET) {
    badTrellis(
      `These taps give ${points.length} different outputs, and the limit is ${MAX_ALPHABET}. Use fewer taps.`,
    );
  }
  const branch = (state: number, input: number): [number, number] => [
    (state * inputs + input) % states,
    points.indexOf(sums[state * inputs + input]),
  ];
  return tabulate(states, inputs, branch, points);
}

/**
 * ±1 sequences whose running sum takes only `sums` values, which gives a null at DC, through the
 * dicode channel. Input 1 sends +1. State 2s is at sum s after a −1, and 2s − 1 is there after a +1.
 */
export function spectralNull(sums = 4): Trellis {
  integer('sums', sums, 2, MAX_STATES / 2);
  const branch = (state: number, input: number): [number, number] | undefined => {
    const sum = ((state + 1) >> 1) + 2 * input - 1;
    return sum < 0 || sum >= sums ? undefined : [2 * sum - input, 1 + input - (state & 1)];
  };
  return tabulate(2 * sums - 2, 2, branch, [-2, 0, 2]);
}
