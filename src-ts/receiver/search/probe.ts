// How well a stretch of symbols fits a hypothesis, against noise of the same magnitudes.

import type { Code } from '../../code/code.js';
import { type BatchResult, Decoder } from '../../decode/decoder.js';
import type { BackendOptions } from '../../engine/select.js';
import { Random } from '../../support/random.js';
import { isScaled, type Quantiser, type Values } from '../../symbols/format.js';
import { quantise } from '../../symbols/quantise.js';
import { chooseScale } from '../../symbols/scale.js';
import { orient } from './alignment.js';
import { type Hypothesis, periodOf, periodStart } from './hypotheses.js';

/** Quantises for a search. */
export function toSymbols(
  values: Values,
  quantiser: Quantiser,
  first: number,
  count: number,
): Int8Array {
  const symbols = new Int8Array(count);
  const scale = isScaled(quantiser.format) ? chooseScale(values, first, first + count) || 1 : 0;
  quantise(quantiser, scale, values, first, symbols);
  return symbols;
}

export interface Noise {
  mean: number;
  deviation: number;
}

const MAGNITUDE_CLASSES = 9;

/**
 * Copies with the same magnitudes in the same places, and random signs. I and Q each keep their bias
 * at every magnitude, since an offset makes the symbols of the rarer sign small as well.
 */
export function shuffleSigns(symbols: Int8Array, seed: number, copies: number): Int8Array[] {
  const classOf = (i: number): number => 2 * (Math.abs(symbols[i]) >> 4) + (i & 1);
  const negative = new Int32Array(2 * MAGNITUDE_CLASSES);
  const present = new Int32Array(2 * MAGNITUDE_CLASSES);
  for (let i = 0; i < symbols.length; i++) {
    negative[classOf(i)] += symbols[i] >>> 31;
    present[classOf(i)] += +(symbols[i] !== 0);
  }
  const thresholds = negative.map((count, i) => (count / Math.max(1, present[i])) * 2 ** 24);
  const random = new Random(seed);
  return Array.from({ length: copies }, () => {
    const words = random.fill(new Int32Array(symbols.length));
    const shuffled = new Int8Array(symbols.length);
    for (let i = 0; i < symbols.length; i++) {
      shuffled[i] = (1 - 2 * +(words[i] >>> 8 < thresholds[classOf(i)])) * Math.abs(symbols[i]);
    }
    return shuffled;
  });
}

export function noiseOf(metrics: ArrayLike<number>): Noise {
  const all = Array.from(metrics);
  const mean = all.reduce((a, b) => a + b, 0) / all.length;
  const variance =
    all.reduce((sum, metric) => sum + (metric - mean) ** 2, 0) / Math.max(1, all.length - 1);
  return { mean, deviation: Math.max(Math.sqrt(variance), mean / 200, 0.5) };
}

export class Prober {
  private readonly decoders = new Map<Code, Decoder>();

  constructor(private readonly engine: BackendOptions) {}

  /** How many symbols tell this code from noise: more for a high rate, fewer for a large trellis. */
  static symbolsFor(code: Code): number {
    return code.states > 1024 ? 2048 : code.rate > 0.7 ? 6144 : 3072;
  }

  /** The best metrics of equally long runs of symbols, each from a period's start. */
  metrics(code: Code, runs: Int8Array[]): Float64Array {
    const frameSymbols = runs[0].length;
    if (frameSymbols === 0) return new Float64Array(runs.length);
    const all = new Int8Array(runs.length * frameSymbols);
    runs.forEach((run, i) => {
      all.set(run, i * frameSymbols);
    });
    return this.decode(code, all, frameSymbols).metrics;
  }

  /** `frameSymbols` is whole periods, and not 0. */
  decode(code: Code, symbols: Int8Array, frameSymbols = symbols.length): BatchResult {
    const decoder =
      this.decoders.get(code) ?? new Decoder(code, { ...this.engine, termination: 'continuous' });
    this.decoders.set(code, decoder);
    const period = periodOf(code);
    const messageBits = (frameSymbols / period.symbols) * period.steps * code.inputs;
    return decoder.decodeBatch(symbols, { frameSymbols, messageBits });
  }

  /**
   * Gives whole periods from `symbols`, which begin at `first`: as many for every alignment of a
   * code. Hypotheses that turn the symbols alike share that work.
   */
  static runs(
    symbols: Int8Array,
    first: number,
  ): (hypothesis: Hypothesis, most?: number) => Int8Array {
    const turned = new Map<string, Int8Array>();
    return (hypothesis, most = Prober.symbolsFor(hypothesis.code)) => {
      const { alignment } = hypothesis;
      const key = `${alignment.pairOffset} ${alignment.swapIq} ${alignment.rotate} ${alignment.negate}`;
      const all =
        turned.get(key) ?? orient(symbols, first, alignment, first, first + symbols.length);
      turned.set(key, all);
      const period = periodOf(hypothesis.code).symbols;
      const from = periodStart(hypothesis, first) - first;
      const periods = Math.floor((Math.min(most, symbols.length) + 1) / period) - 1;
      return all.subarray(from, from + Math.max(0, periods) * period);
    };
  }

  noise(code: Code, run: Int8Array, trials: number): Noise {
    return noiseOf(this.metrics(code, shuffleSigns(run, run.length, trials)));
  }
}

export function magnitude(symbols: Int8Array): number {
  let sum = 0;
  for (let i = 0; i < symbols.length; i++) sum += Math.abs(symbols[i]);
  return sum;
}
