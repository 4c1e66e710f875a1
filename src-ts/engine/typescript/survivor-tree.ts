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
  /** For each early step, the state bits that still come from the start, and their values. */
  private readonly pinned: { mask: number; bits: number }[] = [];

  constructor(
    private readonly registers: Registers,
    /** Per step and state, plus a constant per step. */
    private readonly history: Int32Array,
    private readonly symbols: Int8Array,
    private readonly steps: number,
    start: number | undefined,
  ) {
    this.fanIn = 1 << registers.inputs;
    this.totals = new Int32Array(this.fanIn);
    this.costs = new LabelCosts(registers.outputs, registers.inverted);
    this.trunk = new Int32Array(steps + 1);
    this.trunkBits = new Uint8Array(steps * registers.inputs);
    this.extras = new Int32Array(steps * this.fanIn);
    for (let mask = registers.states - 1, bits = start ?? 0; start !== undefined && mask !== 0; ) {
      this.pinned.push({ mask, bits });
      mask = registers.next(mask, 0);
      bits = registers.next(bits, 0);
    }
  }

  reachable(step: number, state: number): boolean {
    return (
      step >= this.pinned.length || (state & this.pinned[step].mask) === this.pinned[step].bits
    );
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
