// Cuts decoded bits into frames that begin with a marker and do not overlap. Those of one length come from
// the link receiver. One that runs to the next marker may come in several pieces.
import { FrameEvents } from '../link/receive/frame-events.js';
import { type Found, Receiver } from '../link/receive/receiver.js';
import { DecodedBits } from '../link/sources/decoded-bits.js';
import { FIT_SCORE } from '../link/sources/odds.js';
import type { Context } from '../link/sources/source.js';
import { Decoded } from '../receiver/frames/decoded.js';
import type { Marker } from '../receiver/frames/marker.js';
import { cutAtMarkers } from '../receiver/frames/open-ended.js';
import {
  type Bits,
  EventLog,
  type Run,
  type Stage,
  untilItWaits,
  type Written,
} from '../receiver/stage.js';

const MOST_POSITIONS = 10_000;

/** Decides which of the receiver's frames are written, and counts what became of them. */
export class FrameCount {
  frames = 0;
  /** Of those: how many had a marker too damaged to be found, and how many followed another at once. */
  damaged = 0;
  adjacent = 0;
  /** Where the first begin, in bits. */
  readonly positions: number[] = [];
  /** How many were left out because the next began within them, and how long the last was. */
  overlapped = { count: 0, frameBits: 0 };
  /** How many were left out because too many in a row had no marker, and because only their marker was like a frame's. */
  unmarked = 0;
  unfit = 0;
  private lastLeftOut?: { position: number; end: number };

  /** If it is `strict`, no marker may have more errors than allowed, whatever its neighbours say. */
  constructor(private readonly strict: boolean) {}

  add(position: number, shows: boolean, adjacent: boolean): void {
    this.damaged += Number(!shows);
    this.adjacent += Number(adjacent);
    if (this.frames++ < MOST_POSITIONS) this.positions.push(position);
  }

  /** Returns whether it is written. */
  take({ candidate, good, adjacent, missed }: Found, position: number, frameBits: number): boolean {
    const { shows, next, fit } = candidate.decoding;
    const { lastLeftOut: last, overlapped } = this;
    if (last && last.end > position + 1)
      this.overlapped = { count: overlapped.count + 1, frameBits: position - last.position };
    this.unmarked += missed;
    // A short frame in a weak row may fit no better than noise, and still lie between two markers.
    const written = (good || (shows && next > 0)) && (shows || !this.strict);
    this.lastLeftOut = written ? undefined : { position, end: position + frameBits };
    if (written) this.add(position, shows, adjacent);
    else this.unfit += Number(shows && fit.score < FIT_SCORE);
    return written;
  }
}

export class Framer implements Stage<Bits, Written> {
  readonly decoded = new Decoded();
  readonly log = new EventLog();
  private readonly events = new FrameEvents(this.log, (position) =>
    this.decoded.symbolOf(position),
  );
  private lastRun?: Run;
  private readonly receiver?: Receiver;
  private readonly pieces: ReturnType<typeof cutAtMarkers>;

  /** Without `frameBits`, a frame runs to the next marker. */
  constructor(
    marker: Marker,
    private readonly frameBits: number | undefined,
    private readonly count: FrameCount,
    context: Context,
  ) {
    const { decoded } = this;
    if (frameBits)
      this.receiver = new Receiver(
        [new DecodedBits(marker, frameBits, decoded)],
        context,
        decoded,
        0,
      );
    this.pieces = cutAtMarkers(marker, decoded);
  }

  get byChance(): number {
    return this.receiver?.byChance ?? 0;
  }

  push(bits: Bits): Iterable<Written> {
    this.decoded.append(bits);
    return this.receiver ? this.whole(this.receiver) : this.openEnded();
  }

  finish(): Iterable<Written> {
    this.decoded.ended = true;
    return this.receiver ? this.whole(this.receiver) : this.openEnded();
  }

  private *whole(receiver: Receiver): Generator<Written> {
    const { decoded, count, frameBits = 0 } = this;
    for (const found of receiver.advance(decoded.ended)) {
      const { symbol, inverted } = found.candidate;
      const { run } = decoded.runOf(symbol);
      this.events.add(found, true, run !== this.lastRun);
      this.lastRun = run;
      if (!count.take(found, symbol, frameBits)) continue;
      if (count.frames === 1) decoded.sampleFrom(symbol);
      yield { ...decoded.queue.slice(symbol, symbol + frameBits, inverted), ends: true };
    }
    decoded.dropBefore(receiver.oldest);
  }

  private *openEnded(): Generator<Written> {
    const { decoded, count } = this;
    for (const { match, from, to, ends } of untilItWaits(this.pieces)) {
      if (from === match.position) {
        if (count.frames === 0) decoded.sampleFrom(from);
        count.add(from, true, count.frames > 0);
        this.events.turned(match.inverted, from);
      }
      yield { ...decoded.queue.slice(from, to, match.inverted), ends };
    }
  }
}
