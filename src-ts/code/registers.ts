import { RecentCache } from '../support/cache.js';
import type { Code } from './code.js';
import { LinearMap, leastCommonMultiple, parity } from './linear.js';
import { Puncturing } from './puncture.js';

/**
 * A code as shift registers, with the tables that walk its trellis.
 *
 * - A state is the registers side by side, register 0 lowest, each with its oldest bit lowest.
 * - An entry has a bit per register: what it takes in, the input XOR the feedback.
 * - A decision has a bit per register: what it shifts out.
 * - A label has a bit per output, before inversion.
 */
export class Registers {
  readonly inputs: number;
  readonly outputs: number;
  readonly memory: number;
  readonly states: number;
  readonly memories: readonly number[];
  /** With the top bit set, also where there is no feedback. */
  readonly feedback: readonly number[];
  readonly inverted: number;
  readonly tailSteps: number;
  readonly puncturing: Puncturing;
  /** The fewest steps that are whole puncture periods. */
  readonly periodSteps: number;

  readonly feedbackOf: LinearMap;
  readonly leavingLabel: LinearMap;
  readonly entryLabel: Int32Array;
  readonly arrivingLabel: LinearMap;
  readonly decisionLabel: Int32Array;
  private readonly entryBits: Int32Array;
  private readonly decisionBits: Int32Array;
  private readonly offsets: number[] = [];
  private readonly aboveOldest: number;

  constructor(readonly code: Code) {
    const memories = code.constraintLength.map((length) => length - 1);
    const { inputs, memory } = code;
    this.inputs = inputs;
    this.outputs = code.outputs;
    this.memory = memory;
    this.states = 1 << memory;
    this.memories = memories;
    this.feedback = code.feedback ?? memories.map((m) => 1 << m);
    this.inverted = code.invert.reduce((mask, bit, i) => mask | (bit << i), 0);
    this.tailSteps = Math.max(...memories);
    this.puncturing = new Puncturing(code.puncture);
    this.periodSteps =
      leastCommonMultiple(this.outputs, this.puncturing.pattern.length) / this.outputs;
    let offset = 0;
    for (const m of memories) {
      this.offsets.push(offset);
      offset += m;
    }

    const summed = (bits: number, term: (x: number, j: number) => number): LinearMap =>
      new LinearMap(bits, (x) => memories.reduce((sum, _, j) => sum ^ term(x, j), 0));
    const label = (j: number, window: number): number =>
      code.generators[j].reduce((bits, taps, i) => bits | (parity(taps & window) << i), 0);
    const place = (j: number, bits: number): number =>
      (bits & ((1 << memories[j]) - 1)) << this.offsets[j];

    this.feedbackOf = summed(memory, (s, j) => parity(this.contents(s, j) & this.feedback[j]) << j);
    this.leavingLabel = summed(memory, (s, j) => label(j, this.contents(s, j)));
    this.arrivingLabel = summed(memory, (s, j) => label(j, this.contents(s, j) << 1));
    this.entryLabel = summed(inputs, (e, j) => label(j, ((e >> j) & 1) << memories[j])).low;
    this.decisionLabel = summed(inputs, (d, j) => label(j, (d >> j) & 1)).low;
    this.entryBits = summed(inputs, (e, j) => place(j, (((e >> j) & 1) << memories[j]) >> 1)).low;
    this.decisionBits = summed(inputs, (d, j) => place(j, (d >> j) & 1)).low;
    this.aboveOldest = memories.reduce((mask, _, j) => mask | place(j, ~1), 0);
  }

  contents(state: number, input: number): number {
    return (state >> this.offsets[input]) & ((1 << this.memories[input]) - 1);
  }

  next(state: number, entry: number): number {
    return ((state & this.aboveOldest) >> 1) | this.entryBits[entry];
  }

  predecessor(state: number, decision: number): number {
    return ((state << 1) & this.aboveOldest) | this.decisionBits[decision];
  }

  /** The message bits of the branch into `state`, input 0 lowest. */
  inputOf(state: number, decision: number): number {
    let input = 0;
    for (let j = 0; j < this.inputs; j++) {
      const window = (this.contents(state, j) << 1) | ((decision >> j) & 1);
      input |= parity(window & this.feedback[j]) << j;
    }
    return input;
  }

  /** How many symbols the first `steps` steps send. */
  symbolsIn(steps: number): number {
    return this.puncturing.sentBefore(steps * this.outputs);
  }

  /** The most steps whose sent symbols are all among the first `symbols`. */
  stepsIn(symbols: number): number {
    return Math.floor(this.puncturing.positionOf(symbols) / this.outputs);
  }
}

/** Equal for codes that differ only in their usual termination. */
export function keyOf({ constraintLength, generators, feedback, invert, puncture }: Code): string {
  // A pattern may have millions of flags, and joining them would take a second.
  const words = new Uint32Array(Math.ceil((puncture?.length ?? 0) / 32));
  for (let i = 0; puncture && i < puncture.length; i++) words[i >> 5] |= puncture[i] << (i & 31);
  return [constraintLength, generators, feedback, invert, puncture?.length, words].join(' ');
}

const byCode = new WeakMap<Code, Registers>();
const byKey = new RecentCache<Registers>();

export function registersOf(code: Code): Registers {
  let registers = byCode.get(code);
  if (registers === undefined) {
    registers = byKey.get(keyOf(code), () => new Registers(code));
    byCode.set(code, registers);
  }
  return registers;
}
