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
