// An additive randomiser: a fixed sequence that is XORed onto each frame.
import { packBits } from '../../symbols/pack.js';

export interface Randomiser {
  /** For every n, the sequence's bits n + e over these exponents e sum to 0. */
  polynomial: readonly number[];
  /** The sequence's first bits, as many as the polynomial's degree. */
  first: Uint8Array;
  /** It starts again after this many frames. */
  frames: number;
}

export const CCSDS_RANDOMISER: Randomiser = {
  polynomial: [8, 7, 5, 3, 0],
  first: new Uint8Array(8).fill(1),
  frames: 1,
};

/** A mask per frame of the cycle. The sequence starts after the first marker, and runs on under the others. */
export function masksOf(
  { polynomial, first, frames }: Randomiser,
  frameBits: number,
  markerBits: number,
): Uint8Array[] {
  const bits = new Uint8Array(frames * frameBits + first.length);
  const lags = polynomial.map((exponent) => first.length - exponent).filter(Boolean);
  bits.set(first, markerBits);
  for (let i = markerBits + first.length; i < bits.length; i++)
    for (const lag of lags) bits[i] ^= bits[i - lag];
  return Array.from({ length: frames }, (_, frame) =>
    packBits(bits.subarray(frame * frameBits, (frame + 1) * frameBits).fill(0, 0, markerBits)),
  );
}

/** A new array. The mask is one of those above. */
export function masked(bytes: Uint8Array, mask: Uint8Array | undefined): Uint8Array {
  const result = new Uint8Array(bytes);
  if (mask === undefined) return result;
  const count = result.length >> 2;
  const [words, maskWords] = [result, mask].map(({ buffer }) => new Int32Array(buffer, 0, count));
  for (let i = 0; i < count; i++) words[i] ^= maskWords[i];
  for (let i = 4 * count; i < result.length; i++) result[i] ^= mask[i];
  return result;
}

/** How much more often two bytes are equal than random ones are, from the count of each value. */
export function orderOf(counts: Int32Array): number {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const pairs = counts.reduce((sum, count) => sum + count * (count - 1), 0);
  return (256 * pairs) / Math.max(1, total * (total - 1));
}

/** One reading is plainly the more regular if its order is this much higher. */
export const MORE_REGULAR = 1.3;
