// A channel's frames, from received values to checked payloads in one call.
import type { Termination } from '../code/spec.js';
import type { CrcCode } from '../outer/crc.js';
import { copyOf, lostOutput } from '../support/allocate.js';
import { ViterbiError } from '../support/errors.js';
import type { Quantiser, Values } from '../symbols/format.js';

/** What all calls on one channel share. It is for an engine of the unpunctured code, on plain `'i8'`. */
export interface Channel {
  /** A frame's symbol i, negated if `mapFlips[i]`, is added to coded position `to[i]`, as in a `MapJob`. */
  to: Int32Array;
  mapFlips: Uint8Array;
  messageSteps: number;
  termination: Termination;
  /** The first of the message's bits. The CRC follows them. */
  payloadBits: number;
  crc?: CrcCode;
  /** Multiplies an automatic scale. */
  gain: number;
}

/**
 * A frame's best message passes if it has the known bits and one of the masks. If not, the first to
 * have such a mask does, of the `listSize` best with the known bits.
 */
export interface ChannelJob extends Channel {
  quantiser: Quantiser;
  values: Values;
  /** 0 chooses one per frame. */
  scale: number;
  threads: number;
  /** Per frame: its first value, and its first flip. */
  offsets: Int32Array;
  flips?: Uint8Array;
  flipOffsets?: Int32Array;
  /** How many start states a tail-biting frame's first search may try. Lists are exact. */
  candidates: number;
  listSize: number;
  memoryLimit: number;
  /** Per message bit: 0 or 1 where it is known, or else −1. For codes without feedback. */
  known?: Int8Array;
  /** Rising. Without them, any mask will do. */
  masks?: Float64Array;
  /** A frame fails unless this many of its coded positions are not 0. */
  leastPresent: number;
  lowBitFirst: boolean;

  /** Out, per frame, for the message that passed or else the best. They overlap no input. */
  payloads: Uint8Array;
  passed: Uint8Array;
  ranks: Int32Array;
  foundMasks: Float64Array;
  fits: Float32Array;
}

/** The job with its own copy of what a caller could change. */
export const heldChannelJob = (job: ChannelJob): ChannelJob => ({
  ...job,
  values: copyOf(job.values),
  flips: job.flips && copyOf(job.flips),
});

export function payloadsOf(
  { payloads, payloadBits }: ChannelJob,
  first: number,
  end: number,
): Uint8Array {
  const bytes = Math.ceil(payloadBits / 8);
  if (payloads.length < end * bytes) throw lostOutput();
  return payloads.subarray(first * bytes, end * bytes);
}

export const listTooLarge = ({ listSize, memoryLimit }: ChannelJob): ViterbiError =>
  new ViterbiError(
    'MEMORY_LIMIT',
    `The search for ${listSize} messages needs more than the ${memoryLimit} bytes of memoryLimit. Lower listSize, or raise memoryLimit.`,
  );
