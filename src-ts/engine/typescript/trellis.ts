import { allocate } from '../../support/allocate.js';
import { hasLevels, levelsFit } from '../../symbols/input.js';
import { quantise, roundWithin } from '../../symbols/quantise.js';
import { chooseScale } from '../../symbols/scale.js';
import {
  LARGEST_COST,
  type TrellisEngine,
  type TrellisJob,
  type UnrolledTrellis,
  valuesPerStep,
} from '../trellis.js';

/** Returns a function that fills `costs` for a step. */
export function pricer(job: TrellisJob, frame: number, costs: Int32Array): (step: number) => void {
  const { evidence, points, steps } = job;
  const labels = costs.length;
  const width = valuesPerStep(labels, evidence);
  const first = frame * steps * width;
  if (evidence === 'soft-bits') {
    const symbols = allocate(Int8Array, steps * width);
    const scale = job.scale || chooseScale(job.values, first, first + symbols.length) || 1;
    quantise(job.quantiser, scale, job.values, first, symbols);
    return (step) => {
      costs[0] = 0;
      for (let i = 0; i < width; i++) costs[0] += Math.max(0, -symbols[step * width + i]);
      for (let label = 1; label < labels; label++) {
        const top = 31 - Math.clz32(label);
        costs[label] = costs[label ^ (1 << top)] + symbols[(step + 1) * width - 1 - top];
      }
    };
  }
  const values = job.values.subarray(first);
  const scale = job.scales?.[frame] ?? job.scale;
  return (step) => {
    for (let label = 0; label < labels; label++) {
      let cost = values[step * width + (evidence === 'costs' ? label : 0)];
      if (evidence !== 'costs') {
        const re = cost - points[label];
        const im = (width === 2 ? values[2 * step + 1] : 0) - points[labels + label];
        cost = re * re + im * im;
      }
      costs[label] = roundWithin(cost * scale, LARGEST_COST);
    }
  };
}

export function typeScriptTrellisEngine(trellis: UnrolledTrellis): TrellisEngine {
  const { states, fanIn, labels, prefix, period, branches } = trellis;
  const firstBranch = (step: number): number =>
    (step < prefix ? step : prefix + ((step - prefix) % period)) * states * fanIn;

  const decodeFrame = (job: TrellisJob, frame: number): number => {
    const inputs = job.inputs.subarray(frame * job.steps, (frame + 1) * job.steps);
    const costs = new Int32Array(labels);
    const price = pricer(job, frame, costs);
    const decisions = allocate(Uint8Array, inputs.length * states);
    // Doubles hold any frame's metrics exactly, so they are never normalised.
    let metrics = new Float64Array(states);
    let next = new Float64Array(states);
    for (let step = 0; step < inputs.length; step++) {
      price(step);
      for (let state = 0, at = firstBranch(step); state < states; state++) {
        let best = Infinity;
        let chosen = 0;
        for (let d = 0; d < fanIn; d++, at++) {
          const metric = metrics[branches[at] >>> 16] + costs[branches[at] & 255];
          chosen += (d - chosen) * +(metric < best);
          best = Math.min(best, metric);
        }
        next[state] = best;
        decisions[step * states + state] = chosen;
      }
      const spare = metrics;
      metrics = next;
      next = spare;
    }

    const end = job.end ?? metrics.indexOf(metrics.reduce((a, b) => Math.min(a, b)));
    for (let step = inputs.length - 1, state = end; step >= 0; step--) {
      const branch = branches[firstBranch(step) + state * fanIn + decisions[step * states + state]];
      inputs[step] = branch >> 8;
      state = branch >>> 16;
    }
    return metrics[end];
  };

  return (job) => {
    const { quantiser, values } = job;
    if (hasLevels(quantiser) && !levelsFit(values, quantiser.softBits)) return false;
    if (job.evidence === 'costs' && values.some((cost) => !(cost >= 0))) return false;
    for (let frame = 0; frame < job.frames; frame++) job.metrics[frame] = decodeFrame(job, frame);
    return true;
  };
}
