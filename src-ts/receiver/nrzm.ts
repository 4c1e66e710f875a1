// Undoes NRZ-M: each bit becomes itself XOR the one before.
import { type Bits, type Packed, piecesOf, type Stage } from './stage.js';

/** Works in place. `last` is the bit before the first; returns the last of these as it came. */
export function undoNrzm({ bytes, count }: Packed, last: number): number {
  if (count === 0) return last;
  const next = (bytes[(count - 1) >> 3] >> (-count & 7)) & 1;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [at, carry] = [0, last];
  for (; at + 4 <= bytes.length; at += 4) {
    const word = view.getInt32(at);
    view.setInt32(at, word ^ (word >>> 1) ^ (carry << 31));
    carry = word & 1;
  }
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    bytes[at] = byte ^ (byte >> 1) ^ (carry << 7);
    carry = byte & 1;
  }
  bytes[(count - 1) >> 3] &= 255 << (-count & 7);
  return next;
}

/** Acts on the runs that ask for it. */
export class NrzmStage implements Stage<Bits, Bits> {
  private last = 0;

  *push(bits: Bits): Generator<Bits> {
    if (bits.run.differential)
      for (const piece of piecesOf(bits)) this.last = undoNrzm(piece, this.last);
    yield bits;
  }

  *finish(): Generator<Bits> {}
}
