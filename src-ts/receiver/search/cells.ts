// Cuts the input into cells at fixed positions, and counts parity checks in each.
import { leastCommonMultiple } from '../../code/linear.js';
import type { Engine } from '../../engine/engine.js';
import type { Held } from '../backlog.js';

/** Holds at `taps`, which count from the start of a cell, and again every `stride` symbols. */
export interface Check {
  stride: number;
  taps: number[];
  /** Whether an odd number of them are negative. */
  odd: boolean;
}

/** A multiple of every preset's stride. */
export const USUAL_CELL = 1848;
/** Counting starts small, since the first cells often settle the matter, and then fills the vectors. */
const FIRST_CELLS = 16;
const MOST_CELLS = 2048;

/** Whether signs repeat after `lag` symbols, from a sample. */
export const lagCheck = (lag: number): Check => ({ stride: 7, taps: [0, lag], odd: false });

export class Cells {
  readonly length: number;
  /** How often each check is made in a cell. */
  readonly repeats: Int32Array;
  counts: Int16Array = new Int16Array(0);
  private readonly list: Int32Array;
  private from = 0;
  private to = 0;
  private wanted = FIRST_CELLS;

  constructor(
    private readonly engine: Engine,
    checks: readonly Check[],
    private readonly threads: number,
  ) {
    const strides = checks.map(({ stride, taps }) => (taps.length > 2 ? stride : 2));
    const unit = strides.reduce(leastCommonMultiple, 2);
    this.length = unit * Math.ceil(USUAL_CELL / unit);
    this.repeats = Int32Array.from(
      checks,
      ({ stride, taps }) =>
        8 * Math.floor(Math.ceil((this.length - Math.max(...taps)) / stride) / 8),
    );
    this.list = Int32Array.from(
      checks.flatMap(({ stride, taps }, i) => [stride, this.repeats[i], taps.length, ...taps]),
    );
  }

  /** The first cell at or after `position`. */
  next(position: number): number {
    return this.length * Math.ceil(position / this.length);
  }

  /** Where in `counts` those of the cell at `position` begin. The cell must be held. */
  at(held: Held, position: number): number {
    const { length, repeats } = this;
    if (position < this.from || position >= this.to) {
      const onward = position >= this.to && position < this.to + 4 * length && this.to > 0;
      this.wanted = onward ? Math.min(MOST_CELLS, 4 * this.wanted) : FIRST_CELLS;
      const frames = Math.min(this.wanted, Math.floor((held.end - position) / length));
      if (this.counts.length < frames * repeats.length)
        this.counts = new Int16Array(this.wanted * repeats.length);
      this.engine.countChecks({
        values: held.values,
        firstValue: position - held.start,
        frames,
        frameValues: length,
        firstPosition: 0,
        scale: 0,
        threads: this.threads,
        checks: this.list,
        counts: this.counts,
      });
      [this.from, this.to] = [position, position + frames * length];
    }
    return ((position - this.from) / length) * repeats.length;
  }
}
