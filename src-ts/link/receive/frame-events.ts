// What happened between the frames of an unbroken code: fades, slips and phase jumps.
import { registersOf } from '../../code/registers.js';
import { TURN } from '../../engine/frames.js';
import { NEGATED } from '../../receiver/search/alignment.js';
import type { EventLog, LockEvent } from '../../receiver/stage.js';
import { FADE_SYMBOLS, SLIP_BITS } from '../sources/odds.js';
import type { Candidate } from '../sources/source.js';
import type { Found } from './receiver.js';

const isNegated = ({ orientation }: Candidate): boolean => (orientation & TURN.negateEven) !== 0;

/** Equal for candidates that one decoder would give, but for their polarity. */
function alignmentOf(one: Candidate): number {
  const registers = registersOf(one.source.shape.code);
  const period = registers.symbolsIn(registers.periodSteps);
  const skip = (one.symbol - registers.symbolsIn(one.phase) + period) % period;
  return 16 * skip + (one.orientation ^ (isNegated(one) ? NEGATED : 0));
}

export class FrameEvents {
  private last?: Found;
  private inverted?: boolean;

  /** `inInput` takes a position among the coded symbols to one in the input. */
  constructor(
    private readonly log: EventLog,
    private readonly inInput: (symbol: number) => number,
  ) {}

  /** With `locked`, a lock reports what it can see, and `realigned` says that it has since the last frame. */
  add(found: Found, locked = false, realigned = false): void {
    const { last } = this;
    const { candidate: one } = found;
    this.last = found;
    if (one.source.fitPlaces) return;
    const aligned = !last || found.expected || alignmentOf(one) === alignmentOf(last.candidate);
    if (!aligned) this.inverted = undefined;
    if (last && !found.expected && !realigned) {
      const gap = one.symbol - last.candidate.end;
      const faded = !locked && gap > FADE_SYMBOLS && !found.unbroken;
      // A frame that the slip shortened is given out as lost, or not at all.
      const slip = Math.min(Math.abs(gap), Math.abs(gap - one.source.frameSymbols));
      const slipped = last.adjacent && slip > 1 && slip * one.source.shape.code.rate <= SLIP_BITS;
      if (faded) this.report('lost', last.candidate.end);
      if (!aligned || slipped)
        this.report('realigned', last.candidate.decoding.joint ?? one.symbol);
      else if (faded) this.report('regained', one.symbol);
    }
    this.turned(isNegated(one) !== one.inverted, one.symbol);
  }

  /** Hears of each frame's polarity. */
  turned(inverted: boolean, symbol: number): void {
    if (this.inverted === !inverted) this.report('inverted', symbol);
    this.inverted = inverted;
  }

  end(unbroken: boolean): void {
    const { candidate } = this.last ?? {};
    if (candidate && !candidate.source.fitPlaces && !unbroken) this.report('lost', candidate.end);
  }

  private report(kind: LockEvent['kind'], symbol: number): void {
    this.log.add({ kind, symbol: this.inInput(symbol) });
  }
}
