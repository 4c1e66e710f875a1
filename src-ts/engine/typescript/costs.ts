import type { Registers } from '../../code/registers.js';
import { allocate } from '../../support/allocate.js';
import type { Sliced } from '../../support/sliced.js';

/** One step's cost for every label, in two halves so that 16 outputs need no 65,536 entries. */
export class LabelCosts {
  readonly low: Int32Array;
  readonly high: Int32Array;

  constructor(
    private readonly outputs: number,
    private readonly inverted: number,
  ) {
    this.low = new Int32Array(1 << Math.min(outputs, 8));
    this.high = new Int32Array(1 << Math.max(outputs - 8, 0));
  }

  /** Prices the step whose symbols start at `first`. */
  load(symbols: Int8Array | Int16Array, first: number): void {
    const { outputs, inverted } = this;
    fill(this.low, symbols, first, Math.min(outputs, 8), inverted);
    if (outputs > 8) fill(this.high, symbols, first + 8, outputs - 8, inverted >> 8);
  }

  of(label: number): number {
    return this.low[label & 255] + this.high[label >> 8];
  }
}

/** Charges each state for the zero tail that leads from it, whose symbols start at `first`. */
export function* addTailCosts(
  registers: Registers,
  symbols: Int8Array,
  first: number,
  metrics: Int32Array | Float64Array,
): Sliced {
  const costs = new LabelCosts(registers.outputs, registers.inverted);
  const reached = allocate(Int32Array, registers.states);
  for (let state = 0; state < reached.length; state++) reached[state] = state;
  for (let t = 0; t < registers.tailSteps; t++) {
    costs.load(symbols, first + t * registers.outputs);
    for (let state = 0; state < reached.length; state++) {
      metrics[state] += costs.of(registers.leavingLabel.at(reached[state]));
      reached[state] = registers.next(reached[state], 0);
    }
    yield;
  }
}

function fill(
  table: Int32Array,
  symbols: Int8Array | Int16Array,
  first: number,
  count: number,
  inverted: number,
): void {
  table[0] = 0;
  for (let i = 0; i < count; i++) {
    const symbol = symbols[first + i] * (1 - ((inverted >> i) & 1) * 2);
    const costOfZero = -symbol & (symbol >> 31);
    const costOfOne = symbol + costOfZero;
    for (let x = 0, filled = 1 << i; x < filled; x++) {
      table[x + filled] = table[x] + costOfOne;
      table[x] += costOfZero;
    }
  }
}
