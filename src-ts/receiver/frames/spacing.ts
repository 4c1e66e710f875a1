// Whether a marker is in some bits at all, and how far apart. A short one is believed for its period.
import type { BitQueue } from './bit-queue.js';
import type { Marker, Series } from './marker.js';

/** Its evidence is less what it took to search for it. */
export interface Spacing extends Series {
  /** Absent for a marker that stands alone. */
  frameBits?: number;
}

const LONGEST_SOUGHT = 1 << 16;
const MOST_MATCHES = 4096;
const MOST_SERIES = 20_000;
const SERIES_FRAMES = 24;

/** The most convincing markers in `queue`: `frameBits` apart if that is given, or else at any distance. */
export function findSpacing(
  marker: Marker,
  queue: BitQueue,
  frameBits?: number,
): Spacing | undefined {
  const search = Math.log2(Math.max(1, queue.end - queue.start));
  let best: Spacing | undefined;
  const consider = (position: number, distance: number, frames: number, cost: number): void => {
    const series = marker.series(queue, position, distance, frames);
    if (series === undefined || series.evidence - cost <= (best?.evidence ?? -Infinity)) return;
    best = {
      ...series,
      evidence: series.evidence - cost,
      frameBits: series.markers > 1 ? distance : undefined,
    };
  };

  const positions: number[] = [];
  for (
    let match = marker.find(queue, queue.start, Infinity);
    match && positions.length < MOST_MATCHES;
    match = marker.find(queue, match.position + 1, Infinity)
  ) {
    positions.push(match.position);
    consider(match.position, frameBits ?? 0, frameBits ? SERIES_FRAMES : 0, search);
  }
  if (frameBits !== undefined) return best;

  const found = new Uint8Array(queue.end - queue.start + 2 * LONGEST_SOUGHT);
  for (const position of positions) found[position - queue.start] = 1;
  const cost = search + Math.min(search, Math.log2(LONGEST_SOUGHT));
  let tries = 0;
  for (let i = 0; i < positions.length && tries < MOST_SERIES; i++) {
    for (let j = i + 1; positions[j] - positions[i] <= LONGEST_SOUGHT; j++) {
      const distance = positions[j] - positions[i];
      const third = positions[j] + distance - queue.start;
      if (distance < marker.length || !(found[third] || positions.length < 64)) continue;
      consider(positions[i], distance, SERIES_FRAMES, cost);
      tries++;
    }
  }
  return best?.frameBits ? withShortestSpacing(marker, queue, best, best.frameBits) : best;
}

/** Every second marker makes a series too. */
function withShortestSpacing(
  marker: Marker,
  queue: BitQueue,
  found: Spacing,
  frameBits: number,
): Spacing {
  for (let parts = 16; parts > 1; parts--) {
    if (frameBits % parts !== 0 || frameBits / parts < marker.length) continue;
    const series = marker.series(queue, found.position, frameBits / parts, SERIES_FRAMES);
    const places = Math.min(SERIES_FRAMES, parts * Math.max(1, found.markers - 1)) + 1;
    if (series && series.markers > 0.7 * places) return { ...found, frameBits: frameBits / parts };
  }
  return found;
}
