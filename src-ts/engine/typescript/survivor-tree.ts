import type { Registers } from '../../code/registers.js';
import { LabelCosts } from './costs.js';

/** A branch into a path's state that lost, and what taking it would add to the path's metric. */
export interface Detour {
  step: number;
  /** The state after that step. */
  state: number;
  decision: number;
  extra: number;
}

const FORBIDDEN = 2 ** 30;

function nextBelow(values: Int32Array, from: number, bar: number): number {
  let i = from;
  while (i < values.length && values[i] >= bar) i++;
  return i;
}

/** Which states a path can be in. They still hold bits of the start, or of known message bits. */
export class Reach {
  /** Per step: which bits of a state those are, and their values. */
  private readonly pinned: { mask: number; bits: number }[] = [];

  constructor(registers: Registers, start: number | undefined, known?: Int8Array) {
    const { inputs } = registers;
    let [mask, bits] = start === undefined ? [0, 0] : [registers.states - 1, start];
    for (let at = 0; known ? at <= known.length : mask !== 0; at += inputs) {
      this.pinned.push({ mask, bits });
      let [entryMask, entryBits] = [0, 0];
      for (let j = 0; known && j < inputs; j++) {
        entryMask |= +(known[at + j] >= 0) << j;
        entryBits |= +(known[at + j] > 0) << j;
      }
      mask = registers.next(mask, entryMask);
      bits = registers.next(bits, entryBits);
    }
  }

  includes(step: number, state: number): boolean {
    return (
      step >= this.pinned.length || (state & this.pinned[step].mask) === this.pinned[step].bits
    );
  }
}

/** Every step's metrics, each less a constant, over the paths that stay within `reach`. */
export function constrainedHistory(
  registers: Registers,
  symbols: Int8Array,
  reach: Reach,
  history: Int32Array,
): void {
  const { states, decisionLabel } = registers;
  const costs = new LabelCosts(registers.outputs, registers.inverted);
  for (let state = 0; state < states; state++)
    history[state] = reach.includes(0, state) ? 0 : FORBIDDEN;
  for (let step = 0, row = 0; row + states < history.length; step++, row += states) {
    const lowest = history.subarray(row, row + states).reduce((a, b) => Math.min(a, b));
    costs.load(symbols, step * registers.outputs);
    for (let state = 0; state < states; state++) {
      const label = registers.arrivingLabel.at(state);
      let best = FORBIDDEN;
      for (let d = 0; d < 1 << registers.inputs && reach.includes(step + 1, state); d++)
        best = Math.min(
          best,
          history[row + registers.predecessor(state, d)] -
            lowest +
            costs.of(label ^ decisionLabel[d]),
        );
      history[row + states + state] = best;
    }
  }
}

/** The survivors of one forward pass, and its trunk: the survivor into one chosen end state. */
export class SurvivorTree {
  readonly trunkBits: Uint8Array;
  trunkMetric = 0;
  private readonly trunk: Int32Array;
  /** Per step and decision along the trunk; FORBIDDEN for the survivor's own. */
  private readonly extras: Int32Array;
  private sorted: Detour[] = [];
  private allSorted = false;
  private readonly costs: LabelCosts;
  private readonly fanIn: number;
  private readonly totals: Int32Array;

  constructor(
    private readonly registers: Registers,
    /** Per step and state, plus a constant per step. */
    private readonly history: Int32Array,
    private readonly symbols: Int8Array,
    private readonly steps: number,
    private readonly reach: Reach,
  ) {
    this.fanIn = 1 << registers.inputs;
    this.totals = new Int32Array(this.fanIn);
    this.costs = new LabelCosts(registers.outputs, registers.inverted);
    this.trunk = new Int32Array(steps + 1);
    this.trunkBits = new Uint8Array(steps * registers.inputs);
    this.extras = new Int32Array(steps * this.fanIn);
  }

  reachable(step: number, state: number): boolean {
    return this.reach.includes(step, state);
  }

  /** Up to a constant that is the same for all states at that step. */
  metricAt(step: number, state: number): number {
    return this.history[step * this.registers.states + state];
  }

  /** Fills `totals` with the metric through each branch into `state`; returns the survivor's decision. */
  private compare(step: number, state: number): number {
    const { registers, costs, totals } = this;
    const label = registers.arrivingLabel.at(state);
    costs.load(this.symbols, step * registers.outputs);
    let best = 0;
    for (let d = 0; d < totals.length; d++) {
      const from = registers.predecessor(state, d);
      const total = this.metricAt(step, from) + costs.of(label ^ registers.decisionLabel[d]);
      totals[d] = this.reachable(step, from) ? total : FORBIDDEN;
      best ^= (best ^ d) & ((totals[d] - totals[best]) >> 31);
    }
    return best;
  }

  /** Writes a branch's message bits, and returns the state that it comes from. */
  take(bits: Uint8Array, step: number, state: number, decision: number): number {
    const { registers } = this;
    const input = registers.inputOf(state, decision);
    for (let j = 0; j < registers.inputs; j++) bits[step * registers.inputs + j] = (input >> j) & 1;
    return registers.predecessor(state, decision);
  }

  growTrunk(end: number): void {
    const { trunk, totals, extras, fanIn, steps } = this;
    trunk[steps] = end;
    let metric = 0;
    for (let step = steps - 1, state = end; step >= 0; step--) {
      const best = this.compare(step, state);
      for (let d = 0; d < fanIn; d++) {
        extras[step * fanIn + d] = totals[d] === FORBIDDEN ? FORBIDDEN : totals[d] - totals[best];
      }
      extras[step * fanIn + best] = FORBIDDEN;
      state = this.take(this.trunkBits, step, state, best);
      trunk[step] = state;
      metric += totals[best] - this.metricAt(step, state);
    }
    this.trunkMetric = metric;
  }

  /**
   * Follows the survivor into `state` after `end` steps back until it meets the trunk, and writes
   * the bits before `end`. Returns how many of the first steps are the trunk's.
   */
  follow(bits: Uint8Array, end: number, state: number, onDetour: (detour: Detour) => void): number {
    const { totals } = this;
    let step = end;
    for (let at = state; step > 0 && at !== this.trunk[step]; step--) {
      const best = this.compare(step - 1, at);
      for (let decision = 0; decision < totals.length; decision++) {
        if (decision === best || totals[decision] === FORBIDDEN) continue;
        onDetour({ step: step - 1, state: at, decision, extra: totals[decision] - totals[best] });
      }
      at = this.take(bits, step - 1, at, best);
    }
    bits.set(this.trunkBits.subarray(0, step * this.registers.inputs));
    return step;
  }

  /** The trunk's detours from the cheapest up. Few are ever needed, so few are sorted. */
  trunkDetour(rank: number): Detour | undefined {
    while (rank >= this.sorted.length && !this.allSorted) this.sortCheapest(4 * rank + 16);
    return this.sorted[rank];
  }

  private sortCheapest(count: number): void {
    const { extras, fanIn } = this;
    // An index below its extra, so that a plain numeric sort is stable.
    const keys = new Float64Array(2 * count);
    let filled = 0;
    for (
      let i = nextBelow(extras, 0, FORBIDDEN), bar = FORBIDDEN;
      i < extras.length;
      i = nextBelow(extras, i + 1, bar)
    ) {
      keys[filled++] = extras[i] * extras.length + i;
      if (filled < keys.length) continue;
      filled = count;
      bar = Math.floor(keys.sort()[count - 1] / extras.length);
    }
    const kept = Array.from(
      keys.subarray(0, filled).sort().subarray(0, count),
      (key) => key % extras.length,
    );
    this.allSorted = kept.length < count;
    this.sorted = kept.map((i) => {
      const step = Math.floor(i / fanIn);
      return { step, state: this.trunk[step + 1], decision: i % fanIn, extra: extras[i] };
    });
  }
}
