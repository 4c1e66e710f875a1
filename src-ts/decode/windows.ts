// A stream is cut into windows at fixed positions, so its output cannot depend on how it arrives.
import type { Termination } from '../code/spec.js';
import { type Engine, UNREACHABLE, type WindowJob } from '../engine/engine.js';
import { engineFor } from '../engine/select.js';
import { allocate, allocateUncleared, outputIn } from '../support/allocate.js';
import { ViterbiError } from '../support/errors.js';
import { isScaled, type Quantiser, quantiserFor, type SymbolFormat } from '../symbols/format.js';
import { hasLevels, levelError } from '../symbols/input.js';
import { sparingQuietParts } from '../symbols/quiet.js';
import { ScaleFollower } from '../symbols/scale.js';
import { impossibleLength } from './length.js';
import { PendingValues } from './pending.js';
import type { Settings } from './settings.js';

export interface WindowSettings extends Settings {
  readonly termination: Termination;
  readonly windowSteps: number;
  tracebackDepth: number;
  /** Hears, for each window in turn, how many of its audited symbols were wrong. */
  readonly onAudit: (wrong: number, present: number, steps: number) => void;
}

/** A large push is decoded in pieces that stay in cache. */
const PIECE_BYTES = 1 << 19;
const JOINING_BYTES = 1 << 16;
const MOST_CARRIED_METRICS = 1 << 17;
/** The first steps are audited whole, for an early estimate; after them, a sample of each window. */
const FULLY_AUDITED_STEPS = 1 << 16;
const SAMPLED_STEPS = 16;

/** One stream, from its first symbol to its end. */
export class WindowedStream {
  private readonly quantiser: Quantiser;
  private readonly engine: Engine;
  private readonly pending: PendingValues;
  private readonly follower?: ScaleFollower;
  private readonly carried: Float64Array;
  /**
   * A decision is a register's input of `lead` or more steps before. So the forward pass runs that
   * far ahead of the message, and a window needs that many fewer survivor columns.
   */
  private readonly lead: number;
  private readonly tailSteps: number;
  private released = 0;
  /** These two are kept between pushes, since a short push would notice making them. */
  private audits = new Uint32Array(0);
  private scales = new Float64Array(0);

  constructor(
    private readonly settings: WindowSettings,
    readonly format: SymbolFormat,
  ) {
    const { registers, termination, symbols } = settings;
    this.quantiser = quantiserFor(symbols, format);
    this.engine = engineFor(settings.backend, registers, this.quantiser);
    this.pending = new PendingValues(format);
    if (symbols.scale === 0 && isScaled(format)) this.follower = new ScaleFollower();
    this.carried = allocate(Float64Array, registers.states);
    if (termination !== 'continuous') this.carried.fill(UNREACHABLE, 1);
    this.lead = Math.min(...registers.feedback.map((taps) => Math.log2(taps & -taps)));
    this.tailSteps = termination === 'zero-tail' ? registers.tailSteps : 0;
  }

  get releasedBits(): number {
    return this.released * this.settings.registers.inputs;
  }

  push(bytes: Uint8Array, into?: Uint8Array): Uint8Array {
    const { pending, settings } = this;
    if (hasLevels(this.quantiser) && !this.engine.levelsFit(bytes)) {
      throw levelError(bytes, this.quantiser, pending.received());
    }
    const windowBytes = this.bytesOf(settings.windowSteps);
    const length = this.windowsReady(bytes.length) * windowBytes;
    const bits = into === undefined ? allocateUncleared(length) : outputIn(into, length);
    const piece = PIECE_BYTES * (settings.threads === 1 ? 1 : 8 * settings.threads);
    // A short first piece finishes the windows that earlier pushes began. The rest needs no copy.
    let end = bytes.length > PIECE_BYTES ? JOINING_BYTES : piece;
    try {
      // An empty push releases what a shorter tracebackDepth has made ready.
      for (let done = 0, written = 0; done === 0 || done < bytes.length; done = end, end += piece) {
        pending.append(bytes, done, end);
        const windows = this.windowsReady(0);
        if (windows === 0) continue;
        this.decodeWindows(windows, written === 0 ? bits : bits.subarray(written));
        written += windows * windowBytes;
        pending.dropBefore(settings.registers.symbolsIn(this.released + this.lead));
      }
    } finally {
      pending.release();
    }
    return bits;
  }

  flush(): Uint8Array {
    const { settings, pending } = this;
    const { registers, termination } = settings;
    const received = pending.received();
    if (pending.strayBytes > 0) {
      throw new ViterbiError(
        'INVALID_LENGTH',
        `The stream ends with ${pending.strayBytes} byte(s) of a '${this.format}' symbol. Check ` +
          'format, and whether the input was cut short.',
      );
    }
    if (received === 0) return new Uint8Array(0);
    const steps = this.messageSteps();
    const padding = this.format === 'packed' ? 7 : 0;
    const whole = steps >= 0 && received - registers.symbolsIn(steps + this.tailSteps) <= padding;
    if (termination === 'zero-tail' && !whole) {
      throw impossibleLength(registers, termination, received);
    }

    const messageSteps = steps - this.released;
    const bits = new Uint8Array(this.bytesOf(messageSteps));
    const first = this.released === 0 ? 0 : this.released + this.lead;
    const scale = this.scaleOf(first, steps + this.tailSteps);
    this.engine.decode({
      ...this.jobAt(first, scale, bits, 1),
      messageSteps,
      termination,
      candidates: 1,
    });
    if (steps > first) this.report(this.skip(first, scale, steps - first));
    this.released = steps;
    return bits;
  }

  private messageSteps(): number {
    return this.settings.registers.stepsIn(this.pending.received()) - this.tailSteps;
  }

  private bytesOf(steps: number): number {
    const bits = steps * this.settings.registers.inputs;
    return this.settings.packed ? Math.ceil(bits / 8) : bits;
  }

  private get lookahead(): number {
    return Math.max(0, this.settings.tracebackDepth - this.lead);
  }

  private windowsReady(moreBytes: number): number {
    const { registers, windowSteps } = this.settings;
    const steps = registers.stepsIn(this.pending.received(moreBytes));
    const held = this.lead + Math.max(this.lookahead, this.tailSteps);
    return Math.max(0, Math.floor((steps - held - this.released) / windowSteps));
  }

  private jobAt(
    step: number,
    scale: number,
    bits: Uint8Array,
    windows: number,
    values = this.pending.values(),
  ): WindowJob {
    const { registers, threads, packed, windowSteps } = this.settings;
    const first = registers.symbolsIn(step);
    if (this.audits.length < 2 * windows) this.audits = new Uint32Array(2 * windows);
    return {
      values,
      firstValue: first - this.pending.first,
      frames: 1,
      frameValues: this.pending.received() - first,
      firstPosition: (step * registers.outputs) % registers.puncturing.pattern.length,
      scale,
      threads,
      packed,
      lead: step === 0 ? 0 : this.lead,
      bits,
      windows,
      windowSteps,
      lookahead: this.lookahead,
      carried: this.carried,
      audits: this.audits,
      auditSteps: this.released < FULLY_AUDITED_STEPS ? windowSteps : SAMPLED_STEPS,
    };
  }

  private scaleOf(firstStep: number, endStep: number, values = this.pending.values()): number {
    const { registers, symbols } = this.settings;
    if (this.follower === undefined) return symbols.scale;
    const { first } = this.pending;
    const from = registers.symbolsIn(firstStep) - first;
    const to = registers.symbolsIn(endStep) - first;
    return sparingQuietParts(values, from, to, this.follower.next(values, from, to));
  }

  /** Runs `steps` steps for their metrics and audit alone. */
  private skip(first: number, scale: number, steps: number): WindowJob {
    const job = this.jobAt(first, scale, new Uint8Array(steps * this.settings.registers.inputs), 1);
    Object.assign(job, { packed: false, windowSteps: steps, lookahead: 0, auditSteps: steps });
    this.engine.decodeWindows(job);
    return job;
  }

  private report({ audits, windows, windowSteps }: WindowJob): void {
    for (let i = 0; i < 2 * windows; i += 2) {
      this.settings.onAudit(audits[i], audits[i + 1], windowSteps);
    }
  }

  private decodeWindows(count: number, bits: Uint8Array): void {
    const { settings, lead, lookahead, carried } = this;
    const { windowSteps, threads } = settings;
    const start = this.released + lead;
    const values = this.pending.values();
    if (this.scales.length < count)
      this.scales = new Float64Array(count).fill(settings.symbols.scale);
    const { scales } = this;
    for (let i = 0; this.follower && i < count; i++) {
      const first = start + i * windowSteps;
      scales[i] = this.scaleOf(first, first + windowSteps + lookahead, values);
    }
    if (this.released === 0 && lead > 0) this.skip(0, scales[0], lead);

    const most = Math.min(1 << 12, Math.max(threads, MOST_CARRIED_METRICS / carried.length));
    for (let done = 0; done < count; ) {
      const early = Math.ceil((FULLY_AUDITED_STEPS - this.released) / windowSteps);
      const limit = Math.min(count - done, most, early > 0 ? early : most);
      let windows = 1;
      while (windows < limit && scales[done + windows] === scales[done]) windows++;
      const out = done === 0 ? bits : bits.subarray(done * this.bytesOf(windowSteps));
      const job = this.jobAt(this.released + lead, scales[done], out, windows, values);
      this.engine.decodeWindows(job);
      this.released += windows * windowSteps;
      done += windows;
      this.report(job);
    }
  }
}
