import { defineCode } from '../../code/define.js';
import { Encoding, encode } from '../../code/encode.js';
import { type Registers, registersOf } from '../../code/registers.js';
import { crcOf } from '../../outer/crc.js';
import { reedSolomonOf } from '../../outer/reed-solomon.js';
import { finish } from '../../support/sliced.js';
import type { Quantiser } from '../../symbols/format.js';
import { unpackBits } from '../../symbols/pack.js';
import { readFrame } from '../../symbols/quantise.js';
import {
  type CorrectJob,
  type CrcJob,
  type FrameEngine,
  type GatherJob,
  TALLY,
  type TallyJob,
} from '../frames.js';
import { correlateRows, gatherRows, mapRows } from './rows.js';

/** The bits that a decoded frame was sent as. */
export function codewordOf(
  registers: Registers,
  job: Pick<TallyJob, 'bits' | 'packed' | 'messageSteps' | 'termination' | 'starts'>,
  frame: number,
): Uint8Array {
  const count = job.messageSteps * registers.inputs;
  const size = job.packed ? Math.ceil(count / 8) : count;
  const bytes = job.bits.subarray(frame * size, (frame + 1) * size);
  const message = job.packed ? unpackBits(bytes, count) : bytes;
  if (job.termination !== 'continuous')
    return encode(registers.code, message, { termination: job.termination });
  return new Encoding(registers, job.starts?.[frame]).run(message, 0);
}

export class TypeScriptFrameEngine implements FrameEngine {
  readonly map = mapRows;
  readonly correlate = correlateRows;
  private unpunctured?: Registers;

  constructor(
    private readonly registers: Registers,
    private readonly quantiser: Quantiser,
  ) {}

  gather(job: GatherJob): void {
    gatherRows(this.quantiser, this.registers.puncturing, job);
  }

  tally(job: TallyJob): void {
    if (job.shapes) {
      this.tallyEach(job, job.shapes);
      return;
    }
    const { code, outputs, puncturing } = this.registers;
    // Frames may begin anywhere in the puncture pattern, so they are compared at every position.
    this.unpunctured ??= puncturing.any
      ? registersOf(defineCode({ ...code, puncture: undefined }))
      : this.registers;
    for (let frame = 0; frame < job.frames; frame++) {
      const coded = codewordOf(this.unpunctured, job, frame);
      const to = Math.min(coded.length, (job.firstStep + job.steps) * outputs);
      const symbols = finish(readFrame(this.quantiser, puncturing, job, frame, to));
      let [wrong, present, cost, magnitude, energy] = [0, 0, 0, 0, 0];
      for (let at = job.firstStep * outputs; at < to; at++) {
        const size = Math.abs(symbols[at]);
        const overruled = (symbols[at] * (1 - 2 * coded[at])) >>> 31;
        wrong += overruled;
        present += +(size > 0);
        cost += overruled * size;
        magnitude += size;
        energy += size * size;
      }
      job.tallies.set([wrong, present, cost, magnitude, energy], frame * TALLY.size);
    }
  }

  private tallyEach(job: TallyJob, shapes: Int32Array): void {
    for (let frame = 0, firstValue = 0, byte = 0; 2 * frame < shapes.length; frame++) {
      const [frameValues, messageSteps] = shapes.subarray(2 * frame);
      this.tally({
        ...job,
        shapes: undefined,
        firstValue,
        frameValues,
        messageSteps,
        bits: job.bits.subarray(byte),
        starts: job.starts?.subarray(frame),
        tallies: job.tallies.subarray(frame * TALLY.size),
      });
      firstValue += frameValues;
      byte += Math.ceil((messageSteps * this.registers.inputs) / (job.packed ? 8 : 1));
    }
  }

  correct(job: CorrectJob): void {
    const { bytes, depth, tries, weakest, changed } = job;
    const code = reedSolomonOf(job.code);
    const word = new Uint8Array(job.wordBytes);
    for (let index = 0; index < job.frames * depth; index++) {
      const first = Math.floor(index / depth) * job.stride + (index % depth);
      for (let i = 0; i < word.length; i++) word[i] = bytes[first + i * depth];
      const syndromes = code.syndromes(word);
      const order = weakest?.subarray(index * code.parityBytes);
      let good = syndromes === undefined;
      for (let at = 0; !good && at < tries.length; at += 2)
        good = code.correct(word, order?.subarray(0, tries[at]), tries[at + 1], syndromes);
      changed[index] = good ? 0 : -1;
      for (let i = 0; good && syndromes && i < word.length; i++) {
        changed[index] += +(bytes[first + i * depth] !== word[i]);
        bytes[first + i * depth] = word[i];
      }
    }
  }

  checkCrcs({ code, bytes, frames, stride, dataBits, masks }: CrcJob): void {
    const crc = crcOf(code);
    for (let frame = 0; frame < frames; frame++)
      masks.set(crc.mask(bytes.subarray(frame * stride), dataBits), 2 * frame);
  }
}
