// Frames of any lengths, laid end to end for one call.
import type { Registers } from '../code/registers.js';
import { grown } from '../support/allocate.js';
import { ARRAY_OF, type SymbolFormat, type Values } from '../symbols/format.js';
import type { BlockJob, ManyJob } from './engine.js';

/** It can be cleared and filled again, which spares the allocations. */
export class FrameList {
  count = 0;
  /** The symbols in all frames, and the bytes of their messages. */
  symbols = 0;
  bytes = 0;
  private values: Values;
  private erasures?: Uint8Array;
  private shapes = new Int32Array(64);
  private readonly perElement: number;

  constructor(format: SymbolFormat) {
    this.values = new ARRAY_OF[format](1024);
    this.perElement = format === 'packed' ? 8 : 1;
  }

  clear(): void {
    this.count = this.symbols = this.bytes = 0;
    this.erasures = undefined;
  }

  add(values: Values, erasures: Uint8Array | undefined, steps: number, bytes: number): void {
    const first = this.symbols;
    this.symbols += values.length * this.perElement;
    this.values = grown(this.values, this.symbols / this.perElement);
    if (values.length > 0) this.values.set(values, first / this.perElement);
    if (erasures || this.erasures)
      this.erasures = grown(this.erasures ?? new Uint8Array(0), this.symbols);
    if (erasures) this.erasures?.set(erasures, first);
    this.shapes = grown(this.shapes, 2 * this.count + 2);
    this.shapes[2 * this.count] = this.symbols - first;
    this.shapes[2 * this.count + 1] = steps;
    this.count++;
    this.bytes += bytes;
  }

  /** `model` gives what all frames share. */
  job(
    model: Pick<BlockJob, 'scale' | 'threads' | 'packed' | 'termination' | 'candidates'>,
    bits: Uint8Array,
  ): ManyJob {
    const { scale, threads, packed, termination, candidates } = model;
    return {
      values: this.values.subarray(0, this.symbols / this.perElement),
      erasures: this.erasures?.subarray(0, this.symbols),
      firstValue: 0,
      frames: 1,
      frameValues: this.symbols,
      firstPosition: 0,
      scale,
      threads,
      packed,
      termination,
      candidates,
      shapes: this.shapes.subarray(0, 2 * this.count),
      bits,
      metrics: new Float64Array(this.count),
    };
  }
}

/** For an engine that takes the frames one by one. */
export function decodeEach(
  { inputs, tailSteps, states }: Registers,
  job: ManyJob,
  decode: (frame: BlockJob) => number,
): void {
  for (let frame = 0, firstValue = 0, byte = 0; frame < job.metrics.length; frame++) {
    const [frameValues, messageSteps] = job.shapes.subarray(2 * frame);
    const bits = job.bits.subarray(
      byte,
      byte + Math.ceil((messageSteps * inputs) / (job.packed ? 8 : 1)),
    );
    // Below the memory, the most promising states may have no way back to themselves.
    const candidates = messageSteps < tailSteps ? states : job.candidates;
    job.metrics[frame] = decode({
      ...job,
      firstValue,
      frameValues,
      messageSteps,
      candidates,
      bits,
      metrics: undefined,
      starts: job.starts?.subarray(frame, frame + 1),
      lead: 0,
    });
    firstValue += frameValues;
    byte += bits.length;
  }
}
