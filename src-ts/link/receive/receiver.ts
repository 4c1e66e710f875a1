// Decides which candidates are frames. It has two states: while it follows, each frame says where the
// next one lies; when that one is not there, it searches.
import type { Held } from '../../receiver/backlog.js';
import { untilItWaits, type Waiting } from '../../receiver/stage.js';
import { MOST_PLACED } from '../sources/odds.js';
import { Candidate, type Context, type Cut, type Source } from '../sources/source.js';
import { Bench, nextOf, previousOf } from './bench.js';
import type { Tried } from './judge.js';
import { CandidateQueue } from './queue.js';
import { overlapOf, Search } from './search.js';

export interface Found {
  candidate: Candidate;
  cut: Cut;
  good: boolean;
  /** Whether it begins where the one before it ended. */
  adjacent: boolean;
  /** Whether it lies exactly where that one said, and how well that place fitted the code. */
  expected: boolean;
  expectedFit: number;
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

  /** `held` grows, and keeps what lies from `oldest` on. The next frame may begin at `free`. */
  constructor(
    sources: readonly Source[],
    context: Context,
    held: Held,
    private free: number,
  ) {
    this.bench = new Bench(sources, context, held, free);
    this.queue = new CandidateQueue(sources.flatMap(({ finder }) => finder ?? []));
    this.margin = Math.max(
      ...sources.map(({ margin, finder }) => margin + (finder ? finder.before + finder.cell : 0)),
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

  /** That of the place after the last frame, if it has been tried. */
  get nextFit(): number {
    return this.last?.next?.cut?.fit ?? Infinity;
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
      this.search = new Search(this.bench, this.queue, this.free, this.last, this.row);
      const one = yield* this.search.run();
      for (const short of this.search.cutShort) this.emit(short, false);
      if (one === undefined) return;
      this.accept(one);
      yield* this.follow(one);
    }
  }

  private *follow(first: Tried): Waiting<void> {
    const { bench } = this;
    const judge = bench.judgeOf(first);
    const setting = { distance: 1, row: 0, searched: 0, contested: false, beside: 0 };
    for (let one = nextOf(first); one.cut || (yield* bench.arrives(one)); one = nextOf(one)) {
      if (!one.cut) bench.tryRow(one, this.row);
      setting.row = this.row;
      if (!judge.continues(one as Tried, setting)) return;
      this.emit(one as Tried);
    }
  }

  /** For frames that lie end to end. */
  private *takeAll(first: Candidate): Waiting<void> {
    for (let one = first; one.cut || (yield* this.bench.arrives(one)); one = nextOf(one)) {
      if (!one.cut) this.bench.tryRow(one, Infinity);
      this.emit(one as Tried);
    }
  }

  /** Gives out a frame that the search found, after those that lie before it on its grid. */
  private accept(one: Tried): void {
    const { last } = this;
    const { source } = one;
    const judge = this.bench.judgeOf(one);
    const tried = (other: Candidate): Tried => {
      if (!other.cut) judge.try([other]);
      return other as Tried;
    };
    const followed = one.cut.nextEvidence > 0;
    const inRow = this.row > 1 || followed;
    const between = last ? Math.round((one.symbol - last.symbol) / source.frameSymbols) - 1 : 0;
    if (
      last?.source === source &&
      inRow &&
      between > 0 &&
      between <= MOST_PLACED &&
      source.after(last, between + 1).sameAs(one)
    ) {
      for (let i = 0; i < between; i++) this.emit(tried(nextOf(this.last as Tried)));
    } else {
      const earlier: Tried[] = [];
      const setting = {
        distance: 1,
        backward: true,
        row: followed ? 2 : 1,
        searched: 0,
        contested: false,
        beside: one.cut.fit,
      };
      let kept = 0;
      for (
        let other = previousOf(one);
        earlier.length < MOST_PLACED && other.symbol >= this.free;
        other = previousOf(other)
      ) {
        const before = tried(other);
        earlier.push(before);
        setting.distance = earlier.length - kept;
        if (judge.passes(before, setting) || judge.believes(before, setting, true))
          [kept, setting.row] = [earlier.length, 2];
        else if (!judge.fits(before)) break;
      }
      for (const before of earlier.slice(0, kept).reverse()) this.emit(before);
    }
    this.emit(one);
  }

  /** Unless it is `whole`, it is lost whatever its check says. */
  private emit(one: Tried, whole = true): void {
    const { last } = this;
    const judge = this.bench.judgeOf(one);
    const adjacent = last !== undefined && Math.abs(one.symbol - last.end) <= 1;
    if (whole && judge.checked) judge.retry(one);
    if (whole && !judge.checked) judge.trim(one, !adjacent);
    const good = whole && one.cut.holds && (judge.checked ? one.cut.present > 0 : judge.fits(one));
    this.row = adjacent
      ? this.row + Number((one.cut.shows && last.cut.shows) || (good && judge.checked))
      : 1;
    this.queue.stated ||= good && !one.unstated && (judge.checked || this.row > 2);
    judge.accepted(one, this.row);
    this.found.push({
      candidate: one,
      cut: one.cut,
      good,
      adjacent,
      expected: last?.next?.sameAs(one) === true,
      expectedFit: this.nextFit,
    });
    this.last = one;
    // Whoever keeps one frame must not keep all that follow.
    if (last) last.next = undefined;
    one.previous = undefined;
    // Its last bytes may have been corrected because the next frame had begun.
    const overlap = overlapOf(one, good ? one.cut.correctedBytes : 0);
    this.free = Math.max(
      one.symbol + 1,
      Math.ceil(one.end - Math.min(overlap, one.source.frameSymbols / 4)),
    );
    if (!whole) this.free = one.symbol + 1;
  }
}
