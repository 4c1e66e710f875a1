// Rows of symbols from anywhere in the input, and their decoding in batches.

import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import { type Registers, registersOf } from '../../code/registers.js';
import type { Termination } from '../../code/spec.js';
import type { Engine } from '../../engine/engine.js';
import { type FrameEngine, LEVEL, PLACE, TALLY, TURN } from '../../engine/frames.js';
import { type Backend, engineFor, frameEngineFor, UNCODED } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import { SLACK_BYTES } from '../../receiver/frames/bit-queue.js';
import { shifted } from '../../receiver/search/alignment.js';
import { LEAST_OFFSET } from '../../receiver/search/offset.js';
import { allocateUncleared, pooled } from '../../support/allocate.js';
import { SYMBOLS } from '../../symbols/format.js';
import { CENTRED_COST } from './odds.js';
import type { Context } from './source.js';

/** For the work that involves no code. */
export const plainFrameEngine = (backend: Backend): FrameEngine =>
  frameEngineFor(backend, registersOf(UNCODED), SYMBOLS);

export const unpunctured = (code: Code): Code =>
  code.puncture ? defineCode({ ...code, puncture: undefined }) : code;

export class Rows {
  private readonly engine: FrameEngine;
  private room = new Int8Array(0);
  private levels = new Int32Array(0);

  /** `length` counts the coded positions of `code`. A row's level is that of `levelValues` values from `levelFrom` on. */
  constructor(
    private readonly context: Context,
    code: Code,
    readonly length: number,
    private readonly levelFrom: number,
    private readonly levelValues: number,
    private readonly gain = 1,
  ) {
    this.engine = frameEngineFor(context.backend, registersOf(code), context.quantiser);
  }

  /** Writes row `row` of a list of places. */
  static place(
    places: Int32Array,
    row: number,
    held: Held,
    start: number,
    orientation: number,
    position = 0,
  ): void {
    places[row * PLACE.size + PLACE.start] = start - held.start;
    places[row * PLACE.size + PLACE.turn] = shifted(orientation, start);
    places[row * PLACE.size + PLACE.position] = position;
  }

  /** Valid until the next call. */
  cut({ values }: Held, places: Int32Array): Int8Array {
    const count = places.length / PLACE.size;
    const { length: rowLength, levelFrom, levelValues, gain } = this;
    if (this.room.length < count * rowLength) this.room = new Int8Array(count * rowLength);
    if (this.levels.length < count * LEVEL.size) this.levels = new Int32Array(count * LEVEL.size);
    const { threads, scale } = this.context;
    const rows = this.room.subarray(0, count * rowLength);
    const { levels } = this;
    this.engine.gather({
      values,
      threads,
      places,
      levelFrom,
      levelValues,
      scale,
      gain,
      rowLength,
      rows,
      levels,
    });
    return rows;
  }

  /** A copy of one row. */
  one(held: Held, start: number, orientation: number, centred = false, position = 0): Int8Array {
    const place = pooled(Int32Array, PLACE.size);
    Rows.place(place, 0, held, start, orientation | (centred ? TURN.centred : 0), position);
    return this.cut(held, place).slice();
  }

  /** The rows of the last cut whose even or odd values have a mean that chance does not explain, and those places centred. */
  lopsided(places: Int32Array): { indices: number[]; centred: Int32Array } | undefined {
    const { levels } = this;
    // The mean of Gaussian noise has a deviation of 1.25 mean magnitudes ÷ √count.
    const least = Math.max(LEAST_OFFSET, (3.5 * 1.25) / Math.sqrt(this.levelValues / 2)) / 2;
    const indices: number[] = [];
    for (let row = 0, at = 0; row * PLACE.size < places.length; row++, at += LEVEL.size) {
      const sum = Math.max(Math.abs(levels[at + LEVEL.even]), Math.abs(levels[at + LEVEL.odd]));
      if (sum > least * levels[at + LEVEL.magnitude]) indices.push(row);
    }
    if (indices.length === 0) return undefined;
    const centred = new Int32Array(indices.length * PLACE.size);
    indices.forEach((row, i) => {
      centred.set(places.subarray(row * PLACE.size, (row + 1) * PLACE.size), i * PLACE.size);
      centred[i * PLACE.size + PLACE.turn] |= TURN.centred;
    });
    return { indices, centred };
  }

  /** Decodes each row as it is, or without its offset if that is far better or cannot be data. */
  decode(held: Held, places: Int32Array, decode: (rows: Int8Array) => Decoded): Decoded {
    const plain = decode(this.cut(held, places));
    const lopsided = this.lopsided(places);
    if (lopsided === undefined) return plain;
    const other = decode(this.cut(held, lopsided.centred));
    const costOf = ({ tallies }: Decoded, row: number): number =>
      tallies[row * TALLY.size + TALLY.cost] / tallies[row * TALLY.size + TALLY.magnitude];
    const { stride } = plain;
    plain.centred = new Uint8Array(places.length / PLACE.size);
    for (const [i, row] of lopsided.indices.entries()) {
      if (!this.context.white && !(costOf(other, i) < CENTRED_COST * costOf(plain, row))) continue;
      plain.bits.set(other.bits.subarray(i * stride, (i + 1) * stride), row * stride);
      plain.tallies.set(
        other.tallies.subarray(i * TALLY.size, (i + 1) * TALLY.size),
        row * TALLY.size,
      );
      plain.centred[row] = 1;
    }
    return plain;
  }
}

/** Per row: `stride` bytes of packed bits, which a `BitQueue` may adopt, and a tally. */
export interface Decoded {
  bits: Uint8Array;
  stride: number;
  tallies: Float64Array;
  centred?: Uint8Array;
  /** The state in which each begins, unless the blocks are terminated. */
  starts?: Int32Array;
}

/** Decodes rows of `count` equal blocks each. */
export class Blocks {
  readonly registers: Registers;
  readonly engine: Engine;
  readonly frames: FrameEngine;
  /** In a block. */
  readonly symbols: number;

  /** Only the steps from `firstStep` on, and no more than `steps`, are tallied. */
  constructor(
    readonly context: Context,
    code: Code,
    readonly termination: Termination,
    readonly messageSteps: number,
    readonly count = 1,
    private readonly firstStep = 0,
    readonly steps = messageSteps + (termination === 'zero-tail' ? registersOf(code).tailSteps : 0),
  ) {
    this.registers = registersOf(code);
    this.engine = engineFor(context.backend, this.registers, SYMBOLS);
    this.frames = frameEngineFor(context.backend, this.registers, SYMBOLS);
    const tail = termination === 'zero-tail' ? this.registers.tailSteps : 0;
    this.symbols = this.registers.symbolsIn(messageSteps + tail);
  }

  readonly decode = (values: Int8Array): Decoded => {
    const { messageSteps, termination, count } = this;
    const frames = values.length / this.symbols;
    const size = Math.ceil((messageSteps * this.registers.inputs) / 8);
    const bytes = frames * size + SLACK_BYTES;
    const job = {
      values,
      erasures: undefined,
      firstValue: 0,
      frames,
      frameValues: this.symbols,
      firstPosition: 0,
      scale: 0,
      threads: this.context.threads,
      packed: true,
      lead: 0,
      bits: (frames > 1 ? allocateUncleared(bytes) : pooled(Uint8Array, bytes)).subarray(
        0,
        frames * size,
      ),
      messageSteps,
      termination,
      candidates: this.registers.states,
      metrics: pooled(Float64Array, frames),
      starts: termination === 'continuous' ? pooled(Int32Array, frames) : undefined,
      firstStep: this.firstStep,
      steps: this.steps,
      tallies: pooled(Float64Array, frames * TALLY.size),
    };
    this.engine.decode(job);
    this.frames.tally(job);
    const { bits, tallies } = job;
    for (let block = 1; count > 1 && block < frames; block++) {
      const row = Math.floor(block / count) * TALLY.size;
      for (let i = 0; i < TALLY.size; i++)
        tallies[row + i] = tallies[block * TALLY.size + i] + (block % count ? tallies[row + i] : 0);
    }
    return { bits, stride: count * size, tallies, starts: job.starts };
  };
}
