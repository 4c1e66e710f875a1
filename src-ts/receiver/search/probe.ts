// How well a stretch of symbols fits a hypothesis, against noise of the same magnitudes.

import type { Code } from '../../code/code.js';
import { type BatchResult, Decoder } from '../../decode/decoder.js';
import type { Engine } from '../../engine/engine.js';
import { type Backend, type BackendOptions, symbolEngineFor } from '../../engine/select.js';
import { isScaled, type Quantiser } from '../../symbols/format.js';
import { chooseScale } from '../../symbols/scale.js';
import type { Held } from '../backlog.js';
import { type Alignment, orient } from './alignment.js';
import { type Hypothesis, periodOf, periodStart } from './hypotheses.js';
import { Noise } from './noise.js';

/** A copy of some symbols, quantised at their own level. */
export interface Probe extends Held {
  values: Int8Array;
  /** Symbols per unit of the input. */
  scale: number;
}

/** No code needs a longer probe. */
export const PROBE_SYMBOLS = 6144;

export class Prober {
  private readonly decoders = new Map<Code, Decoder>();

  readonly engine: Engine;
  readonly engineOptions: BackendOptions;
  private readonly scaled: boolean;

  constructor(
    backend: Backend,
    quantiser: Quantiser,
    readonly threads = 1,
  ) {
    this.engine = symbolEngineFor(backend, { ...quantiser, negate: false });
    this.engineOptions = { backend: backend.name, isa: backend.isa };
    this.scaled = isScaled(quantiser.format);
  }

  /** As much of [from, to) as is held. */
  read({ values, start: first, end: last }: Held, from: number, to: number): Probe {
    const start = Math.min(last, Math.max(first, from));
    const end = Math.max(start, Math.min(last, to));
    const scale = this.scaled ? chooseScale(values, start - first, end - first) || 1 : 1;
    const symbols = new Int8Array(end - start);
    this.engine.quantise({
      values,
      firstValue: start - first,
      frames: 1,
      frameValues: end - start,
      firstPosition: 0,
      scale,
      symbols,
    });
    return { values: symbols, start, end, scale };
  }

  /** How many symbols tell this code from noise: more for a high rate, fewer for a large trellis. */
  static symbolsFor(code: Code): number {
    return code.states > 1024 ? 2048 : code.rate > 0.7 ? PROBE_SYMBOLS : 3072;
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
      this.decoders.get(code) ??
      new Decoder(code, { ...this.engineOptions, termination: 'continuous' });
    this.decoders.set(code, decoder);
    const period = periodOf(code);
    const messageBits = (frameSymbols / period.symbols) * period.steps * code.inputs;
    return decoder.decodeBatch(symbols, { frameSymbols, messageBits });
  }

  /**
   * Gives whole periods from a probe: as many for every alignment of a code. Hypotheses that turn
   * the symbols alike share that work.
   */
  static runs(probe: Probe): (hypothesis: Hypothesis, most?: number) => Int8Array {
    const turned = new Map<string, Int8Array>();
    const { values: symbols, start: first, end, scale } = probe;
    return (hypothesis, most = Prober.symbolsFor(hypothesis.code)) => {
      const { pairOffset, swapIq, rotate, negate, offset } = hypothesis.alignment;
      const key = `${pairOffset} ${swapIq} ${rotate} ${negate} ${offset}`;
      const alignment: Alignment = {
        ...hypothesis.alignment,
        offset: offset && [offset[0] * scale, offset[1] * scale],
      };
      const all = turned.get(key) ?? (orient(probe, alignment, first, end) as Int8Array);
      turned.set(key, all);
      const period = periodOf(hypothesis.code).symbols;
      const from = periodStart(hypothesis, first) - first;
      const periods = Math.floor((Math.min(most, symbols.length) + 1) / period) - 1;
      return all.subarray(from, from + Math.max(0, periods) * period);
    };
  }

  noise(code: Code, run: Int8Array, trials: number): Noise {
    return new Noise(run, trials, (runs) => this.metrics(code, runs));
  }
}

export function magnitude(symbols: Int8Array): number {
  let sum = 0;
  for (let i = 0; i < symbols.length; i++) sum += Math.abs(symbols[i]);
  return sum;
}
