// Parity checks on 32 cells at a time: a word holds one position's sign in each.
import type { CheckJob } from '../engine.js';

function markSigns(symbols: Int8Array, cell: number, signs: Int32Array): void {
  for (let first = 0; first < 2; first++) {
    let sum = 0;
    for (let i = first; i < symbols.length; i += 2) sum += symbols[i];
    const mean = ((2 * sum) / symbols.length) | 0;
    for (let i = first; i < symbols.length; i += 2)
      signs[i] |= ((symbols[i] - mean) >>> 31) << cell;
  }
}

/** Bit c of planes[p] becomes bit p of cell c's count. */
function count(
  signs: Int32Array,
  stride: number,
  repeats: number,
  taps: Int32Array,
  planes: Int32Array,
): void {
  planes.fill(0);
  for (let at = 0; at < stride * repeats; at += stride) {
    let carry = 0;
    for (let i = 0; i < taps.length; i++) carry ^= signs[at + taps[i]];
    for (let p = 0; carry !== 0; p++) {
      planes[p] ^= carry;
      carry &= ~planes[p];
    }
  }
}

export function countOddChecks(
  { frames, frameValues, checks, counts }: CheckJob,
  symbolsOf: (cell: number) => Int8Array,
): void {
  const list: { stride: number; repeats: number; taps: Int32Array }[] = [];
  for (let at = 0; at < checks.length; ) {
    const [stride, repeats, weight] = checks.subarray(at);
    at += 3 + weight;
    list.push({ stride, repeats, taps: checks.subarray(at - weight, at) });
  }
  const signs = new Int32Array(frameValues);
  const planes = new Int32Array(13);
  for (let first = 0; first < frames; first += 32) {
    const cells = Math.min(32, frames - first);
    signs.fill(0);
    for (let cell = 0; cell < cells; cell++) markSigns(symbolsOf(first + cell), cell, signs);
    list.forEach(({ stride, repeats, taps }, index) => {
      count(signs, stride, repeats, taps, planes);
      for (let cell = 0; cell < cells; cell++) {
        let total = 0;
        for (let p = 0; p < planes.length; p++) total |= ((planes[p] >>> cell) & 1) << p;
        counts[(first + cell) * list.length + index] = total;
      }
    });
  }
}
