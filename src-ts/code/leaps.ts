// Encodes several steps at once. An encoder is linear, so their sent bits and the state after them are
// each a look-up of the state plus one of the inputs.
import { LinearMap } from './linear.js';
import type { Registers } from './registers.js';

/** One leap from one place in the puncture pattern. */
interface Leap {
  sentOfState: LinearMap;
  sentOfInputs: Int32Array;
  count: number;
  nextPhase: number;
}

const MOST_PATTERN = 64;
/** A leap reads eight bytes and writes up to this many, whatever it needs of them. */
const MOST_SENT = 32;

/** A byte's bits as eight bytes. A double is the one type that moves eight at once. */
const SPREAD = new Float64Array(
  new Uint8Array(2048).map((_, i) => (i >> (3 + (i & 7))) & 1).buffer,
);

class Leaps {
  private readonly steps: number;
  private readonly nextOfState: LinearMap;
  private readonly nextOfInputs: Int32Array;
  private readonly byPhase: Leap[] = [];

  constructor(private readonly registers: Registers) {
    const { inputs, outputs, memory } = registers;
    this.steps = Math.floor(Math.min(8 / inputs, MOST_SENT / outputs));
    this.nextOfState = new LinearMap(memory, (state) => this.walk(state, 0, 0, 0).state);
    this.nextOfInputs = new LinearMap(8, (bits) => this.walk(0, bits, 0, 0).state).low;
  }

  /** Encodes all but the last few steps of `bits` into `coded`, and says where it stopped. */
  run(
    bits: Uint8Array,
    coded: Uint8Array,
    start: number,
    firstPhase: number,
  ): { steps: number; written: number; state: number; phase: number } {
    const { nextOfState, nextOfInputs, byPhase } = this;
    const from = new DataView(bits.buffer, bits.byteOffset, bits.length);
    const to = new DataView(coded.buffer, coded.byteOffset, coded.length);
    const stride = this.steps * this.registers.inputs;
    let state = start | 0;
    let phase = firstPhase;
    let read = 0;
    let written = 0;
    let leap = byPhase[phase] ?? this.leapAt(phase);
    for (
      const lastRead = bits.length - 8, lastWritten = coded.length - MOST_SENT;
      read <= lastRead && written <= lastWritten;
      read += stride
    ) {
      const { sentOfState, sentOfInputs, count, nextPhase } = leap;
      // The product gathers the low bits of eight bytes.
      const inputs =
        Math.imul(from.getInt32(read, true) | (from.getInt32(read + 4, true) << 4), 0x01020408) >>>
        24;
      const sent = sentOfState.at(state) ^ sentOfInputs[inputs];
      to.setFloat64(written, SPREAD[sent & 255], true);
      to.setFloat64(written + 8, SPREAD[(sent >> 8) & 255], true);
      if (count > 16) {
        to.setFloat64(written + 16, SPREAD[(sent >> 16) & 255], true);
        to.setFloat64(written + 24, SPREAD[sent >>> 24], true);
      }
      written += count;
      state = nextOfState.at(state) ^ nextOfInputs[inputs];
      if (nextPhase !== phase) leap = byPhase[nextPhase] ?? this.leapAt(nextPhase);
      phase = nextPhase;
    }
    return { steps: read / this.registers.inputs, written, state, phase };
  }

  private leapAt(phase: number): Leap {
    const {
      sent: constant,
      count,
      phase: nextPhase,
    } = this.walk(0, 0, phase, this.registers.inverted);
    this.byPhase[phase] = {
      sentOfState: new LinearMap(
        this.registers.memory,
        (state) => this.walk(state, 0, phase, 0).sent,
      ),
      sentOfInputs: new LinearMap(8, (bits) => this.walk(0, bits, phase, 0).sent).low.map(
        (sent) => sent ^ constant,
      ),
      count,
      nextPhase,
    };
    return this.byPhase[phase];
  }

  private walk(
    start: number,
    bits: number,
    firstPhase: number,
    inverted: number,
  ): { state: number; sent: number; count: number; phase: number } {
    const { registers } = this;
    const { pattern } = registers.puncturing;
    let [state, phase, sent, count] = [start, firstPhase, 0, 0];
    for (let step = 0; step < this.steps; step++) {
      const entry =
        registers.feedbackOf.at(state) ^
        ((bits >> (step * registers.inputs)) & ((1 << registers.inputs) - 1));
      const label = registers.leavingLabel.at(state) ^ registers.entryLabel[entry] ^ inverted;
      for (let i = 0; i < registers.outputs; i++, phase = (phase + 1) % pattern.length) {
        if (pattern[phase]) sent |= ((label >> i) & 1) << count++;
      }
      state = registers.next(state, entry);
    }
    return { state, sent, count, phase };
  }
}

const made = new WeakMap<Registers, Leaps>();

/** None for a long puncture pattern, which would need too many tables. */
export function leapsOf(registers: Registers): Leaps | undefined {
  if (registers.puncturing.pattern.length > MOST_PATTERN) return undefined;
  if (!made.has(registers)) made.set(registers, new Leaps(registers));
  return made.get(registers);
}
