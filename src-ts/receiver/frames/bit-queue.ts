// Packed bits that arrive and leave at any bit position.
import type { Packed } from '../stage.js';

/** A word may be read from the last bit on. */
export const SLACK_BYTES = 16;
const SLAB_BYTES = 1 << 16;

export class BitQueue {
  /** The positions held. Before `start` lie up to seven more bits. */
  start = 0;
  end = 0;
  private bytes: Uint8Array = new Uint8Array(SLACK_BYTES);
  private view: DataView = new DataView(this.bytes.buffer);
  /** The position of the first byte's first bit. */
  private base = 0;
  /** Slices share buffers, since a buffer per frame would cost as much as finding it. */
  private slab = new DataView(new ArrayBuffer(0));
  private slabUsed = 0;

  static of(bits: Packed): BitQueue {
    const queue = new BitQueue();
    queue.append(bits);
    return queue;
  }

  /** Holds these bytes in place of its own, and may change them. Their buffer has `SLACK_BYTES` more. */
  adopt(bytes: Uint8Array): void {
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length + SLACK_BYTES);
    this.view = new DataView(bytes.buffer, bytes.byteOffset);
    this.base = this.start = 0;
    this.end = 8 * bytes.length;
  }

  append({ bytes, count }: Packed): void {
    const size = Math.ceil(count / 8);
    this.makeRoom(size);
    const at = Math.floor((this.end - this.base) / 8);
    const shift = this.end % 8;
    const before = this.bytes[at] & ~(255 >> shift);
    this.bytes.set(bytes.subarray(0, size), at);
    this.end += count;
    if (shift === 0) return;
    const { view } = this;
    for (let i = at, carry = before << 24; i <= at + size; i += 4) {
      const word = view.getInt32(i);
      view.setInt32(i, carry | (word >>> shift));
      carry = word << (32 - shift);
    }
  }

  /** The 32 bits from `position`, the first highest. Those past the end are undefined. */
  word(position: number): number {
    const bit = position - this.base;
    const at = bit >>> 3;
    return (this.view.getInt32(at) << (bit & 7)) | (this.bytes[at + 4] >> (8 - (bit & 7)));
  }

  /** A copy. */
  slice(from: number, to: number, inverted = false): Packed {
    const count = to - from;
    const size = Math.ceil(count / 8);
    if (this.slabUsed + size > this.slab.byteLength) {
      this.slab = new DataView(
        new ArrayBuffer(Math.max(size, Math.min(4 * this.slab.byteLength, SLAB_BYTES))),
      );
      this.slabUsed = 0;
    }
    const { slab, slabUsed: first } = this;
    this.slabUsed += size + (-size & 3);
    this.copy(from, to, inverted, slab, first);
    return { bytes: new Uint8Array(slab.buffer, first, size), count };
  }

  /** Writes whole bytes from `first` on, with zeros after the last bit. */
  copy(from: number, to: number, inverted: boolean, target: DataView, first: number): void {
    const { view, bytes: held } = this;
    const size = Math.ceil((to - from) / 8);
    const flip = inverted ? -1 : 0;
    const source = (from - this.base) >>> 3;
    const shift = (from - this.base) & 7;
    let at = 0;
    for (; at + 4 < size; at += 4) {
      const word = (view.getInt32(source + at) << shift) | (held[source + at + 4] >> (8 - shift));
      target.setInt32(first + at, word ^ flip);
    }
    const last = (this.word(from + 8 * at) ^ flip) & (-1 << ((from - to) & 31));
    for (let i = 0; at + i < size; i++) target.setUint8(first + at + i, last >>> (24 - 8 * i));
  }

  dropBefore(position: number): void {
    this.start = Math.max(this.start, Math.min(position, this.end));
  }

  private makeRoom(size: number): void {
    const used = Math.ceil((this.end - this.base) / 8);
    if (used + size + SLACK_BYTES <= this.bytes.length) return;
    const dropped = Math.floor((this.start - this.base) / 8);
    const kept = this.bytes.subarray(dropped, used);
    const needed = kept.length + size + SLACK_BYTES;
    if (1.2 * needed > this.bytes.length) {
      this.bytes = new Uint8Array(Math.ceil(1.5 * needed));
      this.view = new DataView(this.bytes.buffer);
    }
    this.bytes.set(kept);
    this.base += 8 * dropped;
  }
}
