// The stages that take a source's values to one signed value per symbol.
import type { Engine } from '../engine/engine.js';
import { type Backend, symbolEngineFor } from '../engine/select.js';
import { ViterbiError } from '../support/errors.js';
import { isScaled, largestSymbol, type Quantiser, type Values } from '../symbols/format.js';
import { hasLevels, levelError } from '../symbols/input.js';
import { Backlog, sameKind } from './backlog.js';
import type { Stage } from './stage.js';

export const isSigned = ({ format }: Quantiser): boolean => format === 'i8' || isScaled(format);

export const countOf = (values: Values, { format }: Pick<Quantiser, 'format'>): number =>
  format === 'packed' ? 8 * values.length : values.length;

/** Quantises bits and levels, for the stages that move or negate single symbols. */
export class Signing implements Stage<Values, Values> {
  /** Describes the output. */
  readonly quantiser: Quantiser;
  private readonly engine: Engine;
  private room = new Int8Array(0);
  private before = 0;

  constructor(
    backend: Backend,
    private readonly source: Quantiser,
  ) {
    this.engine = symbolEngineFor(backend, { ...source, negate: false });
    this.quantiser = {
      format: 'i8',
      softBits: 8,
      clip: largestSymbol(source),
      negate: source.negate,
    };
  }

  *push(values: Values): Generator<Values> {
    const { source, engine } = this;
    if (hasLevels(source) && !engine.levelsFit(values))
      throw levelError(values, source, this.before);
    const frameValues = countOf(values, source);
    if (this.room.length < frameValues) this.room = new Int8Array(frameValues);
    const symbols = this.room.subarray(0, frameValues);
    engine.quantise({
      values,
      firstValue: 0,
      frames: 1,
      frameValues,
      firstPosition: 0,
      scale: 0,
      symbols,
    });
    this.before += frameValues;
    yield symbols;
  }

  *finish(): Generator<Values> {}
}

/** Keeps one value of each (I, Q) pair. */
export class OneComponent implements Stage<Values, Values> {
  private first: number;

  constructor(component: 'i' | 'q') {
    this.first = component === 'i' ? 0 : 1;
  }

  *push(values: Values): Generator<Values> {
    const { first } = this;
    const kept = sameKind(values, Math.ceil((values.length - first) / 2));
    for (let i = 0; i < kept.length; i++) kept[i] = values[first + 2 * i];
    this.first = (first + values.length) % 2;
    yield kept;
  }

  *finish(): Generator<Values> {}
}

const SAMPLE_VALUES = 1 << 20;

/** Counts the symbols that pass, and keeps the first, so that a failure can be explained. */
export class Tally implements Stage<Values, Values> {
  count = 0;
  readonly sample = new Backlog<Values>();

  constructor(
    private readonly quantiser: Quantiser,
    private readonly skip = 0,
    private readonly keeps = true,
  ) {}

  *push(values: Values): Generator<Values> {
    this.count += countOf(values, this.quantiser);
    if (this.keeps) this.sample.append(values.subarray(0, SAMPLE_VALUES - this.sample.end));
    yield values;
  }

  finish(): Values[] {
    if (this.count > 0 && this.skip >= this.count) {
      throw new ViterbiError(
        'INVALID_LENGTH',
        `--skip ${this.skip} leaves nothing: the input has ${this.count} symbols. Lower it.`,
      );
    }
    return [];
  }
}
