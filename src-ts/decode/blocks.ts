// Turns a call on a Decoder into a checked job for an engine.

import { readBits } from '../code/encode.js';
import type { Termination } from '../code/spec.js';
import { tailBitingState } from '../code/termination.js';
import type { BlockJob, Engine } from '../engine/engine.js';
import { engineFor } from '../engine/select.js';
import { allocate, allocateUncleared, mayOverlap, outputIn } from '../support/allocate.js';
import { integer } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { type Quantiser, quantiserFor, type SymbolFormat, type Values } from '../symbols/format.js';
import { warnOfHardBits } from '../symbols/hard-bits.js';
import { formatOf, hasLevels, levelError, toValues } from '../symbols/input.js';
import { keepingQuietParts } from '../symbols/quiet.js';
import { messageStepsOf } from './length.js';
import { decisionBytes, overLimit, type Settings } from './settings.js';

export interface FrameOptions {
  /** Settles a length that puncturing or packing leaves open. */
  messageBits?: number;
  /** A flag per received symbol; 1 makes it weigh nothing. */
  erasures?: ArrayLike<number | boolean>;
}

export interface DecodeOptions extends FrameOptions {
  /** Receives the bits, in place of a new array. It may be longer than they are. */
  into?: Uint8Array;
  /** Adds how many symbols were corrected to the result, and if asked, which. */
  corrections?: 'count' | 'positions';
}

export interface BatchOptions extends DecodeOptions {
  /** The received symbols in each frame. */
  frameSymbols: number;
}

function countFrames(symbols: number, frameSymbols: number, padding: number): number {
  const frames = Math.floor(symbols / frameSymbols);
  if (symbols - frames * frameSymbols <= padding) return frames;
  throw new ViterbiError(
    'INVALID_LENGTH',
    `${symbols} symbols are no whole number of frames of ${frameSymbols}. The nearest valid ` +
      `lengths are ${frames * frameSymbols} and ${(frames + 1) * frameSymbols}. Check frameSymbols.`,
  );
}

export function readErasures(erasures: unknown, least: number, most: number): Uint8Array {
  const flags = readBits(erasures, 'erasures');
  if (flags.length >= least && flags.length <= most) {
    if (flags.length === most) return flags;
    const padded = new Uint8Array(most);
    padded.set(flags);
    return padded;
  }
  throw new ViterbiError(
    'INVALID_LENGTH',
    `erasures has ${flags.length} flags, but needs a 0 or 1 for each of the ${most} symbols.`,
  );
}

export class BlockJobs {
  /** These two belong to the last job made. */
  engine!: Engine;
  quantiser!: Quantiser;
  private format?: SymbolFormat;
  // Callers mostly repeat one length, and a short frame would notice checking it again.
  private known = { symbols: -1, padding: 0, messageBits: undefined as unknown, steps: 0 };

  constructor(
    readonly settings: Settings,
    readonly termination: Termination,
    readonly candidates: number,
  ) {}

  /** Without `batch` the symbols are one frame. */
  make(symbols: unknown, options: Partial<BatchOptions>, batch: boolean): BlockJob {
    const { settings } = this;
    const { registers, packed } = settings;
    const { messageBits, erasures, into } = options;
    const format = formatOf(symbols, settings.symbols.format);
    const values = toValues(symbols, format);
    const count = format === 'packed' ? 8 * values.length : values.length;
    const padding = format === 'packed' && count > 0 ? 7 : 0;
    const frameValues = batch ? integer('frameSymbols', options.frameSymbols, 1) : count;
    const frames = batch ? countFrames(count, frameValues, padding) : 1;
    const framesPadded = !batch || messageBits !== undefined;
    const messageSteps = this.stepsOf(frameValues, framesPadded ? padding : 0, messageBits);

    const frameBits = messageSteps * registers.inputs;
    const bytes = frames * (packed ? Math.ceil(frameBits / 8) : frameBits);
    const job: BlockJob = {
      values: this.prepared(values, format, frames, frameValues),
      erasures: erasures === undefined ? undefined : readErasures(erasures, count - padding, count),
      firstValue: 0,
      frames,
      frameValues,
      firstPosition: 0,
      scale: settings.symbols.scale,
      threads: settings.threads,
      packed,
      lead: 0,
      bits: into === undefined ? allocateUncleared(bytes) : outputIn(into, bytes),
      fresh: into === undefined,
      messageSteps,
      termination: this.termination,
      // Below the memory, the most promising states may have no way back to themselves.
      candidates: messageSteps < registers.tailSteps ? registers.states : this.candidates,
      metrics: batch ? allocate(Float64Array, frames) : undefined,
      starts: undefined,
      carried: undefined,
    };
    if (into !== undefined && job.erasures !== undefined && mayOverlap(into, job.erasures))
      job.erasures = new Uint8Array(job.erasures);
    this.choose(format);
    return job;
  }

  /** The values as the engine should get them. It comes before `choose`. */
  prepared(values: Values, format: SymbolFormat, frames: number, frameValues: number): Values {
    if (format !== this.format) warnOfHardBits(values, format);
    const automatic =
      this.settings.symbols.scale === 0 &&
      (format === 'f32' || format === 'f64' || format === 'i16');
    return automatic ? keepingQuietParts(values, frames, frameValues) : values;
  }

  /** Sets `engine` and `quantiser`. */
  choose(format: SymbolFormat): void {
    if (format === this.format) return;
    const { symbols, backend, registers } = this.settings;
    this.quantiser = quantiserFor(symbols, format);
    this.engine = engineFor(backend, registers, this.quantiser);
    this.format = format;
  }

  /** For the searches that keep a 32-bit metric per state and step. */
  makeWithMetrics(symbols: unknown, options: FrameOptions): BlockJob {
    const job = this.make(symbols, options, false);
    const { registers, memoryLimit } = this.settings;
    const needed = 4 * registers.states * job.messageSteps;
    if (needed > memoryLimit) {
      throw overLimit(
        `The metrics for ${job.messageSteps} steps of ${registers.states} states`,
        needed,
        memoryLimit,
        'Decode shorter blocks',
      );
    }
    if (hasLevels(this.quantiser) && !this.engine.levelsFit(job.values)) {
      throw levelError(job.values, this.quantiser);
    }
    return job;
  }

  stepsOf(symbols: number, padding: number, messageBits: unknown): number {
    const { known, termination } = this;
    if (
      symbols === known.symbols &&
      padding === known.padding &&
      messageBits === known.messageBits
    ) {
      return known.steps;
    }
    const { registers, memoryLimit } = this.settings;
    const steps = messageStepsOf(registers, termination, symbols, padding, messageBits);
    if (termination === 'tail-biting' && steps > 0) tailBitingState(registers, steps, 0);
    const needed = decisionBytes(registers, steps);
    if (needed > memoryLimit) {
      throw overLimit(
        `The decisions for ${steps} steps of ${registers.states} states`,
        needed,
        memoryLimit,
        'Use a StreamDecoder, whose memory is constant',
      );
    }
    this.known = { symbols, padding, messageBits, steps };
    return steps;
  }
}
