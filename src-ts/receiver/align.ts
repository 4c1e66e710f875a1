// Applies an alignment: one that the user stated, or each that a lock finds.
import type { Code } from '../code/code.js';
import type { Values } from '../symbols/format.js';
import { Backlog, type Held, sameKind } from './backlog.js';
import { ALIGNED, type Alignment, altersValues, orient, pairMap } from './search/alignment.js';
import type { Run, Span, Stage } from './stage.js';

/** Turned values go out in pieces that stay in cache, and still fill two threads. */
const PIECE_VALUES = 1 << 22;

/** Makes the spans of one run. */
export class Aligner {
  readonly run: Run;
  /** The next position to go out. */
  position: number;
  private alters: boolean;
  private room?: Values;

  constructor(
    code: Code,
    private alignment: Alignment,
    differential: boolean,
  ) {
    this.alters = altersValues(alignment);
    const negate = !this.alters && pairMap(alignment).signs[0] < 0;
    this.run = { code, negate, differential, firstSymbol: alignment.skip };
    this.position = alignment.skip;
  }

  /** For the values from `position` on. */
  setOffset(offset: Alignment['offset']): void {
    // A plain negation is left to the decoder.
    this.alignment = { ...(this.alters ? this.alignment : ALIGNED), offset };
    this.alters = true;
  }

  /** `held` reaches one value before `position` and one after `end`, unless the input does not. */
  *upTo(held: Held, end: number, signal: boolean): Generator<Span> {
    while (this.position < end) {
      const from = this.position;
      const to = Math.min(end, from + PIECE_VALUES);
      if (this.alters && (this.room?.length ?? 0) < to - from) {
        this.room = sameKind(held.values, Math.min(PIECE_VALUES, 2 * (to - from)));
      }
      const values = this.alters
        ? orient(held, this.alignment, from, to, this.room)
        : held.values.subarray(from - held.start, to - held.start);
      this.position = to;
      yield { run: this.run, values, signal };
    }
  }
}

/** The whole input is one run. Unless the alignment only negates, the values must be signed. */
export class AlignStage implements Stage<Values, Span> {
  private readonly aligner: Aligner;
  private readonly backlog?: Backlog<Values>;
  private seen = 0;

  constructor(code: Code, alignment: Alignment, differential: boolean) {
    this.aligner = new Aligner(code, alignment, differential);
    if (altersValues(alignment)) this.backlog = new Backlog();
  }

  *push(values: Values): Generator<Span> {
    const { aligner, backlog, seen: start } = this;
    this.seen += values.length;
    if (backlog === undefined)
      return yield* aligner.upTo({ values, start, end: this.seen }, this.seen, true);
    backlog.append(values);
    // The last value's partner may be still to come.
    yield* aligner.upTo(backlog, backlog.end - 1, true);
    backlog.dropBefore(aligner.position - 1);
  }

  *finish(): Generator<Span> {
    if (this.backlog) yield* this.aligner.upTo(this.backlog, this.seen, true);
  }
}
