import type { Code } from '../../code/code.js';
import type { Hypothesis } from './hypotheses.js';
import { magnitude, Prober } from './probe.js';
import { withoutRepetition } from './repetition.js';

export interface Ranked extends Hypothesis {
  /** How many standard deviations the metric lies below that of noise at the same rate. */
  score: number;
  /** The metric as a share of that of noise. */
  relativeMetric: number;
}

/** Thousands of hypotheses meet dozens of probes, and none of those may pass by chance. */
const LEAST_SCORE = 7.5;
const MOST_RELATIVE_METRIC = 0.9;
/** Coloured noise fits some codes better than white noise does, and a short stretch hides its colour. */
const MOST_UNLESS_WHITE = 0.45;
const CONFIRMED_TRIALS = 32;
const SHORTLIST = 6;

/** The hypotheses that `probe`, which begins at `first`, clearly fits; the best first. */
export function rank(
  prober: Prober,
  hypotheses: readonly Hypothesis[],
  probe: Int8Array,
  first: number,
): Ranked[] {
  const { varied: symbols, coloured, scant } = withoutRepetition(probe);
  if (magnitude(symbols) === 0) return [];
  const ceiling = coloured || scant ? MOST_UNLESS_WHITE : MOST_RELATIVE_METRIC;
  const runOf = Prober.runs(symbols, first);
  const byCode = new Map<Code, Hypothesis[]>();
  for (const hypothesis of hypotheses) {
    const group = byCode.get(hypothesis.code) ?? [];
    group.push(hypothesis);
    byCode.set(hypothesis.code, group);
  }

  // A rough level of noise per kind of code picks the few that are worth measuring well.
  const rough = new Map<string, number>();
  const shortlist = [...byCode]
    .flatMap(([code, group]) => {
      const runs = group.map((hypothesis) => runOf(hypothesis));
      const kind = `${code.states} ${code.rate}`;
      const noise = rough.get(kind) ?? prober.noise(code, runs[0], 4).mean;
      rough.set(kind, noise);
      const metrics = prober.metrics(code, runs);
      return group.map((hypothesis, i) => ({
        hypothesis,
        metric: metrics[i],
        share: metrics[i] / noise,
      }));
    })
    .filter(({ share }) => share < MOST_RELATIVE_METRIC)
    .sort((a, b) => a.share - b.share)
    .slice(0, SHORTLIST);

  const ranked = shortlist.map(({ hypothesis, metric }) => {
    const { mean, deviation } = prober.noise(hypothesis.code, runOf(hypothesis), CONFIRMED_TRIALS);
    return { ...hypothesis, score: (mean - metric) / deviation, relativeMetric: metric / mean };
  });
  // A tone in noise is near a codeword of many codes, but the message that it carries is a tone too.
  const carriesData = (hypothesis: Hypothesis): boolean => {
    const signs = Int8Array.from(
      prober.decode(hypothesis.code, runOf(hypothesis)).bits,
      (bit) => 1 - 2 * bit,
    );
    return magnitude(withoutRepetition(signs).varied) > signs.length / 4;
  };
  // Hypotheses that fit equally well differ only in what a sync word can settle: the simplest leads.
  const best = Math.min(...ranked.map(({ relativeMetric }) => relativeMetric));
  const place = ({ alignment, relativeMetric }: Ranked): number =>
    relativeMetric < best + 0.05
      ? hypotheses.findIndex((other) => other.alignment === alignment)
      : hypotheses.length + relativeMetric;
  return ranked
    .filter(({ score, relativeMetric }) => score >= LEAST_SCORE && relativeMetric < ceiling)
    .filter(({ relativeMetric }) => 1 - relativeMetric > (1 - best) / 2)
    .filter((hypothesis) => !coloured || carriesData(hypothesis))
    .sort((a, b) => place(a) - place(b));
}
