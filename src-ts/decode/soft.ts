import { type BlockJob, type Engine, type SoftJob, UNREACHABLE } from '../engine/engine.js';
import { addTailCosts } from '../engine/typescript/costs.js';
import { allocate } from '../support/allocate.js';
import { badOption, isList } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { finish } from '../support/sliced.js';
import { isScaled } from '../symbols/format.js';
import { packBits } from '../symbols/pack.js';
import { readFrame, roundWithin } from '../symbols/quantise.js';
import { chooseScale } from '../symbols/scale.js';
import type { BlockJobs, FrameOptions } from './blocks.js';

export interface SoftOptions extends FrameOptions {
  /** What is known of each message bit beforehand, in the units and sign of `llrs`. */
  priors?: ArrayLike<number>;
}

export interface SoftResult {
  /**
   * Per message bit: the best metric with a 1, less the best with a 0, so positive says 0. The
   * priors are included. For scaled formats it is in the input's units, and otherwise in those of q.
   */
  llrs: Float32Array;
  /** The signs of `llrs`; a ratio of 0 gives 0. */
  bits: Uint8Array;
  /** Of the best path, priors included. */
  metric: number;
}

function readPriors(priors: unknown, count: number, scale: number): Int16Array {
  if (!isList(priors)) throw badOption('priors', 'an array of numbers', priors);
  if (priors.length !== count) {
    throw new ViterbiError(
      'INVALID_LENGTH',
      `priors has ${priors.length} values, but needs one for each of the ${count} message bits.`,
    );
  }
  const quantised = new Int16Array(count);
  for (let i = 0; i < count; i++) {
    const prior = priors[i];
    if (typeof prior !== 'number') throw badOption(`priors[${i}]`, 'a number', prior);
    quantised[i] = roundWithin(prior * scale, 32767);
  }
  return quantised;
}

/** Fills `end` with each state's tail cost less the lowest, and returns that. */
function chargeTail(jobs: BlockJobs, job: BlockJob, end: Float64Array): number {
  const { registers } = jobs.settings;
  const firstValue = registers.symbolsIn(job.messageSteps);
  const firstPosition = job.messageSteps * registers.outputs;
  const { values, erasures, scale } = job;
  const frameValues = job.frameValues - firstValue;
  const input = { values, erasures, firstValue, frames: 1, frameValues, firstPosition, scale };
  const positions = registers.tailSteps * registers.outputs;
  const tail = finish(readFrame(jobs.quantiser, registers.puncturing, input, 0, positions));
  finish(addTailCosts(registers, tail, 0, end));
  const least = end.reduce((a, b) => Math.min(a, b));
  for (let state = 0; state < end.length; state++) end[state] -= least;
  return least;
}

/** Exact for tail-biting frames: the best with each bit, over a pass per start state. */
function overAllStarts(engine: Engine, job: SoftJob): number {
  const { ratios, bits, start } = job;
  const withZero = new Float64Array(ratios.length).fill(Infinity);
  const withOne = withZero.slice();
  const closed = { ...job, end: start, unit: 1 };
  let best = Infinity;
  for (let state = 0; state < start.length; state++) {
    start.fill(UNREACHABLE)[state] = 0;
    const metric = engine.decodeSoft(closed);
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

export function decodeSoft(jobs: BlockJobs, symbols: unknown, options: SoftOptions): SoftResult {
  const block = jobs.makeWithMetrics(symbols, options);
  const { engine, termination, settings } = jobs;
  const { states, inputs } = settings.registers;
  const count = block.messageSteps * inputs;
  if (isScaled(jobs.quantiser.format))
    block.scale ||= chooseScale(block.values, 0, block.frameValues);
  block.scale ||= 1;
  const job: SoftJob = {
    input: block,
    steps: block.messageSteps,
    priors:
      options.priors === undefined ? undefined : readPriors(options.priors, count, block.scale),
    start: new Float64Array(states).fill(termination === 'continuous' ? 0 : UNREACHABLE, 1),
    end: new Float64Array(states),
    unit: Math.min(1 / block.scale, Number.MAX_VALUE),
    ratios: allocate(Float32Array, count),
    bits: settings.packed ? new Uint8Array(count) : block.bits,
  };
  const tail = termination === 'zero-tail' ? chargeTail(jobs, block, job.end) : 0;
  const metric =
    termination === 'tail-biting' ? overAllStarts(engine, job) : engine.decodeSoft(job);
  const bits = settings.packed ? packBits(job.bits, block.bits) : job.bits;
  return { llrs: job.ratios, bits, metric: metric + tail };
}
