import type { Registers } from '../code/registers.js';
import type { Abortable } from '../decode/decoder.js';
import { MAX_LIST_SIZE } from '../decode/list.js';
import {
  type CommonOptions,
  decisionBytes,
  overLimit,
  readSettings,
  type Settings,
} from '../decode/settings.js';
import { type Channel, type ChannelJob, heldChannelJob } from '../engine/channel.js';
import type { Engine, Isa } from '../engine/engine.js';
import { type BackendName, engineFor } from '../engine/select.js';
import type { LinkLike } from '../link/define.js';
import { allocate, allocateUncleared, mayOverlap, outputIn } from '../support/allocate.js';
import { abortSignal, integer, knownKeys, oneOf } from '../support/check.js';
import { type Quantiser, quantiserFor, SYMBOL_OPTIONS } from '../symbols/format.js';
import { warnOfHardBits } from '../symbols/hard-bits.js';
import { formatOf, type Symbols, toValues } from '../symbols/input.js';
import { readFlips, readKnownBits, readMasks, readOffsets } from './arguments.js';
import { channelOf, otherFormOf } from './layout.js';

export interface ChannelDecoderOptions extends Omit<CommonOptions, 'termination' | 'output'> {
  /** How many of a frame's best messages the CRC may choose from. Default 1. */
  listSize?: number;
  /** As for `Decoder`. It bounds a frame's first search; lists are exact. */
  tailBitingCandidates?: number;
  /** Where in a payload's byte its first bit goes. Default `'msb-first'`. */
  bitOrder?: 'msb-first' | 'lsb-first';
}

export interface ChannelOptions {
  /** What a CRC, XORed with its parity bits, may be. `'any'` only reports it. Default `[0]`. */
  crcMasks?: ArrayLike<number> | ReadonlySet<number> | 'any';
  /** Where each frame begins among the symbols. Default: they lie end to end. */
  offsets?: ArrayLike<number>;
  /** 1 negates a symbol. One frame's flags for all frames, or every frame's end to end. */
  flips?: ArrayLike<number>;
  /** Where each frame's flags begin, if `flips` lies otherwise. */
  flipOffsets?: ArrayLike<number>;
  /** A 0, 1 or ? for each bit of a payload, in the order sent. Only such messages are considered. */
  knownBits?: string;
  /** Receives the payloads, in place of a new array. It may be longer than they are. */
  into?: Uint8Array;
}

/** The arrays have an entry per frame. For a frame that failed, they describe its best message. */
export interface ChannelResult {
  /** Packed, end to end, each from a whole byte. */
  payloads: Uint8Array;
  payloadBytes: number;
  /** 1 or 0. */
  passed: Uint8Array;
  /** 0 for the best message, and −1 where none passed. */
  ranks: Int32Array;
  crcMasks: Float64Array;
  /** The share of the symbols' magnitude that agrees with the message, less the share that does not. */
  fits: Float32Array;
  /** At most this share of frames of noise would pass this call. */
  falseAcceptChance: number;
}

const OPTIONS = [
  'listSize',
  'tailBitingCandidates',
  'bitOrder',
  ...SYMBOL_OPTIONS,
  'backend',
  'isa',
  'threads',
  'memoryLimit',
];
const DECODE = ['crcMasks', 'offsets', 'flips', 'flipOffsets', 'knownBits', 'into'];
const DECODE_ASYNC = [...DECODE, 'signal'];
/** What the map gives the decoder. */
const SUMS: Quantiser = { format: 'i8', softBits: 8, clip: 127, negate: false };

/** Takes a channel's frames from soft bits to checked payloads. It keeps nothing from one call to the next. */
export class ChannelDecoder {
  /** The received symbols in a frame, and the bits of its payload. */
  readonly frameSymbols: number;
  readonly payloadBits: number;
  readonly #channel: Channel;
  readonly #registers: Registers;
  readonly #settings: Settings;
  readonly #engine: Engine;
  readonly #listSize: number;
  readonly #candidates: number;
  readonly #lowBitFirst: boolean;
  readonly #otherForm: (symbols: number) => string | undefined;
  #looked = false;

  constructor(link: LinkLike, options?: ChannelDecoderOptions) {
    const { channel, registers } = channelOf(link);
    const given = knownKeys(options, OPTIONS, 'ChannelDecoder');
    const { states, tailSteps } = registers;
    const { listSize = 1, tailBitingCandidates = states, bitOrder = 'msb-first' } = given;
    this.frameSymbols = channel.to.length;
    this.payloadBits = channel.payloadBits;
    this.#channel = channel;
    this.#otherForm = (symbols) => otherFormOf(link, symbols);
    this.#registers = registers;
    this.#settings = readSettings(registers.code, given);
    this.#listSize = integer('listSize', listSize, 1, MAX_LIST_SIZE);
    const candidates = Math.min(states, integer('tailBitingCandidates', tailBitingCandidates, 1));
    // Below the memory, the most promising states may have no way back to themselves.
    this.#candidates = channel.messageSteps < tailSteps ? states : candidates;
    this.#lowBitFirst = oneOf('bitOrder', bitOrder, ['msb-first', 'lsb-first']) === 'lsb-first';

    const { backend, memoryLimit } = this.#settings;
    const listed = listSize * channel.messageSteps * registers.inputs;
    const needed = decisionBytes(registers, channel.messageSteps) + listed;
    if (needed > memoryLimit)
      throw overLimit(`A frame and its list of ${listSize}`, needed, memoryLimit, 'Lower listSize');
    this.#engine = engineFor(backend, registers, SUMS);
  }

  get backend(): BackendName {
    return this.#settings.backend.name;
  }

  /** Only on the native back end. */
  get isa(): Isa | undefined {
    return this.#settings.backend.isa;
  }

  decode(symbols: Symbols, options?: ChannelOptions): ChannelResult {
    const given = knownKeys(options, DECODE, 'decode');
    const job = this.#job(symbols, given);
    const overlaps =
      given.into !== undefined &&
      [job.values, job.flips].some((input) => input && mayOverlap(input, job.payloads));
    this.#engine.decodeChannel(overlaps ? heldChannelJob(job) : job);
    return this.#result(job);
  }

  /** `decode` off the event loop. Its input is copied first, so it may be reused at once. */
  async decodeAsync(
    symbols: Symbols,
    options?: ChannelOptions & Abortable,
  ): Promise<ChannelResult> {
    const given = knownKeys(options, DECODE_ASYNC, 'decodeAsync');
    const signal = abortSignal(given.signal);
    signal?.throwIfAborted();
    const job = this.#job(symbols, given);
    await this.#engine.decodeChannelAsync(job, signal);
    return this.#result(job);
  }

  #job(symbols: unknown, options: ChannelOptions): ChannelJob {
    const channel = this.#channel;
    const { payloadBits, to } = channel;
    const { symbols: settings, threads, memoryLimit } = this.#settings;
    const format = formatOf(symbols, settings.format);
    const values = toValues(symbols, format);
    if (!this.#looked) warnOfHardBits(values, format);
    this.#looked = true;
    const packed = format === 'packed';
    const offsets = readOffsets(
      options.offsets,
      to.length,
      values.length * (packed ? 8 : 1),
      packed ? 7 : 0,
      this.#otherForm,
    );
    const frames = offsets.length;
    const { flips, flipOffsets } = readFlips(options.flips, options.flipOffsets, frames, to.length);
    const known = readKnownBits(options.knownBits, channel, this.#registers);
    const unknownBits = payloadBits - (known?.filter((bit) => bit >= 0).length ?? 0);
    const bytes = frames * Math.ceil(payloadBits / 8);
    const { into } = options;
    return {
      ...channel,
      quantiser: quantiserFor(settings, format),
      values,
      scale: settings.scale,
      threads,
      offsets,
      flips,
      flipOffsets,
      candidates: this.#candidates,
      listSize: this.#listSize,
      memoryLimit: Math.min(memoryLimit, Number.MAX_SAFE_INTEGER),
      known,
      masks: readMasks(options.crcMasks, channel),
      // Fewer symbols cannot tell the payloads apart. They also agree with a message of zeros, whose CRC
      // often holds, more often than the CRC's own chance.
      leastPresent: Math.max(1, unknownBits, channel.crc?.width ?? 0),
      lowBitFirst: this.#lowBitFirst,
      payloads: into === undefined ? allocateUncleared(bytes) : outputIn(into, bytes),
      passed: allocate(Uint8Array, frames),
      ranks: allocate(Int32Array, frames),
      foundMasks: allocate(Float64Array, frames),
      fits: allocate(Float32Array, frames),
    };
  }

  #result(job: ChannelJob): ChannelResult {
    const { payloads, passed, ranks, fits, masks, crc, listSize } = job;
    // A bounded first search may offer a message that is not on the list.
    const bounded = job.termination === 'tail-biting' && job.candidates < this.#registers.states;
    const tries = listSize + +(bounded && listSize > 1);
    return {
      payloads,
      payloadBytes: Math.ceil(job.payloadBits / 8),
      passed,
      ranks,
      crcMasks: job.foundMasks,
      fits,
      falseAcceptChance: masks && crc ? Math.min(1, (tries * masks.length) / 2 ** crc.width) : 1,
    };
  }
}
