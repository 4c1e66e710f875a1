// Convolutional codes on the C++ core.
import type { Registers } from '../../code/registers.js';
import type { Quantiser, Values } from '../../symbols/format.js';
import { hasLevels, levelError } from '../../symbols/input.js';
import {
  type BlockJob,
  type CheckJob,
  type Engine,
  type History,
  type HistoryJob,
  type Isa,
  type SoftJob,
  snapshot,
  type Trunk,
  type WindowJob,
} from '../engine.js';
import type { Addon } from './addon.js';
import { pool, startCall } from './background.js';
import * as calls from './calls.js';
import { check, quantiserFields, tiePlanTo } from './host.js';

const { STATUS, decodeBlocks } = calls;

/** For aligning the rows, and for reading past the last. */
const HISTORY_SLACK = 128;

// V8 keeps arrays of up to 64 bytes in its own heap. Showing one to the addon moves it out, which
// costs as much as decoding it.
const shortOutput = new Uint8Array(64);

export class CoreEngine implements Engine {
  /** How many segments the last call ran again. */
  repairs = 0;
  private readonly plan: number;
  private readonly states: number;
  private historyLayout?: Omit<History, 'metrics'> & { metricBytes: number };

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
    this.states = registers.states;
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

  async decodeAsync(job: BlockJob, signal?: AbortSignal): Promise<void> {
    const { host, quantiser } = this;
    if (hasLevels(quantiser) && !this.levelsFit(job.values))
      throw levelError(job.values, quantiser);
    const held = pool.hasRoom ? job : snapshot(job);
    const run = (caller: calls.Caller): calls.Status => decodeBlocks.run(caller, this.plan, held);
    await pool.run(() => startCall(host, run, signal), signal);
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
    check(this.host, calls.decodeSoft.run(this.host, this.plan, { ...job.input, ...job }));
    return calls.decodeSoft.metric;
  }

  history({ input, steps, start, symbols, reserve }: HistoryJob): History {
    const { host, plan } = this;
    if (this.historyLayout === undefined) {
      const addresses = new Uint32Array(this.states);
      check(host, calls.describeHistory.run(host, plan, { addresses }));
      this.historyLayout = { ...calls.describeHistory, addresses };
    }
    const { metricBytes, addresses, stride, shift } = this.historyLayout;
    const length = (steps + 1) * stride;
    const history = reserve(length * metricBytes + HISTORY_SLACK);
    const from = { anyStart: start === undefined, start: start ?? 0 };
    check(
      host,
      calls.recordHistory.run(host, plan, { ...input, ...from, steps, history, symbols }),
    );
    const { offset } = calls.recordHistory;
    const metrics = new (metricBytes === 2 ? Uint16Array : Uint32Array)(
      history.buffer as ArrayBuffer,
      history.byteOffset + offset,
      length,
    );
    const traceTrunk = (trunk: Trunk, first: number): number => {
      const walk = { offset, end: steps, first, state: trunk.states[steps] };
      check(host, calls.traceTrunk.run(host, plan, { ...trunk, ...walk, history, symbols }));
      return calls.traceTrunk.cost;
    };
    return { metrics, addresses, stride, shift, traceTrunk };
  }

  levelsFit(values: Values): boolean {
    const status = calls.checkLevels.run(this.host, { values, softBits: this.quantiser.softBits });
    if (status === STATUS.levelTooLarge) return false;
    check(this.host, status);
    return true;
  }
}
