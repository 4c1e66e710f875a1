// Decides which candidates are frames. It has two states: while it follows, each frame says where the
// next one lies; when that one is not there, it searches.
import type { Held } from '../../receiver/backlog.js';
import { MORE, untilItWaits, type Waiting } from '../../receiver/stage.js';
import { type Blocked, leastPresent, type Shape } from '../shape.js';
import { GOES_ON, MISHAP, MOST_PLACED, SAME_GRID } from '../sources/odds.js';
import {
  Candidate,
  type Checked,
  type Context,
  holds,
  type Source,
  type Tried,
} from '../sources/source.js';
import { Bench, nextOf, previousOf } from './bench.js';
import type { Setting } from './judge.js';
import { CandidateQueue } from './queue.js';
import { overlapOf, Search } from './search.js';
import { isMarked, reachOf } from './verdict.js';

export interface Found {
  candidate: Tried;
  checked: Checked;
  good: boolean;
  /** Whether it begins where the one before it ended. */
  adjacent: boolean;
  /** Whether it lies exactly where that one said, and whether the code went on there. */
  expected: boolean;
  unbroken: boolean;
  /** How many frames an outage right before it must have held. */
  missed: number;
}

export class Receiver {
  private readonly bench: Bench;
  private readonly queue: CandidateQueue;
  private readonly work: Waiting<void>;
  /** How far before a place its symbols are read, and how far back a search may still place frames. */
  readonly margin: number;
  private readonly reach: number;
  private readonly found: Found[] = [];
  private search?: Search;
  private last?: Tried;
  /** How many of the last frames followed each other at once, by their markers or their check. */
  private row = 0;
  private earlierChance = 0;
  /** Whether the sender went on to idle after the last frame. */
  private idled = false;

  /** `held` grows, and keeps what lies from `oldest` on. The next frame may begin at `free`. */
  constructor(
    sources: readonly Source[],
    context: Context,
    held: Held,
    private free: number,
  ) {
    this.bench = new Bench(sources, context, held);
    this.queue = new CandidateQueue(sources.flatMap(({ finder }) => finder ?? []));
    this.margin = Math.max(
      ...sources.map((source) => {
        const { margin, finder } = source;
        return Math.max(reachOf(source), margin + (finder ? finder.before + finder.cell : 0));
      }),
    );
    this.reach = (MOST_PLACED + 2) * Math.max(...sources.map(({ frameSymbols }) => frameSymbols));
    this.work = sources[0].finder
      ? this.run()
      : this.takeAll(new Candidate(sources[0], free, 0, 0));
  }

  /** No frame that is still to come begins before this. */
  get oldest(): number {
    return Math.floor(Math.max(this.free, (this.search?.position ?? 0) - this.reach) - this.margin);
  }

  /** Until a search has gone a frame's length past the last frame. */
  get locked(): boolean {
    const { last, search } = this;
    return last !== undefined && (search?.position ?? 0) < last.end + last.source.frameSymbols;
  }

  /** Whether the code goes on after the last frame, as far as is known. */
  get unbroken(): boolean {
    const next = this.last?.next?.decoding;
    return !next || next.fit.score >= GOES_ON * (this.last as Tried).decoding.fit.score;
  }

  /** How many good frames chance alone would have given so far. */
  get byChance(): number {
    const searched = this.search?.searched ?? 0;
    return [...this.bench.judges.values()].reduce(
      (sum, judge) => sum + judge.byChance(searched),
      this.earlierChance,
    );
  }

  get sawCode(): boolean {
    return (
      this.last !== undefined || [...this.bench.judges.values()].some(({ sawCode }) => sawCode)
    );
  }

  /** The frames that the input so far settles. */
  advance(ended: boolean): Found[] {
    this.bench.ended = ended;
    untilItWaits(this.work).next();
    return this.found.splice(0);
  }

  private *run(): Waiting<void> {
    for (;;) {
      this.earlierChance = this.byChance;
      this.search = new Search(this.bench, this.queue, this.free, this.last, this.row);
      const result = yield* this.search.run();
      for (const short of this.search.cutShort) {
        this.emit(short, false);
        this.free = short.symbol + 1;
      }
      if (result === undefined) return;
      const { one, setting, good } = result;
      const missed = yield* this.placeBefore(one);
      if (good) this.emit(one, true, missed);
      else yield* this.conclude(one, setting, missed);
      const next = yield* this.follow();
      this.idled =
        next !== undefined && !isMarked(next, true) && this.bench.judgeOf(next).jury.idles(next);
    }
  }

  /** Returns the first place that holds no good frame. */
  private *follow(): Waiting<Tried | undefined> {
    const { bench } = this;
    const setting = { distance: 1, row: 0 };
    while (this.last) {
      const one = nextOf(this.last) as Tried;
      if (!one.decoding && !(yield* bench.arrives(one))) return undefined;
      if (!one.decoding) bench.tryRow(one, this.row);
      const judge = bench.judgeOf(one);
      setting.row = this.row;
      if (judge.checked) {
        if (one.checked.outcome === 'failed' && one.decoding.shows) judge.retry(one, true);
        while (bench.awaits(one)) yield MORE;
        const good = bench.decide(one, setting);
        if (good === undefined) return one;
        this.emit(good, true);
      } else {
        if (!judge.continues(one, this.row)) return one;
        judge.retry(one, true);
        this.emit(one, true);
      }
    }
    return undefined;
  }

  /** For frames that lie end to end. */
  private *takeAll(first: Candidate): Waiting<void> {
    const judge = this.bench.judgeOf(first);
    const shape = first.source.shape as Shape<Blocked>;
    const least = leastPresent(shape);
    for (let one = first as Tried; one.decoding || (yield* this.bench.arrives(one)); ) {
      if (!one.decoding) this.bench.tryRow(one, Infinity);
      judge.retry(one, true);
      const { fit } = one.decoding;
      const evident = fit.present >= least;
      if (evident) this.earlierChance += shape.body.parts.count * judge.byNoise(one) || 0;
      this.emit(one, evident && (judge.checked ? holds(one.checked) : judge.fits(one)));
      one = nextOf(one) as Tried;
    }
  }

  /** Gives out the frames that lie before one on its grid. Returns how many more an outage must have held. */
  private *placeBefore(one: Tried): Waiting<number> {
    const { last } = this;
    const { source } = one;
    const judge = this.bench.judgeOf(one);
    const tried = (other: Candidate): Tried => {
      if (!other.decoding) judge.try([other]);
      return other as Tried;
    };
    const followed = one.decoding.next >= Math.min(source.markerBits, MISHAP.edge);
    const frames = last?.source === source ? (one.symbol - last.symbol) / source.frameSymbols : 0;
    const between = Math.round(frames) - 1;
    const inRow = last !== undefined && between > 0 && (this.row > 1 || followed);
    if (inRow && between <= MOST_PLACED && source.after(last, between + 1).sameAs(one)) {
      for (let i = 0, other = nextOf(last); i < between; i++, other = nextOf(other))
        yield* this.conclude(tried(other), { distance: 1, row: 2 }, 0, this.idled);
      return 0;
    }
    const earlier: Tried[] = [];
    const setting = { distance: 1, backward: true, row: followed ? 2 : 1 };
    let kept = 0;
    for (
      let other = previousOf(one);
      earlier.length < MOST_PLACED && other.symbol >= this.free;
      other = previousOf(other)
    ) {
      const before = tried(other);
      earlier.push(before);
      setting.distance = earlier.length - kept;
      if (judge.believes(before, setting, true)) [kept, setting.row] = [earlier.length, 2];
      else if (!judge.fits(before)) break;
    }
    const outage =
      inRow && !this.idled && this.row > 1 && Math.abs(frames - between - 1) <= SAME_GRID / 2;
    let missed = outage ? Math.max(0, between - kept) : 0;
    for (const before of earlier.slice(0, kept).reverse()) {
      yield* this.conclude(before, { distance: 1, row: 2, backward: true }, missed);
      missed = 0;
    }
    return missed;
  }

  /** Gives out a frame that is believed to be there, after its second tries. Where the sender was `idling`, nothing was lost. */
  private *conclude(one: Tried, setting: Setting, missed = 0, idling = false): Waiting<void> {
    const judge = this.bench.judgeOf(one);
    judge.retry(one, this.adjoins(one));
    while (this.bench.awaits(one)) yield MORE;
    const good = judge.checked ? this.bench.decide(one, setting, true) : undefined;
    const passed = judge.checked ? good !== undefined : judge.fits(one);
    const idle = (idling || one.checked.outcome === 'fill') && !isMarked(one, setting.distance > 0);
    if (passed || !idle) this.emit(good ?? one, passed, missed);
    else this.free = Math.max(this.free, one.symbol + 1);
  }

  private adjoins({ symbol }: Candidate): boolean {
    return this.last !== undefined && Math.abs(symbol - this.last.end) <= 1;
  }

  private emit(one: Tried, good: boolean, missed = 0): void {
    const { last } = this;
    const { decoding, checked, source } = one;
    const judge = this.bench.judgeOf(one);
    const adjacent = this.adjoins(one);
    const marked = decoding.shows && last?.decoding.shows;
    this.row = adjacent ? this.row + Number(marked || (good && judge.checked)) : 1;
    this.queue.stated ||= good && !one.unstated && (judge.checked || this.row > 2);
    judge.accepted(one, this.row);
    const expected = last?.next?.sameAs(one) === true;
    this.found.push({
      candidate: one,
      checked,
      good,
      adjacent,
      expected,
      unbroken: this.unbroken,
      missed,
    });
    this.last = one;
    // Whoever keeps one frame must not keep all that follow.
    if (last) last.next = undefined;
    one.previous = undefined;
    // Where the next frame had begun, its last bytes were corrected, or every other symbol was overruled.
    const overruled = source.interleaved ? 3 * decoding.fit.wrong : 0;
    const overlap =
      good && judge.checked ? overlapOf(one, checked.correctedBytes) + overruled : overlapOf(one);
    this.free = Math.max(
      one.symbol + 1,
      Math.ceil(one.end - Math.min(overlap, source.frameSymbols / (overruled ? 2 : 4))),
    );
  }
}
