import { Admission, type QueueOptions } from '../decode/admission.js';
import type { Abortable } from '../decode/decoder.js';
import { MAX_LIST_SIZE } from '../decode/list.js';
import {
  type CommonOptions,
  decisionBytes,
  overLimit,
  readSettings,
  type Settings,
} from '../decode/settings.js';
import {
  branchesOf,
  type Channel,
  type ChannelEngine,
  heldChannelJob,
  RESULT,
} from '../engine/channel.js';
import type { Isa } from '../engine/engine.js';
import { TALLY } from '../engine/frames.js';
import { type BackendName, engineFor } from '../engine/select.js';
import { suitsTrip, Trips } from '../engine/trips.js';
import type { LinkLike, Spelt } from '../link/define.js';
import { leastPresent } from '../link/shape.js';
import {
  allocate,
  allocateUncleared,
  copyBytes,
  mayOverlap,
  outputIn,
} from '../support/allocate.js';
import { RecentCache } from '../support/cache.js';
import { abortSignal, flag, integer, knownKeys, oneOf } from '../support/check.js';
import { quantiserFor, SYMBOL_OPTIONS, SYMBOLS, type SymbolFormat } from '../symbols/format.js';
import { warnOfHardBits } from '../symbols/hard-bits.js';
import { checkLevels, formatOf, type Symbols, toValues } from '../symbols/input.js';
import { type BitOrder, readBitOrder } from '../symbols/pack.js';
import { countFrames, readFlips, readKnownBits, readOffsets } from './arguments.js';
import { type Layout, layoutOf, otherFormOf } from './layout.js';
import { MaskReader, type MaskSet } from './masks.js';
import { type ChannelCall, type ChannelResult, resultOf } from './result.js';
import { SharedFrames } from './shared-frames.js';

export interface ChannelDecoderOptions
  extends Omit<CommonOptions, 'termination' | 'output'>,
    QueueOptions {
  /** How many of a frame's best messages the CRC may choose from. Default 1. */
  listSize?: number;
  /** As for `Decoder`. It bounds a frame's first search; lists are exact. */
  tailBitingCandidates?: number;
  /** Where in a payload's byte its first bit goes. Default `'msb-first'`. */
  bitOrder?: BitOrder;
}

export interface ChannelOptions {
  /** What the innermost CRC, XORed with its parity bits, may be: for all frames, or for each. `'any'` only reports it. Default `[0]`. */
  crcMasks?: MaskSet | readonly MaskSet[] | 'any';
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
  /** These two add `corrected` and `evidence` to the result. */
  corrections?: 'count';
  evidence?: boolean;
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
  'maxPending',
];
const DECODE = [
  'crcMasks',
  'offsets',
  'flips',
  'flipOffsets',
  'knownBits',
  'into',
  'corrections',
  'evidence',
];
const DECODE_ASYNC = [...DECODE, 'signal'];
const OF_CALLS = { known: DECODE_ASYNC, owner: 'each call of decode or decodeAsync' };
const OF_DECODER = { known: OPTIONS, owner: 'new ChannelDecoder' };
const NO_OPTIONS: ChannelOptions & Abortable = {};

// V8 keeps arrays of up to 64 bytes in its own heap. Showing one to the addon moves it out, which costs as much as decoding a frame.
const FEW_PAYLOADS = new Uint8Array(64);
const FEW_RESULTS = new Float64Array(64 * RESULT.size);

/** A channel with one decoder's settings, for one format. */
interface Prepared {
  format: SymbolFormat;
  channel: Channel;
  engine: ChannelEngine;
  trips: Trips<ChannelCall, ChannelResult>;
}
const PREPARED = new WeakMap<Layout, RecentCache<Prepared>>();

/** Takes a channel's frames from soft bits to checked payloads. No call's result depends on another's. */
export class ChannelDecoder<Name extends string = string> {
  /** The received symbols in a frame, and the bits of its payload; with `split`, of each part's. */
  readonly frameSymbols: number;
  readonly payloadBits: number;
  readonly #layout: Layout;
  readonly #settings: Settings;
  readonly #own: Pick<Channel, 'listSize' | 'candidates' | 'memoryLimit' | 'scale'>;
  readonly #bitOrder: BitOrder;
  readonly #masks: MaskReader;
  /** The chance that a frame of noise passes with one mask, and that it does with any. */
  readonly #chances: { one: number; any: number };
  readonly #admission: Admission;
  readonly #otherForm: (symbols: number) => string | undefined;
  #prepared?: Prepared;
  #known: { text?: string; known?: Int8Array; count: number; leastPresent: number };

  constructor(link: Spelt<Name>, options?: ChannelDecoderOptions) {
    const layout = layoutOf(link as LinkLike);
    const { channel, registers, messageBits, shape } = layout;
    const given = knownKeys(options, OPTIONS, 'ChannelDecoder', undefined, OF_CALLS);
    const { states, tailSteps } = registers;
    const { listSize = 1, tailBitingCandidates = states } = given;
    this.frameSymbols = channel.to.length;
    this.payloadBits = shape.body.parts.payloadBits;
    this.#layout = layout;
    this.#otherForm = (symbols) => otherFormOf(link as LinkLike, symbols);
    this.#settings = readSettings(registers.code, given);
    const { memoryLimit, symbols } = this.#settings;
    const candidates = Math.min(states, integer('tailBitingCandidates', tailBitingCandidates, 1));
    this.#own = {
      listSize: integer('listSize', listSize, 1, MAX_LIST_SIZE),
      // Below the memory, the most promising states may have no way back to themselves.
      candidates: channel.messageSteps < tailSteps ? states : candidates,
      memoryLimit: Math.min(memoryLimit, Number.MAX_SAFE_INTEGER),
      scale: symbols.scale,
    };
    this.#bitOrder = readBitOrder(given.bitOrder);
    this.#admission = new Admission(given);
    this.#known = {
      text: undefined,
      known: undefined,
      count: 0,
      leastPresent: leastPresent(shape),
    };
    const needed = decisionBytes(registers, channel.messageSteps) + listSize * messageBits;
    if (needed > memoryLimit)
      throw overLimit(`A frame and its list of ${listSize}`, needed, memoryLimit, 'Lower listSize');

    const crc = layout.forms['msb-first'].checks.findLast((check) => 'crc' in check)?.crc;
    this.#masks = new MaskReader(crc?.width);
    // A bounded first search may offer a message that is not on the list.
    const bounded = channel.termination === 'tail-biting' && this.#own.candidates < states;
    const one = (listSize + +(bounded && listSize > 1)) * 2 ** -shape.body.checkBits;
    this.#chances = { one, any: Math.min(1, one * 2 ** (crc?.width ?? 0)) };
  }

  get backend(): BackendName {
    return this.#settings.backend.name;
  }

  /** Only on the native back end. */
  get isa(): Isa | undefined {
    return this.#settings.backend.isa;
  }

  /** How many async calls have not settled. */
  get pending(): number {
    return this.#admission.pending;
  }

  decode(symbols: Symbols, options?: ChannelOptions): ChannelResult {
    const given =
      options === undefined
        ? NO_OPTIONS
        : knownKeys(options, DECODE, 'decode', undefined, OF_DECODER);
    const call = this.#call(symbols, given, true);
    const { engine } = this.#prepared as Prepared;
    const { payloads, values, flips } = call;
    const few = payloads.length <= FEW_PAYLOADS.length;
    if (few) call.payloads = FEW_PAYLOADS;
    addRoom(call, FEW_RESULTS);
    const overlaps =
      !few &&
      given.into &&
      (mayOverlap(values, payloads) || (flips && mayOverlap(flips, payloads)));
    engine.decode(overlaps ? heldChannelJob(call) : call);
    if (few) copyBytes(FEW_PAYLOADS, 0, payloads.length, payloads);
    call.payloads = payloads;
    return resultOf(call, call, 0);
  }

  /** `decode` off the event loop. Its input is copied first, so it may be reused at once. Short calls that wait together are decoded together. */
  decodeAsync(symbols: Symbols, options?: ChannelOptions & Abortable): Promise<ChannelResult> {
    // Not an async function, whose extra promises a short frame would notice.
    try {
      const given =
        options === undefined
          ? NO_OPTIONS
          : knownKeys(options, DECODE_ASYNC, 'decodeAsync', undefined, OF_DECODER);
      const signal = abortSignal(given.signal);
      signal?.throwIfAborted();
      this.#admission.checkRoom();
      return this.#admission.count(this.#start(this.#call(symbols, given, false), signal));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #start(call: ChannelCall, signal?: AbortSignal): Promise<ChannelResult> {
    const { channel, engine, trips } = this.#prepared as Prepared;
    const { values, flips, frames, known } = call;
    checkLevels(values, channel.quantiser);
    const branches = frames * branchesOf(channel, this.#layout.registers, known !== undefined);
    const copied = values.length + (flips?.length ?? 0);
    if (frames > 0 && suitsTrip(copied, branches)) return trips.add(call, copied, branches, signal);
    addRoom(call);
    const queue = engine.queues.for(branches);
    const job = queue.hasRoom ? call : heldChannelJob(call);
    return queue.run(() => engine.start(job, signal), signal).then(() => resultOf(call, job, 0));
  }

  #prepare(format: SymbolFormat): Prepared {
    const layout = this.#layout;
    const { backend, symbols } = this.#settings;
    const own = { ...this.#own, quantiser: quantiserFor(symbols, format) };
    const made = PREPARED.get(layout) ?? new RecentCache<Prepared>();
    PREPARED.set(layout, made);
    return made.get(JSON.stringify([own, this.#bitOrder, backend.name, backend.isa]), () => {
      const channel = { ...layout.channel, ...layout.forms[this.#bitOrder], ...own };
      const engine = engineFor(backend, layout.registers, SYMBOLS).prepare(channel);
      const cargoLike = (call: ChannelCall) => new SharedFrames(call, channel, engine);
      return {
        format,
        channel,
        engine,
        trips: new Trips(engine.queues.for(0), cargoLike, engine.gather),
      };
    });
  }

  /** Runs the caller's getters first, and then sets `#prepared`. */
  #call(symbols: unknown, options: ChannelOptions, now: boolean): ChannelCall {
    const { frameSymbols } = this;
    const { knownBits: text, into, corrections } = options;
    const format = formatOf(symbols, this.#settings.symbols.format);
    const values = toValues(symbols, format);
    const packed = format === 'packed';
    const count = values.length * (packed ? 8 : 1);
    const offsets =
      options.offsets === undefined ? undefined : readOffsets(options.offsets, frameSymbols, count);
    const frames =
      offsets?.length ?? countFrames(frameSymbols, count, packed ? 7 : 0, this.#otherForm);
    const { flips, flipOffsets } = readFlips(
      options.flips,
      options.flipOffsets,
      frames,
      frameSymbols,
    );
    const lookUp = now && frames <= 4 && this.#own.listSize === 1;
    const { masks, maskRanges, most, live } = this.#masks.read(options.crcMasks, frames, lookUp);
    if (corrections !== undefined) oneOf('corrections', corrections, ['count']);
    const evidence = flag('evidence', options.evidence);
    if (text !== this.#known.text) {
      const { known, count } =
        text === undefined ? { known: undefined, count: 0 } : readKnownBits(text, this.#layout);
      this.#known = { text, known, count, leastPresent: leastPresent(this.#layout.shape, count) };
    }
    if (this.#prepared?.format !== format) {
      warnOfHardBits(values, format);
      this.#prepared = this.#prepare(format);
    }
    const { parts, payloadBytes } = this.#prepared.channel;
    const bytes = frames * parts * payloadBytes;
    return {
      values,
      frames,
      threads: this.#settings.threads,
      leastPresent: this.#known.leastPresent,
      offsets,
      flips,
      flipOffsets,
      masks,
      maskRanges,
      known: this.#known.known,
      payloads: into === undefined ? allocateUncleared(bytes) : outputIn(into, bytes),
      results: FEW_RESULTS,
      tallies: undefined,
      parts,
      payloadBytes,
      falseAcceptChance: Math.min(this.#chances.any, this.#chances.one * most),
      live,
      corrections: corrections !== undefined,
      freeBits: evidence ? this.#layout.messageBits - this.#known.count : undefined,
    };
  }
}

/** Gives a call the arrays that an engine writes. */
function addRoom(call: ChannelCall, spare?: Float64Array): void {
  const size = call.frames * call.parts * RESULT.size;
  call.results = spare && size <= spare.length ? spare : allocate(Float64Array, size);
  if (call.corrections || call.freeBits !== undefined)
    call.tallies = allocate(Float64Array, call.frames * TALLY.size);
}
