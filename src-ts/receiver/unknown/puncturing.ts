// An unknown puncture pattern. Its checks are too long for a transform, so each pattern's is counted.
import { isCatastrophic } from '../../analysis/spectrum.js';
import { defineCode } from '../../code/define.js';
import { popCount } from '../../code/linear.js';
import { ALIGNED } from '../search/alignment.js';
import type { Probe } from '../search/probe.js';
import type { Lead } from './lead.js';
import { allPatterns, MOTHER_LENGTH, type Pattern } from './patterns.js';

/** In standard deviations. Some 10,000 checks are counted. */
const LEAST_SCORE = 5.5;
const MOST_LEADS = 12;
/** Enough repeats to show any pattern that can be decoded, in words. */
const MOST_WORDS = 32;
/** A check at any phase ends within this many symbols. */
const REACH = 80;

/** Signs every `stride` symbols, 32 to a word, from each of the first `REACH` positions. */
class Columns {
  private readonly words: number;
  private readonly signs: Int32Array;
  /** The repeats whose two ends are not erased. */
  private readonly whole: Int32Array;
  private readonly repeats: number;
  private readonly odd: Int32Array;

  constructor(symbols: Int8Array, stride: number) {
    const words = Math.max(0, Math.floor((symbols.length - REACH) / stride / 32));
    const firsts = Array.from({ length: words }, (_, word) => 32 * stride * word);
    // The loudest are the likeliest to hold a signal, and are not erased.
    const loudness = firsts.map((first) => {
      let sum = 0;
      for (let i = 0; i < 32; i++) sum += Math.abs(symbols[first + i * stride]);
      return sum;
    });
    const chosen = [...firsts.keys()]
      .sort((a, b) => loudness[b] - loudness[a] || b - a)
      .slice(0, MOST_WORDS);
    this.words = chosen.length;
    this.signs = new Int32Array(REACH * this.words);
    this.whole = new Int32Array(this.words);
    this.odd = new Int32Array(this.words);
    chosen.forEach((word, w) => {
      this.pack(symbols.subarray(firsts[word]), stride, w);
    });
    this.repeats = this.whole.reduce((sum, word) => sum + popCount(word), 0);
  }

  /** How many standard deviations the check lies from chance. */
  score(taps: number[], phase: number): number {
    const { words, signs, whole, odd, repeats } = this;
    odd.fill(0);
    for (let t = 0; t < taps.length; t++) {
      const first = (taps[t] + phase) * words;
      for (let w = 0; w < words; w++) odd[w] ^= signs[first + w];
    }
    let count = 0;
    for (let w = 0; w < words; w++) count += popCount(odd[w] & whole[w]);
    return Math.abs(repeats - 2 * count) / Math.sqrt(Math.max(1, repeats));
  }

  private pack(symbols: Int8Array, stride: number, w: number): void {
    const { words, signs, whole } = this;
    for (let i = 0; i < 32; i++) {
      const at = i * stride;
      if (symbols[at] !== 0 && symbols[at + REACH] !== 0) whole[w] |= 1 << i;
      for (let tap = 0; tap < stride; tap++)
        signs[tap * words + w] |= (symbols[at + tap] >>> 31) << i;
    }
    for (let tap = stride; tap < REACH; tap++) {
      const last = symbols[31 * stride + tap] & (1 << 31);
      signs[tap * words + w] = (signs[(tap - stride) * words + w] >>> 1) | last;
    }
  }
}

function leadOf(pattern: Pattern, phase: number, start: number): Lead[] {
  const { generators, puncture, symbols, taps } = pattern;
  const codes = [0, 1].map((second) =>
    defineCode({ constraintLength: MOTHER_LENGTH, generators, puncture, invert: [0, second] }),
  );
  if (isCatastrophic(codes[0])) return [];
  const skip = (start + phase) % symbols;
  return [
    {
      hypotheses: codes.map((code) => ({ code, alignment: { ...ALIGNED, skip } })),
      relations: [{ stride: symbols, taps: taps.map((tap) => tap + phase) }],
    },
  ];
}

export function puncturingLeads({ values, start }: Probe): Lead[] {
  const byStride: Columns[] = [];
  const hits: { pattern: Pattern; phase: number; score: number }[] = [];
  for (const pattern of allPatterns()) {
    const { symbols, taps } = pattern;
    byStride[symbols] ??= new Columns(values, symbols);
    for (let phase = 0; phase < symbols; phase++) {
      const score = byStride[symbols].score(taps, phase);
      if (score > LEAST_SCORE) hits.push({ pattern, phase, score });
    }
  }
  return hits
    .sort((a, b) => b.score - a.score)
    .slice(0, MOST_LEADS)
    .flatMap(({ pattern, phase }) => leadOf(pattern, phase, start));
}
