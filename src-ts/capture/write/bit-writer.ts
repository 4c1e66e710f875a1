// The last stage: bits to the bytes of an output format.
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { type Packed, piecesOf, type Stage, type Written } from '../../receiver/stage.js';

export const OUTPUT_FORMATS = ['packed', 'bits', 'text'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

/** A byte per bit, each added to `zero`, and `spare` more bytes. */
function spread({ bytes, count }: Packed, zero: number, spare: number): Uint8Array {
  const words = new Int32Array(2 * bytes.length + 1);
  const zeros = zero * 0x01010101;
  // The product puts a nibble's bits, the highest first, in the low bits of four bytes.
  const four = (nibble: number): number =>
    ((Math.imul(nibble, 0x08040201) >>> 3) & 0x01010101) | zeros;
  for (let i = 0; i < bytes.length; i++) {
    words[2 * i] = four(bytes[i] >> 4);
    words[2 * i + 1] = four(bytes[i] & 15);
  }
  return new Uint8Array(words.buffer, 0, count + spare);
}

/** What it gives stays valid. */
export class BitWriter implements Stage<Written, Uint8Array> {
  private readonly partial = new BitQueue();
  private lineOpen = false;

  constructor(private readonly format: OutputFormat) {}

  *push(bits: Written): Generator<Uint8Array> {
    if (bits.frameBits === undefined) yield this.convert(bits, bits.ends === true);
    else if (this.format === 'packed') yield bits.bytes;
    else for (const frame of piecesOf(bits)) yield this.convert(frame, true);
  }

  *finish(): Generator<Uint8Array> {
    yield this.convert({ bytes: new Uint8Array(0), count: 0 }, true);
  }

  private convert(bits: Packed, ends: boolean): Uint8Array {
    if (this.format === 'packed') return this.pack(bits, ends);
    if (this.format === 'bits') return spread(bits, 0, 0);
    const endsLine = ends && (this.lineOpen || bits.count > 0);
    this.lineOpen = !ends && (this.lineOpen || bits.count > 0);
    return spread(bits, 48, Number(endsLine)).fill(10, bits.count);
  }

  private pack(bits: Packed, ends: boolean): Uint8Array {
    const { partial } = this;
    if (partial.start === partial.end && (ends || bits.count % 8 === 0)) return bits.bytes;
    partial.append(bits);
    const end = ends ? partial.end : partial.end - ((partial.end - partial.start) % 8);
    const { bytes } = partial.slice(partial.start, end);
    partial.dropBefore(end);
    return bytes;
  }
}

/** Gathers a chain's output, so that it takes one write. */
export function gather(pieces: Iterable<Uint8Array>): Uint8Array {
  const all = [...pieces];
  return all.length === 1 ? all[0] : Buffer.concat(all);
}
