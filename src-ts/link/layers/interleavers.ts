// Where interleavers and an uncoded marker put each symbol.
import { sameKind } from '../../receiver/backlog.js';
import type { Values } from '../../symbols/format.js';

/** Element i goes through branch i % branches, which delays it by `delay` of its own turns per branch. */
export interface Convolutional {
  branches: number;
  delay: number;
}

/** Written column by column, and sent row by row. */
export interface Block {
  rows: number;
  columns: number;
}

export interface UncodedMarker {
  bits: Uint8Array;
  /** From one of its bits to the next. */
  spacing: number;
  /** From one marker to the next, or to a packet's end. */
  frameSymbols: number;
  /** Uncoded symbols, of no use here, that come before the coded ones. */
  skip: number;
}

export const longestDelay = ({ branches, delay }: Convolutional): number =>
  (branches - 1) * delay * branches;

/** Where among its frame's symbols each coded one is sent. */
export function codedPlaces(marker: UncodedMarker, block?: Block): Int32Array {
  const { bits, spacing, frameSymbols, skip } = marker;
  const others = new Int32Array(frameSymbols)
    .map((_, i) => i)
    .filter((i) => i % spacing !== 0 || i >= bits.length * spacing)
    .subarray(skip);
  if (block === undefined) return others;
  const { rows, columns } = block;
  return others.map((_, i) => others[(i % rows) * columns + Math.floor(i / rows)]);
}

/** Either side of a convolutional interleaver. It starts out full of zeros. */
export class DelayLines<T extends Values> {
  private readonly delays: Int32Array;
  private ring?: T;
  private at = 0;
  private branch = 0;

  constructor(
    private readonly shape: Convolutional,
    side: 'sender' | 'receiver',
  ) {
    const { branches, delay } = shape;
    this.delays = new Int32Array(branches).map(
      (_, branch) => (side === 'sender' ? branch : branches - 1 - branch) * delay * branches,
    );
  }

  pass(values: T): T {
    const size = longestDelay(this.shape) + 1;
    this.ring ??= sameKind(values, size);
    const { ring, delays } = this;
    const out = sameKind(values, values.length);
    let { at, branch } = this;
    for (let i = 0; i < values.length; i++) {
      ring[at] = values[i];
      const from = at - delays[branch];
      out[i] = ring[from < 0 ? from + size : from];
      if (++at === size) at = 0;
      if (++branch === delays.length) branch = 0;
    }
    this.at = at;
    this.branch = branch;
    return out;
  }

  /** Pushes `count` zeros through. */
  drain(count: number): T | undefined {
    return this.ring && this.pass(sameKind(this.ring, count));
  }
}
