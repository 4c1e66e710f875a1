// Finds where a marker that is too short to show by itself comes in a row. Decoding a stretch once per
// alignment costs far less than a frame at each place where such a marker matches.
import { registersOf } from '../../code/registers.js';
import { TALLY } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { ORIENTATIONS } from '../../receiver/search/alignment.js';
import type { Marked, Shape } from '../shape.js';
import { bitsOf, UNCONFIRMED } from '../sources/odds.js';
import type { Context } from '../sources/source.js';
import { Stretches } from '../sources/stretches.js';

/** The start of the stretch of `frames` frames from `from` on that has the best row, if chance does not explain it. */
export function bestRow(
  { code, framing: { marker, frameBits } }: Shape<Marked>,
  context: Context,
  held: Held,
  from: number,
  frames: number,
): number | undefined {
  const registers = registersOf(code);
  const length = frames * frameBits;
  const stretches = new Stretches(context, code, 0, Math.ceil(length / code.inputs), 0);
  const skips = [...Array(registers.symbolsIn(registers.periodSteps)).keys()];
  let best: number | undefined;
  let most = bitsOf(UNCONFIRMED.usual / length);
  for (let start = from; start < held.end; start += Math.ceil(length / code.rate)) {
    const spots = skips.flatMap((skip) =>
      ORIENTATIONS.map((orientation) => ({ symbol: start + skip, phase: 0, orientation })),
    );
    const { bits, stride, tallies } = stretches.decode(held, spots);
    const costs = spots.map(
      (_, row) =>
        tallies[row * TALLY.size + TALLY.cost] / tallies[row * TALLY.size + TALLY.magnitude] || 0,
    );
    const row = costs.indexOf(Math.min(...costs));
    const queue = BitQueue.of({
      bytes: bits.subarray(row * stride, (row + 1) * stride),
      count: length,
    });
    for (let at = 0; at < length; at++) {
      const evidence = marker.series(queue, at, frameBits, frames)?.evidence ?? 0;
      if (evidence > most) [best, most] = [start, evidence];
    }
  }
  return best;
}
