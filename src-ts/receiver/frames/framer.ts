// Cuts decoded bits into frames that begin with a marker and do not overlap. One that runs to the next
// marker may come in several pieces.
import {
  type Bits,
  type LockEvent,
  MOST_EVENTS,
  type Run,
  type Stage,
  untilItWaits,
  type Waiting,
  type Written,
} from '../stage.js';
import { Decoded } from './decoded.js';
import { type Cut, GridCutter, type GridRules, SLIP_BITS } from './grid.js';
import type { Marker } from './marker.js';
import { cutAtMarkers } from './open-ended.js';

export interface FramerSettings extends Omit<GridRules, 'frameBits'> {
  /** Without it, a frame runs to the next marker. */
  frameBits?: number;
}

const MOST_POSITIONS = 10_000;

export class FrameCount {
  frames = 0;
  /** Of those: how many had a marker too damaged to be found, and how many followed another at once. */
  damaged = 0;
  adjacent = 0;

  /** Returns whether its position is still to be kept. */
  add(damaged: boolean, adjacent: boolean): boolean {
    this.damaged += Number(damaged);
    this.adjacent += Number(adjacent);
    return this.frames++ < MOST_POSITIONS;
  }
}

export class Framer implements Stage<Bits, Written> {
  readonly count = new FrameCount();
  readonly positions: number[] = [];
  readonly events: LockEvent[] = [];
  readonly decoded = new Decoded();
  readonly grid?: GridCutter;
  private readonly work: Waiting<void, Cut>;
  private last?: Cut;
  private lastRun?: Run;
  private lastWasAdjacent = false;

  constructor(
    readonly marker: Marker,
    readonly settings: FramerSettings,
  ) {
    const { frameBits } = settings;
    if (frameBits) this.grid = new GridCutter(marker, { ...settings, frameBits }, this.decoded);
    this.work = this.grid?.cuts() ?? cutAtMarkers(marker, this.decoded);
  }

  push(bits: Bits): Iterable<Written> {
    this.decoded.append(bits);
    return this.ready();
  }

  finish(): Iterable<Written> {
    this.decoded.ended = true;
    return this.ready();
  }

  private *ready(): Generator<Written> {
    for (const cut of untilItWaits(this.work)) {
      const { match, from, to, ends } = cut;
      if (from === match.position) this.note(cut);
      yield { ...this.decoded.queue.slice(from, to, match.inverted), ends };
    }
  }

  private note(cut: Cut): void {
    const { position, inverted, errors } = cut.match;
    const { last, events, count } = this;
    const { run, bit } = this.decoded.origin(position);
    const symbol = run.firstSymbol + Math.round(bit / run.code.rate);
    if (count.frames === 0) this.decoded.sampleFrom(position);
    if (count.add(errors > this.marker.allowedErrors, last?.to === position))
      this.positions.push(position);
    if (last?.match.inverted === !inverted && events.length < MOST_EVENTS)
      events.push({ kind: 'inverted', symbol });
    // A slip of whole steps keeps the code's lock, and shows only here.
    if (
      last &&
      this.lastWasAdjacent &&
      this.lastRun === run &&
      this.slipped(position - last.to) &&
      events.length < MOST_EVENTS
    )
      events.push({ kind: 'realigned', symbol });
    this.lastWasAdjacent = last?.to === position;
    this.lastRun = run;
    this.last = cut;
  }

  /** A frame that a slip has shortened is dropped, which leaves a gap. */
  private slipped(gap: number): boolean {
    const { frameBits } = this.settings;
    if (frameBits === undefined || gap === 0 || gap >= frameBits) return false;
    return Math.min(gap, frameBits - gap) <= SLIP_BITS;
  }
}
