// One alignment of one code: whether it still holds, and where it begins and ends.
import type { Held } from '../backlog.js';
import { Cells, type Check, lagCheck } from './cells.js';
import { type Hypothesis, periodOf, periodStart } from './hypotheses.js';
import { checksOf } from './parity.js';
import { magnitude, Prober } from './probe.js';

/** In standard deviations from noise: of a cell's parity checks, and of a probe's metric. */
const VOUCHING_SCORE = 3.5;
const HOLDING_SCORE = 4;
const MOST_RELATIVE_METRIC = 0.93;
/** As a share of the metric of noise. */
const STRONG = 0.35;

export class Track {
  readonly cells: Cells;
  readonly probeSymbols: number;
  private readonly checks: Check[];
  /** Metrics per unit of magnitude: the signal's at its best, and halfway from there to noise. */
  private best = Infinity;
  private bar = 0;
  /** A strong signal that falls to the bar has ended, since another may take its place at once. */
  isStrong = false;

  /** The code was seen at `position`. */
  constructor(
    private readonly prober: Prober,
    readonly hypothesis: Hypothesis,
    held: Held,
    position: number,
  ) {
    this.checks = checksOf(hypothesis);
    this.cells = new Cells(prober.engine, [...this.checks, lagCheck(2)], prober.threads);
    this.probeSymbols = Prober.symbolsFor(hypothesis.code);
    this.calibrate(held, position);
  }

  /** Takes the signal's quality from here, if it is the best yet. Returns whether it was. */
  calibrate(held: Held, position: number): boolean {
    const { run, share } = this.measure(held, position);
    if (!(share < this.best)) return false;
    // Idling would pass for a codeword if the noise kept its bias.
    const balanced = run.map((q, i) => (i % 4 < 2 ? Math.abs(q) : -Math.abs(q)));
    const noise = this.prober.noise(this.hypothesis.code, balanced, 4).mean / magnitude(run);
    this.best = share;
    this.bar = (share + noise) / 2;
    this.isStrong = share < STRONG * noise;
    return true;
  }

  /** The first cell from `position` on that is not vouched for, is not held, or begins at `limit` or later. */
  firstDoubt(held: Held, position: number, limit: number): number {
    const { length } = this.cells;
    const last = Math.min(held.end - length, limit - 1);
    let at = position;
    while (at <= last && this.vouches(held, at)) at += length;
    return at;
  }

  /** Whether parity checks alone show the code in the cell at `position`. */
  private vouches(held: Held, position: number): boolean {
    const { cells, checks } = this;
    const first = cells.at(held, position);
    const { counts, repeats } = cells;
    for (let c = 0; c < checks.length; c++) {
      const lead = (repeats[c] - 2 * counts[first + c]) * (checks[c].odd ? -1 : 1);
      if (lead < VOUCHING_SCORE * Math.sqrt(repeats[c])) return false;
    }
    // Silence passes every even check.
    return checks.length > 0 && counts[first + checks.length] > 0.2 * repeats[checks.length];
  }

  /** Whether the decoder sees the code in the probe at `position`. */
  fits(held: Held, position: number): boolean {
    const { run, metric, share } = this.measure(held, position);
    if (!(share > this.bar) || this.isStrong) return share <= this.bar;
    const noise = this.prober.noise(this.hypothesis.code, run, 12);
    if (!noise.isBeatenBy(metric, HOLDING_SCORE, MOST_RELATIVE_METRIC)) return false;
    const { mean } = noise;
    // It has faded, or the probe holds its edge. Either way the next is judged more leniently.
    if (metric < 0.8 * mean) return true;
    this.bar = Math.max(this.bar, (metric + mean) / 2 / magnitude(run));
    return true;
  }

  /** Where in [from, to) the signal begins or ends: the cut that leaves it all that beats the bar. */
  edge(held: Held, from: number, to: number, side: 'begin' | 'end'): number {
    const { hypothesis, prober } = this;
    const probe = prober.read(held, from, to);
    const run = Prober.runs(probe)(hypothesis, Infinity);
    const period = periodOf(hypothesis.code).symbols;
    const periods = run.length / period;
    const before = new Int32Array(run.length + 1);
    for (let i = 0; i < run.length; i++) before[i + 1] = before[i] + Math.abs(run[i]);

    let [low, high, best] = [0, periods, 0];
    for (let stride = periods; stride * period > 16 && stride > 1; ) {
      stride = Math.ceil((high - low) / 8);
      const cuts = Array.from({ length: 9 }, (_, i) => period * Math.min(high, low + i * stride));
      // Erasing the far side keeps the runs equally long, so that one batch decodes them all.
      const metrics = prober.metrics(
        hypothesis.code,
        cuts.map((cut) =>
          side === 'end' ? run.slice().fill(0, cut) : run.slice().fill(0, 0, cut),
        ),
      );
      const costs = cuts.map(
        (cut, i) => metrics[i] + (side === 'end' ? -1 : 1) * this.bar * before[cut],
      );
      const least = Math.min(...costs);
      best = cuts[side === 'end' ? costs.indexOf(least) : costs.lastIndexOf(least)] / period;
      [low, high] = [Math.max(0, best - stride), Math.min(periods, best + stride)];
    }
    return periodStart(hypothesis, probe.start) + best * period;
  }

  /** Walks back from where the code was seen, but not past `floor`. */
  begin(held: Held, seenAt: number, floor: number): number {
    const { probeSymbols } = this;
    let at = Math.max(seenAt, floor);
    while (at > floor && this.fits(held, Math.max(floor, at - probeSymbols)))
      at = Math.max(floor, at - probeSymbols);
    return this.edge(held, Math.max(floor, at - probeSymbols), at + probeSymbols, 'begin');
  }

  /** The share is NaN for silence. */
  private measure(held: Held, position: number): { run: Int8Array; metric: number; share: number } {
    const run = Prober.runs(this.prober.read(held, position, position + this.probeSymbols))(
      this.hypothesis,
    );
    const [metric] = this.prober.metrics(this.hypothesis.code, [run]);
    return { run, metric, share: metric / magnitude(run) };
  }
}
