import type { Code } from '../../code/code.js';
import type { Hypothesis } from './hypotheses.js';
import { possibleOffset, withoutOffset } from './offset.js';
import { magnitude, type Probe, Prober } from './probe.js';
import { type Varied, varietyOf, withoutRepetition } from './repetition.js';

export interface Ranked extends Hypothesis {
  /** How many standard deviations the metric lies below that of noise at the same rate. */
  score: number;
  /** The metric as a share of that of noise. */
  relativeMetric: number;
}

export interface Sighting {
  /** Where the probe begins. */
  position: number;
  /** The best first. */
  ranked: Ranked[];
}

/** Thousands of hypotheses meet dozens of probes, and none of those may pass by chance. */
export const LEAST_SCORE = 7.5;
const MOST_RELATIVE_METRIC = 0.9;
/** Coloured noise fits some codes better than white noise does, and a short stretch hides its colour. */
export const MOST_UNLESS_WHITE = 0.45;
const CONFIRMED_TRIALS = 32;
const SHORTLIST = 6;

/** Hypotheses whose metrics are closer than this share of noise's fit equally well. */
export const EQUAL_FIT = 0.05;

/** The hypotheses that `probe` clearly fits, without its offset if it has one; the best first. */
export function rank(prober: Prober, hypotheses: readonly Hypothesis[], probe: Probe): Ranked[] {
  const varied = withoutRepetition(probe.values);
  const noisy = rankAsItIs(prober, hypotheses, probe, varied);
  const plain =
    noisy.length === 0 && (varied.scant || varied.coloured)
      ? exactFits(prober, hypotheses, probe)
      : noisy;
  const offset = possibleOffset(probe);
  if (offset === undefined || plain[0]?.relativeMetric < 0.02) return plain;
  const values = withoutOffset(probe, offset);
  const centred = rankAsItIs(prober, hypotheses, probe, withoutRepetition(values));
  if (!(centred[0]?.relativeMetric < 0.8 * (plain[0]?.relativeMetric ?? 2))) return plain;
  return centred.map((one) => ({ ...one, alignment: { ...one.alignment, offset } }));
}

/**
 * A short signal, or one that mostly idles, is too little to measure against noise. It still counts
 * if it is all but a codeword, and its message is more varied than any tone's.
 */
function exactFits(prober: Prober, hypotheses: readonly Hypothesis[], probe: Probe): Ranked[] {
  const sizes = probe.values.map(Math.abs).filter(Boolean).sort();
  // A metric then bounds how many signs are wrong.
  const unit = sizes[Math.floor(sizes.length / 100)];
  if (!(4 * unit >= sizes[sizes.length >> 1])) return [];
  const runOf = Prober.runs(probe);
  const fits = hypotheses.flatMap((hypothesis) => {
    const { code } = hypothesis;
    const run = runOf(hypothesis);
    if (run.length === 0) return [];
    const { bits, metrics } = prober.decode(code, run);
    const errors = metrics[0] / unit;
    if (errors > bits.length / 25) return [];
    const variety = varietyOf(bits);
    const checksPassed =
      variety * (sizes.length / probe.values.length / code.rate - 1) - 12 * errors;
    if (variety < 64 + 25 * errors || checksPassed < 64) return [];
    return { ...hypothesis, score: Math.sqrt(checksPassed), relativeMetric: 0 };
  });
  return fits.slice(0, SHORTLIST);
}

function rankAsItIs(
  prober: Prober,
  hypotheses: readonly Hypothesis[],
  probe: Probe,
  { varied: symbols, coloured, scant }: Varied,
): Ranked[] {
  if (magnitude(symbols) === 0) return [];
  const ceiling = coloured || scant ? MOST_UNLESS_WHITE : MOST_RELATIVE_METRIC;
  const runOf = Prober.runs({ ...probe, values: symbols });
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
    const noise = prober.noise(hypothesis.code, runOf(hypothesis), CONFIRMED_TRIALS);
    return { ...hypothesis, score: noise.scoreOf(metric), relativeMetric: metric / noise.mean };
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
    relativeMetric < best + EQUAL_FIT
      ? hypotheses.findIndex((other) => other.alignment === alignment)
      : hypotheses.length + relativeMetric;
  return ranked
    .filter(({ score, relativeMetric }) => score >= LEAST_SCORE && relativeMetric < ceiling)
    .filter(({ relativeMetric }) => 1 - relativeMetric > (1 - best) / 2)
    .filter((hypothesis) => !coloured || carriesData(hypothesis))
    .sort((a, b) => place(a) - place(b));
}
