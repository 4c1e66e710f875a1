// Blocks that share a trip.
import { copyBytes, lostOutput } from '../../support/allocate.js';
import type { SymbolFormat } from '../../symbols/format.js';
import type { BlockJob, FrameResult, ManyJob } from '../engine.js';
import { FrameList } from '../many.js';
import type { Cargo } from '../trips.js';

export class SharedBlocks implements Cargo<BlockJob, FrameResult> {
  private readonly frames: FrameList;
  private readonly outputs: { bits: Uint8Array; first: number; bytes: number }[] = [];
  private job?: ManyJob;

  /** `model` has the settings of all. */
  constructor(
    private readonly model: BlockJob,
    format: SymbolFormat,
    private readonly decode: (job: ManyJob) => Promise<void>,
  ) {
    this.frames = new FrameList(format);
  }

  takes(job: BlockJob): boolean {
    const { model } = this;
    return (
      job.termination === model.termination &&
      job.packed === model.packed &&
      job.scale === model.scale &&
      job.candidates === model.candidates &&
      job.threads === model.threads
    );
  }

  add({ values, erasures, messageSteps, bits }: BlockJob): void {
    const first = this.frames.bytes;
    this.frames.add(values, erasures, messageSteps, bits.length);
    this.outputs.push({ bits, first, bytes: bits.length });
  }

  run(): Promise<void> {
    this.job = this.frames.job(this.model, new Uint8Array(this.frames.bytes));
    return this.decode(this.job);
  }

  resultOf(index: number): FrameResult {
    const job = this.job as ManyJob;
    const { bits, first, bytes } = this.outputs[index];
    if (bits.length < bytes) throw lostOutput();
    copyBytes(job.bits, first, bytes, bits);
    return { bits: bits as FrameResult['bits'], metric: job.metrics[index] };
  }
}
