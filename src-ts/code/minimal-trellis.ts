// One step of a rate k/n code, taken a bit at a time, so that no state compares more than two paths.
//
// The step's branches are a linear code over (old state, bits, new state), and this is its minimal
// trellis. The state between two bits is what the past and the future both determine: a partial syndrome.
// The order of the bits sets how many of those there are, so it is searched for: a 64-state code of rate 7/8
// then needs 832 two-way comparisons in place of 8,128. Each step begins and ends in the encoder's own states.
// Where one state and the outputs do not give the other, bits of that state join as outputs that cost nothing.
import { parity } from './linear.js';
import type { Registers } from './registers.js';

/**
 * What a stage does to each of its pairs (a, b) of slots, where q is what its bit costs if it is 1.
 *
 *   fork: b = a + q      merge: a = min(a, b + q)      butterfly: both a = min(a, b + q) and b = min(b, a + q)
 */
export const [FORK, MERGE, BUTTERFLY] = [0, 1, 2];

export interface MinimalTrellis {
  /** State s enters the step in slot s, and leaves it in slot `ends[s]`. */
  slots: number;
  ends: Int32Array;
  /**
   * Per stage: its kind, its bit and how many pairs it has. The bit is given as the set of outputs and
   * decisions that always equal it, where place n + j stands for the decision of register j. The set may be empty.
   */
  stages: Int32Array;
  pairs: Int32Array;
  /** Two-way comparisons per step. */
  comparisons: number;
}

const MOST_MEMORY = 12;

/** A linear function of a branch, whose bits are its new state and then its decision. */
type Mask = number;

function basisOf(masks: readonly Mask[]): Mask[] {
  const basis: Mask[] = [];
  for (const mask of masks) {
    const rest = basis.reduce((left, pivot) => Math.min(left, left ^ pivot), mask);
    if (rest !== 0) basis.push(rest);
  }
  return basis;
}

/** A basis of the functions that both lists span, by Zassenhaus's method. */
function commonTo(a: readonly Mask[], b: readonly Mask[]): Mask[] {
  const pivots: [Mask, Mask][] = [];
  const common: Mask[] = [];
  for (let [sum, part] of [...a.map((mask) => [mask, mask]), ...b.map((mask) => [mask, 0])]) {
    for (const [pivot, its] of pivots)
      if ((sum ^ pivot) < sum) [sum, part] = [sum ^ pivot, part ^ its];
    if (sum !== 0) pivots.push([sum, part]);
    else common.push(part);
  }
  return basisOf(common);
}

const valueAt = (masks: readonly Mask[], branch: number): number =>
  masks.reduce((value, mask, i) => value | (parity(mask & branch) << i), 0);

class Step {
  readonly before: Mask[];
  readonly after: Mask[];
  /** By their sets, as in `MinimalTrellis.stages`. */
  readonly bits = new Map<number, Mask>();
  freeBits = 0;
  private readonly width: number;

  constructor(registers: Registers) {
    const { memory, inputs, outputs, states, memories } = registers;
    this.width = memory + inputs;
    const masksOf = (count: number, map: (state: number, decision: number) => number): Mask[] => {
      const images = Array.from({ length: this.width }, (_, i) =>
        map((1 << i) % states, (1 << i) >> memory),
      );
      return Array.from({ length: count }, (_, bit) =>
        images.reduce((mask, image, i) => mask | (((image >> bit) & 1) << i), 0),
      );
    };
    this.before = masksOf(memory, (state, decision) => registers.predecessor(state, decision));
    this.after = masksOf(memory, (state) => state);
    masksOf(
      outputs,
      (state, decision) => registers.arrivingLabel.at(state) ^ registers.decisionLabel[decision],
    ).forEach((mask, i) => {
      this.addBit(i, mask);
    });
    // Other decisions are bits of the old state, and are charged on the way in.
    memories.forEach((length, j) => {
      if (length === 0) this.addBit(outputs + j, 1 << (memory + j));
    });
    // Either state and the bits must give the other state. Where an encoder is not minimal, bits of
    // that other state are taken too, as if they were outputs that cost nothing.
    for (const [known, wanted] of [
      [this.before, this.after],
      [this.after, this.before],
    ]) {
      for (const mask of wanted) {
        const given = basisOf([...known, ...this.bits.values()]);
        if (basisOf([...given, mask]).length > given.length)
          this.addBit(outputs + inputs + this.freeBits++, mask);
      }
    }
  }

  /** A systematic output equals a decision, and one stage charges both. */
  private addBit(place: number, mask: Mask): void {
    const equal = [...this.bits].find(([, other]) => other === mask)?.[0] ?? 0;
    this.bits.delete(equal);
    this.bits.set(equal | (1 << place), mask);
  }

  /** The state after the first `taken` bits of this order. */
  stateAt(order: readonly number[], taken: number): Mask[] {
    if (taken === 0) return this.before;
    if (taken === order.length) return this.after;
    const masks = order.map((bit) => this.bits.get(bit) as Mask);
    return commonTo(
      [...this.before, ...masks.slice(0, taken)],
      [...this.after, ...masks.slice(taken)],
    );
  }

  /** Moves one bit at a time, for as long as that leaves fewer states. */
  bestOrder(): number[] {
    const statesIn = (order: number[]): number =>
      order.reduce((sum, _, i) => sum + 2 ** this.stateAt(order, i).length, 0);
    let best = [...this.bits.keys()];
    for (let least = statesIn(best), last = Infinity; least < last; ) {
      last = least;
      for (const bit of this.bits.keys()) {
        const others = best.filter((other) => other !== bit);
        for (let place = 0; place <= others.length; place++) {
          const order = others.toSpliced(place, 0, bit);
          const states = statesIn(order);
          if (states < least) [best, least] = [order, states];
        }
      }
    }
    return best;
  }

  /** Per state after a bit, the state before it if the bit is 0 and if it is 1; or −1. */
  sources(from: Mask[], bit: number, to: Mask[]): Int32Array {
    const masks = [this.bits.get(bit) as Mask, ...to, ...from];
    const edges = [0];
    for (const image of basisOf(
      Array.from({ length: this.width }, (_, i) => valueAt(masks, 1 << i)),
    ))
      for (let i = 0, count = edges.length; i < count; i++) edges.push(edges[i] ^ image);
    const sources = new Int32Array(2 << to.length).fill(-1);
    for (const edge of edges) sources[edge % sources.length] = edge >> (to.length + 1);
    return sources;
  }
}

/** A state stays in the slot of its predecessor by a 0, so that only a 1 moves anything. */
export function buildMinimalTrellis(registers: Registers): MinimalTrellis | undefined {
  const step = new Step(registers);
  const charged = 2 ** (registers.outputs + registers.inputs);
  // A set of places is a 32-bit integer.
  if (registers.outputs + registers.inputs + step.freeBits > 30) return undefined;
  const order = step.bestOrder();
  const states = Array.from({ length: order.length + 1 }, (_, taken) => step.stateAt(order, taken));
  if (states.some(({ length }) => length > MOST_MEMORY + 2)) return undefined;
  const [stages, pairs, free]: number[][] = [[], [], []];
  let slotOf = Int32Array.from({ length: registers.states }, (_, state) => state);
  let [slots, comparisons] = [registers.states, 0];
  order.forEach((bit, i) => {
    const sources = step.sources(states[i], bit, states[i + 1]);
    const stays = new Set(sources.filter((_, edge) => edge % 2 === 0));
    const merges = sources[1] >= 0;
    const kind = !merges
      ? FORK
      : sources[1] !== sources[0] && stays.has(sources[1])
        ? BUTTERFLY
        : MERGE;
    const first = pairs.length;
    const before = slotOf;
    slotOf = new Int32Array(sources.length / 2).map((_, state) => {
      const [zero, one] = [sources[2 * state], sources[2 * state + 1]];
      if (one < 0) return before[zero];
      if (merges) {
        comparisons++;
        if (kind === MERGE || zero < one) pairs.push(before[zero], before[one]);
        if (!stays.has(one)) free.push(before[one]);
        return before[zero];
      }
      const slot = stays.has(one) ? (free.pop() ?? slots++) : before[one];
      pairs.push(before[one], slot);
      return slot;
    });
    stages.push(kind, bit % charged, (pairs.length - first) / 2);
  });
  return {
    slots,
    ends: slotOf,
    stages: Int32Array.from(stages),
    pairs: Int32Array.from(pairs),
    comparisons,
  };
}

const made = new WeakMap<Registers, MinimalTrellis | undefined>();

/** None where comparing all of a state's 2^k branches is cheaper. */
export function minimalTrellisOf(registers: Registers): MinimalTrellis | undefined {
  const { inputs, memory, states } = registers;
  if (inputs < 2 || memory > MOST_MEMORY) return undefined;
  if (!made.has(registers)) {
    const trellis = buildMinimalTrellis(registers);
    // Time goes on stores: up to two per pair, and two per state to enter and leave. A branch takes
    // about as long as two, except where four per state have a kernel of their own.
    const stores = (trellis?.pairs.length ?? Infinity) + 2 * states;
    made.set(registers, stores < (states << inputs) * (inputs > 2 ? 2 : 1) ? trellis : undefined);
  }
  return made.get(registers);
}
