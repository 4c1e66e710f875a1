// Tells whether a link with a short marker is worth a try. Decoding a stretch once per alignment costs far
// less than a frame at each place where such a marker matches.
import { registersOf } from '../../code/registers.js';
import { TALLY, TURN } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { ORIENTATIONS } from '../../receiver/search/alignment.js';
import { isTransparent } from '../../receiver/search/hypotheses.js';
import { EQUAL_FIT } from '../../receiver/search/rank.js';
import { NRZ_M } from '../layers/nrz-m.js';
import type { Marked, Shape } from '../shape.js';
import { bitsOf, UNCONFIRMED } from '../sources/odds.js';
import { plainFrameEngine } from '../sources/rows.js';
import type { Context } from '../sources/source.js';
import { Stretches } from '../sources/stretches.js';

/** In a stretch. */
export const ROW_FRAMES = 16;

/** Whether its check holds after a marker in these bits, or chance does not explain a row of markers. */
function shows(shape: Shape<Marked>, queue: BitQueue, context: Context): boolean {
  const { body, byteInterleaver } = shape;
  const { marker, frameBits } = shape.framing;
  const least = bitsOf(UNCONFIRMED.usual / queue.end);
  const last = queue.end - frameBits;
  const places: { at: number; turn: number; inverted: boolean }[] = [];
  for (let at = 0; at < last; at++) {
    // A row that counts is longer than this gap.
    const sampled = at % (4 * frameBits) < frameBits;
    const first = places.length;
    for (let turn = 0; turn < marker.turns; turn++) {
      const wrong = marker.wrongAt(queue, at, turn);
      if (wrong % marker.length === 0) places.push({ at, turn, inverted: wrong > 0 });
    }
    const series =
      sampled && places.length > first && marker.series(queue, at, frameBits, ROW_FRAMES);
    if (series && series.evidence > least) return true;
  }
  if (byteInterleaver) return false;
  const received = new Uint8Array(places.length * body.stride);
  const view = new DataView(received.buffer);
  for (const [i, { at, inverted }] of places.entries())
    queue.copy(at + frameBits - body.bits, at + frameBits, inverted, view, i * body.stride);
  const turns = places.map(({ turn }) => turn);
  return body.receive(received, turns, plainFrameEngine(context.backend)).failed.includes(0);
}

/** The start of the first stretch from `from` on that shows the link. */
export function firstRow(
  shape: Shape<Marked>,
  context: Context,
  held: Held,
  from: number,
): number | undefined {
  const { code, framing } = shape;
  const registers = registersOf(code);
  const count = Math.min(ROW_FRAMES * framing.frameBits, Math.ceil((held.end - from) * code.rate));
  const stretches = new Stretches(context, code, 0, Math.ceil(count / code.inputs), 0);
  const skips = [...Array(registers.symbolsIn(registers.periodSteps)).keys()];
  // A marker is found in either polarity.
  const orientations = ORIENTATIONS.filter(
    (one) => !(one & TURN.negateEven && isTransparent(code)),
  );
  const step = Math.ceil(((ROW_FRAMES - 1) * framing.frameBits) / code.rate);
  for (let start = from; start + framing.frameBits / code.rate <= held.end; start += step) {
    const spots = skips.flatMap((skip) =>
      orientations.map((orientation) => ({ symbol: start + skip, phase: 0, orientation })),
    );
    const { bits, stride, tallies } = stretches.decode(held, spots);
    const costs = spots.map(
      (_, row) =>
        tallies[row * TALLY.size + TALLY.cost] / tallies[row * TALLY.size + TALLY.magnitude] || 0,
    );
    const [least, most] = [Math.min(...costs), Math.max(...costs)];
    // Idling fits in many alignments.
    const best = [...costs.keys()].filter(
      (row) => costs[row] <= least + EQUAL_FIT * (most - least),
    );
    for (const row of best.sort((a, b) => costs[a] - costs[b]).slice(0, 2)) {
      const own = { bytes: bits.slice(row * stride, (row + 1) * stride), count };
      if (shows(shape, BitQueue.of(own), context)) return start;
      NRZ_M.receive(own);
      if (shows(shape, BitQueue.of(own), context)) return start;
    }
  }
  return undefined;
}
