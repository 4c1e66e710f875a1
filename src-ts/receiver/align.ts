import type { Values } from '../symbols/format.js';
import { Backlog } from './backlog.js';
import { type Alignment, orient } from './search/alignment.js';
import type { Stage } from './stage.js';

/** Passes on the symbols after the skip, turned and swapped where the alignment says so. */
export class AlignedStage implements Stage {
  private readonly backlog = new Backlog<Values>();
  private position = 0;
  private readonly turns: boolean;

  /** Negation is left to the decoder, which does it for nothing. */
  constructor(
    private readonly alignment: Alignment,
    private readonly next: Stage,
  ) {
    this.turns = alignment.swapIq || alignment.rotate !== 0;
  }

  push(values: Values): void {
    if (this.turns) {
      this.backlog.append(values);
      this.pass(this.backlog.end - 1); // The last value's partner may be still to come.
    } else {
      this.next.push(values.subarray(Math.max(0, this.alignment.skip - this.position)));
      this.position += values.length;
    }
  }

  finish(): void {
    if (this.turns) this.pass(this.backlog.end);
    this.next.finish();
  }

  private pass(end: number): void {
    const { backlog, alignment } = this;
    const from = Math.max(this.position, alignment.skip);
    if (end > from) this.next.push(orient(backlog.view(), backlog.start, alignment, from, end));
    this.position = Math.max(this.position, end);
    backlog.dropBefore(this.position - 1);
  }
}
