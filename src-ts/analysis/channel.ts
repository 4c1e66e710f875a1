import type { Random } from '../support/random.js';
import { gaussianTail } from './statistics.js';

const BUCKETS = 256;
const CHUNK = 4096;

/**
 * A symmetric channel with quantised output. It draws each symbol from its exact distribution with
 * one random word (Walker's alias method), so no Gaussian sample is ever computed.
 */
export class Channel {
  /** The largest magnitude that it gives. */
  readonly clip: number;
  /** Per bucket: a threshold in 24 bits, and the symbols at or above it and below it. */
  private readonly thresholds = new Int32Array(BUCKETS);
  private readonly symbols = new Int8Array(2 * BUCKETS);

  /** `outcomes` are [symbol, probability] for a sent 0. */
  private constructor(outcomes: [number, number][]) {
    this.clip = Math.max(...outcomes.map(([symbol]) => symbol));
    const rest = Array.from({ length: BUCKETS }, (_, i) => ({
      symbol: outcomes[i]?.[0] ?? 0,
      mass: (outcomes[i]?.[1] ?? 0) * BUCKETS,
    }));
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      const light = rest.sort((a, b) => b.mass - a.mass).pop() as (typeof rest)[0];
      const heavy = rest[0] ?? light;
      this.thresholds[bucket] = Math.round(light.mass * 2 ** 24);
      this.symbols.set([heavy.symbol, light.symbol], 2 * bucket);
      heavy.mass -= 1 - light.mass;
    }
  }

  static binarySymmetric(crossover: number): Channel {
    return new Channel([
      [1, 1 - crossover],
      [-1, crossover],
    ]);
  }

  /** BPSK in white Gaussian noise, through a uniform quantiser of `softBits` bits. */
  static awgn(ebn0: number, rate: number, softBits = 8): Channel {
    const sigma = Math.sqrt(1 / (2 * rate * 10 ** (ebn0 / 10)));
    // Three bits do best with levels 0.6 σ apart; more bits reach further as well as finer.
    const reach = Math.max(1, 2.4 * sigma * 2 ** (0.3 * (softBits - 3)));
    const top = softBits === 8 ? 127 : 2 ** softBits - 1;
    const spacing = softBits === 8 ? 1 : 2;
    const above = (edge: number): number =>
      Math.abs(edge) > top
        ? Number(edge < 0)
        : gaussianTail(((edge * reach) / (top + 1) - 1) / sigma);
    const outcomes: [number, number][] = [];
    for (let symbol = -top; symbol <= top; symbol += spacing) {
      outcomes.push([symbol, above(symbol - spacing / 2) - above(symbol + spacing / 2)]);
    }
    return new Channel(outcomes);
  }

  send(coded: Uint8Array, random: Random, out: Int8Array = new Int8Array(coded.length)): Int8Array {
    const words = new Int32Array(Math.min(CHUNK, coded.length));
    for (let first = 0; first < coded.length; first += CHUNK) {
      const end = Math.min(first + CHUNK, coded.length);
      this.draw(random.fill(words), coded.subarray(first, end), out.subarray(first, end));
    }
    return out;
  }

  private draw(words: Int32Array, coded: Uint8Array, out: Int8Array): void {
    const { thresholds, symbols } = this;
    for (let i = 0; i < coded.length; i++) {
      const word = words[i];
      const bucket = word & 255;
      const below = ((word >>> 8) - thresholds[bucket]) >>> 31;
      const bit = coded[i];
      out[i] = (symbols[2 * bucket + below] ^ (0 - bit)) + bit;
    }
  }
}
