// The stage from signed values to frames. Where the link may change, stretches that no good frame
// vouches for are searched for another.
import { Backlog, type Held } from '../receiver/backlog.js';
import type { Stage } from '../receiver/stage.js';
import type { Values } from '../symbols/format.js';
import { type Frame, goodFrames, Reception } from './receive/reception.js';
import { LinkTally } from './report.js';
import { type NoiseShape, standsOut } from './search/signs.js';
import type { Link } from './shape.js';
import { HELD_BACK, PATIENCE, SHORTEST_REST } from './sources/odds.js';
import type { Context } from './sources/source.js';

export interface Seeker {
  /** What needs no search. Default: Gaussian noise. */
  readonly noise?: NoiseShape;
  /** Begins a search at `from`. `held` grows. */
  begin(held: Held, from: number, current: Link | undefined): GapSearch;
}

export interface GapSearch {
  /** Is called after each step, with `last` for the gap's end. */
  look(last: boolean, suspect: boolean): Link | undefined;
  /** How many symbols have fitted a code, and where the first lies. */
  readonly signal?: { symbols: number; start: number };
}

/** Searches advance by this much, from fixed positions, so that their results do not depend on how the input arrives. */
const STEP = 1 << 14;
/** Enough to fill the longest interleaver among the presets, and to decode from its start. */
const HISTORY = 3 << 21;
/** Each is received beside the present link in every gap. */
const MOST_EARLIER = 2;

/** Outer codes pass frames with twice as many wrong symbols. */
const isStrong = ({ frame, shape }: Frame): boolean =>
  frame.symbolErrorRate < 0.25 * (1 - shape.code.rate) ** 2;

const describe = ({ code, spec }: Link): string =>
  JSON.stringify([code, spec.beforeDecoder, spec.afterDecoder]);
export const sameLink = (one: Link, other: Link): boolean =>
  one === other || describe(one) === describe(other);

export class LinkStage implements Stage<Values, Frame[]> {
  readonly tally = new LinkTally();
  private readonly backlog = new Backlog<Values>();
  private reception?: Reception;
  /** Where the last good frame ends, and the last that was given out. */
  private vouched: number;
  private given: number;
  private heldBack: Frame[] = [];
  private fresh = false;
  private lastGood?: Frame;
  /** The links that have given good frames, the latest first. */
  private proven: Link[] = [];
  private search?: {
    own: GapSearch;
    seen: { values: Values; start: number; end: number };
    /** Earlier links, which may return with too few frames for the seeker. */
    scouts: Reception[];
    /** How many symbols the lost frames that were given out account for. All, once the link has changed. */
    explained: number;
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

  *push(values: Values): Generator<Frame[]> {
    const { backlog, seeker } = this;
    const joining = (this.reception?.overhang ?? 0) + (seeker ? STEP : 0);
    for (const _ of backlog.take(values, joining, () => this.reception?.batch ?? 1 << 20)) {
      yield this.advance(false);
      const sought = seeker
        ? Math.max(this.given, (this.search?.seen.end ?? 0) - HISTORY) - STEP
        : Infinity;
      backlog.dropBefore(Math.min(sought, this.reception?.oldest ?? Infinity));
    }
  }

  finish(): Frame[][] {
    return [this.advance(true)];
  }

  private takeUp(link: Link, from: number): void {
    this.reception = new Reception(link, this.context, this.backlog, from);
    this.tally.begin(this.reception, this.given);
    this.fresh = true;
  }

  private advance(ended: boolean): Frame[] {
    const out: Frame[] = [];
    while (this.receive(ended, out));
    if (ended) this.close(out);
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
      const gap = one.frame.symbol - this.vouched;
      const signs = gap >= SHORTEST_REST && gap <= PATIENCE && this.hasSigns(one);
      if ((signs || gap > PATIENCE) && this.seek(one.frame.symbol, true, signs, out)) return true;
      this.close(out);
      out.push(one);
      this.vouched = this.given = one.end;
      if (one.link !== this.lastGood?.link)
        this.proven = [one.link, ...this.proven.filter((link) => !sameLink(link, one.link))].slice(
          0,
          1 + MOST_EARLIER,
        );
      this.lastGood = one;
    }
    if (seeker === undefined) return false;
    const to = ended ? backlog.end : Math.min(backlog.end, reception?.settled ?? Infinity);
    const gap = to - this.vouched;
    const patience = reception ? (ended ? SHORTEST_REST : PATIENCE) : 0;
    return gap > patience && this.seek(to, ended, ended && gap <= HELD_BACK, out);
  }

  /** Whether the short gap before `next` may hold another link: a strong frame failed, or what its frames and code leave is not noise. */
  private hasSigns(next: Frame): boolean {
    const { backlog, heldBack, lastGood, reception } = this;
    if (heldBack.some(isStrong)) return true;
    const frames = [...heldBack, next];
    return frames.some((after, i) => {
      const before = frames[i - 1] ?? lastGood;
      const [start, end] = [Math.max(this.vouched, before?.end ?? 0), after.frame.symbol];
      if (end - start < SHORTEST_REST) return false;
      const values = backlog.view(start, end);
      if (!standsOut(values, this.seeker?.noise)) return false;
      const own = before?.link === after.link;
      return (
        !own ||
        standsOut(
          reception?.withoutOwnCode(before, after, { values, start, end }) ?? values,
          this.seeker?.noise,
        )
      );
    });
  }

  /** Ends a gap. */
  private close(out: Frame[]): void {
    this.release(Infinity, out);
    const { own, explained = 0 } = this.search ?? {};
    // Less is often a burst's idling.
    if (own?.signal && this.lastGood && own.signal.symbols - explained > STEP)
      this.tally.missed(own.signal.start, own.signal.symbols - explained);
    this.search = undefined;
  }

  /** Searches the gap up to `to`, which is its end if `last`. With `signs`, its last step spares no effort. */
  private seek(to: number, last: boolean, signs: boolean, out: Frame[]): boolean {
    const { backlog, seeker } = this;
    if (seeker === undefined) return false;
    if (this.search === undefined) {
      const seen = { values: backlog.values, start: backlog.start, end: this.vouched };
      const own = seeker.begin(seen, seen.end, this.reception?.link);
      this.search = { seen, own, scouts: this.scoutsOn(seen), explained: 0 };
    }
    const { search } = this;
    const { seen, own } = search;
    for (let done = false; !done && (last || seen.end + STEP < to); ) {
      done = seen.end + STEP >= to;
      seen.end = Math.max(seen.end, Math.min(to, seen.end + STEP));
      seen.start = backlog.start;
      seen.values = backlog.view(seen.start, seen.end);
      const failing = this.heldBack.some((one) => one.end <= seen.end && isStrong(one));
      const earlier = search.scouts.find((scout) => goodFrames(scout, done) > 0);
      if (done) search.scouts = [];
      const link = earlier?.link ?? own.look(done, failing || (signs && done));
      if (link) {
        search.explained = Infinity;
        this.takeUp(link, Math.max(this.given, seen.end - HISTORY));
        search.scouts = this.scoutsOn(seen);
        return true;
      }
      this.release(seen.end - HELD_BACK, out);
    }
    return false;
  }

  /** They begin where `seen` ends, so that no frame changes the link twice. A frame's place is known only roughly. */
  private scoutsOn(seen: Held): Reception[] {
    const current = this.reception?.link;
    const from = Math.max(this.vouched, seen.end - SHORTEST_REST / 4);
    return this.proven
      .filter((link) => current && !sameLink(link, current))
      .map((link) => new Reception(link, this.context, seen, from));
  }

  private release(before: number, out: Frame[]): void {
    const { heldBack } = this;
    while (heldBack.length > 0 && heldBack[0].end < before) {
      const { frame, end } = heldBack[0];
      this.given = end;
      if (this.search) this.search.explained += end - frame.symbol;
      out.push(heldBack.shift() as Frame);
    }
  }
}
