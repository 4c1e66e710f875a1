import type { SoftJob } from '../engine/engine.js';
import { allocate, type Bytes } from '../support/allocate.js';
import { badOption, isList } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { isScaled } from '../symbols/format.js';
import { packBits } from '../symbols/pack.js';
import { roundWithin } from '../symbols/quantise.js';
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
  bits: Bytes;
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

export function decodeSoft(jobs: BlockJobs, symbols: unknown, options: SoftOptions): SoftResult {
  const block = jobs.makeWithMetrics(symbols, options);
  const { engine, settings } = jobs;
  const { values, erasures, frameValues, messageSteps, termination } = block;
  const count = messageSteps * settings.registers.inputs;
  const scale =
    block.scale || (isScaled(jobs.quantiser.format) && chooseScale(values, 0, frameValues)) || 1;
  const job: SoftJob = {
    values,
    erasures,
    firstValue: 0,
    frames: 1,
    frameValues,
    firstPosition: 0,
    scale,
    messageSteps,
    termination,
    priors: options.priors === undefined ? undefined : readPriors(options.priors, count, scale),
    unit: Math.min(1 / scale, Number.MAX_VALUE),
    ratios: allocate(Float32Array, count),
    bits: settings.packed ? new Uint8Array(count) : block.bits,
  };
  const metric = engine.decodeSoft(job);
  return {
    llrs: job.ratios,
    bits: (settings.packed ? packBits(job.bits, block.bits) : job.bits) as Bytes,
    metric,
  };
}
