// A model of the test against noise, which needs no further decoding.
import type { Code } from '../../code/code.js';
import { type Registers, registersOf } from '../../code/registers.js';
import { TALLY } from '../../engine/frames.js';
import { Noise } from '../../receiver/search/noise.js';
import { Random } from '../../support/random.js';
import { weakestAmplitude } from './odds.js';
import { Blocks, unpunctured } from './rows.js';
import type { Context, Fitting } from './source.js';

/** The squared mean magnitude over the power: 1 for hard decisions, and this for Gaussian noise. */
const GAUSSIAN = 2 / Math.PI;
/** The cost of noise deviates by this share of itself ÷ √(its wrong symbols); that of a weak signal, by 1.3 times as much. */
const SPREAD = 0.6;
export const SIGNAL_SPREAD = 1.3;
/** Enough to know the cost of noise to 1%. */
const MEASURED_SYMBOLS = 1 << 15;
export const MEASURED_STEPS = { counted: 1024, margin: 32 };
const SHUFFLES = 8;

/** What noise costs per unit of magnitude, and the share of its symbols that are overruled. */
interface Model {
  gaussian: number;
  hard: number;
  wrong: number;
}

const measured = new WeakMap<Registers, Map<string, Model>>();

/** `pattern` says which of the blocks' symbols are sent. */
function measure(blocks: Blocks, pattern: Uint8Array): Model {
  const length = blocks.count * blocks.symbols;
  const words = new Random(1).fill(new Int32Array(length * Math.ceil(MEASURED_SYMBOLS / length)));
  const rows = new Int8Array(words.length);
  const totals = (symbol: (word: number) => number): ((field: number) => number) => {
    for (let i = 0; i < rows.length; i++)
      rows[i] = pattern[(i % length) % pattern.length] && symbol(words[i]);
    const { tallies } = blocks.decode(rows);
    const counted = tallies.subarray(0, (rows.length / length) * TALLY.size);
    return (field) =>
      counted.reduce((sum, value, i) => (i % TALLY.size === field ? sum + value : sum), 0);
  };
  // Four uniform bytes sum to nearly a Gaussian.
  const soft = totals(
    (w) => ((w >> 24) + ((w << 8) >> 24) + ((w << 16) >> 24) + ((w << 24) >> 24) + 4) >> 2,
  );
  const hard = totals((word) => (word >> 31) | 1);
  return {
    gaussian: soft(TALLY.cost) / soft(TALLY.magnitude),
    hard: hard(TALLY.cost) / hard(TALLY.magnitude),
    wrong: soft(TALLY.wrong) / soft(TALLY.present),
  };
}

/** The normal distribution's upper tail, to within 1%. */
const tail = (x: number): number =>
  Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI) / (0.661 * x + 0.339 * Math.sqrt(x * x + 5.51));

/**
 * Noise is modelled from the stretch's magnitudes alone. Noise with heavy tails or erasures costs less
 * than the model says, so a poor score rules the code out, but a good one needs `confirm`.
 */
export class Fit {
  private known?: Model;
  private readonly rate: number;

  /** For terminated `blocks`, or else for stretches of an unbroken code. */
  constructor(
    private readonly context: Context,
    private readonly code: Code,
    private readonly blocks?: Blocks,
    private readonly sent: Uint8Array = Uint8Array.of(1),
  ) {
    this.rate = code.rate;
  }

  of(tallies: ArrayLike<number>, row: number, bits: number): Fitting {
    const at = row * TALLY.size;
    return {
      score: this.score(tallies, at, bits),
      share: this.share(tallies, at),
      wrong: tallies[at + TALLY.wrong],
      present: tallies[at + TALLY.present],
      cost: tallies[at + TALLY.cost] / tallies[at + TALLY.magnitude],
    };
  }

  /** In deviations. `bits` is how many the tallied symbols carry: so few symbols would fit any code. */
  score(tallies: ArrayLike<number>, at: number, bits: number): number {
    const present = tallies[at + TALLY.present];
    return present > bits ? this.scoreOf(this.share(tallies, at), present) : 0;
  }

  /** The cost as a share of that of noise. */
  share(tallies: ArrayLike<number>, at: number): number {
    const magnitude = tallies[at + TALLY.magnitude];
    const steadiness = magnitude ** 2 / (tallies[at + TALLY.present] * tallies[at + TALLY.energy]);
    return tallies[at + TALLY.cost] / (magnitude * this.noiseCost(steadiness));
  }

  /** The mean score of the weakest signal over this many symbols. Its sent path costs no less than its best. */
  weakest(symbols: number): number {
    const amplitude = weakestAmplitude(this.rate);
    const cost =
      Math.exp(-(amplitude ** 2) / 2) / Math.sqrt(2 * Math.PI) - amplitude * tail(amplitude);
    const magnitude = amplitude + 2 * cost;
    const noise = this.noiseCost(magnitude ** 2 / (1 + amplitude ** 2));
    return this.scoreOf(cost / magnitude / noise, symbols);
  }

  /** The score of one row against its own magnitudes with random signs. */
  static confirm(blocks: Blocks, row: Int8Array, seed: number): number {
    let tallies: Float64Array = new Float64Array(0);
    const costsOf = (runs: Int8Array[]): number[] => {
      const rows = new Int8Array((1 + SHUFFLES) * row.length);
      for (const [i, one] of [row, ...runs].entries()) rows.set(one, i * row.length);
      ({ tallies } = blocks.decode(rows));
      return runs.map((_, i) => tallies[(i + 1) * TALLY.size + TALLY.cost]);
    };
    const { mean, deviation } = new Noise(row, SHUFFLES, costsOf, seed);
    const modelled = (SPREAD * mean) / Math.sqrt(1 + tallies[TALLY.size + TALLY.wrong]);
    return (
      (mean - tallies[TALLY.cost]) / Math.max(deviation, modelled) / Math.sqrt(1 + 1 / SHUFFLES)
    );
  }

  private scoreOf(share: number, symbols: number): number {
    return ((1 - share) * Math.sqrt(symbols * this.noise.wrong)) / SPREAD || 0;
  }

  private noiseCost(steadiness: number): number {
    const { gaussian, hard } = this.noise;
    return gaussian + ((hard - gaussian) * Math.max(0, steadiness - GAUSSIAN)) / (1 - GAUSSIAN);
  }

  private get noise(): Model {
    if (this.known) return this.known;
    const { context, code, blocks, sent } = this;
    const registers = registersOf(code);
    const ofCode = measured.get(registers) ?? new Map<string, Model>();
    const key = blocks
      ? `${blocks.termination} ${blocks.messageSteps} ${sent.includes(0) && sent}`
      : '';
    const { counted, margin } = MEASURED_STEPS;
    this.known =
      ofCode.get(key) ??
      (blocks
        ? measure(blocks, sent)
        : measure(
            new Blocks(
              context,
              unpunctured(code),
              'continuous',
              counted + 2 * margin,
              1,
              margin,
              counted,
            ),
            registers.puncturing.pattern,
          ));
    measured.set(registers, ofCode.set(key, this.known));
    return this.known;
  }
}
