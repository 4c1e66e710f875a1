import type { Termination } from '../code/spec.js';
import type { Values } from '../symbols/format.js';
import type { SymbolInput } from '../symbols/quantise.js';

export const ISAS = ['avx512', 'avx2', 'sse41', 'neon', 'scalar'] as const;
export type Isa = (typeof ISAS)[number];

interface Job extends SymbolInput {
  threads: number;
  packed: boolean;
  /** How many of the message's first steps lie before the symbols. Only streams have any. */
  lead: number;
  /** The output. Each frame starts at a whole byte. */
  bits: Uint8Array;
}

export interface BlockJob extends Job {
  /** Whether `bits` was made for this job. If not, it may overlap `values`. */
  fresh?: boolean;
  messageSteps: number;
  termination: Termination;
  /** How many start states a tail-biting search may try. */
  candidates: number;
  /** May be left out for one frame. */
  metrics?: Float64Array;
  /** For the end of a stream, in place of the termination's start. */
  carried?: Float64Array;
}

/** Equal windows of a stream, each traced back from the best state `lookahead` steps after it. */
export interface WindowJob extends Job {
  windows: number;
  windowSteps: number;
  lookahead: number;
  /** In and out: every state's metric. */
  carried: Float64Array;
  /** Out, per window, over its last `auditSteps`: symbols that disagree, and symbols not erased. */
  audits: Uint32Array;
  auditSteps: number;
}

/** Max-log-MAP for one frame. */
export interface SoftJob {
  input: SymbolInput;
  steps: number;
  /** Per message bit, in the symbols' units. */
  priors?: Int16Array;
  /** What starting and ending in each state costs; the lowest of each is 0. */
  start: Float64Array;
  end: Float64Array;
  /** Multiplies the ratios. */
  unit: number;
  ratios: Float32Array;
  bits: Uint8Array;
}

export interface HistoryJob {
  input: SymbolInput;
  steps: number;
  /** Absent for any state. */
  start?: number;
  /** Out: the frame's first symbols, as many as fit. */
  symbols: Int8Array;
  /** Gives memory of at least this many bytes. */
  reserve(bytes: number): Uint8Array;
}

/** After t steps, state s has metrics[t × stride + addresses[s]] >>> shift, plus a constant per t. */
export interface History {
  metrics: Uint16Array | Uint32Array;
  addresses: Uint32Array;
  stride: number;
  shift: number;
  /** A shortcut that fills `trunk` from step `first` on, and returns those steps' cost. */
  traceTrunk?(trunk: Trunk, first: number): number;
}

/** The survivor into the last of `states`. */
export interface Trunk {
  states: Int32Array;
  /** Per step and decision: what that branch costs more than the survivor's own, which has 2^30. */
  extras: Int32Array;
  bits: Uint8Array;
}

/**
 * Parity checks on signs, in each frame alone. A sign is whether a symbol lies below the mean of its
 * frame's even or odd symbols, rounded toward 0, so an offset does not show.
 */
export interface CheckJob extends SymbolInput {
  threads: number;
  /** End to end, each check's stride, repeats (in eights), weight and taps. */
  checks: Int32Array;
  /** Out, per frame and check: how many repeats are odd. */
  counts: Int16Array;
}

/** A carried metric for a state in which a stream cannot start. */
export const UNREACHABLE = 2 ** 28;

/**
 * Decodes one code from one symbol format. Engines hold no policy, and all give the same results.
 *
 * The tie rule: a state keeps its lowest decision, which is its lowest predecessor, and a free end
 * takes the lowest state. For a zero tail that is the state in which the message ends.
 */
export interface Engine {
  /** Returns the first frame's metric. Throws if a level is too large for the format. */
  decode(job: BlockJob): number;
  /** Is done with the job's input by the time it returns. */
  decodeAsync(job: BlockJob & { metrics: Float64Array }, signal?: AbortSignal): Promise<void>;
  /** The methods below trust that this holds. */
  levelsFit(values: Values): boolean;
  /** Takes one frame of a code without puncturing to `symbols`. */
  quantise(job: SymbolInput & { symbols: Int8Array }): void;
  countChecks(job: CheckJob): void;
  decodeWindows(job: WindowJob): void;
  /** Returns the best path's metric. */
  decodeSoft(job: SoftJob): number;
  history(job: HistoryJob): History;
}

/** The job with its own copy of the input. */
export function snapshot<T extends BlockJob>(job: T): T {
  // A Buffer's own slice would not copy.
  const copy = <A extends Values>(array: A): A => Int8Array.prototype.slice.call(array) as A;
  return { ...job, values: copy(job.values), erasures: job.erasures && copy(job.erasures) };
}
