// Frames of one length. A marker is believed when it and those that follow it on the grid are more
// than chance explains. The grid is then held, also through markers too damaged to be found.
import { MORE, type Waiting } from '../stage.js';
import type { Decoded } from './decoded.js';
import { chanceOf, type Marker, type Match, type Series } from './marker.js';

/** The bits [from, to) of the frame that `match` begins. */
export interface Cut {
  match: Match;
  from: number;
  to: number;
  ends: boolean;
}

export interface GridRules {
  frameBits: number;
  /** No marker may have more errors than allowed, whatever its neighbours say. */
  strict: boolean;
  /** Whether bits are called signal only where the code was seen. */
  watched: boolean;
}

/** The last of some frames in a row, and how many there were. */
interface Row {
  last: Match;
  frames: number;
}

/** A slip can shorten a frame by this much. Its successor then wins the overlap. */
export const SLIP_BITS = 16;
const MOST_BRIDGED = 8;
/** Up to here chance matches are common, and one marker alone is little evidence. */
const SHORT_MARKER = 16;
/** In bits of evidence, beyond what the search took: chance then passes once in a hundred. */
const MARGIN = Math.log2(100);

export class GridCutter {
  /** Frames that rest on one exact marker, where chance would give such a match too. */
  doubtful = 0;
  /** The positions within a frame of two grids that fit about equally well. */
  rivals?: [number, number];
  /** How many frames were dropped because the next began within them, and how long the last was. */
  overlapped = { count: 0, frameBits: 0 };
  /** A marker whose frame the input ended in. */
  cutShort?: Match;
  private readonly frameBits: number;
  /** How many later markers a series may call on. */
  private readonly reach: number;
  private cursor = 0;
  private lastEnd = 0;
  private noiseAtLastEnd = 0;
  private gridSeen = false;

  constructor(
    private readonly marker: Marker,
    private readonly rules: GridRules,
    private readonly decoded: Decoded,
  ) {
    this.frameBits = rules.frameBits;
    this.reach = Math.max(2, Math.ceil(56 / marker.length));
  }

  *cuts(): Waiting<void, Cut> {
    const { frameBits } = this;
    for (let row: Row | undefined; ; ) {
      const near = row && (yield* this.acquire(this.lastEnd + MOST_BRIDGED * frameBits + 1));
      if (row && near && (row.frames > 1 || (yield* this.isFollowed(near))))
        yield* this.bridge(row.last, near);
      if (row && row.frames > 1) yield* this.extend(row.last, 1, near?.position ?? Infinity);
      const first = near ?? (yield* this.acquire(Infinity));
      if (first === undefined) return;
      if (yield* this.isFollowed(first)) yield* this.extend(first, -1, first.position);
      row = yield* this.follow(first);
    }
  }

  private cut(match: Match): Cut {
    this.lastEnd = match.position + this.frameBits;
    this.noiseAtLastEnd = this.decoded.noiseBefore(this.lastEnd);
    this.cursor = Math.max(this.cursor, this.lastEnd);
    return { match, from: match.position, to: this.lastEnd, ends: true };
  }

  private *isFollowed(match: Match): Waiting<boolean> {
    const known = yield* this.decoded.has(match.position + this.frameBits + this.marker.length);
    return known && (yield* this.successor(match)) !== undefined;
  }

  private isNoise({ position }: Match): boolean {
    return this.decoded.isNoise(position, position + this.frameBits);
  }

  /** The first believable marker from the cursor on, before `limit`. */
  private *acquire(limit: number): Waiting<Match | undefined> {
    const { marker, decoded, frameBits } = this;
    for (;;) {
      const match = marker.find(decoded.queue, this.cursor, limit);
      const searched = Math.min(limit, decoded.queue.end - marker.length + 1);
      this.cursor = match ? match.position + 1 : Math.max(this.cursor, searched);
      if (match) {
        const believed = yield* this.judge(match);
        if (believed) return believed;
      } else if (decoded.ended || searched >= limit) {
        return undefined;
      } else {
        yield MORE;
      }
      decoded.dropBefore(
        Math.max(this.lastEnd - frameBits, this.cursor - (MOST_BRIDGED + 2) * frameBits),
      );
    }
  }

  /** The evidence that a marker here needs: more, the more places were searched for it. */
  private needed(match: Match): number {
    const gap = match.position - this.lastEnd;
    if (this.isNoise(match)) return Math.log2(Math.abs(gap) + 1) + 2 * MARGIN;
    const noise = this.decoded.noiseBefore(match.position) - this.noiseAtLastEnd;
    const onGrid = gap % this.frameBits === 0 && gap <= MOST_BRIDGED * this.frameBits;
    const searched =
      gap < 0
        ? 100 * SLIP_BITS
        : onGrid
          ? gap / this.frameBits
          : Math.max(gap - noise, Math.min(gap, 256));
    const wary =
      gap !== 0 && (this.marker.length <= SHORT_MARKER || (this.gridSeen && !this.rules.watched));
    return Math.log2(searched + 1) + MARGIN + (wary ? 3.5 : 0);
  }

  private *judge(match: Match): Waiting<Match | undefined> {
    const { marker, decoded, frameBits, reach } = this;
    const { position } = match;
    const surprise = marker.surprise(match);
    if (!(yield* decoded.has(position + frameBits))) {
      if (surprise >= this.needed(match) - MARGIN / 2) this.cutShort ??= match;
      return undefined;
    }
    const needed = this.needed(match);
    if (surprise >= Math.max(needed, 25) && marker.turns === 1) return match;

    const wanted = position + (reach + 1) * frameBits + marker.length;
    if (decoded.queue.end < wanted) yield* decoded.has(wanted);
    const seriesAt = (at: number): Series | undefined =>
      marker.series(decoded.queue, at, frameBits, reach);
    const own = seriesAt(position);
    const proven = own !== undefined && own.evidence >= needed;
    if (own === undefined || !(proven || this.standsAlone(match))) return undefined;
    // A frame must not swallow a better marker.
    let tie: number | undefined;
    const end = position + frameBits;
    for (
      let rival = marker.find(decoded.queue, position + 1, end);
      rival;
      rival = marker.find(decoded.queue, rival.position + 1, end)
    ) {
      const evidence = seriesAt(rival.position)?.evidence ?? 0;
      if (evidence < needed + Math.log2(frameBits) / 2) continue;
      if (evidence > own.evidence + 6) return undefined;
      if (evidence > own.evidence - 6 && own.markers > 2) tie = rival.position;
    }
    if (tie !== undefined) this.rivals ??= [position, tie];
    if (own.evidence < needed - MARGIN / 2) this.doubtful++;
    return own;
  }

  /** Frames need not come in rows. An exact marker may stand alone if it is long, or follows idling. */
  private standsAlone(match: Match): boolean {
    const { length } = this.marker;
    const { queue } = this.decoded;
    if (match.errors > 0 || this.isNoise(match) || (this.gridSeen && length < 32)) return false;
    if (length >= SHORT_MARKER) return true;
    if (match.position - 32 < Math.max(this.lastEnd, queue.start)) return false;
    const before = queue.word(match.position - 32);
    return before >>> 8 === (before & 0xffffff);
  }

  /** Cuts frames for as long as each is followed by a marker. */
  private *follow(first: Match): Waiting<Row, Cut> {
    const { marker, decoded, frameBits } = this;
    for (let current = first, frames = 1; ; frames++) {
      const end = current.position + frameBits;
      const next = (yield* decoded.has(end + marker.length))
        ? yield* this.successor(current)
        : undefined;
      if (next) {
        yield this.cut(current);
        decoded.dropBefore(current.position);
        this.gridSeen ||= frames > 2;
        current = next;
        continue;
      }
      this.cursor = Math.max(current.position + marker.length, end - SLIP_BITS);
      if (decoded.queue.end < end) {
        this.cursor = end;
        return { last: current, frames: 0 };
      }
      this.lastEnd = end;
      const early = yield* this.acquire(end);
      this.lastEnd = current.position;
      if (early) {
        const { count } = this.overlapped;
        this.overlapped = { count: count + 1, frameBits: early.position - current.position };
        [current, frames] = [early, 0];
      } else if (frames > 1 && this.isNoise(current)) {
        return { last: current, frames: 0 }; // The signal ended within it.
      } else {
        yield this.cut(current);
        return { last: current, frames };
      }
    }
  }

  private *successor(current: Match): Waiting<Match | undefined> {
    const { marker, decoded, frameBits } = this;
    const next = marker.expected(decoded.queue, current, frameBits, 1);
    if (next.errors <= marker.allowedErrors) return next;
    const flipped = { ...next, inverted: !next.inverted, errors: marker.length - next.errors };
    if (flipped.errors > marker.allowedErrors) return undefined;
    if (marker.length > SHORT_MARKER) return flipped;
    if (marker.turns > 1) {
      // Whole frames may have gone missing, so that another turn is due.
      yield* decoded.has(next.position + marker.turns * frameBits + marker.length);
      const series = marker.series(decoded.queue, next.position, frameBits, marker.turns);
      if (series && series.markers > marker.turns) return series;
    }
    // Some links invert one short marker, and not its frame, to count frames by. DVB does.
    const known = yield* decoded.has(next.position + frameBits + marker.length);
    const stays =
      known && marker.expected(decoded.queue, flipped, frameBits, 1).errors <= marker.allowedErrors;
    return stays ? flipped : { ...flipped, inverted: next.inverted };
  }

  /** Cuts the frames between two markers on one grid. */
  private *bridge(last: Match, next: Match): Generator<Cut> {
    const { marker, decoded, frameBits, rules } = this;
    const count = (next.position - last.position) / frameBits - 1;
    if (rules.strict || !Number.isInteger(count) || count < 1 || last.inverted !== next.inverted)
      return;
    if (this.lastEnd !== last.position + frameBits) return;
    const between = Array.from({ length: count }, (_, i) =>
      marker.expected(decoded.queue, last, frameBits, i + 1),
    );
    const errors = between.reduce((sum, match) => sum + match.errors, 0);
    // A longer gap could be a fade, unless its markers show through.
    const likely = count > 2 && !rules.watched ? 0.001 : 0.03;
    if (count > (rules.watched ? 3 : 1) && chanceOf(errors, count * marker.length) > likely) return;
    for (const match of between) if (!this.isNoise(match)) yield this.cut(match);
  }

  /** Cuts the frames after a row's last, or before its first, whose markers still show through. */
  private *extend(edge: Match, direction: 1 | -1, limit: number): Generator<Cut> {
    const { marker, decoded, frameBits, rules } = this;
    const { queue } = decoded;
    const found: Match[] = [];
    for (let k = 1; k <= MOST_BRIDGED && !rules.strict; k++) {
      const position = edge.position + direction * k * frameBits;
      if (
        position < Math.max(this.lastEnd, queue.start) ||
        position + frameBits > Math.min(limit, queue.end)
      )
        break;
      const match = marker.expected(queue, edge, frameBits, direction * k);
      // A frame that begins or ends with the input is likely to be one.
      const flush = position < 64 || (decoded.ended && queue.end - position - frameBits < 64);
      const likely = flush && marker.length > SHORT_MARKER ? 0.3 : rules.watched ? 0.03 : 0.004;
      if (this.isNoise(match) || chanceOf(match.errors, marker.length) > likely) break;
      found.push(match);
    }
    for (const match of direction > 0 ? found : found.reverse()) yield this.cut(match);
  }
}
