// Which received symbols the decoder overruled: it encodes the result again and compares signs.

import type { BlockJob } from '../engine/engine.js';
import { symbolEngineFor } from '../engine/select.js';
import { codewordOf } from '../engine/typescript/frames.js';
import { badOption } from '../support/check.js';
import type { Quantiser } from '../symbols/format.js';
import type { Settings } from './settings.js';

/** Reads a job's symbols before it runs, and compares them with its result afterwards. */
export class Corrections {
  private readonly symbols: Int8Array;

  constructor(
    private readonly job: BlockJob,
    private readonly settings: Settings,
    quantiser: Quantiser,
    private readonly wanted: unknown,
  ) {
    if (wanted !== 'count' && wanted !== 'positions')
      throw badOption('corrections', "'count' or 'positions'", wanted);
    const { values, erasures, frames, frameValues, scale } = job;
    const engine = symbolEngineFor(settings.backend, quantiser);
    this.symbols = new Int8Array(frames * frameValues);
    for (let firstValue = 0; firstValue < this.symbols.length; firstValue += frameValues) {
      const symbols = this.symbols.subarray(firstValue, firstValue + frameValues);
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
    }
    if (job.termination === 'continuous') job.starts = new Int32Array(frames);
  }

  /** A count per frame, and the positions in the input if they were asked for. */
  find(): { counts: Uint32Array; correctedAt?: Uint32Array } {
    const { job, symbols } = this;
    const counts = new Uint32Array(job.frames);
    const positions: number[] | undefined = this.wanted === 'positions' ? [] : undefined;
    for (let frame = 0, first = 0; frame < job.frames; frame++, first += job.frameValues) {
      const coded = codewordOf(this.settings.registers, job, frame);
      let count = 0;
      for (let i = 0, end = Math.min(coded.length, job.frameValues); i < end; i++) {
        const wrong = (symbols[first + i] * (1 - 2 * coded[i])) >>> 31;
        count += wrong;
        if (positions && wrong) positions.push(first + i);
      }
      counts[frame] = count;
    }
    return positions ? { counts, correctedAt: Uint32Array.from(positions) } : { counts };
  }
}
