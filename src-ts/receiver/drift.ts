// Notices that the values' offset has moved, as it does with a receiver's frequency error.
import type { Held } from './backlog.js';
import { USUAL_CELL } from './search/cells.js';
import type { Hypothesis } from './search/hypotheses.js';
import { possibleOffset } from './search/offset.js';
import { magnitude, Prober } from './search/probe.js';

const SAMPLES = 160;
/** As a share of the mean magnitude. The mean of the samples has a deviation of about 0.09. */
const MOVED = 0.3;
const SHORTEST_WAIT = 3 * USUAL_CELL;
/** Looks thin out slowly while nothing moves. */
const CALM_WAIT = 24 * USUAL_CELL;
const LONGEST_WAIT = 256 * USUAL_CELL;

export class DriftWatcher {
  /** Where the next look is. */
  due = 0;
  private wait = SHORTEST_WAIT;

  constructor(private readonly prober: Prober) {}

  /** `hypothesis` with another offset, if that fits the cell at `position` far better. */
  look(held: Held, hypothesis: Hypothesis, position: number): Hypothesis | undefined {
    if (position < this.due) return undefined;
    const moved = hasMoved(held, position, hypothesis.alignment.offset);
    const better = moved ? this.recentred(held, hypothesis, position) : undefined;
    // Lopsided data moves the mean too, and may go on for long.
    if (better) this.wait = SHORTEST_WAIT;
    else if (moved) this.wait = Math.min(2 * this.wait, LONGEST_WAIT);
    else this.wait = Math.min(this.wait + USUAL_CELL / 16, CALM_WAIT);
    this.due = position + this.wait;
    return better;
  }

  private recentred(held: Held, old: Hypothesis, position: number): Hypothesis | undefined {
    const probe = this.prober.read(held, position, position + USUAL_CELL);
    const fresh = { ...old, alignment: { ...old.alignment, offset: possibleOffset(probe) } };
    const runOf = Prober.runs(probe);
    const runs = [old, fresh].map((hypothesis) => runOf(hypothesis));
    const [before, after] = this.prober.metrics(old.code, runs);
    // Taking the mean from idling leaves only noise, whose metric is small in proportion.
    return after * magnitude(runs[0]) < 0.7 * before * magnitude(runs[1]) ? fresh : undefined;
  }
}

function hasMoved({ values, start }: Held, position: number, offset?: readonly number[]): boolean {
  const centre = offset ? (offset[0] + offset[1]) / 2 : 0;
  let [sum, sizes] = [0, 0];
  for (let i = 0; i < SAMPLES; i++) {
    const value = values[position - start + i] - centre || 0;
    sum += value;
    sizes += Math.abs(value);
  }
  return Math.abs(sum) > MOVED * sizes;
}
