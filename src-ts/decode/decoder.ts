import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { blockTermination } from '../code/termination.js';
import type { BlockJob, Isa } from '../engine/engine.js';
import type { BackendName } from '../engine/select.js';
import type { Bytes } from '../support/allocate.js';
import { abortSignal, integer, knownKeys } from '../support/check.js';
import type { Symbols } from '../symbols/input.js';
import { Admission, type QueueOptions } from './admission.js';
import { type BatchOptions, BlockJobs, type DecodeOptions } from './blocks.js';
import { Corrections } from './corrections.js';
import { decodeList, type ListEntry, type ListOptions } from './list.js';
import { decodeMany, inFrame, type ManyOptions, movedInto, optionsPerFrame } from './many.js';
import { COMMON_OPTIONS, type CommonOptions, readSettings } from './settings.js';
import { decodeSoft, type SoftOptions, type SoftResult } from './soft.js';

export interface DecoderOptions extends CommonOptions, QueueOptions {
  /**
   * Bounds a tail-biting frame to 1 + this many passes, by trying only the most promising start
   * states. The result is then a codeword, but not always the best. Default: exact.
   */
  tailBitingCandidates?: number;
}
export const DECODER_OPTIONS = [...COMMON_OPTIONS, 'tailBitingCandidates'];

export interface Abortable {
  signal?: AbortSignal;
}

export interface DecodeResult {
  bits: Bytes;
  /** The sum of |q| over the symbols that disagree with the decoded codeword. */
  metric: number;
  /** With `corrections`: how many symbols those are; and with `'positions'`, which. */
  corrected?: number;
  correctedAt?: Uint32Array;
}

export interface BatchResult {
  /** The frames' messages, end to end. Packed ones each start at a whole byte. */
  bits: Bytes;
  metrics: Float64Array;
  frameBits: number;
  /** With `corrections`: a count per frame; and with `'positions'`, where in the whole input. */
  corrected?: Uint32Array;
  correctedAt?: Uint32Array;
}

const DECODE = ['into', 'messageBits', 'erasures', 'corrections'];
const DECODE_ASYNC = [...DECODE, 'signal'];
const BATCH = ['frameSymbols', ...DECODE];
const SOFT = ['messageBits', 'erasures', 'priors'];
const LIST = ['messageBits', 'erasures', 'listSize', 'accept'];
/** V8 keeps an array this small on its heap, and moves it out, slowly, if native code sees it. */
const FEW_METRICS = new Float64Array(8);
const NO_OPTIONS: DecodeOptions & Abortable = {};

/** Decodes blocks to a maximum-likelihood codeword. It keeps nothing from one call to the next. */
export class Decoder {
  readonly code: Code;
  readonly #jobs: BlockJobs;
  readonly #admission: Admission;

  constructor(code: CodeLike, options?: DecoderOptions) {
    this.code = defineCode(code);
    const given = knownKeys(options, [...DECODER_OPTIONS, 'maxPending'], 'Decoder');
    const settings = readSettings(this.code, given);
    const { states } = settings.registers;
    const candidates = integer('tailBitingCandidates', given.tailBitingCandidates ?? states, 1);
    const termination = blockTermination(this.code, given.termination);
    this.#jobs = new BlockJobs(settings, termination, Math.min(candidates, states));
    this.#admission = new Admission(given);
  }

  get backend(): BackendName {
    return this.#jobs.settings.backend.name;
  }

  /** Only on the native back end. */
  get isa(): Isa | undefined {
    return this.#jobs.settings.backend.isa;
  }

  /** How many async calls have not settled. */
  get pending(): number {
    return this.#admission.pending;
  }

  decode(symbols: Symbols, options?: DecodeOptions): DecodeResult {
    const given = options === undefined ? NO_OPTIONS : knownKeys(options, DECODE, 'decode');
    const job = this.#jobs.make(symbols, given, false);
    const corrections = this.#corrections(job, given);
    return corrected(
      { bits: job.bits as Bytes, metric: this.#jobs.engine.decode(job) },
      corrections,
    );
  }

  /** Decodes equal frames laid end to end, each as `decode` would. */
  decodeBatch(symbols: Symbols, options: BatchOptions): BatchResult {
    const given = knownKeys(options, BATCH, 'decodeBatch');
    const job = this.#jobs.make(symbols, given, true);
    const corrections = this.#corrections(job, given);
    const metrics = job.metrics as Float64Array;
    const few = metrics.length <= FEW_METRICS.length;
    if (few) job.metrics = FEW_METRICS;
    this.#jobs.engine.decode(job);
    for (let i = 0; few && i < metrics.length; i++) metrics[i] = FEW_METRICS[i];
    job.metrics = metrics;
    return this.#batchResult(job, corrections);
  }

  /** Decodes frames of any lengths, each as `decode` would, and nearly as fast as a batch. */
  decodeMany(frames: readonly Symbols[], options?: ManyOptions): DecodeResult[] {
    const given = knownKeys(options, DECODE, 'decodeMany');
    const { corrections, into } = given;
    if (corrections === undefined || corrections === 'count')
      return decodeMany(this.#jobs, frames, given);
    const optionsOf = optionsPerFrame(frames, given);
    const results = Array.from(frames, (frame, index) => {
      try {
        return this.decode(frame, { ...optionsOf(index), corrections });
      } catch (error) {
        throw inFrame(index, error);
      }
    });
    return into === undefined ? results : movedInto(into, results);
  }

  /** `decode` off the event loop. The symbols are copied first, so they may be reused at once. */
  decodeAsync(symbols: Symbols, options?: DecodeOptions & Abortable): Promise<DecodeResult> {
    // Not an async function, whose extra promises would double the cost of a short frame.
    try {
      const given =
        options === undefined ? NO_OPTIONS : knownKeys(options, DECODE_ASYNC, 'decodeAsync');
      const signal = abortSignal(given.signal);
      signal?.throwIfAborted();
      this.#admission.checkRoom();
      const job = this.#jobs.make(symbols, given, false);
      const corrections = this.#corrections(job, given, true);
      const decoding = this.#admission.count(this.#jobs.engine.decodeAsync(job, signal));
      return corrections ? decoding.then((result) => corrected(result, corrections)) : decoding;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async decodeBatchAsync(
    symbols: Symbols,
    options: BatchOptions & Abortable,
  ): Promise<BatchResult> {
    const given = knownKeys(options, [...BATCH, 'signal'], 'decodeBatchAsync');
    const signal = abortSignal(given.signal);
    signal?.throwIfAborted();
    this.#admission.checkRoom();
    const job = this.#jobs.make(symbols, given, true);
    const corrections = this.#corrections(job, given, true);
    await this.#admission.count(this.#jobs.engine.decodeAsync(job, signal));
    return this.#batchResult(job, corrections);
  }

  /** Max-log-MAP likelihood ratios, for concatenated and iterative decoding. */
  decodeSoft(symbols: Symbols, options?: SoftOptions): SoftResult {
    return decodeSoft(this.#jobs, symbols, knownKeys(options, SOFT, 'decodeSoft'));
  }

  /** The best messages in order of metric; with `accept`, only the first that it takes, if any. */
  decodeList(symbols: Symbols, options?: ListOptions): ListEntry[] {
    return decodeList(this.#jobs, symbols, knownKeys(options, LIST, 'decodeList'));
  }

  #corrections(
    job: BlockJob,
    { corrections }: DecodeOptions,
    later = false,
  ): Corrections | undefined {
    if (corrections === undefined) return undefined;
    return new Corrections(job, this.#jobs.settings, this.#jobs.quantiser, corrections, later);
  }

  #batchResult({ bits, metrics, messageSteps }: BlockJob, corrections?: Corrections): BatchResult {
    const result = {
      bits: bits as Bytes,
      metrics: metrics as Float64Array,
      frameBits: messageSteps * this.code.inputs,
    };
    if (corrections === undefined) return result;
    const { counts, ...positions } = corrections.find();
    return { ...result, corrected: counts, ...positions };
  }
}

function corrected(result: DecodeResult, corrections?: Corrections): DecodeResult {
  if (corrections === undefined) return result;
  const { counts, ...positions } = corrections.find();
  return { ...result, corrected: counts[0], ...positions };
}
