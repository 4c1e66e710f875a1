// Follows a signal through slips and phase jumps. Every span is checked at its far end before it is
// decoded, so a change is found while the symbols around it are still at hand.
import type { Quantiser, Values } from '../../symbols/format.js';
import type { Backlog } from '../backlog.js';
import type { Alignment } from './alignment.js';
import { alignmentsOf, type Hypothesis, periodOf } from './hypotheses.js';
import { magnitude, Prober, toSymbols } from './probe.js';
import { rank } from './rank.js';

/** The symbols before `end` belong to the present alignment. */
export type Verdict =
  { kind: 'held' | 'lost'; end: number } | { kind: 'changed'; end: number; alignment: Alignment };

const SPAN_SYMBOLS = 8192;
const FIT_SCORE = 4;

export class Lock {
  private readonly candidates: Hypothesis[];
  private readonly probeSymbols: number;
  /** The metric per unit of magnitude that the signal had when last measured against noise. */
  private usual = -1;

  constructor(
    private readonly prober: Prober,
    private readonly quantiser: Quantiser,
    private readonly backlog: Backlog<Values>,
    public current: Hypothesis,
  ) {
    this.candidates = alignmentsOf(current);
    this.probeSymbols = Prober.symbolsFor(current.code);
  }

  /** Judges the span after `from`; undefined if it needs more symbols, or at the end if none are left. */
  check(from: number, final: boolean): Verdict | undefined {
    const { backlog, probeSymbols } = this;
    // One more probe must be at hand, for when a change lies within the first.
    const wanted = from + SPAN_SYMBOLS;
    if (!final && wanted + 2 * probeSymbols > backlog.end) return undefined;
    const at = Math.min(wanted, backlog.end - probeSymbols);
    if (at <= from) return undefined;
    if (this.fits(at)) return { kind: 'held', end: at };

    for (const start of [at, Math.min(at + probeSymbols, backlog.end - probeSymbols)]) {
      const [found] = rank(
        this.prober,
        this.candidates,
        this.symbolsAt(start, probeSymbols),
        start,
      );
      if (found === undefined) continue;
      if (this.fits(start)) return { kind: 'held', end: at };
      const end = this.locate(found, from, start + probeSymbols);
      this.current = found;
      this.usual = -1;
      return { kind: 'changed', end, alignment: found.alignment };
    }
    return { kind: 'lost', end: at };
  }

  private symbolsAt(from: number, count: number): Int8Array {
    return toSymbols(this.backlog.view(from, from + count), this.quantiser, 0, count);
  }

  private fits(at: number): boolean {
    const { code } = this.current;
    const length = this.usual < 0 ? this.probeSymbols : this.probeSymbols / 2;
    const run = Prober.runs(this.symbolsAt(at, length), at)(this.current);
    const [metric] = this.prober.metrics(code, [run]);
    const share = metric / magnitude(run);
    if (share <= this.usual) return true;
    if (this.usual >= 0) {
      this.usual = -1;
      return this.fits(at);
    }
    const { mean, deviation } = this.prober.noise(code, run, 12);
    const fits = magnitude(run) > 0 && (metric === 0 || mean - metric > FIT_SCORE * deviation);
    // Later probes pass without this effort while they stay much nearer to this one than to noise.
    if (fits) this.usual = (metric + (mean - metric) / 3) / magnitude(run);
    return fits;
  }

  /** The cut in [from, to) with the lowest metric: the old alignment before it, the new after it. */
  private locate(next: Hypothesis, from: number, to: number): number {
    const runOf = Prober.runs(this.symbolsAt(from, to - from), from);
    const { code } = next;
    const period = periodOf(code).symbols;
    const before = runOf(this.current, Infinity);
    const after = runOf(next, Infinity);
    const periods = before.length / period;
    let [low, high, best] = [0, periods, 0];
    for (let stride = periods; stride > 1; ) {
      stride = Math.ceil((high - low) / 8);
      const cuts = Array.from({ length: 9 }, (_, i) => Math.min(high, low + i * stride));
      // Erasing the far side keeps the runs equally long, so that one batch decodes them all.
      const heads = cuts.map((cut) => before.slice().fill(0, cut * period));
      const tails = cuts.map((cut) => after.slice().fill(0, 0, cut * period));
      const metrics = this.prober.metrics(code, [...heads, ...tails]);
      const totals = cuts.map((_, i) => metrics[i] + metrics[cuts.length + i]);
      best = cuts[totals.indexOf(Math.min(...totals))];
      [low, high] = [Math.max(0, best - stride), Math.min(periods, best + stride)];
    }
    return from + best * period;
  }
}
