// Rules a place out if its marker and the code after it together fall too far short of the weakest signal's.
import type { Code } from '../../code/code.js';
import { TALLY } from '../../engine/frames.js';
import { Fit, SIGNAL_SPREAD } from './fit.js';
import { HASTY_MISS_SCORE, MISS_SCORE, PROBE } from './odds.js';
import type { Candidate, Context, Finder, Spot } from './source.js';
import { Stretches } from './stretches.js';

/** None for frames that cost little more to decode whole. `codeOf` says where a candidate's code can be probed. */
export function probeOf(
  context: Context,
  code: Code,
  frameBits: number,
  codeOf: (one: Candidate) => Spot,
): Finder['probe'] {
  if (frameBits < 2 * PROBE.bits) return undefined;
  const fit = new Fit(context, code);
  const stretches = new Stretches(
    context,
    code,
    PROBE.margin,
    Math.ceil(PROBE.bits / code.inputs),
    PROBE.margin,
  );
  const most = Math.SQRT2 * (context.hasty ? HASTY_MISS_SCORE : MISS_SCORE);
  return (held, candidates) => {
    const { tallies } = stretches.decode(held, candidates.map(codeOf));
    const expected = fit.weakest(PROBE.bits / code.rate);
    candidates.forEach((candidate, i) => {
      const shortfall = (expected - fit.score(tallies, i * TALLY.size, 0)) / SIGNAL_SPREAD;
      candidate.ruledOut = candidate.shortfall + shortfall > most;
      candidate.shortfall = 0;
    });
  };
}
