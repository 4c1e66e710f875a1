import type { Registers } from '../code/registers.js';
import type { Termination } from '../code/spec.js';
import { type Bytes, copyOf } from '../support/allocate.js';
import type { Values } from '../symbols/format.js';
import type { SymbolInput } from '../symbols/quantise.js';
import type { Channel, ChannelEngine } from './channel.js';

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
  /** Out, if given: the state in which each frame's path begins. Not for tail-biting. */
  starts?: Int32Array;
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

/** Frames of any lengths. Their values lie end to end as one input, and so do their messages. */
export interface ManyJob extends Omit<Job, 'lead'> {
  termination: Termination;
  candidates: number;
  /** Per frame: its values, and its message's steps. */
  shapes: Int32Array;
  metrics: Float64Array;
  /** As in a `BlockJob`. */
  starts?: Int32Array;
}

interface FrameJob extends SymbolInput {
  messageSteps: number;
  termination: Termination;
}

/** Max-log-MAP for one frame. */
export interface SoftJob extends FrameJob {
  /** Per message bit, in the symbols' units. */
  priors?: Int16Array;
  /** Multiplies the ratios. */
  unit: number;
  ratios: Float32Array;
  bits: Uint8Array;
}

/** The best `size` messages of one frame. */
export interface ListJob extends FrameJob {
  size: number;
  /** For the search itself. */
  memoryLimit: number;
  /** Out: a bit per byte, end to end. */
  messages: Uint8Array;
  metrics: Float64Array;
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

export interface FrameResult {
  bits: Bytes;
  metric: number;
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
  decodeMany(job: ManyJob): void;
  /** Is done with the job's input by the time it returns. Gives its bits and first metric. */
  decodeAsync(job: BlockJob, signal?: AbortSignal): Promise<FrameResult>;
  prepare(channel: Channel): ChannelEngine;
  /** The methods below trust that this holds. */
  levelsFit(values: Values): boolean;
  /** Takes one frame of a code without puncturing to `symbols`. */
  quantise(job: SymbolInput & { symbols: Int8Array }): void;
  countChecks(job: CheckJob): void;
  decodeWindows(job: WindowJob): void;
  /** Returns the best path's metric. */
  decodeSoft(job: SoftJob): number;
  /** Returns how many messages there are, or nothing if the search would pass its memory limit. */
  decodeList(job: ListJob): number | undefined;
}

/** What it may cost. A tail-biting frame may take a pass per start state, though few take more than two. */
export const branchesIn = (
  { frames, messageSteps, termination, candidates }: BlockJob,
  { states, inputs }: Registers,
): number =>
  frames *
  messageSteps *
  states *
  (1 << inputs) *
  (termination === 'tail-biting' ? 1 + candidates / 16 : 1);

/** The job with its own copy of the input. */
export function snapshot<T extends SymbolInput>(job: T): T {
  return { ...job, values: copyOf(job.values), erasures: job.erasures && copyOf(job.erasures) };
}
