// The test against noise: how much less some symbols cost a decoder than the same magnitudes do with random signs.
import { Random } from '../../support/random.js';

const MAGNITUDE_CLASSES = 9;

/**
 * Copies with the same magnitudes in the same places, and random signs. I and Q each keep their bias
 * at every magnitude, since an offset makes the symbols of the rarer sign small as well.
 */
function shuffleSigns(symbols: Int8Array, seed: number, copies: number): Int8Array[] {
  const classOf = (i: number): number => 2 * (Math.abs(symbols[i]) >> 4) + (i & 1);
  const negative = new Int32Array(2 * MAGNITUDE_CLASSES);
  const present = new Int32Array(2 * MAGNITUDE_CLASSES);
  for (let i = 0; i < symbols.length; i++) {
    negative[classOf(i)] += symbols[i] >>> 31;
    present[classOf(i)] += +(symbols[i] !== 0);
  }
  const thresholds = negative.map((count, i) => (count / Math.max(1, present[i])) * 2 ** 24);
  const bars = new Int32Array(symbols.length);
  const sizes = new Int8Array(symbols.length);
  for (let i = 0; i < symbols.length; i++) {
    bars[i] = thresholds[classOf(i)];
    sizes[i] = Math.abs(symbols[i]);
  }
  const words = new Int32Array(symbols.length);
  const random = new Random(seed);
  return Array.from({ length: copies }, () => {
    random.fill(words);
    const shuffled = new Int8Array(symbols.length);
    for (let i = 0; i < symbols.length; i++) {
      const flip = ((words[i] >>> 8) - bars[i]) >> 31;
      shuffled[i] = (sizes[i] ^ flip) - flip;
    }
    return shuffled;
  });
}

export class Noise {
  readonly mean: number;
  readonly deviation: number;

  /** `costsOf` decodes equally long runs of symbols. */
  constructor(
    symbols: Int8Array,
    trials: number,
    costsOf: (runs: Int8Array[]) => ArrayLike<number>,
    seed = symbols.length,
  ) {
    const costs = Array.from(costsOf(shuffleSigns(symbols, seed, trials)));
    const mean = costs.reduce((a, b) => a + b) / trials;
    const variance = costs.reduce((sum, cost) => sum + (cost - mean) ** 2, 0) / (trials - 1);
    this.mean = mean;
    this.deviation = Math.max(Math.sqrt(variance), mean / 200, 0.5);
  }

  /** By how many deviations a cost lies below that of noise. */
  scoreOf(cost: number): number {
    return (this.mean - cost) / this.deviation;
  }

  /** Whether it does so by at least `score`, and is under this share of it. */
  isBeatenBy(cost: number, score: number, share: number): boolean {
    return this.scoreOf(cost) >= score && cost < share * this.mean;
  }
}
