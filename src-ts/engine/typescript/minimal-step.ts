// Add-compare-select on a step's minimal trellis. A slot holds [ metric | decision ], so that a plain
// minimum keeps the tie rule in whatever order paths merge.
import { FORK, MERGE, type MinimalTrellis } from '../../code/minimal-trellis.js';
import type { Registers } from '../../code/registers.js';
import { UNREACHABLE } from '../engine.js';

const TAG_BITS = 8;
/** A metric this far above the least is that of no path, and must not overflow its slot. */
const FAR = 1 << 21;

const lesser = (a: number, b: number): number => (a + ((b - a) & ((b - a) >> 31))) | 0;

export class MinimalStep {
  private readonly work: Int32Array;
  private readonly costs: Int32Array;
  /** Per state: the decision of any branch that leaves it, as far as its registers hold that. */
  private readonly leaving: Int32Array;

  constructor(
    private readonly registers: Registers,
    private readonly trellis: MinimalTrellis,
  ) {
    const { outputs, inputs, states, memories } = registers;
    this.work = new Int32Array(trellis.slots);
    this.costs = new Int32Array(outputs + inputs).map((_, bit) => 1 << (bit - outputs));
    this.leaving = new Int32Array(states).map((_, state) =>
      memories.reduce((decision, _, j) => decision | ((registers.contents(state, j) & 1) << j), 0),
    );
  }

  /** Writes decisions as `generalStep` does. */
  run(
    symbols: Int8Array,
    first: number,
    metrics: Int32Array,
    next: Int32Array,
    decisions: Uint8Array,
    firstByte: number,
    fieldBits: number,
  ): void {
    const { work, costs, leaving } = this;
    const { outputs, inverted, states } = this.registers;
    const { ends } = this.trellis;
    let least = metrics[0];
    for (let state = 1; state < states; state++) least = lesser(least, metrics[state]);
    let allZeros = 0;
    for (let i = 0; i < outputs; i++) {
      const symbol = symbols[first + i] * (1 - ((inverted >> i) & 1) * 2);
      costs[i] = symbol << TAG_BITS;
      allZeros -= symbol & (symbol >> 31);
    }
    for (let state = 0; state < states; state++)
      work[state] = ((lesser(FAR, metrics[state] - least) + allZeros) << TAG_BITS) | leaving[state];
    this.walk();
    for (let state = 0, bits = 0; state < states; state++) {
      const best = work[ends[state]];
      const position = state * fieldBits;
      next[state] = best >> TAG_BITS < FAR ? least + (best >> TAG_BITS) : UNREACHABLE;
      bits = ((position & 7) === 0 ? 0 : bits) | ((best & 255) << (position & 7));
      decisions[firstByte + (position >>> 3)] = bits;
    }
  }

  private walk(): void {
    const { work, costs } = this;
    const { stages, pairs } = this.trellis;
    for (let stage = 0, at = 0; stage < stages.length; stage += 3) {
      const kind = stages[stage];
      let q = 0;
      for (let rest = stages[stage + 1]; rest !== 0; rest &= rest - 1)
        q = (q + costs[31 - Math.clz32(rest & -rest)]) | 0;
      for (const end = at + 2 * stages[stage + 2]; at < end; at += 2) {
        const a = work[pairs[at]];
        const b = work[pairs[at + 1]];
        if (kind !== FORK) work[pairs[at]] = lesser(a, (b + q) | 0);
        if (kind !== MERGE) work[pairs[at + 1]] = kind === FORK ? a + q : lesser(b, (a + q) | 0);
      }
    }
  }
}
