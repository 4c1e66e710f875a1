// Whether a lead is the code itself. A code that merely shares checks with it, or that contains it,
// fits far better than noise too, and must not be reported.
import { encode } from '../../code/encode.js';
import { type Hypothesis, periodOf } from '../search/hypotheses.js';
import { type Probe, Prober } from '../search/probe.js';
import { EQUAL_FIT, LEAST_SCORE, MOST_UNLESS_WHITE, type Ranked } from '../search/rank.js';
import { withoutRepetition } from '../search/repetition.js';
import { clearestStretch, holdsEvenly, type Lead } from './lead.js';
import type { Histogram } from './walsh.js';

export interface Confirmed {
  /** Where the code is clearest. */
  position: number;
  /** Those that fit alike; the simplest first. */
  ranked: Ranked[];
  cost: number;
}

/** Costs closer than this are equal. */
export const EQUAL_COST = 0.02;
const MOST_RELATIVE_METRIC = 0.8;
const NOISE_TRIALS = 16;
const FEWEST_SYMBOLS = 1000;
/** A message whose bits predict each other this well would fit other codes too. */
const MOST_MESSAGE_BIAS = 0.7;
/** It shows checks that repeat every 1, 2, 3 or 6 bits. */
const MESSAGE_STRIDE = 6;

const entropy = (p: number): number =>
  p > 0 && p < 1 ? -p * Math.log2(p) - (1 - p) * Math.log2(1 - p) : 0;

/**
 * Bits per symbol that it takes to describe the probe's signs as a message and its channel errors.
 * Unlike a metric, this compares codes of different rates: the true one is the cheapest.
 */
export function costOf(prober: Prober, hypothesis: Hypothesis, probe: Probe): number {
  const { code } = hypothesis;
  const run = Prober.runs(probe)(hypothesis, Infinity);
  if (run.length === 0) return Infinity;
  const coded = encode(code, prober.decode(code, run).bits, { termination: 'truncated' });
  // The encoder began in an unknown state.
  const first = 2 * code.outputs * code.memory;
  let [wrong, present] = [0, 0];
  for (let i = first; i < run.length; i++) {
    if (run[i] === 0) continue;
    present++;
    wrong += coded[i] ^ (run[i] >>> 31);
  }
  return code.rate + entropy(wrong / present);
}

/** Idling, a shift register's sequence, or the trace of a code of lower rate. */
function isPredictable(message: Uint8Array, stride: number, histogram: Histogram): boolean {
  histogram.addRuns(
    new Int8Array(message.length).map((_, i) => 1 - 2 * message[i]),
    stride,
  );
  const { bias, significant } = histogram.takePeak();
  return significant && bias > MOST_MESSAGE_BIAS;
}

/** `searched` is what the lead was found in. */
export function confirm(
  prober: Prober,
  { hypotheses, relations }: Lead,
  searched: Probe,
  histogram: Histogram,
): Confirmed | undefined {
  if (!relations.every((relation) => holdsEvenly(searched.values, relation))) return undefined;
  const { code } = hypotheses[0];
  const length = Prober.symbolsFor(code);
  const first = clearestStretch(searched.values, relations, length);
  const values = searched.values.subarray(first, first + length);
  if (values.filter(Boolean).length < FEWEST_SYMBOLS) return undefined;
  const position = searched.start + first;
  const probe = { ...searched, values, start: position, end: position + values.length };

  const runOf = Prober.runs(probe);
  const metrics = hypotheses.map((one) => prober.metrics(one.code, [runOf(one)])[0]);
  const least = Math.min(...metrics);
  const best = hypotheses[metrics.indexOf(least)];
  const noise = prober.noise(best.code, runOf(best), NOISE_TRIALS);
  const { coloured, scant } = withoutRepetition(values);
  const ceiling = coloured || scant ? MOST_UNLESS_WHITE : MOST_RELATIVE_METRIC;
  if (!noise.isBeatenBy(least, LEAST_SCORE, ceiling)) return undefined;
  const { bits } = prober.decode(best.code, runOf(best));
  const stride = code.puncture ? periodOf(code).steps : MESSAGE_STRIDE;
  if (isPredictable(bits, stride, histogram)) return undefined;

  const ranked = hypotheses
    .map((hypothesis, i) => ({
      ...hypothesis,
      recovered: true,
      score: noise.scoreOf(metrics[i]),
      relativeMetric: metrics[i] / noise.mean,
    }))
    .filter(({ relativeMetric }) => relativeMetric < least / noise.mean + EQUAL_FIT);
  return { position, ranked, cost: costOf(prober, best, probe) };
}
