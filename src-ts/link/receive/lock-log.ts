// What happened between the frames of an unbroken code: fades, slips and phase jumps.
import { registersOf } from '../../code/registers.js';
import { TURN } from '../../engine/frames.js';
import { type LockEvent, MOST_EVENTS } from '../../receiver/stage.js';
import { SLIP_BITS } from '../sources/odds.js';
import { type Candidate, NEGATED } from '../sources/source.js';
import type { Found } from './receiver.js';

/** A shorter gap is not called a loss of lock. */
const FADE_SYMBOLS = 1024;
/** The code goes on after a frame if the next frame's length fits this well beside it. */
export const GOES_ON = 0.7;

const isNegated = ({ orientation }: Candidate): boolean => (orientation & TURN.negateEven) !== 0;

/** Equal for candidates that one decoder would give, but for their polarity. */
function alignmentOf(one: Candidate): number {
  const registers = registersOf(one.source.shape.code);
  const period = registers.symbolsIn(registers.periodSteps);
  const skip = (one.symbol - registers.symbolsIn(one.phase) + period) % period;
  return 16 * skip + (one.orientation ^ (isNegated(one) ? NEGATED : 0));
}

export class LockLog {
  readonly events: LockEvent[] = [];
  /** Those that only frames can show: a change of polarity, and a slip of whole steps. */
  readonly frameEvents: LockEvent[] = [];
  private last?: Found;

  /** `inInput` takes a position among the coded symbols to one in the input. */
  constructor(private readonly inInput: (symbol: number) => number) {}

  add(found: Found): void {
    const { last } = this;
    const { candidate: one } = found;
    this.last = found;
    if (last === undefined || found.expected || one.source.fitPlaces) return;
    const { candidate: before } = last;
    const gap = one.symbol - before.end;
    const aligned = alignmentOf(one) === alignmentOf(before);
    const faded = gap > FADE_SYMBOLS && found.expectedFit <= GOES_ON * before.decoding.fit.score;
    if (faded) this.report('lost', before.end);
    if (!aligned || faded) this.report(aligned ? 'regained' : 'realigned', one.symbol);
    if (!aligned) return;
    if ((isNegated(one) !== one.inverted) !== (isNegated(before) !== before.inverted))
      this.report('inverted', one.symbol, true);
    // A frame that the slip shortened is given out as lost, or not at all.
    const slip = Math.min(Math.abs(gap), Math.abs(gap - one.source.frameSymbols));
    if (last.adjacent && slip > 1 && slip * one.source.shape.code.rate <= SLIP_BITS)
      this.report('realigned', one.symbol, true);
  }

  /** `nextFit` is that of the place after the last frame. */
  end(nextFit: number): void {
    const { last } = this;
    if (
      last?.candidate.source.fitPlaces === false &&
      nextFit <= GOES_ON * last.candidate.decoding.fit.score
    )
      this.report('lost', last.candidate.end);
  }

  private report(kind: LockEvent['kind'], symbol: number, inFrames = false): void {
    const event = { kind, symbol: this.inInput(symbol) };
    if (this.events.length < MOST_EVENTS) this.events.push(event);
    if (inFrames && this.frameEvents.length < MOST_EVENTS) this.frameEvents.push(event);
  }
}
