import type { Puncturing } from '../code/puncture.js';
import { allocate } from '../support/allocate.js';
import type { Sliced } from '../support/sliced.js';
import { isScaled, type Quantiser, type Values } from './format.js';
import { chooseScale } from './scale.js';

/** Equal frames of values, end to end. */
export interface SymbolInput {
  values: Values;
  /** A flag per value. */
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  /** Where each frame starts in the puncture pattern. */
  firstPosition: number;
  /** 0 chooses one per frame. */
  scale: number;
}

/** Adding this and taking it away again rounds half to even. */
const ROUNDER = 1.5 * 2 ** 52;

/** NaN passes through, and an integer array stores it as 0. */
export function roundWithin(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value)) + ROUNDER - ROUNDER;
}

const SLICE = 1 << 16;

/** Quantises values[first, first + out.length). */
export function quantise(
  { format, softBits, clip, negate }: Quantiser,
  scale: number,
  values: Values,
  first: number,
  out: Int8Array,
): void {
  // Every format is offset + gain × value.
  const levels = format === 'bits' || format === 'packed' || format === 'u8';
  const sign = negate ? -1 : 1;
  const offset = sign * (!levels ? 0 : softBits === 8 ? 128 : 2 ** softBits - 1);
  const gain = sign * (isScaled(format) ? scale : !levels ? 1 : softBits === 8 ? -1 : -2);
  const packed = format === 'packed';
  for (let i = 0; i < out.length; i++) {
    const at = first + i;
    const value = packed ? (values[Math.floor(at / 8)] >> (7 - (at & 7))) & 1 : values[at];
    out[i] = roundWithin(offset + gain * value, clip);
  }
}

/** The symbols at a frame's first `positions` coded positions; 0 where none was received. */
export function* readFrame(
  quantiser: Quantiser,
  puncturing: Puncturing,
  input: SymbolInput,
  frame: number,
  positions: number,
): Sliced<Int8Array> {
  const { values, erasures, frameValues, firstPosition } = input;
  const first = input.firstValue + frame * frameValues;
  const automatic = input.scale === 0 && isScaled(quantiser.format);
  const scale = automatic ? chooseScale(values, first, first + frameValues) || 1 : input.scale;
  const wanted =
    puncturing.sentBefore(firstPosition + positions) - puncturing.sentBefore(firstPosition);

  const symbols = allocate(Int8Array, positions);
  const sent = symbols.subarray(0, Math.min(wanted, frameValues));
  for (let done = 0; done < sent.length; done += SLICE) {
    const piece = sent.subarray(done, done + SLICE);
    quantise(quantiser, scale, values, first + done, piece);
    if (erasures)
      for (let i = 0; i < piece.length; i++) if (erasures[first + done + i]) piece[i] = 0;
    yield;
  }
  if (!puncturing.any) return symbols;

  const { pattern } = puncturing;
  for (let position = positions - 1, from = wanted; position >= 0; position--) {
    symbols[position] = pattern[(firstPosition + position) % pattern.length] ? symbols[--from] : 0;
    if (position % SLICE === 0) yield;
  }
  return symbols;
}
