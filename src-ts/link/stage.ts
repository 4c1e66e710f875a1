// The stage from signed values to frames. Where the link may change, stretches that no good frame
// vouches for are searched for another.
import { Backlog, type Held } from '../receiver/backlog.js';
import type { Stage } from '../receiver/stage.js';
import type { Values } from '../symbols/format.js';
import { type Frame, Reception } from './receive/reception.js';
import { LinkTally } from './report.js';
import type { Link } from './shape.js';
import type { Context } from './sources/source.js';

export interface Seeker {
  /** A shorter gap between good frames is searched only if strong frames failed in it. */
  readonly patience: number;
  /** Begins a search at `from`. `held` grows, and the result is called after each step, with `last` for the gap's end. */
  begin(
    held: Held,
    from: number,
    current: Link | undefined,
  ): (last: boolean, suspect: boolean) => Link | undefined;
}

/** Searches advance by this much, from fixed positions, so that their results do not depend on how the input arrives. */
const STEP = 1 << 14;
/** Enough to fill the longest interleaver among the presets, and to decode from its start. */
export const HISTORY = 3 << 21;
/** A lost frame is held back for this long, as it may be a frame of another link. */
const HELD_BACK = 1 << 17;
/** No frame is shorter, so a shorter rest of the input is not searched. */
const SHORTEST_REST = 400;

/** Outer codes pass frames with twice as many wrong symbols. */
const isStrong = ({ frame, shape }: Frame): boolean =>
  frame.symbolErrorRate < 0.25 * (1 - shape.code.rate) ** 2;

export class LinkStage implements Stage<Values, Frame[]> {
  readonly tally = new LinkTally();
  private readonly backlog = new Backlog<Values>();
  private reception?: Reception;
  /** Where the last good frame ends, and the last that was given out. */
  private vouched: number;
  private given: number;
  private heldBack: Frame[] = [];
  private fresh = false;
  private search?: {
    look: ReturnType<Seeker['begin']>;
    seen: { values: Values; start: number; end: number };
  };

  constructor(
    link: Link | undefined,
    private readonly context: Context,
    private readonly seeker?: Seeker,
    from = 0,
  ) {
    this.vouched = this.given = from;
    if (link) this.takeUp(link, from);
  }

  /** A short first piece finishes the frames that earlier pushes began. The rest then needs no copy. */
  *push(values: Values): Generator<Frame[]> {
    const { backlog } = this;
    const position = backlog.end;
    try {
      for (let at = 0, end = 0; at < values.length; at = end) {
        const inPlace = backlog.start >= position;
        const { batch = 1 << 20, overhang = 0 } = this.reception ?? {};
        const joining = overhang + (this.seeker ? STEP : 0);
        end = Math.min(
          values.length,
          at + (at === 0 && !inPlace && 4 * joining < values.length ? joining || batch : batch),
        );
        if (inPlace) backlog.borrow(values.subarray(0, end), position);
        else backlog.append(values.subarray(at, end));
        yield this.advance(false);
        const sought = this.seeker
          ? Math.max(this.given, (this.search?.seen.end ?? 0) - HISTORY) - STEP
          : Infinity;
        backlog.dropBefore(Math.min(sought, this.reception?.oldest ?? Infinity));
      }
    } finally {
      backlog.release();
    }
  }

  finish(): Frame[][] {
    return [this.advance(true)];
  }

  private takeUp(link: Link, from: number): void {
    this.reception = new Reception(link, this.context, this.backlog, from);
    this.tally.begin(this.reception);
    this.fresh = true;
  }

  private advance(ended: boolean): Frame[] {
    const out: Frame[] = [];
    while (this.receive(ended, out));
    if (ended) this.release(Infinity, out);
    this.tally.add(out, this.backlog.end);
    return out;
  }

  /** True if it has taken up another link, which must then catch up. */
  private receive(ended: boolean, out: Frame[]): boolean {
    const { reception, seeker, backlog } = this;
    for (const one of reception?.advance(ended) ?? []) {
      if (seeker === undefined) {
        out.push(one);
        continue;
      }
      // What the last link lost from here on belongs to this one.
      if (this.fresh)
        this.heldBack = this.heldBack.filter(
          ({ frame, end }) => frame.symbol + end < 2 * one.frame.symbol,
        );
      this.fresh = false;
      if (!one.good) {
        this.heldBack.push(one);
        continue;
      }
      if (this.seek(one.frame.symbol, true, seeker.patience, out)) return true;
      this.release(Infinity, out);
      out.push(one);
      this.vouched = this.given = one.end;
      this.search = undefined;
    }
    if (seeker === undefined) return false;
    if (ended) return this.seek(backlog.end, true, reception ? SHORTEST_REST : 0, out, true);
    return this.seek(
      Math.min(backlog.end, reception?.settled ?? Infinity),
      false,
      reception ? seeker.patience : 0,
      out,
    );
  }

  /** Searches the gap up to `to`, which is its end if `last`. */
  private seek(to: number, last: boolean, patience: number, out: Frame[], atEnd = false): boolean {
    const { backlog, vouched } = this;
    const suspect = (end: number): boolean =>
      this.heldBack.filter((one) => one.end <= end && isStrong(one)).length > 1;
    if (
      !this.seeker ||
      (to - vouched <= patience && !(last && this.heldBack.length > 1 && suspect(to)))
    )
      return false;
    if (this.search === undefined) {
      const seen = { values: backlog.values, start: backlog.start, end: Math.min(vouched, to) };
      this.search = { seen, look: this.seeker.begin(seen, seen.end, this.reception?.link) };
    }
    const { seen, look } = this.search;
    for (let done = false; !done && (last || seen.end + STEP < to); ) {
      done = seen.end + STEP >= to;
      seen.end = Math.max(seen.end, Math.min(to, seen.end + STEP));
      seen.start = backlog.start;
      seen.values = backlog.view(seen.start, seen.end);
      const link = look(done, suspect(seen.end) || (atEnd && done && to - vouched <= HELD_BACK));
      if (link) {
        this.takeUp(link, Math.max(this.given, seen.end - HISTORY));
        return true;
      }
      this.release(seen.end - HELD_BACK, out);
    }
    return false;
  }

  private release(before: number, out: Frame[]): void {
    const { heldBack } = this;
    while (heldBack.length > 0 && heldBack[0].end < before) {
      this.given = heldBack[0].end;
      out.push(heldBack.shift() as Frame);
    }
  }
}
