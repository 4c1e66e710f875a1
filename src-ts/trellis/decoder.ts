import { readListOptions, takes } from '../decode/list.js';
import { type CommonOptions, MAX_THREADS, overLimit, readMemoryLimit } from '../decode/settings.js';
import type { Isa } from '../engine/engine.js';
import type { BackendName } from '../engine/select.js';
import { type Backend, selectBackend, trellisEngineFor } from '../engine/select.js';
import {
  type Evidence,
  type TrellisEngine,
  type TrellisJob,
  valuesPerStep,
} from '../engine/trellis.js';
import { allocate, type Bytes, copyOf } from '../support/allocate.js';
import {
  arrayKind,
  badOption,
  integer,
  isList,
  knownKeys,
  oneOf,
  positive,
} from '../support/check.js';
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
import { warnOfHardBits } from '../symbols/hard-bits.js';
import { formatOf, levelError, type Symbols, toValues } from '../symbols/input.js';
import { keepingQuietParts } from '../symbols/quiet.js';
import { scaledCosts } from './cost-scale.js';
import { cheapestPaths, listBytes } from './list.js';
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

export interface TrellisBatchOptions {
  /** The steps in each frame. */
  frameSteps: number;
}

export interface TrellisBatchResult {
  /** Every frame's, end to end. */
  inputs: Bytes;
  metrics: Float64Array;
}

export interface TrellisResult {
  /** An input symbol per step. */
  inputs: Bytes;
  /** The path's summed costs, as quantised. */
  metric: number;
}

export interface TrellisListOptions {
  /** What the values are, as for `decode`, `decodeCosts` or `decodeSamples`. Default `'symbols'`. */
  from?: 'symbols' | 'costs' | 'samples';
  /** How many paths to consider, up to 65,536. Default 8. */
  listSize?: number;
  /** A check such as a CRC. It sees the paths' inputs in order, until it takes one, and cannot be async. */
  accept?: (inputs: Uint8Array) => boolean;
}

export interface TrellisListEntry extends TrellisResult {
  /** 0 for the cheapest path. */
  rank: number;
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
  #looked = false;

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

  get backend(): BackendName {
    return this.#backend.name;
  }

  get isa(): Isa | undefined {
    return this.#backend.isa;
  }

  /** From each label's bits, the highest first, in any symbol format. */
  decode(symbols: Symbols): TrellisResult {
    return only(this.#fromBits(symbols));
  }

  /**
   * From a cost per step and label, 0 or more. Costs are multiplied by `scale`, rounded, and limited
   * to 32,767. The default scale is 1 for whole numbers, and otherwise follows the costs' level.
   */
  decodeCosts(costs: ArrayLike<number>): TrellisResult {
    return only(this.#fromCosts(costs));
  }

  /**
   * From received samples, by squared distance to the constellation: one per step, or in-phase and
   * quadrature in turn if any point is complex. NaN is an erasure.
   */
  decodeSamples(samples: ArrayLike<number>): TrellisResult {
    return only(this.#fromSamples(samples));
  }

  /** These three take equal frames laid end to end, and decode each as its namesake would. */
  decodeBatch(symbols: Symbols, options: TrellisBatchOptions): TrellisBatchResult {
    return all(this.#fromBits(symbols, frameStepsOf(options, 'decodeBatch')));
  }

  decodeCostsBatch(costs: ArrayLike<number>, options: TrellisBatchOptions): TrellisBatchResult {
    return all(this.#fromCosts(costs, frameStepsOf(options, 'decodeCostsBatch')));
  }

  decodeSamplesBatch(samples: ArrayLike<number>, options: TrellisBatchOptions): TrellisBatchResult {
    return all(this.#fromSamples(samples, frameStepsOf(options, 'decodeSamplesBatch')));
  }

  /** The cheapest paths in order of metric; with `accept`, only the first that it takes, if any. */
  decodeList(
    values: Symbols | ArrayLike<number>,
    options?: TrellisListOptions,
  ): TrellisListEntry[] {
    const given = knownKeys(options, ['from', 'listSize', 'accept'], 'decodeList');
    const { listSize, accept } = readListOptions(given);
    const from = oneOf('from', given.from ?? 'symbols', ['symbols', 'costs', 'samples']);
    const numbers = values as ArrayLike<number>;
    const job =
      from === 'symbols'
        ? this.#fromBits(values as Symbols)
        : from === 'costs'
          ? this.#fromCosts(numbers)
          : this.#fromSamples(numbers);
    const needed = listBytes(this.#unrolled, job.steps, listSize);
    if (needed > this.#memoryLimit)
      throw overLimit(
        `${listSize} paths of ${job.steps} steps`,
        needed,
        this.#memoryLimit,
        'Lower listSize',
      );
    const best = { ...only(job), rank: 0 };
    // A check could change the caller's values.
    const held = accept ? { ...job, values: copyOf(job.values) } : job;
    if (listSize === 1 && !accept) return [best];
    if (accept && takes(accept, { bits: best.inputs })) return [best];
    const entries: TrellisListEntry[] = [];
    for (const path of cheapestPaths(this.#unrolled, held, listSize)) {
      const entry = { ...path, inputs: path.inputs as Bytes, rank: entries.length };
      if (accept && entry.rank > 0 && takes(accept, { bits: entry.inputs })) return [entry];
      entries.push(entry);
    }
    return accept ? [] : entries;
  }

  #fromBits(symbols: Symbols, frameSteps?: number): TrellisJob {
    const format = formatOf(symbols, this.#symbols.format);
    const scale = isScaled(format) ? this.#symbols.scale : 1;
    const values = toValues(symbols, format);
    if (!this.#looked) warnOfHardBits(values, format);
    this.#looked = true;
    return this.#run('soft-bits', values, scale, frameSteps, quantiserFor(this.#symbols, format));
  }

  #fromCosts(costs: ArrayLike<number>, frameSteps?: number): TrellisJob {
    return this.#run('costs', toReals('costs', costs), this.#symbols.scale, frameSteps);
  }

  #fromSamples(samples: ArrayLike<number>, frameSteps?: number): TrellisJob {
    const complex = requireConstellation(this.trellis).some((point) => typeof point !== 'number');
    this.#sampleScale ||=
      this.#symbols.scale ||
      positive("The constellation's size", WIDEST_COST / (this.#widest() || 1));
    return this.#run(
      complex ? 'complex-samples' : 'real-samples',
      toReals('samples', samples),
      this.#sampleScale,
      frameSteps,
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

  /** Returns the job, done. */
  #run(
    evidence: Evidence,
    values: Values,
    scale: number,
    frameSteps?: number,
    ofBits?: Quantiser,
  ): TrellisJob {
    const quantiser = ofBits ?? {
      format: formatOf(values, undefined),
      softBits: 8,
      clip: 127,
      negate: false,
    };
    const width = valuesPerStep(this.trellis.labels, evidence);
    const count = quantiser.format === 'packed' ? 8 * values.length : values.length;
    const unit = width * (frameSteps ?? 1);
    const units = Math.floor(count / unit);
    const [frames, steps] = frameSteps ? [units, frameSteps] : [1, units];
    if (count - units * unit > (quantiser.format === 'packed' ? 7 : 0)) {
      throw new ViterbiError(
        'INVALID_LENGTH',
        `Each ${frameSteps ? 'frame' : 'step'} takes ${unit} values, but ${count} came. The nearest valid lengths are ${units * unit} and ${(units + 1) * unit}.`,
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

    const inputs = allocate(Uint8Array, frames * steps);
    const metrics = allocate(Float64Array, frames);
    const automatic = evidence === 'costs' && scale === 0;
    const scaledBits = evidence === 'soft-bits' && scale === 0;
    const job: TrellisJob = {
      frames,
      steps,
      metrics,
      evidence,
      quantiser,
      ...(automatic
        ? scaledCosts(values, frames, width)
        : { values: scaledBits ? keepingQuietParts(values, frames, steps * width) : values }),
      scale,
      points: this.#points,
      end,
      threads: this.#threads,
      inputs,
    };
    if (this.#engine(job)) return job;
    if (evidence === 'soft-bits') throw levelError(values, quantiser);
    const at = values.findIndex((cost) => !(cost >= 0));
    throw new ViterbiError(
      'INVALID_INPUT',
      `The cost of label ${at % width} at step ${Math.floor(at / width)} is ${values[at]}. Costs must be 0 ` +
        "or more: subtract each step's lowest, which changes no path.",
    );
  }
}

const all = ({ inputs, metrics }: TrellisJob): TrellisBatchResult => ({
  inputs: inputs as Bytes,
  metrics,
});

const only = ({ inputs, metrics }: TrellisJob): TrellisResult => ({
  inputs: inputs as Bytes,
  metric: metrics[0],
});

function frameStepsOf(options: TrellisBatchOptions, owner: string): number {
  return integer('frameSteps', knownKeys(options, ['frameSteps'], owner).frameSteps, 1);
}
