// A code that parity checks point to, and what those checks say about where and whether it holds.
import type { Hypothesis } from '../search/hypotheses.js';

/** Holds at `taps`, which count from the first symbol searched, and again every `stride` symbols. */
export interface Relation {
  stride: number;
  taps: number[];
}

export interface Lead {
  /** They differ in what the relations leave open; the simplest is first. */
  hypotheses: Hypothesis[];
  relations: Relation[];
}

/** Where another code's period, or the bytes of uncoded data, would show. */
const CYCLES = [2, 3, 4, 5, 7, 8];
const BLOCK = 256;

const sumOf = (values: Int8Array | Int32Array): number => {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
};

/** Per repeat: 1 if the relation has its usual parity, −1 if not, and 0 at an erasure. */
function resultsOf(symbols: Int8Array, { stride, taps }: Relation): Int8Array {
  const repeats = Math.max(0, Math.ceil((symbols.length - Math.max(...taps)) / stride));
  const results = new Int8Array(repeats).fill(1);
  for (const tap of taps)
    for (let i = 0; i < repeats; i++) results[i] *= Math.sign(symbols[tap + i * stride]);
  return sumOf(results) < 0 ? results.map((result) => -result) : results;
}

/** A code's check holds at every repeat alike. One that holds at some only belongs to something else. */
export function holdsEvenly(symbols: Int8Array, relation: Relation): boolean {
  const results = resultsOf(symbols, relation);
  const total = sumOf(results);
  const deviation = Math.sqrt(sumOf(results.map(Math.abs)));
  if (total <= 4 * deviation) return false;
  return CYCLES.every((cycle) => {
    const sums = new Int32Array(cycle);
    for (let i = 0; i < results.length; i++) sums[i % cycle] += results[i];
    const shortfall = total - cycle * Math.min(...sums);
    return shortfall < Math.max(total / 2, 4 * deviation * Math.sqrt(cycle - 1));
  });
}

/** Where the `length` symbols begin in which the relations hold best. */
export function clearestStretch(symbols: Int8Array, relations: Relation[], length: number): number {
  const sums = new Int32Array(Math.floor(symbols.length / BLOCK));
  for (const relation of relations) {
    resultsOf(symbols, relation).forEach((result, i) => {
      sums[Math.floor((i * relation.stride) / BLOCK)] += result;
    });
  }
  const blocks = Math.ceil(length / BLOCK);
  const stretches = Array.from({ length: Math.max(1, sums.length - blocks + 1) }, (_, first) =>
    sumOf(sums.subarray(first, first + blocks)),
  );
  return BLOCK * stretches.indexOf(Math.max(...stretches));
}
