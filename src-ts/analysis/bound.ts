import { type CodeLike, defineCode } from '../code/define.js';
import { registersOf } from '../code/registers.js';
import { badOption, isList, knownKeys, oneOf } from '../support/check.js';
import { distanceSpectrum } from './spectrum.js';
import { gaussianTail } from './statistics.js';

export const CHANNELS = ['awgn', 'bsc'] as const;
/** BPSK in Gaussian noise; or that with hard decisions, a binary symmetric channel. */
export type ChannelName = (typeof CHANNELS)[number];

/** BPSK's chance of a wrong sign, when each symbol carries `rate` message bits. */
export const symbolErrorRate = (ebn0: number, rate: number): number =>
  gaussianTail(Math.sqrt(2 * rate * 10 ** (ebn0 / 10)));

export function readEbn0(value: unknown): number[] {
  const list = isList(value) ? Array.from(value) : [value];
  if (list.length > 0 && list.every((dB) => typeof dB === 'number' && Math.abs(dB) <= 100))
    return list as number[];
  throw badOption('ebn0', 'a number of dB from −100 to 100, or a list of them', value);
}

/** The chance that most of `distance` symbols are wrong; a tie counts half. */
function majorityWrong(distance: number, crossover: number): number {
  let sum = 0;
  for (
    let wrong = distance, choose = 1;
    2 * wrong >= distance;
    choose *= wrong / (distance - --wrong)
  ) {
    sum +=
      (2 * wrong === distance ? 0.5 : 1) *
      choose *
      crossover ** wrong *
      (1 - crossover) ** (distance - wrong);
    if (wrong === 0) break;
  }
  return sum;
}

export interface BoundOptions {
  /** Default `'awgn'`, with unquantised input. */
  channel?: ChannelName;
  /** Of the distance spectrum. Default 10. */
  terms?: number;
}

/** The union bound on the bit error rate at each Eb/N0, cut off after `terms`, and at most 1/2. */
export function unionBound(
  code: CodeLike,
  ebn0: readonly number[],
  options?: BoundOptions,
): number[] {
  const { channel = 'awgn', terms } = knownKeys(options, ['channel', 'terms'], 'unionBound');
  const hard = oneOf('channel', channel, CHANNELS) === 'bsc';
  const defined = defineCode(code);
  const { freeDistance, weights } = distanceSpectrum(defined, terms);
  const periodBits = registersOf(defined).periodSteps * defined.inputs;
  return readEbn0(ebn0).map((dB) => {
    const wins = (distance: number): number =>
      hard
        ? majorityWrong(distance, symbolErrorRate(dB, defined.rate))
        : symbolErrorRate(dB, distance * defined.rate);
    return Math.min(
      0.5,
      weights.reduce((sum, weight, i) => sum + weight * wins(freeDistance + i), 0) / periodBits,
    );
  });
}
