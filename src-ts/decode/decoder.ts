import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { blockTermination } from '../code/termination.js';
import type { BlockJob, Isa } from '../engine/engine.js';
import { abortSignal, integer, knownKeys } from '../support/check.js';
import type { Symbols } from '../symbols/input.js';
import { type BatchOptions, BlockJobs, type DecodeOptions } from './blocks.js';
import { decodeList, type ListEntry, type ListOptions } from './list.js';
import { COMMON_OPTIONS, type CommonOptions, readSettings } from './settings.js';
import { decodeSoft, type SoftOptions, type SoftResult } from './soft.js';

export interface DecoderOptions extends CommonOptions {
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
  bits: Uint8Array;
  /** The sum of |q| over the symbols that disagree with the decoded codeword. */
  metric: number;
}

export interface BatchResult {
  /** The frames' messages, end to end. Packed ones each start at a whole byte. */
  bits: Uint8Array;
  metrics: Float64Array;
  frameBits: number;
}

const DECODE = ['into', 'messageBits', 'erasures'];
const BATCH = ['frameSymbols', ...DECODE];
const SOFT = ['messageBits', 'erasures', 'priors'];
const LIST = ['messageBits', 'erasures', 'listSize', 'accept'];
const NO_OPTIONS = {};

/** Decodes blocks to a maximum-likelihood codeword. It keeps nothing from one call to the next. */
export class Decoder {
  readonly code: Code;
  readonly #jobs: BlockJobs;

  constructor(code: CodeLike, options?: DecoderOptions) {
    this.code = defineCode(code);
    const given = knownKeys(options, DECODER_OPTIONS, 'Decoder');
    const settings = readSettings(this.code, given);
    const { states } = settings.registers;
    const candidates = integer('tailBitingCandidates', given.tailBitingCandidates ?? states, 1);
    const termination = blockTermination(this.code, given.termination);
    this.#jobs = new BlockJobs(settings, termination, Math.min(candidates, states));
  }

  get backend(): 'native' | 'typescript' {
    return this.#jobs.settings.backend.name;
  }

  /** Undefined on the TypeScript back end. */
  get isa(): Isa | undefined {
    return this.#jobs.settings.backend.isa;
  }

  decode(symbols: Symbols, options?: DecodeOptions): DecodeResult {
    const given = options === undefined ? NO_OPTIONS : knownKeys(options, DECODE, 'decode');
    const job = this.#jobs.make(symbols, given, false);
    return { bits: job.bits, metric: this.#jobs.engine.decode(job) };
  }

  /** Decodes equal frames laid end to end, each as `decode` would. */
  decodeBatch(symbols: Symbols, options: BatchOptions): BatchResult {
    const job = this.#jobs.make(symbols, knownKeys(options, BATCH, 'decodeBatch'), true);
    this.#jobs.engine.decode(job);
    return this.#batchResult(job);
  }

  /** `decode` off the event loop. The symbols are copied first, so they may be reused at once. */
  async decodeAsync(symbols: Symbols, options?: DecodeOptions & Abortable): Promise<DecodeResult> {
    const given = knownKeys(options, [...DECODE, 'signal'], 'decodeAsync');
    const { bits, metrics } = await this.#inBackground(symbols, given, false);
    return { bits, metric: metrics[0] };
  }

  async decodeBatchAsync(
    symbols: Symbols,
    options: BatchOptions & Abortable,
  ): Promise<BatchResult> {
    const given = knownKeys(options, [...BATCH, 'signal'], 'decodeBatchAsync');
    return this.#inBackground(symbols, given, true);
  }

  /** Max-log-MAP likelihood ratios, for concatenated and iterative decoding. */
  decodeSoft(symbols: Symbols, options?: SoftOptions): SoftResult {
    return decodeSoft(this.#jobs, symbols, knownKeys(options, SOFT, 'decodeSoft'));
  }

  /** The best messages in order of metric; with `accept`, only the first that it takes, if any. */
  decodeList(symbols: Symbols, options?: ListOptions): ListEntry[] {
    return decodeList(this.#jobs, symbols, knownKeys(options, LIST, 'decodeList'));
  }

  async #inBackground(
    symbols: Symbols,
    options: Partial<BatchOptions & Abortable>,
    batch: boolean,
  ): Promise<BatchResult> {
    const signal = abortSignal(options.signal);
    signal?.throwIfAborted();
    const planned = this.#jobs.make(symbols, options, batch);
    const job = { ...planned, metrics: planned.metrics ?? new Float64Array(1) };
    await this.#jobs.engine.decodeAsync(job, signal);
    return this.#batchResult(job);
  }

  #batchResult({ bits, metrics, messageSteps }: BlockJob): BatchResult {
    return { bits, metrics: metrics as Float64Array, frameBits: messageSteps * this.code.inputs };
  }
}
