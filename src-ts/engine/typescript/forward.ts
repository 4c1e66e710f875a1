// One serial pass in 32 bits, with no lanes, segments or seams, so that it checks the native ones.
import { minimalTrellisOf } from '../../code/minimal-trellis.js';
import type { Registers } from '../../code/registers.js';
import { allocate } from '../../support/allocate.js';
import type { Sliced } from '../../support/sliced.js';
import { UNREACHABLE } from '../engine.js';
import { LabelCosts } from './costs.js';
import { DoubleStep } from './double-step.js';
import { generalStep } from './general-step.js';
import { MinimalStep } from './minimal-step.js';

const BRANCHES_PER_SLICE = 1 << 16;

/** Path metrics, and the bit-packed decisions since the last `restart`. */
export class ForwardPass {
  metrics: Int32Array;
  /** True metric − stored metric. */
  removed = 0;
  private next: Int32Array;
  private readonly decisions: Uint8Array;
  /** Per column: 0 for a step of its own, 1 and 2 for the halves of a double step. */
  private readonly halves: Uint8Array;
  private readonly fieldBits: number;
  private readonly bytesPerStep: number;
  private readonly costs: LabelCosts;
  private readonly doubleStep?: DoubleStep;
  private readonly minimalStep?: MinimalStep;
  private column = 0;

  constructor(
    private readonly registers: Registers,
    mostSteps: number,
  ) {
    const { inputs, outputs, states, inverted } = registers;
    this.metrics = allocate(Int32Array, states);
    this.next = allocate(Int32Array, states);
    this.fieldBits = 1 << Math.ceil(Math.log2(inputs));
    this.bytesPerStep = (states * this.fieldBits + 7) >> 3;
    this.decisions = allocate(Uint8Array, mostSteps * this.bytesPerStep);
    this.halves = allocate(Uint8Array, mostSteps);
    this.costs = new LabelCosts(outputs, inverted);
    this.doubleStep = DoubleStep.suits(registers) ? new DoubleStep(registers) : undefined;
    const minimal = minimalTrellisOf(registers);
    this.minimalStep = minimal && new MinimalStep(registers, minimal);
  }

  /** Starts from one state, from given metrics, or from all states alike. */
  restart(start?: number | ArrayLike<number>): void {
    if (typeof start === 'object') this.metrics.set(start);
    else this.metrics.fill(start === undefined ? 0 : UNREACHABLE);
    if (typeof start === 'number') this.metrics[start] = 0;
    this.removed = 0;
    this.column = 0;
  }

  *advance(symbols: Int8Array, firstStep: number, steps: number): Sliced {
    const { states, inputs, outputs } = this.registers;
    const slice = 2 * Math.ceil(BRANCHES_PER_SLICE / (states * 2 ** inputs));
    for (let done = 0; done < steps; done += slice) {
      this.run(symbols, (firstStep + done) * outputs, Math.min(slice, steps - done));
      this.normalise();
      yield;
    }
  }

  private run(symbols: Int8Array, first: number, steps: number): void {
    const { registers, costs, doubleStep, minimalStep, decisions, halves } = this;
    let { metrics, next, column } = this;
    for (let at = first, end = column + steps; column < end; at += registers.outputs) {
      const byte = column * this.bytesPerStep;
      if (doubleStep && column + 1 < end) {
        doubleStep.run(symbols, at, metrics, next, decisions, byte);
        at += registers.outputs;
        halves[column++] = 1;
        halves[column++] = 2;
      } else if (minimalStep) {
        minimalStep.run(symbols, at, metrics, next, decisions, byte, this.fieldBits);
        halves[column++] = 0;
      } else {
        costs.load(symbols, at);
        generalStep(registers, costs, metrics, next, decisions, byte, this.fieldBits);
        halves[column++] = 0;
      }
      const spare = metrics;
      metrics = next;
      next = spare;
    }
    this.metrics = metrics;
    this.next = next;
    this.column = column;
  }

  private normalise(): void {
    const { metrics } = this;
    const least = metrics[this.bestState()];
    for (let state = 0; state < metrics.length; state++) metrics[state] -= least;
    this.removed += least;
  }

  bestState(): number {
    const { metrics } = this;
    let best = 0;
    for (let s = 1; s < metrics.length; s++) if (metrics[s] < metrics[best]) best = s;
    return best;
  }

  /** What the survivor into `state` shifted out, `column` steps after the restart. */
  decision(column: number, state: number): number {
    const { decisions, fieldBits, bytesPerStep } = this;
    const half = this.halves[column];
    if (this.doubleStep && half > 0) {
      return this.doubleStep.decision(
        decisions,
        (column - half + 1) * bytesPerStep,
        half === 2,
        state,
      );
    }
    const position = state * fieldBits;
    const byte = decisions[column * bytesPerStep + (position >>> 3)];
    return (byte >> (position & 7)) & ((1 << fieldBits) - 1);
  }
}
