// Cuts decoded bits into frames that begin with a marker and do not overlap.
import {
  type Bits,
  type LockEvent,
  MOST_EVENTS,
  type Packed,
  type Run,
  type Stage,
  untilItWaits,
  type Waiting,
} from '../stage.js';
import { Decoded } from './decoded.js';
import { type Cut, GridCutter, type GridRules, SLIP_BITS } from './grid.js';
import type { Marker } from './marker.js';
import { cutAtMarkers } from './open-ended.js';

/** A frame the right way up. One that runs to the next marker may come in several pieces. */
export interface Frame extends Packed {
  ends: boolean;
  /** Where the piece starts: among all decoded bits, among its run's, and about where in the input. */
  position: number;
  run: Run;
  bit: number;
  symbol: number;
  inverted: boolean;
  turn: number;
}

export interface FramerSettings extends Omit<GridRules, 'frameBits'> {
  /** Without it, a frame runs to the next marker. */
  frameBits?: number;
}

const MOST_POSITIONS = 10_000;

export class Framer implements Stage<Bits, Frame> {
  frames = 0;
  /** Of those: how many had a marker too damaged to be found, and how many followed another at once. */
  damaged = 0;
  adjacent = 0;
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

  push(bits: Bits): Iterable<Frame> {
    this.decoded.append(bits);
    return this.ready();
  }

  finish(): Iterable<Frame> {
    this.decoded.ended = true;
    return this.ready();
  }

  private *ready(): Generator<Frame> {
    for (const cut of untilItWaits(this.work)) {
      const { match, from, to, ends } = cut;
      const { run, bit } = this.decoded.origin(from);
      const symbol = run.firstSymbol + Math.round(bit / run.code.rate);
      if (from === match.position) this.count(cut, symbol, run);
      const { inverted, turn } = match;
      const { bytes, count } = this.decoded.queue.slice(from, to, inverted);
      yield { bytes, count, ends, position: from, run, bit, symbol, inverted, turn };
    }
  }

  private count(cut: Cut, symbol: number, run: Run): void {
    const { position, inverted, errors } = cut.match;
    const { last, events } = this;
    if (this.frames === 0) this.decoded.sampleFrom(position);
    if (this.frames++ < MOST_POSITIONS) this.positions.push(position);
    if (errors > this.marker.allowedErrors) this.damaged++;
    if (last?.to === position) this.adjacent++;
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
