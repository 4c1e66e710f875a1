// What became of a link's frames along its input, in constant memory. plot.ts draws it.
import type { Values } from '../symbols/format.js';
import type { Frame, LinkFrame } from './receive/reception.js';
import type { Shape } from './shape.js';
import { FIT_SCORE } from './sources/odds.js';

export type Counts = Record<LinkFrame['status'], number>;

/** Each counts the bin's symbols of that kind. `measured` ones lie in frames that have an error rate, and `blank` ones are 0 in the input. */
const SUMS = ['signal', 'measured', 'wrong', 'erased', 'blank', 'passed', 'saved', 'lost'] as const;
/** The most bytes corrected in a frame that passed at once and in a saved one, and what the check can correct. */
const PEAKS = ['passedBytes', 'savedBytes', 'limit'] as const;

export type Bin = Record<(typeof SUMS)[number] | (typeof PEAKS)[number], number>;

/** Plain data, which can be posted between threads. */
export interface Pass {
  symbols: number;
  binSymbols: number;
  bins: Bin[];
  counts: Counts;
}

/** Bins double in width as the input grows. */
const MOST_BINS = 256;

const emptyBin = (): Bin => Object.fromEntries([...SUMS, ...PEAKS].map((key) => [key, 0])) as Bin;

/** How many of a frame's coded symbols were sent, less its marker's. The tally counts those that are not erased. */
function talliedSymbols({ framing, code }: Shape): number {
  if (framing.kind === 'marker')
    return Math.floor((framing.frameBits - framing.marker.length) / code.rate);
  return framing.count * new Set(framing.map.to.filter((position) => position >= 0)).size;
}

export class Timeline {
  private bins = Array.from({ length: MOST_BINS }, emptyBin);
  private width = 8;
  private symbols = 0;
  private readonly counts: Counts = { passed: 0, saved: 0, lost: 0 };
  private readonly tallied = new WeakMap<Shape, number>();

  /** Hears of the input's signed values, since a long dropout has no frames. */
  watch(values: Values): void {
    const first = this.symbols;
    this.symbols += values.length;
    this.reach(this.symbols);
    const { width, bins } = this;
    for (let index = Math.floor(first / width), at = 0; at < values.length; index++) {
      const end = Math.min(values.length, (index + 1) * width - first);
      let blank = 0;
      for (; at < end; at++) blank += +!values[at];
      bins[index].blank += blank;
    }
  }

  add({ frame, end, good, fit, shape }: Frame): void {
    const { symbol, status, symbolErrorRate, correctedBytes } = frame;
    const tallied = this.tallied.get(shape) ?? talliedSymbols(shape);
    this.tallied.set(shape, tallied);
    this.counts[status]++;
    this.reach(end);
    const { width, bins } = this;
    for (let index = Math.floor(symbol / width); index * width < end; index++) {
      const bin = bins[index];
      const overlap = Math.min(end, (index + 1) * width) - Math.max(symbol, index * width);
      bin[status] += overlap;
      if (good || fit.score >= FIT_SCORE) bin.signal += overlap;
      bin.erased += overlap * Math.max(0, 1 - fit.present / tallied);
      if (fit.present > 0) {
        bin.measured += overlap;
        bin.wrong += overlap * symbolErrorRate;
      }
      const peak = status === 'saved' ? 'savedBytes' : 'passedBytes';
      bin[peak] = Math.max(bin[peak], correctedBytes);
      bin.limit = Math.max(bin.limit, shape.body.reach);
    }
  }

  get pass(): Pass {
    const { symbols } = this;
    const bins = this.bins.slice(0, Math.ceil(symbols / this.width)).map((bin) => ({ ...bin }));
    return { symbols, binSymbols: this.width, bins, counts: { ...this.counts } };
  }

  private reach(position: number): void {
    for (; position >= MOST_BINS * this.width; this.width *= 2) {
      const merged = Array.from({ length: MOST_BINS }, emptyBin);
      this.bins.forEach((bin, i) => {
        const into = merged[i >> 1];
        for (const key of SUMS) into[key] += bin[key];
        for (const key of PEAKS) into[key] = Math.max(into[key], bin[key]);
      });
      this.bins = merged;
    }
  }
}
