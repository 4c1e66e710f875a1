import type { Values } from '../../symbols/format.js';
import { sameKind } from '../backlog.js';

/** What undoes a demodulator's ambiguities. The steps apply in the order of the fields. */
export interface Alignment {
  /** 1 if (I, Q) pairs start at odd positions in the input. */
  pairOffset: number;
  swapIq: boolean;
  /** Degrees counter-clockwise: 90 takes (I, Q) to (−Q, I). */
  rotate: 0 | 90 | 180 | 270;
  negate: boolean;
  /** Symbols to drop before a step, and a puncture period, begins. */
  skip: number;
}

export const ALIGNED: Alignment = {
  pairOffset: 0,
  swapIq: false,
  rotate: 0,
  negate: false,
  skip: 0,
};

/** For the first and second of a pair: where in the pair its value comes from, and with what sign. */
export function pairMap({ swapIq, rotate, negate }: Alignment): {
  crossed: boolean;
  signs: [number, number];
} {
  const sign = negate !== rotate >= 180 ? -1 : 1;
  const quarter = rotate % 180 === 90;
  return { crossed: swapIq !== quarter, signs: [quarter ? -sign : sign, sign] };
}

/** Positions [from, to) after all but the skip. `values` are signed, and begin at position `first`. */
export function orient<T extends Values>(
  values: T,
  first: number,
  alignment: Alignment,
  from: number,
  to: number,
): T {
  const { crossed, signs } = pairMap(alignment);
  if (!crossed && signs[0] + signs[1] === 2) return values.subarray(from - first, to - first) as T;
  const out = sameKind(values, to - from);
  // Negating an integer type's lowest value would wrap.
  const top = values instanceof Int8Array ? 127 : values instanceof Int16Array ? 32767 : Infinity;
  for (let start = 0; start < 2; start++) {
    const second = (from + start + alignment.pairOffset) % 2;
    const shift = from - first + (crossed ? 1 - 2 * second : 0);
    const sign = signs[second];
    for (let i = start; i < out.length; i += 2)
      out[i] = Math.min(top, sign * (values[i + shift] ?? 0));
  }
  return out;
}

export function alignmentFlags({ pairOffset, swapIq, rotate, negate, skip }: Alignment): string[] {
  return [
    pairOffset ? '--pair-offset 1' : [],
    swapIq ? '--swap-iq' : [],
    rotate ? `--rotate ${rotate}` : [],
    negate ? '--negate' : [],
    skip ? `--skip ${skip}` : [],
  ].flat();
}
