// Which received symbols the decoder overruled: it encodes the result again and compares signs.

import { type BlockJob, type ManyJob, snapshot } from '../engine/engine.js';
import { TALLY, type TallyJob } from '../engine/frames.js';
import { frameEngineFor, symbolEngineFor } from '../engine/select.js';
import { codewordOf } from '../engine/typescript/frames.js';
import { allocate, mayOverlap } from '../support/allocate.js';
import { badOption } from '../support/check.js';
import type { Quantiser } from '../symbols/format.js';
import type { Settings } from './settings.js';

/** Spares a lone frame an allocation. */
const oneTally = new Float64Array(TALLY.size);

/** How many symbols each frame of a decoded job overruled. */
export function countWrong(
  job: BlockJob | ManyJob,
  { backend, registers }: Settings,
  quantiser: Quantiser,
): Uint32Array {
  const many = 'shapes' in job;
  const counts = allocate(Uint32Array, many ? job.metrics.length : job.frames);
  const tallies =
    counts.length === 1 ? oneTally : allocate(Float64Array, counts.length * TALLY.size);
  const tally: TallyJob = {
    values: job.values,
    erasures: job.erasures,
    firstValue: job.firstValue,
    frames: job.frames,
    frameValues: job.frameValues,
    firstPosition: job.firstPosition,
    scale: job.scale,
    threads: job.threads,
    bits: job.bits,
    packed: job.packed,
    messageSteps: many ? 0 : job.messageSteps,
    termination: job.termination,
    starts: job.starts,
    firstStep: 0,
    steps: (many ? job.bits.length * (job.packed ? 8 : 1) : job.messageSteps) + registers.tailSteps,
    tallies,
    shapes: many ? job.shapes : undefined,
  };
  frameEngineFor(backend, registers, quantiser).tally(tally);
  for (let i = 0; i < counts.length; i++) counts[i] = tallies[i * TALLY.size + TALLY.wrong];
  return counts;
}

/** Is made before a job runs, and compares its symbols with its result afterwards. */
export class Corrections {
  private readonly job: BlockJob;

  /** The caller of a job that runs `later` may reuse its input meanwhile. */
  constructor(
    job: BlockJob,
    private readonly settings: Settings,
    private readonly quantiser: Quantiser,
    private readonly wanted: unknown,
    later: boolean,
  ) {
    if (wanted !== 'count' && wanted !== 'positions')
      throw badOption('corrections', "'count' or 'positions'", wanted);
    if (job.termination === 'continuous') job.starts = new Int32Array(job.frames);
    this.job = later || (!job.fresh && mayOverlap(job.values, job.bits)) ? snapshot(job) : job;
  }

  /** A count per frame, and the positions in the input if they were asked for. */
  find(): { counts: Uint32Array; correctedAt?: Uint32Array } {
    const counts = countWrong(this.job, this.settings, this.quantiser);
    return this.wanted === 'count' ? { counts } : { counts, correctedAt: this.positions(counts) };
  }

  private positions(counts: Uint32Array): Uint32Array {
    const { job, settings } = this;
    const { values, erasures, frameValues, scale } = job;
    const engine = symbolEngineFor(settings.backend, this.quantiser);
    const symbols = allocate(Int8Array, frameValues);
    const positions = allocate(
      Uint32Array,
      counts.reduce((sum, count) => sum + count, 0),
    );
    for (let frame = 0, found = 0; frame < job.frames; frame++) {
      if (counts[frame] === 0) continue;
      const firstValue = frame * frameValues;
      engine.quantise({
        values,
        erasures,
        firstValue,
        frames: 1,
        frameValues,
        firstPosition: 0,
        scale,
        symbols,
      });
      const coded = codewordOf(settings.registers, job, frame);
      for (let i = 0, end = Math.min(coded.length, frameValues); i < end; i++)
        if (symbols[i] * (1 - 2 * coded[i]) < 0) positions[found++] = firstValue + i;
    }
    return positions;
  }
}
