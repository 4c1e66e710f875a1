// One search for the next frame. Every place that a source proposes is tried in order, and so are those on
// the last frame's grid, until one is good, or is believed and has outlasted the rivals that overlap it.
import { TURN } from '../../engine/frames.js';
import { NEGATED } from '../../receiver/search/alignment.js';
import { MORE, type Waiting } from '../../receiver/stage.js';
import { MARKER_BITS, MOST_PLACED, SLIP_BITS } from '../sources/odds.js';
import type { Candidate, Tried } from '../sources/source.js';
import { type Bench, nextOf } from './bench.js';
import type { Setting } from './judge.js';
import type { CandidateQueue } from './queue.js';

const MOST_REMEMBERED = 1 << 12;

/** A candidate that is believed, and how it lay when its turn came. */
interface Claim {
  one: Tried;
  setting: Setting;
}

/** That of a slip and of some bytes. */
export const overlapOf = ({ source }: Candidate, bytes = 0): number =>
  (SLIP_BITS + 8 * bytes) / source.shape.code.rate;

/** Where polarity is voted on later, an inverted marker must not break a row's evidence. */
function keyOf({ symbol, orientation, reading, source }: Candidate): number {
  const negated = source.anyTurn && (orientation & TURN.negateEven) !== 0;
  return 32 * symbol + 2 * (negated ? orientation ^ NEGATED : orientation) + reading;
}

export class Search {
  /** Frames that lay where one was due, but that a later one overlaps. */
  readonly cutShort: Tried[] = [];
  /** Candidates before this have been dealt with. */
  position: number;
  /** In frame lengths, how much signal it has been through. */
  searched = 0;
  private claim?: Claim;
  private onGrid?: Candidate;
  /** Along the grid: that of the last candidate taken from it, and that of the last candidate taken, or 0. */
  private gridDistance = 0;
  private distance = 0;
  private readonly signalAtStart: number;
  private searchedTo = 0;
  /** The evidence that earlier markers give to the places a frame after them. */
  private readonly expected = new Map<number, number>();

  /** Frames may begin at `free`. `last` ended a row of `row`. */
  constructor(
    private readonly bench: Bench,
    private readonly queue: CandidateQueue,
    private readonly free: number,
    last: Candidate | undefined,
    private readonly row: number,
  ) {
    queue.skipTo(free);
    this.position = free;
    this.signalAtStart = this.signalBefore(free);
    this.onGrid = last && nextOf(last);
  }

  /** Nothing if the input ends first. */
  *run(): Waiting<(Claim & { good?: boolean }) | undefined> {
    const { bench } = this;
    for (;;) {
      const { claim } = this;
      const one = yield* this.take(claim ? this.limitOf(claim.one) : Infinity);
      if (one === undefined) {
        if (!claim || bench.judgeOf(claim.one).believes(claim.one, claim.setting, true))
          return claim;
        this.claim = undefined;
      } else if (this.canWin(one) && (yield* this.tried(one))) {
        const setting = {
          distance: this.distance,
          row: this.row,
          searched: this.searched,
        };
        if (setting.distance === 0) one.preceded += this.expected.get(keyOf(one)) ?? 0;
        bench.judgeOf(one).clearOfNoise(one as Tried, setting);
        while (bench.awaits(one as Tried)) yield MORE;
        const good = bench.decide(one as Tried, setting);
        if (good === undefined) this.weigh({ one: one as Tried, setting });
        else return { one: this.displaceBy(good), setting, good: true };
      }
    }
  }

  private moveTo(symbol: number): void {
    this.position = Math.max(this.position, symbol);
    const signal = this.signalBefore(this.position) - this.signalAtStart;
    this.searched = Math.max(this.searched, signal / this.bench.sources[0].frameSymbols);
  }

  private signalBefore(symbol: number): number {
    return this.bench.sources[0].signalBefore?.(symbol) ?? 0;
  }

  private weigh(claim: Claim): void {
    const { one, setting } = claim;
    const judge = this.bench.judgeOf(one);
    const earlier = this.claim;
    // A slip shortens a frame, which then holds the start of the next.
    const wins =
      earlier === undefined ||
      one.symbol >= earlier.one.end - overlapOf(one) ||
      judge.outweighs(one, earlier.one, earlier.setting.distance > 0);
    if (wins && judge.believes(one, setting, earlier !== undefined)) {
      this.displaceBy(one);
      this.claim = claim;
    } else if (judge.fits(one)) {
      this.remember(one);
    }
  }

  /** For a place in the signal that seems to hold no frame. */
  private remember(one: Tried): void {
    const { expected } = this;
    const { source, decoding } = one;
    this.bench.judgeOf(one).lookForCode(one);
    if (one.symbol >= this.searchedTo)
      [this.searched, this.searchedTo] = [this.searched + 1, one.end];
    if (expected.size > MOST_REMEMBERED) expected.clear();
    if (decoding.shows && !source.fitPlaces)
      expected.set(keyOf(nextOf(one)), one.preceded + decoding.marker - Math.log2(source.choices));
  }

  /** A claim that another overlaps was a false start, unless it lay where a frame was due. */
  private displaceBy(winner: Tried): Tried {
    const { one, setting } = this.claim ?? {};
    if (
      one?.decoding.shows &&
      setting?.distance &&
      winner.symbol > one.symbol + one.source.frameSymbols / 4
    )
      this.cutShort.push(one);
    return winner;
  }

  /** Without a check, a far poorer marker cannot. */
  private canWin(one: Candidate): boolean {
    const { claim } = this;
    return (
      !claim ||
      this.bench.judgeOf(one).checked ||
      this.distance > 0 ||
      one.seen + MARKER_BITS.hint >= claim.one.decoding.marker
    );
  }

  /** A claim's rivals are due before this. */
  private limitOf(one: Tried): number {
    const withinBit = Math.ceil(1 / one.source.shape.code.rate - 1);
    return one.end - (this.bench.judgeOf(one).checked ? overlapOf(one) : withinBit);
  }

  private *tried(one: Candidate): Waiting<boolean> {
    if (one.ruledOut || !(yield* this.bench.arrives(one))) return false;
    if (!one.decoding) this.bench.tryQueue(one, this.queue);
    return !one.ruledOut;
  }

  /** The next candidate, if it is due before `limit`. */
  private *take(limit: number): Waiting<Candidate | undefined> {
    const { queue, bench } = this;
    for (;;) {
      const { onGrid } = this;
      const queued = queue.peek();
      const one = onGrid && onGrid.due <= (queued?.due ?? Infinity) ? onGrid : queued;
      const { frontier } = queue;
      const next = Math.min(frontier, one?.due ?? Infinity, this.claim?.one.symbol ?? Infinity);
      if (next < Infinity) this.moveTo(next);
      if (frontier < Infinity && frontier <= Math.min(limit, one?.due ?? Infinity)) {
        if (!queue.extend(bench.held, bench.ended)) yield MORE;
      } else if (one === undefined || one.due >= limit) {
        return undefined;
      } else if (one === onGrid) {
        return this.takeOnGrid(one);
      } else {
        queue.drop();
        this.distance = 0;
        if (one.symbol >= this.free && !(one.unstated && queue.stated)) return one;
      }
    }
  }

  private takeOnGrid(one: Candidate): Candidate {
    const { queue } = this;
    // A source may have proposed the same place.
    for (let i = 0, other = queue.peek(); other?.due === one.due; other = queue.peek(++i)) {
      if (!other.sameAs(one)) continue;
      one.seen = other.seen;
      other.ruledOut = true;
    }
    this.distance = ++this.gridDistance;
    this.onGrid = this.distance < (this.row > 1 ? MOST_PLACED : 1) ? nextOf(one) : undefined;
    return one;
  }
}
