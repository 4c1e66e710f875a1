// Frames that run from one marker to the next.
import { MORE, type Waiting } from '../stage.js';
import type { Decoded } from './decoded.js';
import type { Marker, Match } from './marker.js';

/** A damaged marker must be one that chance gives once in a hundred frames of 2^18 bits. */
const LEAST_SURPRISE = 18 + Math.log2(100);

/** The bits [from, to) of the frame that `match` begins. */
interface Piece {
  match: Match;
  from: number;
  to: number;
  ends: boolean;
}

export function* cutAtMarkers(marker: Marker, decoded: Decoded): Waiting<void, Piece> {
  const { queue } = decoded;
  let open: Match | undefined;
  for (let cursor = 0, from = 0; ; ) {
    const match = marker.find(queue, cursor, Infinity);
    if (match) {
      cursor = match.position + 1;
      if (match.errors > 0 && marker.surprise(match) < LEAST_SURPRISE) continue;
      if (
        marker.length < 48 &&
        decoded.isNoise(match.position, Math.min(queue.end, match.position + 1024))
      )
        continue;
      if (open) yield { match: open, from, to: match.position, ends: true };
      [open, from, cursor] = [match, match.position, match.position + marker.length];
      continue;
    }
    cursor = decoded.ended ? queue.end : Math.max(cursor, queue.end - marker.length + 1);
    if (open && (cursor > from || decoded.ended))
      yield { match: open, from, to: cursor, ends: decoded.ended };
    if (decoded.ended) return;
    from = cursor;
    decoded.dropBefore(cursor);
    yield MORE;
  }
}
