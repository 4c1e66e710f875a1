// Cuts decoded bits into frames that begin with a marker and do not overlap.
import { Backlog } from '../backlog.js';
import type { Marker, Match } from './marker.js';

export interface FrameSink {
  begin(match: Match): void;
  bits(bits: Uint8Array): void;
  end(): void;
}

/** A slip can shorten a frame by this much. Its successor then wins the overlap. */
const SLIP_BITS = 16;
/** The accepted chance that a damaged marker, with none after it, is only noise. */
const FALSE_START = 0.01;

export class Framer {
  private readonly backlog = new Backlog<Uint8Array>();
  private searchFrom = 0;
  private lastEnd = 0;
  private open?: Match;

  /** Without `frameBits`, a frame runs to the next marker. */
  constructor(
    private readonly marker: Marker,
    private readonly frameBits: number | undefined,
    private readonly sink: FrameSink,
  ) {}

  push(bits: Uint8Array, final = false): void {
    this.backlog.append(bits);
    if (this.frameBits === undefined) this.cutAtMarkers(final);
    else this.cutFixed(this.frameBits, final);
    this.backlog.dropBefore(this.open ? this.lastEnd : this.searchFrom);
  }

  private find(from: number, to: number): Match | undefined {
    const { start } = this.backlog;
    const match = this.marker.find(this.backlog.view(), from - start, to - start);
    if (match) match.position += start;
    return match;
  }

  private convincing({ errors }: Match, searched: number): boolean {
    return errors === 0 || this.marker.chance(errors) * searched < FALSE_START;
  }

  private emit(to: number, { inverted }: Match): void {
    const bits = this.backlog.view(this.lastEnd, to);
    this.sink.bits(inverted ? bits.map((bit) => bit ^ 1) : bits);
    this.lastEnd = to;
  }

  private cutFixed(frameBits: number, final: boolean): void {
    const length = this.marker.bits.length;
    const limit = this.backlog.end - (final ? frameBits - 1 : 2 * frameBits + length);
    while (this.searchFrom < limit) {
      const match = this.find(this.searchFrom, limit);
      this.searchFrom = match ? match.position + 1 : limit;
      if (match === undefined) break;
      const end = match.position + frameBits;
      const searched = match.position - this.lastEnd + 1;
      if (!this.convincing(match, searched) && !this.find(end, end + frameBits)) continue;
      // A marker that follows the last frame at once yields only to a slip; a doubtful one found
      // after a search yields to any better one that it would swallow.
      const doubtful = searched > 1 && match.errors > 1;
      const rival = this.find(
        doubtful ? match.position + 1 : Math.max(match.position + length, end - SLIP_BITS),
        end,
      );
      if (
        rival &&
        this.convincing(rival, 100 * SLIP_BITS) &&
        (!doubtful || rival.errors < match.errors - 1) &&
        !this.find(end, end + 1)
      )
        continue;
      this.sink.begin(match);
      this.lastEnd = match.position;
      this.emit(end, match);
      this.sink.end();
      this.searchFrom = end;
    }
  }

  private cutAtMarkers(final: boolean): void {
    const length = this.marker.bits.length;
    const limit = this.backlog.end - (final ? 0 : length - 1);
    while (this.searchFrom < limit) {
      const match = this.find(this.searchFrom, limit);
      this.searchFrom = match ? match.position + 1 : limit;
      if (match === undefined || !this.convincing(match, 1 << 18)) continue;
      this.close(match.position);
      this.open = match;
      this.lastEnd = match.position;
      this.searchFrom = match.position + length;
      this.sink.begin(match);
    }
    if (final) this.close(limit);
    else if (this.open && limit > this.lastEnd) this.emit(limit, this.open);
  }

  private close(at: number): void {
    if (this.open === undefined) return;
    this.emit(at, this.open);
    this.sink.end();
  }
}
