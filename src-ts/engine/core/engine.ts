// Convolutional codes on the C++ core.
import { minimalTrellisOf } from '../../code/minimal-trellis.js';
import type { Registers } from '../../code/registers.js';
import type { Quantiser, Values } from '../../symbols/format.js';
import { hasLevels, levelError, levelsFit } from '../../symbols/input.js';
import type { Channel, ChannelEngine } from '../channel.js';
import {
  type BlockJob,
  branchesIn,
  type CheckJob,
  type Engine,
  type FrameResult,
  type ListJob,
  type ManyJob,
  type SoftJob,
  type WindowJob,
} from '../engine.js';
import type { FrameEngine } from '../frames.js';
import type { Queues, TaskQueue } from '../queue.js';
import { suitsTrip, Trips } from '../trips.js';
import * as calls from './calls.js';
import { type CoreIsa, check, type Host, Plan, quantiserFields } from './host.js';
import { SharedBlocks } from './shared-blocks.js';

const { STATUS, decodeBlocks } = calls;

// V8 keeps arrays of up to 64 bytes in its own heap. Showing one to the addon moves it out, which
// costs as much as decoding it.
const shortOutput = new Uint8Array(64);

/** What the addon and WebAssembly do alike. */
export abstract class CoreEngine implements Engine {
  /** How many segments the last call ran again. */
  repairs = 0;
  protected readonly plan: Plan;
  private trips?: Trips<BlockJob, FrameResult>;

  /** `overlap` is for tests: a short one makes the seams between segments fail. */
  constructor(
    protected readonly host: Host,
    isa: CoreIsa,
    protected readonly registers: Registers,
    protected readonly quantiser: Quantiser,
    overlap = 0,
  ) {
    const { code, inverted, memories, feedback, puncturing } = registers;
    const minimal = minimalTrellisOf(registers);
    const fields = {
      ...quantiserFields(quantiser),
      isa,
      overlap,
      inverted,
      memories: Int32Array.from(memories),
      feedback: Int32Array.from(feedback),
      generators: Int32Array.from(code.generators.flat()),
      puncture: puncturing.any ? puncturing.pattern : new Uint8Array(0),
      ends: minimal?.ends ?? new Int32Array(0),
      stages: minimal?.stages ?? new Int32Array(0),
      pairs: minimal?.pairs ?? new Int32Array(0),
    };
    this.plan = new Plan(host, () => {
      check(host, calls.planCode.run(host, fields));
      return calls.planCode.plan;
    });
  }

  /** Shares this engine's plan. */
  abstract readonly frames: FrameEngine;
  /** Async calls wait here. */
  protected abstract get queues(): Queues;
  /** Runs when the queue gives it a turn, and owns its input. */
  protected abstract decodeManyAsync(job: ManyJob): Promise<void>;
  /** Is done with the job's input by the time it returns. Gives the first metric. */
  protected abstract decodeAloneAsync(
    job: BlockJob,
    queue: TaskQueue,
    signal?: AbortSignal,
  ): Promise<number>;

  abstract prepare(channel: Channel): ChannelEngine;

  decode(job: BlockJob): number {
    const { bits } = job;
    const short = job.fresh && bits.length <= shortOutput.length;
    if (short) job.bits = shortOutput;
    const status = decodeBlocks.run(this.host, this.plan.handle, job);
    job.bits = bits;
    if (status === STATUS.levelTooLarge) throw levelError(job.values, this.quantiser);
    check(this.host, status);
    if (short) for (let i = 0; i < bits.length; i++) bits[i] = shortOutput[i];
    this.repairs = decodeBlocks.repairs;
    return decodeBlocks.metric;
  }

  decodeMany(job: ManyJob): void {
    const status = calls.decodeMany.run(this.host, this.plan.handle, job);
    if (status === STATUS.levelTooLarge) throw levelError(job.values, this.quantiser);
    check(this.host, status);
  }

  decodeAsync(job: BlockJob, signal?: AbortSignal): Promise<FrameResult> {
    const { quantiser } = this;
    if (hasLevels(quantiser) && !this.levelsFit(job.values))
      throw levelError(job.values, quantiser);
    const branches = branchesIn(job, this.registers);
    if (
      job.metrics === undefined &&
      job.starts === undefined &&
      suitsTrip(job.frameValues, branches)
    ) {
      this.trips ??= new Trips(
        this.queues.for(0),
        (model) => new SharedBlocks(model, quantiser.format, (many) => this.decodeManyAsync(many)),
      );
      return this.trips.add(job, job.frameValues, branches, signal);
    }
    return this.decodeAloneAsync(job, this.queues.for(branches), signal).then((metric) => ({
      bits: job.bits as FrameResult['bits'],
      metric,
    }));
  }

  quantise(job: calls.QuantiseFields): void {
    check(this.host, calls.quantise.run(this.host, this.plan.handle, job));
  }

  countChecks(job: CheckJob): void {
    check(this.host, calls.countChecks.run(this.host, this.plan.handle, job));
  }

  decodeWindows(job: WindowJob): void {
    check(this.host, calls.decodeWindows.run(this.host, this.plan.handle, job));
  }

  decodeSoft(job: SoftJob): number {
    check(this.host, calls.decodeSoft.run(this.host, this.plan.handle, job));
    return calls.decodeSoft.metric;
  }

  decodeList(job: ListJob): number | undefined {
    const status = calls.decodeList.run(this.host, this.plan.handle, job);
    if (status === STATUS.memoryLimit) return undefined;
    check(this.host, status);
    return calls.decodeList.found;
  }

  levelsFit(values: Values): boolean {
    // Crossing the boundary takes as long as looking at this many.
    if (values.length < 256) return levelsFit(values, this.quantiser.softBits);
    const status = calls.checkLevels.run(this.host, { values, softBits: this.quantiser.softBits });
    if (status === STATUS.levelTooLarge) return false;
    check(this.host, status);
    return true;
  }
}
