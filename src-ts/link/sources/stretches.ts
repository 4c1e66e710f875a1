// Equal stretches of an unbroken code, each from any step and in any orientation.
import type { Code } from '../../code/code.js';
import { type Registers, registersOf } from '../../code/registers.js';
import { PLACE, TURN } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import type { BitQueue } from '../../receiver/frames/bit-queue.js';
import { pooled } from '../../support/allocate.js';
import type { LineCode } from '../layers/parts.js';
import type { Marked, Shape } from '../shape.js';
import type { Fit } from './fit.js';
import { Blocks, type Decoded, Rows, unpunctured } from './rows.js';
import type { Context, Source, Spot } from './source.js';

/** What the searches and the splicer need of an unbroken code's source. */
export interface Running extends Source {
  readonly shape: Shape<Marked>;
  /** The steps that are decoded on each side of a frame, and those after which the line codes are rightly undone. */
  readonly marginSteps: number;
  readonly lineSteps: number;
  readonly fit: Fit;
  /** A receiver finds out for itself whether there is NRZ-M. */
  readonly readings: LineCode[][];
  /** A marker's evidence, by its wrong bits. */
  readonly evidences: readonly number[];
  /** The most symbols that this many steps send from any phase, with the partner of the last. */
  symbolsWithin(steps: number): number;
  errorsAt(queue: BitQueue, position: number, turn: number, inverted: boolean): number;
}

/** A level needs about this many values. */
export const LEVEL_VALUES = 128;

const modulo = (value: number, period: number): number => ((value % period) + period) % period;

/** The spot that many steps away. */
export function stepped(
  registers: Registers,
  { symbol, phase, orientation }: Spot,
  steps: number,
): Spot {
  // Most codes have no puncturing, and a short frame would notice the divisions.
  if (!registers.puncturing.any)
    return { symbol: symbol + steps * registers.outputs, phase: 0, orientation };
  return {
    symbol: symbol + registers.symbolsIn(phase + steps) - registers.symbolsIn(phase),
    phase: modulo(phase + steps, registers.periodSteps),
    orientation,
  };
}

export class Stretches {
  readonly blocks: Blocks;
  private readonly rows: Rows;
  private readonly registers: Registers;

  /**
   * A stretch is `steps` steps, and is decoded with `before` and `after` more. With `levelAtEnd`, its level
   * is that of the values which follow it. Its first `untallied` steps do not count in its tally.
   */
  constructor(
    context: Context,
    code: Code,
    readonly before: number,
    readonly steps: number,
    after: number,
    { levelAtEnd = false, untallied = 0 } = {},
  ) {
    const all = before + steps + after;
    const symbolsOf = (count: number): number => Math.floor((count * code.inputs) / code.rate);
    this.registers = registersOf(code);
    this.rows = levelAtEnd
      ? new Rows(context, code, all * code.outputs, symbolsOf(before + steps), LEVEL_VALUES)
      : new Rows(context, code, all * code.outputs, symbolsOf(before), symbolsOf(steps));
    this.blocks = new Blocks(
      context,
      unpunctured(code),
      'continuous',
      all,
      1,
      before + untallied,
      steps - untallied,
    );
  }

  decode(held: Held, spots: readonly Spot[]): Decoded {
    return this.rows.decode(held, this.placesOf(held, spots), this.blocks.decode);
  }

  /** One stretch's symbols, with erasures where they are punctured. */
  symbols(held: Held, spot: Spot, centred = false): Int8Array {
    const places = this.placesOf(held, [spot]);
    if (centred) places[PLACE.turn] |= TURN.centred;
    return this.rows.cut(held, places).slice();
  }

  private placesOf(held: Held, spots: readonly Spot[]): Int32Array {
    const { registers } = this;
    const places = pooled(Int32Array, spots.length * PLACE.size);
    for (let row = 0; row < spots.length; row++) {
      const { symbol, phase, orientation } = stepped(registers, spots[row], -this.before);
      const position = (phase * registers.outputs) % registers.puncturing.pattern.length;
      Rows.place(places, row, held, symbol, orientation, position);
    }
    return places;
  }
}
