import { oneOf } from '../support/check.js';

/** Where in a payload's byte its first bit goes. */
export type BitOrder = 'msb-first' | 'lsb-first';

export const readBitOrder = (order: unknown = 'msb-first'): BitOrder =>
  oneOf('bitOrder', order, ['msb-first', 'lsb-first']);

/** Eight bits to a byte, the first highest. The last byte is padded with zeros. */
export function packBits(
  bits: Uint8Array,
  packed: Uint8Array = new Uint8Array(Math.ceil(bits.length / 8)),
): Uint8Array {
  const whole = bits.length >>> 3;
  for (let byte = 0, i = 0; byte < whole; byte++, i += 8) {
    const high = (bits[i] << 3) | (bits[i + 1] << 2) | (bits[i + 2] << 1) | bits[i + 3];
    packed[byte] =
      (high << 4) | (bits[i + 4] << 3) | (bits[i + 5] << 2) | (bits[i + 6] << 1) | bits[i + 7];
  }
  if (8 * whole < bits.length) packed[whole] = 0;
  for (let i = 8 * whole; i < bits.length; i++) packed[whole] |= bits[i] << (7 - (i & 7));
  return packed;
}

export function unpackBits(packed: Uint8Array, count = 8 * packed.length): Uint8Array {
  const bits = new Uint8Array(count);
  for (let i = 0; i < count; i++) bits[i] = (packed[i >>> 3] >> (7 - (i & 7))) & 1;
  return bits;
}

const MIRRORED = new Uint8Array(256);
for (let byte = 1; byte < 256; byte++) MIRRORED[byte] = (MIRRORED[byte >> 1] >> 1) | (byte << 7);

/** Puts each byte's first bit lowest, in place. */
export function mirrorBytes(bytes: Uint8Array): Uint8Array {
  for (let i = 0; i < bytes.length; i++) bytes[i] = MIRRORED[bytes[i]];
  return bytes;
}

/** From bit `first` of packed bits to bit `at` of others, which are 0 there. */
export function copyBits(
  from: Uint8Array,
  first: number,
  count: number,
  to: Uint8Array,
  at: number,
): void {
  const end = at + count;
  if ((first | at) % 8 === 0 && count >= 512) {
    to.set(from.subarray(first >> 3, (first + count) >> 3), at >> 3);
    first += count & ~7;
    at += count & ~7;
  }
  while (at < end) {
    const taken = Math.min(end - at, 8 - (at & 7));
    const pair = (from[first >> 3] << 8) | from[(first >> 3) + 1];
    const bits = (pair >> (16 - (first & 7) - taken)) & ((1 << taken) - 1);
    to[at >> 3] |= bits << (8 - (at & 7) - taken);
    first += taken;
    at += taken;
  }
}
