// From what an engine wrote to a call's own result.
import { type ChannelJob, RESULT } from '../engine/channel.js';
import { TALLY } from '../engine/frames.js';
import { bitsOf, bitsOfCorrelation } from '../link/sources/odds.js';
import { allocate, type Bytes } from '../support/allocate.js';
import { holds, type MaskSet } from './masks.js';

/** The arrays have an entry per frame, or with `split` per part. For one that failed, they describe its best message. */
export interface ChannelResult {
  /** Packed, end to end, each from a whole byte. */
  payloads: Bytes;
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
  /** With `corrections`: how many of the frame's coded symbols have the wrong sign. */
  corrected?: Uint32Array;
  /** With `evidence`: noise would give such a result at most once in 2^this frames, at any rate. */
  evidence?: Float32Array;
}

/** A job, and what its caller wants of it. `payloads` is the caller's. */
export interface ChannelCall extends ChannelJob {
  parts: number;
  payloadBytes: number;
  falseAcceptChance: number;
  /** If the engine is to accept any mask, and this to decide. */
  live: MaskSet | undefined;
  corrections: boolean;
  /** How many of a message's bits are not known beforehand, if `evidence` is wanted. */
  freeBits: number | undefined;
}

/** The call's frames are those from `first` on in `job`. */
export function resultOf(call: ChannelCall, job: ChannelJob, first: number): ChannelResult {
  const { payloads, payloadBytes, parts, falseAcceptChance } = call;
  const { results, tallies } = job;
  const count = call.frames * parts;
  // Each class has its own place here, since a short frame would notice a shared one.
  const passed = new Uint8Array(count);
  const ranks = new Int32Array(count);
  const crcMasks = new Float64Array(count);
  const fits = new Float32Array(count);
  for (let i = 0, at = first * parts * RESULT.size; i < count; i++, at += RESULT.size) {
    crcMasks[i] = results[at + RESULT.mask];
    ranks[i] = call.live && !holds(call.live, crcMasks[i]) ? -1 : results[at + RESULT.rank];
    passed[i] = +(ranks[i] >= 0);
    fits[i] = results[at + RESULT.fit];
  }
  const result: ChannelResult = {
    payloads: payloads as Bytes,
    payloadBytes,
    passed,
    ranks,
    crcMasks,
    fits,
    falseAcceptChance,
  };
  if (tallies !== undefined) addTallies(result, call, tallies.subarray(first * TALLY.size));
  return result;
}

function addTallies(result: ChannelResult, call: ChannelCall, tallies: Float64Array): void {
  const { passed, falseAcceptChance } = result;
  const { parts, freeBits } = call;
  const sum = (entry: number, field: number): number =>
    tallies[Math.floor(entry / parts) * TALLY.size + field];
  if (call.corrections)
    result.corrected = allocate(Uint32Array, passed.length).map((_, i) => sum(i, TALLY.wrong));
  if (freeBits === undefined) return;
  // Any of 2^freeBits messages might have agreed so well with noise, and the check allows only some of them.
  result.evidence = allocate(Float32Array, passed.length).map((_, i) => {
    const agreement = sum(i, TALLY.magnitude) - 2 * sum(i, TALLY.cost);
    const present = sum(i, TALLY.present);
    const share = agreement / Math.sqrt(sum(i, TALLY.energy) * present) || 0;
    const beyond = Math.max(0, bitsOfCorrelation(share, present) - freeBits);
    return beyond + (passed[i] && bitsOf(falseAcceptChance)) + 0;
  });
}
