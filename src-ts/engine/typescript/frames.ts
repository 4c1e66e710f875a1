import { Encoding, encode } from '../../code/encode.js';
import type { Registers } from '../../code/registers.js';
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

  constructor(
    private readonly registers: Registers,
    private readonly quantiser: Quantiser,
  ) {}

  gather(job: GatherJob): void {
    gatherRows(this.quantiser, this.registers.puncturing, job);
  }

  tally(job: TallyJob): void {
    const { registers } = this;
    const { outputs, puncturing } = registers;
    const [from, to] = [job.firstStep * outputs, (job.firstStep + job.steps) * outputs];
    const { pattern } = puncturing;
    for (let frame = 0; frame < job.frames; frame++) {
      const symbols = finish(readFrame(this.quantiser, puncturing, job, frame, to));
      const coded = codewordOf(registers, job, frame);
      let [wrong, present, cost, magnitude, energy] = [0, 0, 0, 0, 0];
      let [phase, sent] = [from % pattern.length, puncturing.sentBefore(from)];
      for (let at = from; at < to && sent < coded.length; at++) {
        const size = Math.abs(symbols[at]);
        const overruled = (symbols[at] * (1 - 2 * coded[sent])) >>> 31;
        wrong += overruled;
        present += +(size > 0);
        cost += overruled * size;
        magnitude += size;
        energy += size * size;
        sent += pattern[phase];
        if (++phase === pattern.length) phase = 0;
      }
      job.tallies.set([wrong, present, cost, magnitude, energy], frame * TALLY.size);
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
