// A channel's frames, from received values to checked payloads in one call.
import type { Registers } from '../code/registers.js';
import type { Termination } from '../code/spec.js';
import type { CrcCode } from '../outer/crc.js';
import type { ReedSolomonCode } from '../outer/reed-solomon.js';
import { copyOf, lostOutput } from '../support/allocate.js';
import { ViterbiError } from '../support/errors.js';
import type { Quantiser, Values } from '../symbols/format.js';
import { TALLY } from './frames.js';
import type { Queues } from './queue.js';

/** Per bit: 2 × (1 + the bit that it is taken from), or 0 for none; and 1 more where it is inverted. */
export type Picks = Int32Array;

export const firstBits = (count: number, from = 0): Picks =>
  new Int32Array(count).map((_, i) => 2 * (from + i + 1));

/** Its `bits` include the parity. */
export type FormCheck = { bits: number } & (
  | { crc: CrcCode }
  | { words: ReedSolomonCode; depth: number }
);

/**
 * All that follows the decoder. Each part picks the bits of each check in turn, and then those of its payload.
 * They come from the message, whose uncoded bits begin at a whole byte; or after Reed-Solomon, from its words.
 */
export interface Form {
  checks: FormCheck[];
  parts: number;
  payloadBytes: number;
  picks: Picks;
}

/** What all calls on one channel share. It is for an engine of the unpunctured code, on plain `'i8'`. */
export interface Channel extends Form {
  quantiser: Quantiser;
  /** 0 chooses one per frame, and multiplies it by `gain`. */
  scale: number;
  gain: number;
  /** A frame's symbol i, negated if `mapFlips[i]`, is added to position `to[i]`, as in a `MapJob`. The uncoded ones come last. */
  to: Int32Array;
  mapFlips: Uint8Array;
  messageSteps: number;
  uncodedBits: number;
  termination: Termination;
  /** How many start states a tail-biting frame's first search may try. Lists are exact. */
  candidates: number;
  listSize: number;
  memoryLimit: number;
}

/** A part's result: its message's rank or −1, the innermost CRC's mask, and the fit. */
export const RESULT = { rank: 0, mask: 1, fit: 2, size: 3 } as const;

/**
 * A part passes with the best message if that has the known bits, and its checks hold with one of the masks.
 * If not, it passes with the first such among the `listSize` best that have the known bits.
 */
export interface ChannelJob {
  values: Values;
  frames: number;
  threads: number;
  /** A frame fails unless this many of its coded positions are not 0. */
  leastPresent: number;
  /** Per frame: its first value, unless they lie end to end, and its first flip. */
  offsets?: Int32Array;
  flips?: Uint8Array;
  flipOffsets?: Int32Array;
  /** Rising; −1 stands for any. Default: only 0. With `maskRanges`, each frame has those between its two places. */
  masks?: Float64Array;
  maskRanges?: Int32Array;
  /** Per message bit: 0 or 1 where it is known, or else −1. For codes without feedback. */
  known?: Int8Array;

  /** Out, per part, for the message that passed or else the best. They overlap no input. */
  payloads: Uint8Array;
  results: Float64Array;
  /** Out, per frame: the `TALLY` of the last message that a part passed with, or else of the best. */
  tallies?: Float64Array;
}

export interface ChannelEngine {
  readonly queues: Queues;
  /** A trip waits for this before it leaves. */
  gather?(): Promise<void>;
  /** Throws if a level is too large. */
  decode(job: ChannelJob): void;
  /** For a turn in one of the queues. It trusts the levels, and is done with the input by the time it returns. */
  start(job: ChannelJob, signal?: AbortSignal): Promise<void>;
}

/** What a frame may cost. A list, or a tail-biting search on noise, takes some sixteen passes. */
export function branchesOf(
  { messageSteps, termination, listSize }: Channel,
  { states, inputs }: Registers,
  known: boolean,
): number {
  const passes = listSize > 1 || known || termination === 'tail-biting' ? 16 : 1;
  return messageSteps * (passes * states * 2 ** inputs + 64 * listSize);
}

/** The job with its own copy of what a caller could change. */
export const heldChannelJob = (job: ChannelJob): ChannelJob => ({
  ...job,
  values: copyOf(job.values),
  flips: job.flips && copyOf(job.flips),
});

/** The whole bytes that frames of `length` at these offsets touch, and the offsets within that. */
function stretchOf(
  offsets: Int32Array,
  length: number,
): [from: number, to: number, moved: Int32Array] {
  let [from, to] = [offsets[0], 0];
  for (const offset of offsets) {
    from = Math.min(from, offset);
    to = Math.max(to, offset + length);
  }
  from -= from % 8;
  return [from, to, offsets.map((offset) => offset - from)];
}

/** Some of a job's frames, with only the input that they read. WebAssembly copies that. */
export function pieceOf(channel: Channel, job: ChannelJob, first: number, end: number): ChannelJob {
  const { parts, payloadBytes } = channel;
  const { length } = channel.to;
  const each = channel.quantiser.format === 'packed' ? 8 : 1;
  const own = <A extends Uint8Array | Int32Array | Float64Array>(array: A, size: number): A =>
    array.subarray(first * size, end * size) as A;
  const starts = job.offsets
    ? own(job.offsets, 1)
    : new Int32Array(end - first).map((_, i) => (first + i) * length);
  const [from, to, offsets] = stretchOf(starts, length);
  const flipped = job.flipOffsets && stretchOf(own(job.flipOffsets, 1), length);
  if (job.payloads.length < end * parts * payloadBytes) throw lostOutput();
  return {
    ...job,
    values: job.values.subarray(from / each, Math.ceil(to / each)),
    frames: end - first,
    offsets,
    flips: flipped && job.flips?.subarray(flipped[0], flipped[1]),
    flipOffsets: flipped?.[2],
    maskRanges: job.maskRanges && own(job.maskRanges, 2),
    payloads: own(job.payloads, parts * payloadBytes),
    results: own(job.results, parts * RESULT.size),
    tallies: job.tallies && own(job.tallies, TALLY.size),
  };
}

export const listTooLarge = ({ listSize, memoryLimit }: Channel): ViterbiError =>
  new ViterbiError(
    'MEMORY_LIMIT',
    `The search for ${listSize} messages needs more than the ${memoryLimit} bytes of memoryLimit. Lower listSize, or raise memoryLimit.`,
  );
