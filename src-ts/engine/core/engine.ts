// Convolutional codes on the C++ core.
import type { Registers } from '../../code/registers.js';
import type { Quantiser, Values } from '../../symbols/format.js';
import { hasLevels, levelError, levelsFit } from '../../symbols/input.js';
import {
  type BlockJob,
  type CheckJob,
  type Engine,
  type FrameResult,
  type Isa,
  type ListJob,
  type ManyJob,
  type SoftJob,
  snapshot,
  type WindowJob,
} from '../engine.js';
import type { Addon } from './addon.js';
import { pool, startCall } from './background.js';
import * as calls from './calls.js';
import { check, quantiserFields, tiePlanTo } from './host.js';
import { SharedCalls } from './shared-calls.js';

const { STATUS, decodeBlocks } = calls;

// V8 keeps arrays of up to 64 bytes in its own heap. Showing one to the addon moves it out, which
// costs as much as decoding it.
const shortOutput = new Uint8Array(64);

export class CoreEngine implements Engine {
  /** How many segments the last call ran again. */
  repairs = 0;
  private readonly plan: number;
  private readonly shared: SharedCalls;

  /** `overlap` is for tests: a short one makes the seams between segments fail. */
  constructor(
    private readonly host: Addon,
    isa: Isa,
    registers: Registers,
    private readonly quantiser: Quantiser,
    overlap = 0,
  ) {
    const { code, inverted, memories, feedback, puncturing } = registers;
    const status = calls.planCode.run(host, {
      ...quantiserFields(quantiser),
      isa,
      overlap,
      inverted,
      memories: Int32Array.from(memories),
      feedback: Int32Array.from(feedback),
      generators: Int32Array.from(code.generators.flat()),
      puncture: puncturing.any ? puncturing.pattern : new Uint8Array(0),
    });
    check(host, status);
    this.plan = calls.planCode.plan;
    tiePlanTo(this, host, this.plan);
    this.shared = new SharedCalls(
      quantiser.format,
      registers.states << registers.inputs,
      pool,
      (job) => startCall(host, (caller) => calls.decodeMany.run(caller, this.plan, job)),
    );
  }

  decode(job: BlockJob): number {
    const { bits } = job;
    const short = job.fresh && bits.length <= shortOutput.length;
    if (short) job.bits = shortOutput;
    const status = decodeBlocks.run(this.host, this.plan, job);
    job.bits = bits;
    if (status === STATUS.levelTooLarge) throw levelError(job.values, this.quantiser);
    check(this.host, status);
    if (short) for (let i = 0; i < bits.length; i++) bits[i] = shortOutput[i];
    this.repairs = decodeBlocks.repairs;
    return decodeBlocks.metric;
  }

  decodeMany(job: ManyJob): void {
    const status = calls.decodeMany.run(this.host, this.plan, job);
    if (status === STATUS.levelTooLarge) throw levelError(job.values, this.quantiser);
    check(this.host, status);
  }

  decodeAsync(job: BlockJob, signal?: AbortSignal): Promise<FrameResult> {
    const { quantiser } = this;
    if (hasLevels(quantiser) && !this.levelsFit(job.values))
      throw levelError(job.values, quantiser);
    return this.shared.suits(job) ? this.shared.add(job, signal) : this.aloneAsync(job, signal);
  }

  private async aloneAsync(job: BlockJob, signal?: AbortSignal): Promise<FrameResult> {
    const metrics = job.metrics ?? new Float64Array(1);
    const held = { ...(pool.hasRoom ? job : snapshot(job)), metrics };
    const run = (caller: calls.Caller): calls.Status => decodeBlocks.run(caller, this.plan, held);
    await pool.run(() => startCall(this.host, run, signal), signal);
    return { bits: job.bits, metric: metrics[0] };
  }

  quantise(job: calls.QuantiseFields): void {
    check(this.host, calls.quantise.run(this.host, this.plan, job));
  }

  countChecks(job: CheckJob): void {
    check(this.host, calls.countChecks.run(this.host, this.plan, job));
  }

  decodeWindows(job: WindowJob): void {
    check(this.host, calls.decodeWindows.run(this.host, this.plan, job));
  }

  decodeSoft(job: SoftJob): number {
    check(this.host, calls.decodeSoft.run(this.host, this.plan, job));
    return calls.decodeSoft.metric;
  }

  decodeList(job: ListJob): number | undefined {
    const status = calls.decodeList.run(this.host, this.plan, job);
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
