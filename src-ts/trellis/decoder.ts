import { type CommonOptions, MAX_THREADS, overLimit, readMemoryLimit } from '../decode/settings.js';
import type { Isa } from '../engine/engine.js';
import { type Backend, selectBackend, trellisEngineFor } from '../engine/select.js';
import { type Evidence, type TrellisEngine, valuesPerStep } from '../engine/trellis.js';
import { allocate } from '../support/allocate.js';
import { arrayKind, badOption, integer, isList, knownKeys, positive } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import {
  isScaled,
  type Quantiser,
  quantiserFor,
  readSymbolOptions,
  SYMBOL_OPTIONS,
  type SymbolSettings,
  type Values,
} from '../symbols/format.js';
import { formatOf, levelError, type Symbols, toValues } from '../symbols/input.js';
import { chooseScale } from '../symbols/scale.js';
import {
  defineTrellis,
  pointsOf,
  requireConstellation,
  type Trellis,
  type TrellisSpec,
} from './trellis.js';
import { type Unrolled, unroll } from './unroll.js';

export interface TrellisDecoderOptions extends Omit<CommonOptions, 'termination' | 'output'> {
  /** Default 0. */
  start?: number | 'any';
  /** Default `'any'`: the best state. */
  end?: number | 'any';
}

export interface TrellisResult {
  /** An input symbol per step. */
  inputs: Uint8Array;
  /** The path's summed costs, as quantised. */
  metric: number;
}

const OPTIONS = ['start', 'end', ...SYMBOL_OPTIONS, 'backend', 'isa', 'threads', 'memoryLimit'];
/** What the widest distance in a constellation, squared, is scaled to: 1/16 of the largest cost. */
const WIDEST_COST = 2048;

function toReals(name: string, values: unknown): Float32Array | Float64Array {
  const kind = arrayKind(values);
  if (kind === 'Float32Array' || kind === 'Float64Array') return values as Float32Array;
  const numeric = kind
    ? !kind.startsWith('Big')
    : isList(values) && Array.from(values).every((x) => typeof x === 'number');
  if (!numeric) throw badOption(name, 'a flat array of numbers', values);
  return new Float64Array(values as number[]);
}

/** Finds the cheapest path through any trellis. */
export class TrellisDecoder {
  readonly trellis: Trellis;
  readonly #unrolled: Unrolled;
  readonly #backend: Backend;
  readonly #engine: TrellisEngine;
  readonly #symbols: SymbolSettings;
  readonly #points: Float64Array;
  readonly #end: number | 'any';
  readonly #threads: number;
  readonly #memoryLimit: number;
  #sampleScale = 0;

  constructor(trellis: Trellis | TrellisSpec, options?: TrellisDecoderOptions) {
    this.trellis = defineTrellis(trellis);
    const given = knownKeys(options, OPTIONS, 'TrellisDecoder');
    const { start = 0, end = 'any', threads = 1 } = given;
    const sizes = this.trellis.sections.map(({ nextStates }) => nextStates.length);
    this.#end = end === 'any' ? end : integer('end', end, 0, Math.max(...sizes) - 1);
    this.#symbols = readSymbolOptions(given);
    this.#threads = integer('threads', threads, 1, MAX_THREADS);
    this.#memoryLimit = readMemoryLimit(given.memoryLimit);
    this.#backend = selectBackend(given);
    this.#points = pointsOf(this.trellis);
    this.#unrolled = unroll(
      this.trellis,
      start === 'any' ? start : integer('start', start, 0, sizes[0] - 1),
    );
    this.#engine = trellisEngineFor(this.#backend, this.#unrolled);
  }

  get backend(): 'native' | 'typescript' {
    return this.#backend.name;
  }

  get isa(): Isa | undefined {
    return this.#backend.isa;
  }

  /** From each label's bits, the highest first, in any symbol format. */
  decode(symbols: Symbols): TrellisResult {
    const format = formatOf(symbols, this.#symbols.format);
    const values = toValues(symbols, format);
    const scale = isScaled(format)
      ? this.#symbols.scale || chooseScale(values, 0, values.length)
      : 0;
    return this.#run('soft-bits', values, scale || 1, quantiserFor(this.#symbols, format));
  }

  /**
   * From a cost per step and label, 0 or more. Costs are multiplied by `scale`, rounded, and limited
   * to 32,767. The default scale is 1 for whole numbers, and otherwise follows the costs' level.
   */
  decodeCosts(costs: ArrayLike<number>): TrellisResult {
    const values = toReals('costs', costs);
    const whole = (): boolean =>
      values.every((cost) => cost === Infinity || (Number.isInteger(cost) && cost <= 32767));
    const automatic = (): number =>
      whole() ? 1 : Math.min(32 * chooseScale(values, 0, values.length), 2 ** 1023) || 1;
    return this.#run('costs', values, this.#symbols.scale || automatic());
  }

  /**
   * From received samples, by squared distance to the constellation: one per step, or in-phase and
   * quadrature in turn if any point is complex. NaN is an erasure.
   */
  decodeSamples(samples: ArrayLike<number>): TrellisResult {
    const complex = requireConstellation(this.trellis).some((point) => typeof point !== 'number');
    this.#sampleScale ||=
      this.#symbols.scale ||
      positive("The constellation's size", WIDEST_COST / (this.#widest() || 1));
    return this.#run(
      complex ? 'complex-samples' : 'real-samples',
      toReals('samples', samples),
      this.#sampleScale,
    );
  }

  #widest(): number {
    const { labels } = this.trellis;
    const points = this.#points;
    let widest = 0;
    for (let a = 0; a < labels; a++) {
      for (let b = 0; b < a; b++) {
        widest = Math.max(
          widest,
          (points[a] - points[b]) ** 2 + (points[labels + a] - points[labels + b]) ** 2,
        );
      }
    }
    return widest;
  }

  #run(evidence: Evidence, values: Values, scale: number, ofBits?: Quantiser): TrellisResult {
    const quantiser = ofBits ?? {
      format: formatOf(values, undefined),
      softBits: 8,
      clip: 127,
      negate: false,
    };
    const width = valuesPerStep(this.trellis.labels, evidence);
    const count = quantiser.format === 'packed' ? 8 * values.length : values.length;
    const steps = Math.floor(count / width);
    if (steps * width !== count && quantiser.format !== 'packed') {
      throw new ViterbiError(
        'INVALID_LENGTH',
        `Each step takes ${width} values, but ${count} came. The nearest valid lengths are ${steps * width} and ${(steps + 1) * width}.`,
      );
    }
    const needed = steps * this.#unrolled.states;
    if (needed > this.#memoryLimit) {
      throw overLimit(
        `The decisions for ${steps} steps`,
        needed,
        this.#memoryLimit,
        'Decode shorter blocks',
      );
    }
    const end =
      this.#end === 'any' ? undefined : this.#unrolled.liveAfter(steps).indexOf(this.#end);
    if (end === -1) {
      throw new ViterbiError(
        'INVALID_LENGTH',
        `No path of ${steps} steps ends in state ${this.#end}. Check the length, or use end: 'any'.`,
      );
    }

    const inputs = allocate(Uint8Array, steps);
    const metric = this.#engine({
      evidence,
      quantiser,
      values,
      scale,
      points: this.#points,
      end,
      threads: this.#threads,
      inputs,
    });
    if (metric !== undefined) return { inputs, metric };
    if (evidence === 'soft-bits') throw levelError(values, quantiser);
    const at = values.findIndex((cost) => !(cost >= 0));
    throw new ViterbiError(
      'INVALID_INPUT',
      `The cost of label ${at % width} at step ${Math.floor(at / width)} is ${values[at]}. Costs must be 0 ` +
        "or more: subtract each step's lowest, which changes no path.",
    );
  }
}
