import type { Registers } from '../../code/registers.js';
import { allocate, lostOutput } from '../../support/allocate.js';
import { finish, finishInTurns, type Sliced } from '../../support/sliced.js';
import type { Quantiser, Values } from '../../symbols/format.js';
import { checkLevels, levelsFit } from '../../symbols/input.js';
import { packBits } from '../../symbols/pack.js';
import { readFrame, type SymbolInput } from '../../symbols/quantise.js';
import { type Channel, type ChannelEngine, type ChannelJob, heldChannelJob } from '../channel.js';
import {
  type BlockJob,
  branchesIn,
  type CheckJob,
  type Engine,
  type FrameResult,
  type ListJob,
  type ManyJob,
  type SoftJob,
  snapshot,
  type WindowJob,
} from '../engine.js';
import { decodeEach } from '../many.js';
import { eventLoop } from '../queue.js';
import { decodeChannel } from './channel.js';
import { countOddChecks } from './checks.js';
import { addTailCosts } from './costs.js';
import { ForwardPass } from './forward.js';
import { bestMessages } from './list.js';
import { softOutput } from './soft.js';
import { Traceback } from './traceback.js';

export class TypeScriptEngine implements Engine {
  constructor(
    private readonly registers: Registers,
    private readonly quantiser: Quantiser,
  ) {}

  decode(job: BlockJob): number {
    checkLevels(job.values, this.quantiser);
    return finish(this.blocks(job.values.buffer === job.bits.buffer ? snapshot(job) : job));
  }

  async decodeAsync(job: BlockJob, signal?: AbortSignal): Promise<FrameResult> {
    checkLevels(job.values, this.quantiser);
    const held = snapshot(job);
    const metric = await eventLoop
      .for(branchesIn(job, this.registers))
      .run(() => finishInTurns(this.blocks(held), signal), signal);
    return { bits: job.bits as FrameResult['bits'], metric };
  }

  levelsFit(values: Values): boolean {
    return levelsFit(values, this.quantiser.softBits);
  }

  prepare(channel: Channel): ChannelEngine {
    const frames = (job: ChannelJob): Sliced =>
      decodeChannel(this.registers, channel, job, (block) => this.blocks(block));
    return {
      queues: eventLoop,
      decode(job) {
        checkLevels(job.values, channel.quantiser);
        finish(frames(job));
      },
      start: (job, signal) => finishInTurns(frames(heldChannelJob(job)), signal),
    };
  }

  private *blocks(job: BlockJob): Sliced<number> {
    const { registers } = this;
    const { termination } = job;
    const steps = job.messageSteps - job.lead;
    const tailSteps = termination === 'zero-tail' ? registers.tailSteps : 0;
    const pass = new ForwardPass(registers, steps);
    const traceback = new Traceback(registers, pass, job.lead);
    const bits = allocate(Uint8Array, job.messageSteps * registers.inputs);
    const frameBytes = job.packed ? Math.ceil(bits.length / 8) : bits.length;
    const fromZero = termination === 'zero-tail' || termination === 'truncated';
    const metrics = job.metrics ?? new Float64Array(1);

    for (let frame = 0; frame < job.frames; frame++) {
      const positions = (steps + tailSteps) * registers.outputs;
      const symbols = yield* readFrame(this.quantiser, registers.puncturing, job, frame, positions);
      pass.restart(job.carried ?? (fromZero ? 0 : undefined));
      yield* pass.advance(symbols, 0, steps);
      if (tailSteps > 0)
        yield* addTailCosts(registers, symbols, steps * registers.outputs, pass.metrics);
      const last = pass.bestState();
      metrics[frame] = pass.removed + pass.metrics[last];
      const first = yield* traceback.message(last, steps, bits);
      if (job.starts) job.starts[frame] = first;
      if (termination === 'tail-biting' && first !== last) {
        metrics[frame] = yield* this.closeLoop(job, symbols, pass, traceback, bits);
      }

      if (job.bits.length < (frame + 1) * frameBytes) {
        throw lostOutput();
      }
      if (job.packed) packBits(bits, job.bits.subarray(frame * frameBytes));
      else if (frameBytes > 0) job.bits.set(bits, frame * frameBytes);
    }
    return metrics[0];
  }

  /**
   * `pass` holds each state's metric from any start, a lower bound on its tail-biting metric. Tries
   * the states in that order, until none can win.
   */
  private *closeLoop(
    { messageSteps: steps, candidates }: BlockJob,
    symbols: Int8Array,
    pass: ForwardPass,
    traceback: Traceback,
    bits: Uint8Array,
  ): Sliced<number> {
    const { states } = this.registers;
    const base = pass.removed;
    const rank = (metric: number, state: number): number => (metric - base) * states + state;
    const bounds = Float64Array.from(pass.metrics, (metric, state) => rank(base + metric, state));
    let best = { rank: Infinity, metric: 0 };
    for (const bound of bounds.sort().subarray(0, candidates)) {
      if (bound > best.rank) break;
      const state = bound % states;
      pass.restart(state);
      yield* pass.advance(symbols, 0, steps);
      const metric = pass.removed + pass.metrics[state];
      if (rank(metric, state) > best.rank) continue;
      best = { rank: rank(metric, state), metric };
      yield* traceback.message(state, steps, bits);
    }
    return best.metric;
  }

  quantise(job: SymbolInput & { symbols: Int8Array }): void {
    job.symbols.set(this.symbolsOf(job, job.frameValues));
  }

  countChecks(job: CheckJob): void {
    const { puncturing } = this.registers;
    countOddChecks(job, (cell) =>
      finish(readFrame(this.quantiser, puncturing, job, cell, job.frameValues)),
    );
  }

  decodeMany(job: ManyJob): void {
    checkLevels(job.values, this.quantiser);
    decodeEach(this.registers, job, (frame) => finish(this.blocks(frame)));
  }

  decodeSoft(job: SoftJob): number {
    return softOutput(this.registers, this.withTail(job), job);
  }

  decodeList(job: ListJob): number | undefined {
    return finish(bestMessages(this.registers, this.withTail(job), job));
  }

  private withTail(job: SoftJob | ListJob): Int8Array {
    const { tailSteps, outputs } = this.registers;
    return this.symbolsOf(
      job,
      (job.messageSteps + (job.termination === 'zero-tail' ? tailSteps : 0)) * outputs,
    );
  }

  private symbolsOf(input: SymbolInput, positions: number): Int8Array {
    return finish(readFrame(this.quantiser, this.registers.puncturing, input, 0, positions));
  }

  decodeWindows(job: WindowJob): void {
    const { registers } = this;
    const { windows, windowSteps, lookahead, carried } = job;
    const positions = (windows * windowSteps + lookahead) * registers.outputs;
    const symbols = this.symbolsOf(job, positions);
    const pass = new ForwardPass(registers, windowSteps + lookahead);
    const traceback = new Traceback(registers, pass, job.lead);
    const windowBits = windowSteps * registers.inputs;
    const bits = job.packed ? new Uint8Array(windows * windowBits) : job.bits;

    for (let window = 0; window < windows; window++) {
      const own = symbols.subarray(window * windowSteps * registers.outputs);
      pass.restart(carried);
      finish(pass.advance(own, 0, windowSteps));
      carried.set(pass.metrics);
      finish(pass.advance(own, windowSteps, lookahead));
      const last = traceback.walk(pass.bestState(), windowSteps + lookahead, windowSteps);
      traceback.walk(last, windowSteps, 0, bits.subarray(window * windowBits));
      const audited = Math.max(0, windowSteps - job.auditSteps);
      job.audits.set(traceback.audit(last, windowSteps, audited, own), 2 * window);
    }
    if (job.packed) packBits(bits, job.bits);
  }
}
