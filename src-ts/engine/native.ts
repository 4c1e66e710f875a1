import { availableParallelism } from 'node:os';
import type { Registers } from '../code/registers.js';
import { TERMINATIONS } from '../code/spec.js';
import { outOfMemory } from '../support/allocate.js';
import { ViterbiError } from '../support/errors.js';
import type { Quantiser, SymbolFormat, Values } from '../symbols/format.js';
import { levelError } from '../symbols/input.js';
import type { SymbolInput } from '../symbols/quantise.js';
import type { Addon, Plan } from './addon.js';
import {
  type BlockJob,
  type Engine,
  type History,
  type HistoryJob,
  type Isa,
  type SoftJob,
  snapshot,
  type Trunk,
  type WindowJob,
} from './engine.js';
import { onAbort, TaskQueue } from './queue.js';

const FORMAT_NUMBER: Record<SymbolFormat, number> = {
  bits: 0,
  u8: 0,
  packed: 1,
  i8: 2,
  i16: 3,
  f32: 4,
  f64: 5,
};

/** For aligning the rows, and for reading past the last. */
const HISTORY_SLACK = 128;

export function quantiserNumbers({ format, softBits, clip, negate }: Quantiser): number[] {
  return [FORMAT_NUMBER[format], softBits, clip, Number(negate)];
}

function fromAddon(error: unknown): unknown {
  const { code, message } = error as { code?: string; message: string };
  if (code === 'OUT_OF_MEMORY') return outOfMemory(error);
  if (code !== 'BAD_ARGUMENT') return error;
  return new ViterbiError('INVALID_INPUT', `The native decoder refused its input: ${message}.`);
}

/** Calls the addon, and turns its errors into ours. */
export function guarded<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw fromAddon(error);
  }
}

const numbers = new Float64Array(12);
// V8 keeps arrays of up to 64 bytes in its own heap. Showing one to the addon moves it out, which
// costs as much as decoding it.
const shortOutput = new Uint8Array(64);

function putInput(job: SymbolInput): void {
  numbers[0] = job.frames;
  numbers[1] = job.frameValues;
  numbers[2] = job.firstValue;
  numbers[3] = job.firstPosition;
  numbers[4] = job.scale;
}

function putJob(job: BlockJob | WindowJob): void {
  putInput(job);
  numbers[5] = job.threads;
  numbers[6] = job.packed ? 1 : 0;
  numbers[7] = job.lead;
}

function blockNumbers(job: BlockJob): Float64Array {
  putJob(job);
  numbers[8] = job.messageSteps;
  numbers[9] = TERMINATIONS.indexOf(job.termination);
  numbers[10] = job.candidates;
  return numbers;
}

// One of libuv's threads stays free for file and DNS work.
const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4;
const background = new TaskQueue(Math.max(1, Math.min(poolSize - 1, availableParallelism())));

// Node waits for the pool at exit, so running decodes are told to stop.
const cancels = new Set<() => void>();
function cancelAll(): void {
  for (const cancel of cancels) cancel();
}

export class NativeEngine implements Engine {
  private readonly plan: Plan;
  private readonly states: number;
  private historyLayout?: Omit<History, 'metrics'> & { size: number };

  /** `overlap` is for tests: a short one makes the seams between segments fail. */
  constructor(
    private readonly addon: Addon,
    isa: Isa,
    registers: Registers,
    private readonly quantiser: Quantiser,
    overlap = 0,
  ) {
    const { code, inputs, outputs, inverted, memories, feedback, puncturing } = registers;
    const rows = code.generators.flatMap((row, j) => [memories[j], feedback[j], ...row]);
    const description = [
      ...quantiserNumbers(quantiser),
      overlap,
      inputs,
      outputs,
      inverted,
      ...rows,
    ];
    const pattern = puncturing.any ? puncturing.pattern : new Uint8Array(0);
    this.plan = guarded(() => addon.planCode(isa, Float64Array.from(description), pattern));
    this.states = registers.states;
  }

  /** How many segments the last call with `metrics` ran again. */
  repairs = 0;

  decode(job: BlockJob): number {
    const { values, metrics, erasures, carried } = job;
    const short = job.bits.length <= shortOutput.length;
    const bits = short ? shortOutput : job.bits;
    let result: number;
    try {
      // Each further argument costs time, which a short frame notices.
      result =
        metrics || erasures || carried
          ? this.addon.decode(
              this.plan,
              blockNumbers(job),
              values,
              bits,
              metrics,
              erasures,
              carried,
            )
          : this.addon.decode(this.plan, blockNumbers(job), values, bits);
    } catch (error) {
      throw fromAddon(error);
    }
    if (result < 0) throw levelError(values, this.quantiser);
    if (short) for (let i = 0; i < job.bits.length; i++) job.bits[i] = shortOutput[i];
    if (metrics === undefined) return result;
    this.repairs = result;
    return metrics[0];
  }

  decodeAsync(job: BlockJob & { metrics: Float64Array }, signal?: AbortSignal): Promise<void> {
    const held = background.hasRoom ? job : snapshot(job);
    return background.run(() => this.start(held, signal), signal);
  }

  private async start(
    job: BlockJob & { metrics: Float64Array },
    signal?: AbortSignal,
  ): Promise<void> {
    const { values, bits, metrics, erasures } = job;
    const failure = await new Promise<unknown>((finish) => {
      const done = (error?: Error): void => {
        forget();
        cancels.delete(cancel as () => void);
        if (cancels.size === 0) process.off('exit', cancelAll);
        finish(error);
      };
      const cancel = this.addon.decodeAsync(
        this.plan,
        blockNumbers(job),
        values,
        bits,
        metrics,
        erasures,
        undefined,
        done,
      );
      if (cancel === -1) throw levelError(values, this.quantiser);
      const forget = onAbort(signal, cancel);
      if (cancels.size === 0) process.on('exit', cancelAll);
      cancels.add(cancel);
    }).catch((error: unknown) => error);
    signal?.throwIfAborted();
    if (failure) throw fromAddon(failure);
  }

  decodeWindows(job: WindowJob): void {
    const { values, bits, carried, audits } = job;
    putJob(job);
    numbers.set([job.windows, job.windowSteps, job.lookahead, job.auditSteps], 8);
    guarded(() => this.addon.decodeWindows(this.plan, numbers, values, bits, carried, audits));
  }

  decodeSoft(job: SoftJob): number {
    const { priors, start, end, ratios, bits } = job;
    const { values, erasures } = job.input;
    putInput(job.input);
    numbers.set([job.steps, job.unit], 5);
    return guarded(() =>
      this.addon.decodeSoft(this.plan, numbers, values, erasures, priors, start, end, ratios, bits),
    );
  }

  history(job: HistoryJob): History {
    if (this.historyLayout === undefined) {
      const addresses = new Uint32Array(this.states);
      const [size, stride, shift] = guarded(() => this.addon.historyLayout(this.plan, addresses));
      this.historyLayout = { size, addresses, stride, shift };
    }
    const { size, addresses, stride, shift } = this.historyLayout;
    const length = (job.steps + 1) * stride;
    const memory = job.reserve(length * size + HISTORY_SLACK);
    putInput(job.input);
    numbers.set([job.steps, job.start ?? this.states], 5);
    const offset = guarded(() =>
      this.addon.history(
        this.plan,
        numbers,
        job.input.values,
        job.input.erasures,
        memory,
        job.symbols,
      ),
    );
    const metrics = new (size === 2 ? Uint16Array : Uint32Array)(
      memory.buffer as ArrayBuffer,
      memory.byteOffset + offset,
      length,
    );
    const traceTrunk = ({ states, extras, bits }: Trunk, first: number): number => {
      numbers.set([offset, job.steps, first, states[job.steps]]);
      return guarded(() =>
        this.addon.trunk(this.plan, numbers, memory, job.symbols, states, extras, bits),
      );
    };
    return { metrics, addresses, stride, shift, traceTrunk };
  }

  levelsFit(values: Values): boolean {
    return this.addon.levelsFit(values, this.quantiser.softBits);
  }
}
