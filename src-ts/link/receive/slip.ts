// A full-length Reed-Solomon word is still one when it is rotated, randomised or not. So a slip of
// whole bytes early in a frame is "corrected" to a rotation of what was sent.
import type { Outer } from '../outer.js';

/** In bytes that fit better, each of which chance explains once in 256 tries. */
const SUSPECT = 2;
const SURE = 4;

/** The rotation of a corrected `body` that fits the bytes received before such a slip, if there is one. */
export function slipOf(
  received: Uint8Array,
  body: Uint8Array,
  outer: Outer,
): { body: Uint8Array; sure: boolean } | undefined {
  const { rs, crc, markers } = outer.layers;
  const { length } = body;
  if (!rs || crc || markers.length > 0 || length !== 255 * rs.depth) return undefined;
  const reach = (rs.depth * rs.code.parityBytes) >> 1;
  let [best, bestShift] = [SUSPECT - 1, 0];
  for (let shift = length - reach; shift <= length + reach; shift++) {
    // Before a slip hardly any byte was left as it came.
    for (let i = 0, gain = 0; i < reach && gain >= 0 && (gain > 0 || i < SURE); i++) {
      gain += +(received[i] === body[(i + shift) % length]) - +(received[i] === body[i]);
      if (gain > best) [best, bestShift] = [gain, shift];
    }
  }
  if (best < SUSPECT) return undefined;
  const rotated = body.map((_, i) => body[(i + bestShift) % length]);
  const isWord = outer.correct(outer.toggled(rotated, 0)).damaged === 0;
  return isWord ? { body: rotated, sure: best >= SURE } : undefined;
}
