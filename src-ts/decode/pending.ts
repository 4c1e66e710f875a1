import { allocate } from '../support/allocate.js';
import { ARRAY_OF, bitsPerValue, type SymbolFormat, type Values } from '../symbols/format.js';

/** The part of a stream that has come but is not yet decoded, as raw bytes. */
export class PendingValues {
  private own: Uint8Array = new Uint8Array(0);
  /** `own`, or a view of the caller's chunk. */
  private bytes = this.own;
  private length = 0;
  /** The stream's value that the first byte starts with. */
  first = 0;
  private readonly valueBits: number;

  constructor(private readonly format: SymbolFormat) {
    this.valueBits = bitsPerValue(format);
  }

  /** How many whole values the stream has had, once `moreBytes` are added. */
  received(moreBytes = 0): number {
    return this.first + Math.floor((8 * (this.length + moreBytes)) / this.valueBits);
  }

  /** Of a value that has only partly come. */
  get strayBytes(): number {
    return this.length % Math.ceil(this.valueBits / 8);
  }

  /**
   * Adds `chunk` from `from` to `to`; its bytes before `from` were the last added. Once all that is
   * pending lies in the chunk it is read in place, until `release`.
   */
  append(chunk: Uint8Array, from: number, to: number): void {
    const start = from - this.length;
    if (start >= 0 && (chunk.byteOffset + start) % Math.ceil(this.valueBits / 8) === 0) {
      this.bytes = chunk.subarray(start, to);
      this.length = this.bytes.length;
    } else {
      this.keep(from === 0 && to >= chunk.length ? chunk : chunk.subarray(from, to));
    }
  }

  /** Copies what is still needed of a chunk, so that its owner may reuse it. */
  release(): void {
    if (this.bytes !== this.own) this.keep(new Uint8Array(0));
  }

  values(): Values {
    const Type = ARRAY_OF[this.format];
    const { buffer, byteOffset } = this.bytes;
    return new Type(
      buffer as ArrayBuffer,
      byteOffset,
      Math.floor(this.length / Type.BYTES_PER_ELEMENT),
    );
  }

  /** Forgets the whole bytes before the stream's value `index`. */
  dropBefore(index: number): void {
    const bytes = Math.floor(((index - this.first) * this.valueBits) / 8);
    if (this.bytes === this.own) this.own.copyWithin(0, bytes, this.length);
    else this.bytes = this.bytes.subarray(bytes);
    this.length -= bytes;
    this.first += (8 * bytes) / this.valueBits;
  }

  private keep(more: Uint8Array): void {
    const total = this.length + more.length;
    if (total > this.own.length) this.own = allocate(Uint8Array, Math.ceil(1.25 * total));
    if (this.bytes !== this.own) this.own.set(this.bytes.subarray(0, this.length));
    this.own.set(more, this.length);
    this.bytes = this.own;
    this.length = total;
  }
}
