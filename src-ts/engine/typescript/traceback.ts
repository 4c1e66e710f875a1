import { parity } from '../../code/linear.js';
import type { Registers } from '../../code/registers.js';
import type { Sliced } from '../../support/sliced.js';
import type { ForwardPass } from './forward.js';

const STEPS_PER_SLICE = 1 << 14;

/** Walks a survivor back, and reads the message off it. */
export class Traceback {
  constructor(
    private readonly registers: Registers,
    private readonly pass: ForwardPass,
    /** The step into column t yields the message bits of `lead` steps earlier. */
    private readonly lead: number,
  ) {}

  /** Walks from `state` after column `end` − 1 to the state before column `first`. */
  walk(state: number, end: number, first: number, bits?: Uint8Array): number {
    const { registers, pass } = this;
    let at = state;
    for (let column = end - 1; column >= first; column--) {
      const decision = pass.decision(column, at);
      if (bits) this.write(bits, column, at, decision);
      at = registers.predecessor(at, decision);
    }
    return at;
  }

  /** Fills `bits` from a path of `steps` columns that ends in `state`; returns its first state. */
  *message(state: number, steps: number, bits: Uint8Array): Sliced<number> {
    const { registers } = this;
    // With a lead, the last bits are still in the registers: shift them out.
    for (let column = steps, at = state; column * registers.inputs < bits.length; column++) {
      let decision = 0;
      for (let j = 0; j < registers.inputs; j++) decision |= (registers.contents(at, j) & 1) << j;
      at = registers.next(at, 0);
      this.write(bits, column, at, decision);
    }
    let at = state;
    for (let end = steps; end > 0; end -= STEPS_PER_SLICE) {
      at = this.walk(at, end, Math.max(0, end - STEPS_PER_SLICE), bits);
      yield;
    }
    return at;
  }

  private write(bits: Uint8Array, column: number, state: number, decision: number): void {
    const { registers, lead } = this;
    for (let j = 0; j < registers.inputs; j++) {
      const window = (registers.contents(state, j) << 1) | ((decision >> j) & 1);
      bits[column * registers.inputs + j] = parity(window & (registers.feedback[j] >> lead));
    }
  }

  /** Over columns [first, end): the symbols that disagree with the path, and those not erased. */
  audit(state: number, end: number, first: number, symbols: Int8Array): [number, number] {
    const { registers } = this;
    const { outputs, arrivingLabel, decisionLabel, inverted } = registers;
    let wrong = 0;
    let present = 0;
    for (let column = end - 1, at = state; column >= first; column--) {
      const decision = this.pass.decision(column, at);
      const label = arrivingLabel.at(at) ^ decisionLabel[decision] ^ inverted;
      for (let i = 0; i < outputs; i++) {
        const symbol = symbols[column * outputs + i];
        if (symbol !== 0) present++;
        if ((label >> i) & 1 ? symbol > 0 : symbol < 0) wrong++;
      }
      at = registers.predecessor(at, decision);
    }
    return [wrong, present];
  }
}
