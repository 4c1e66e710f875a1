import type { Registers } from '../../code/registers.js';
import { allocate } from '../../support/allocate.js';
import { finish } from '../../support/sliced.js';
import { type SoftJob, UNREACHABLE } from '../engine.js';
import { addTailCosts, LabelCosts } from './costs.js';

const WORST = 2 ** 30;

function rebase(metrics: Int32Array): number {
  let least = WORST;
  for (let s = 0; s < metrics.length; s++) least = Math.min(least, metrics[s]);
  for (let s = 0; s < metrics.length; s++) metrics[s] -= least;
  return least;
}

/** One pass forward that keeps every metric, and one back. Returns the best path's metric. */
function maxLogMap(
  registers: Registers,
  symbols: Int8Array,
  job: SoftJob,
  start: Int32Array,
  end: Int32Array,
): number {
  const { states, inputs, outputs, feedbackOf, leavingLabel, entryLabel } = registers;
  const { messageSteps: steps, ratios, bits } = job;
  const priors = job.priors ?? new Int16Array(ratios.length);
  const labelCosts = new LabelCosts(outputs, registers.inverted);
  const inputCosts = new LabelCosts(inputs, 0);
  const price = (step: number): void => {
    labelCosts.load(symbols, step * outputs);
    inputCosts.load(priors, step * inputs);
  };
  const cost = (state: number, entry: number, input: number): number =>
    labelCosts.of(leavingLabel.at(state) ^ entryLabel[entry]) + inputCosts.low[input];

  const forward = allocate(Int32Array, (steps + 1) * states).fill(WORST);
  const rowOf = (step: number): Int32Array => forward.subarray(step * states, (step + 1) * states);
  forward.set(start);
  let removed = 0;
  for (let step = 0; step < steps; step++) {
    price(step);
    const next = rowOf(step + 1);
    for (let state = 0; state < states; state++) {
      for (let input = 0; input < 1 << inputs; input++) {
        const entry = input ^ feedbackOf.at(state);
        const to = registers.next(state, entry);
        next[to] = Math.min(next[to], forward[step * states + state] + cost(state, entry, input));
      }
    }
    removed += rebase(next);
  }

  let after = end.slice();
  const metric = removed + rebase(rowOf(steps).map((sofar, state) => sofar + after[state]));
  let before = new Int32Array(states);
  const byInput = new Int32Array(1 << inputs);
  for (let step = steps - 1; step >= 0; step--) {
    price(step);
    before.fill(WORST);
    byInput.fill(WORST);
    for (let state = 0; state < states; state++) {
      for (let input = 0; input < byInput.length; input++) {
        const entry = input ^ feedbackOf.at(state);
        const rest = cost(state, entry, input) + after[registers.next(state, entry)];
        before[state] = Math.min(before[state], rest);
        byInput[input] = Math.min(byInput[input], forward[step * states + state] + rest);
      }
    }
    for (let j = 0; j < inputs; j++) {
      const best = [WORST, WORST];
      for (let input = 0; input < byInput.length; input++) {
        best[(input >> j) & 1] = Math.min(best[(input >> j) & 1], byInput[input]);
      }
      ratios[step * inputs + j] = (best[1] - best[0]) * job.unit;
      bits[step * inputs + j] = Number(best[1] < best[0]);
    }
    rebase(before);
    [before, after] = [after, before];
  }
  return metric;
}

/** Exact for tail-biting frames: the best with each bit, over a pass per start state. */
function overAllStarts(registers: Registers, symbols: Int8Array, job: SoftJob): number {
  const { ratios, bits } = job;
  const withZero = new Float64Array(ratios.length).fill(Infinity);
  const withOne = withZero.slice();
  const ends = new Int32Array(registers.states);
  let best = Infinity;
  for (let state = 0; state < ends.length; state++) {
    ends.fill(UNREACHABLE)[state] = 0;
    const metric = maxLogMap(registers, symbols, { ...job, unit: 1 }, ends, ends);
    best = Math.min(best, metric);
    for (let i = 0; i < ratios.length; i++) {
      withZero[i] = Math.min(withZero[i], metric + Math.max(0, -ratios[i]));
      withOne[i] = Math.min(withOne[i], metric + Math.max(0, ratios[i]));
    }
  }
  for (let i = 0; i < ratios.length; i++) {
    ratios[i] = (withOne[i] - withZero[i]) * job.unit;
    bits[i] = Number(withOne[i] < withZero[i]);
  }
  return best;
}

/** `symbols` include the tail's. Returns the best path's metric. */
export function softOutput(registers: Registers, symbols: Int8Array, job: SoftJob): number {
  const { termination, messageSteps } = job;
  if (termination === 'tail-biting') return overAllStarts(registers, symbols, job);
  const start = new Int32Array(registers.states).fill(
    termination === 'continuous' ? 0 : UNREACHABLE,
    1,
  );
  const end = new Int32Array(registers.states);
  if (termination === 'zero-tail')
    finish(addTailCosts(registers, symbols, messageSteps * registers.outputs, end));
  return maxLogMap(registers, symbols, job, start, end);
}
