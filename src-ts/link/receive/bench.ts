// The judges of all sources. Candidates are tried before their turn, so that the decoder gets batches. What a candidate gives depends on
// its place alone, so guessing wrongly here costs time and changes no result.
import type { Held } from '../../receiver/backlog.js';
import { MORE, type Waiting } from '../../receiver/stage.js';
import { MARKER_BITS, MISHAP } from '../sources/odds.js';
import { type Candidate, type Context, holds, type Source, type Tried } from '../sources/source.js';
import { Judge, type Setting } from './judge.js';
import type { CandidateQueue } from './queue.js';
import { isMarked } from './verdict.js';

/** Per thread: whole vectors of frames, and few enough for their symbols to stay in cache and their objects to die young. */
const BATCH = { symbols: 1 << 18, least: 32, most: 256 };
const MOST_LOOKED_AHEAD = 1024;

export function batchOf({ frameSymbols }: Source, threads: number): number {
  const frames = Math.min(
    BATCH.most,
    BATCH.least * Math.ceil(BATCH.symbols / frameSymbols / BATCH.least),
  );
  // Starting a thread takes as long as a small batch does.
  return threads > 1 ? 4 * threads * frames : frames;
}

export function nextOf(one: Candidate): Candidate {
  one.next ??= one.source.after(one, 1);
  return one.next;
}

export function previousOf(one: Candidate): Candidate {
  one.previous ??= one.source.after(one, -1);
  return one.previous;
}

export class Bench {
  ended = false;
  readonly judges: ReadonlyMap<Source, Judge>;
  private readonly threads: number;

  constructor(
    readonly sources: readonly Source[],
    context: Context,
    readonly held: Held,
  ) {
    this.judges = new Map(
      sources.map((source) => {
        const variants = sources.filter((other) => other !== source);
        return [source, new Judge(source, variants, context, held)];
      }),
    );
    this.threads = context.threads;
  }

  judgeOf({ source }: Candidate): Judge {
    return this.judges.get(source) as Judge;
  }

  /** Waits for all that it is decoded from. False if the input ends within it. */
  *arrives(one: Candidate): Waiting<boolean> {
    while (!this.isAtHand(one) && !this.ended) yield MORE;
    return this.isAtHand(one);
  }

  /** Whether the verdict on it needs symbols that are still to come, as a longer kind of frame may be its rival. */
  awaits(one: Tried): boolean {
    return (
      this.sources.length > 1 && !this.ended && this.held.end < this.judgeOf(one).jury.reads(one)
    );
  }

  /**
   * The frame that its check and the verdict make of it, if that is good. A slip may have moved it.
   * With no marker at either end, it must first have `outlasted` the places that overlap it.
   */
  decide(one: Tried, setting: Setting, outlasted = false): Tried | undefined {
    const judge = this.judgeOf(one);
    const { jury } = judge;
    if (!judge.passes(one, setting) && !jury.mayMend(one)) return undefined;
    const due = setting.distance === 1 && !setting.backward;
    if (!outlasted && !isMarked(one, due) && !(due && one.decoding.next >= MISHAP.edge))
      return undefined;
    const verdict = jury.decide(one, due);
    if (typeof verdict !== 'string') return verdict;
    if (holds(one.checked)) one.checked = { ...one.checked, outcome: verdict };
    return undefined;
  }

  /** Tries `first` and the frames after it: more of them, the longer the row has been. */
  tryRow(first: Candidate, row: number): void {
    const most = row < 2 ? 1 : Math.min(8 * row, batchOf(first.source, this.threads));
    const batch = [first];
    while (batch.length < most && this.isAtHand(nextOf(batch[batch.length - 1])))
      batch.push(nextOf(batch[batch.length - 1]));
    this.try(batch);
  }

  /** Tries `first` and those that follow it in the queue, but for those that a likely frame covers. */
  tryQueue(first: Candidate, queue: CandidateQueue): void {
    const ready = [first];
    for (
      let i = 0, one = queue.peek();
      one && i < MOST_LOOKED_AHEAD && this.isAtHand(one);
      one = queue.peek(++i)
    )
      if ((one.due === one.symbol) === (first.due === first.symbol)) ready.push(one);
    const open = (one: Candidate): boolean => !one.decoding && !one.ruledOut;
    const isStrong = ({ seen }: Candidate): boolean => seen >= MARKER_BITS.sure;
    const strong = ready
      .filter((one) => isStrong(one) && open(one))
      .slice(0, batchOf(first.source, this.threads));
    this.probe(strong);
    this.try(strong.filter(open));

    const rest: Candidate[] = [];
    let covered = -Infinity;
    for (const one of ready) {
      if (one.symbol < covered) continue;
      if (open(one) && one !== first && isStrong(one)) break;
      if (open(one)) rest.push(one);
      if (!isStrong(one) || one.checked?.outcome !== 'passed') continue;
      if (previousOf(one).symbol >= Math.max(covered, first.symbol)) rest.push(previousOf(one));
      if (this.isAtHand(nextOf(one))) rest.push(nextOf(one));
      covered = one.end;
    }
    this.probe(rest);
    const most = 4 * batchOf(first.source, this.threads);
    this.try(rest.filter(open).slice(0, most));
  }

  private isAtHand({ end, source }: Candidate): boolean {
    return end + (this.ended ? 0 : source.margin) <= this.held.end;
  }

  private probe(candidates: Candidate[]): void {
    for (const source of this.judges.keys()) {
      const doubtful = candidates.filter((one) => one.source === source && one.shortfall > 0);
      if (doubtful.length > 0) source.finder?.probe?.(this.held, doubtful);
    }
  }

  private try(candidates: Candidate[]): void {
    for (const [source, judge] of this.judges)
      judge.try(candidates.filter((one) => one.source === source && !one.decoding));
  }
}
