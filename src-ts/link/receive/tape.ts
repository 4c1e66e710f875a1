// Keeps the aligned symbols of recent bits, so that a frame can be decoded again.
import { Backlog } from '../../receiver/backlog.js';
import { periodOf } from '../../receiver/search/hypotheses.js';
import type { Prober } from '../../receiver/search/probe.js';
import type { Bits, Run, Span } from '../../receiver/stage.js';
import type { Values } from '../../symbols/format.js';

/** Whole periods of one run. */
export interface Stretch {
  symbols: Int8Array;
  /** Which of the run's bits the first is, and how many there are. */
  firstBit: number;
  bits: number;
}

interface Reel {
  backlog: Backlog<Values>;
  decoded: number;
  /** How many bits of all runs had been decoded when this run last gave some. */
  lastHeard: number;
}

export class Tape {
  private readonly reels = new Map<Run, Reel>();
  private decoded = 0;

  /** Frames are asked for at most `hindsight` bits behind the decoder. */
  constructor(
    private readonly prober: Prober,
    private readonly hindsight: number,
  ) {}

  record({ run, values }: Span): void {
    const { reels, hindsight } = this;
    for (const [other, { lastHeard }] of reels)
      if (other !== run && lastHeard + hindsight < this.decoded) reels.delete(other);
    const reel = reels.get(run) ?? { backlog: new Backlog(), decoded: 0, lastHeard: 0 };
    reels.set(run, reel);
    reel.lastHeard = this.decoded + values.length;
    reel.backlog.dropBefore(Math.floor((reel.decoded - hindsight) / run.code.rate));
    reel.backlog.append(values);
  }

  advance({ run, count }: Bits): void {
    const reel = this.reels.get(run);
    this.decoded += count;
    if (reel === undefined) return;
    reel.decoded += count;
    reel.lastHeard = this.decoded;
  }

  /** The symbols of a run's bits [from, to), with up to `margin` more on each side. */
  read(run: Run, from: number, to: number, margin: number): Stretch | undefined {
    const backlog = this.reels.get(run)?.backlog;
    if (backlog === undefined) return undefined;
    const { steps, symbols: size } = periodOf(run.code);
    const bits = steps * run.code.inputs;
    const first = Math.max(Math.ceil(backlog.start / size), Math.floor((from - margin) / bits));
    const end = Math.min(Math.floor(backlog.end / size), Math.ceil((to + margin) / bits));
    if (first * bits > from || end * bits < to) return undefined;
    const { values: symbols } = this.prober.read(backlog, first * size, end * size);
    if (run.negate) for (let i = 0; i < symbols.length; i++) symbols[i] = -symbols[i];
    return { symbols, firstBit: first * bits, bits: (end - first) * bits };
  }
}
