// The automatic scale for a frame's costs.
import type { Values } from '../symbols/format.js';
import { chooseScale } from '../symbols/scale.js';

function costScale(costs: Values): number {
  if (costs.every((cost) => cost === Infinity || (Number.isInteger(cost) && cost <= 32767)))
    return 1;
  return Math.min(32 * chooseScale(costs, 0, costs.length), 2 ** 1023) || 1;
}

const SAMPLED_STEPS = 32;

/** By how much each sampled step's best label beats the next, in rising order. */
function margins(costs: Values, labels: number): Float64Array {
  const steps = costs.length / labels;
  const found: number[] = [];
  const samples = Math.min(steps, SAMPLED_STEPS);
  for (let i = 0; i < samples; i++) {
    const first = labels * Math.floor((i * steps) / samples);
    let best = Infinity;
    let next = Infinity;
    for (let at = first; at < first + labels; at++) {
      if (costs[at] < best) [best, next] = [costs[at], best];
      else if (costs[at] > best && costs[at] < next) next = costs[at];
    }
    // A margin as small as a float's rounding error is a tie.
    const error = costs.BYTES_PER_ELEMENT === 4 ? 2 ** -23 : 2 ** -48;
    if (next < Infinity && next - best > best * error) found.push(next - best);
  }
  return Float64Array.from(found).sort();
}

/** Takes each step's lowest cost from all of its costs, which changes no path. */
function lowerSteps(costs: Values, labels: number): void {
  for (let first = 0; first < costs.length; first += labels) {
    const best = Math.min(...costs.subarray(first, first + labels));
    if (best < Infinity) for (let at = first; at < first + labels; at++) costs[at] -= best;
  }
}

/** A scale per frame. A frame whose margins the usual scale would round away gets one of theirs. */
export function scaledCosts(
  costs: Values,
  frames: number,
  labels: number,
): { values: Values; scales: Float64Array } {
  const each = costs.length / frames;
  const scales = new Float64Array(frames);
  let values = costs;
  for (let frame = 0; frame < frames; frame++) {
    const own = costs.subarray(frame * each, (frame + 1) * each);
    scales[frame] = costScale(own);
    const sorted = margins(own, labels);
    const usual = sorted[Math.floor(0.4 * sorted.length)];
    if (!(usual * scales[frame] < 1) || !own.every((cost) => cost >= 0)) continue;
    if (values === costs) values = costs.slice();
    lowerSteps(values.subarray(frame * each, (frame + 1) * each), labels);
    scales[frame] = 2 ** Math.min(1023, 6 - Math.floor(Math.log2(usual)));
  }
  return { values, scales };
}
