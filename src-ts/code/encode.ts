import { allocateUncleared, type Bytes, joinBytes, outputIn } from '../support/allocate.js';
import { arrayKind, attached, isList, knownKeys } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';
import { type CodeLike, defineCode } from './define.js';
import { leapsOf } from './leaps.js';
import { type Registers, registersOf } from './registers.js';
import type { Termination } from './spec.js';
import { blockTermination, streamTermination, tailBitingState } from './termination.js';

export interface EncodeOptions {
  termination?: Termination;
}

/** A shorter message would not repay making the tables. */
const LEAPING_STEPS = 96;

// Without a branch per bit, which random bits would mispredict.
function allBinary(bytes: Uint8Array): boolean {
  let seen = 0;
  let i = 0;
  if (bytes.length > 256) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (const end = bytes.length - 8; i <= end; i += 8)
      seen |= view.getInt32(i, true) | view.getInt32(i + 4, true);
  }
  for (; i < bytes.length; i++) seen |= bytes[i];
  return (seen & 0xfefefefe) === 0;
}

/** Checks a list of 0 and 1, and copies it unless it is a Uint8Array. */
export function readBits(bits: unknown, name: string): Bytes {
  if (!isList(bits)) {
    throw new ViterbiError(
      'INVALID_INPUT',
      `${name} must be an array of 0 and 1, not ${show(bits)}.`,
    );
  }
  if (bits.length === 0) attached(name, bits);
  if (arrayKind(bits) === 'Uint8Array' && allBinary(bits as Uint8Array)) return bits as Bytes;
  for (let i = 0; i < bits.length; i++) {
    const bit = bits[i];
    if (bit !== 0 && bit !== 1 && typeof bit !== 'boolean') {
      throw new ViterbiError(
        'INVALID_INPUT',
        `${name} must hold only 0 and 1, one per element, but has ${show(bit)} at index ${i}.`,
      );
    }
  }
  return Uint8Array.from(bits, Number);
}

function partialStep(bits: number, inputs: number): ViterbiError {
  const below = bits - (bits % inputs);
  return new ViterbiError(
    'INVALID_LENGTH',
    `This code takes ${inputs} bits per step, so a message cannot have ${bits}. ` +
      `Use ${below} or ${below + inputs}.`,
  );
}

/** An encoder's state and its place in the puncture pattern. */
export class Encoding {
  private phase = 0;

  constructor(
    private readonly registers: Registers,
    public state = 0,
  ) {}

  /** Encodes the whole steps in `bits`, and then `tailSteps` in which the registers take in 0. */
  run(bits: Uint8Array, tailSteps: number, into?: Uint8Array): Bytes {
    const { registers } = this;
    const { inputs, outputs, inverted, feedbackOf, leavingLabel, entryLabel } = registers;
    const { pattern } = registers.puncturing;
    const steps = Math.floor(bits.length / inputs);
    let { state, phase } = this;
    const sentUpTo = (position: number): number => registers.puncturing.sentBefore(position);
    const length = sentUpTo(phase + (steps + tailSteps) * outputs) - sentUpTo(phase);
    const coded = into === undefined ? allocateUncleared(length) : outputIn(into, length);
    const leap =
      steps >= LEAPING_STEPS ? leapsOf(registers)?.run(bits, coded, state, phase) : undefined;
    if (leap) ({ state, phase } = leap);
    let written = leap?.written ?? 0;
    for (let step = leap?.steps ?? 0, read = step * inputs; step < steps + tailSteps; step++) {
      let entry = 0;
      if (step < steps) {
        entry = feedbackOf.at(state);
        for (let j = 0; j < inputs; j++) entry ^= bits[read++] << j;
      }
      const label = leavingLabel.at(state) ^ entryLabel[entry] ^ inverted;
      for (let i = 0; i < outputs; i++) {
        // A punctured bit is written and then overwritten.
        if (written < length) coded[written] = (label >> i) & 1;
        written += pattern[phase];
        if (++phase === pattern.length) phase = 0;
      }
      state = registers.next(state, entry);
    }
    this.state = state;
    this.phase = phase;
    return coded;
  }
}

/** Encodes one block, and returns the sent bits, one per byte. */
export function encode(
  code: CodeLike,
  bits: ArrayLike<number>,
  options?: EncodeOptions & { into?: Uint8Array },
): Bytes {
  const defined = defineCode(code);
  const registers = registersOf(defined);
  const given = knownKeys(options, ['termination', 'into'], 'encode');
  const termination = blockTermination(defined, given.termination);
  const { into } = given;
  const read = readBits(bits, 'The message');
  const message = into?.buffer === read.buffer ? new Uint8Array(read) : read;
  if (message.length % registers.inputs !== 0) throw partialStep(message.length, registers.inputs);

  const encoding = new Encoding(registers);
  const coded = encoding.run(message, termination === 'zero-tail' ? registers.tailSteps : 0, into);
  if (termination !== 'tail-biting' || message.length === 0) return coded;
  const start = tailBitingState(registers, message.length / registers.inputs, encoding.state);
  return new Encoding(registers, start).run(message, 0, coded);
}

/** Encodes a message that arrives in pieces of any length. */
export class StreamEncoder {
  readonly #registers: Registers;
  readonly #tailSteps: number;
  #encoding: Encoding;
  #partial = new Uint8Array(0);
  #bits = 0;

  constructor(code: CodeLike, options?: EncodeOptions) {
    this.#registers = registersOf(defineCode(code));
    const { termination } = knownKeys(options, ['termination'], 'StreamEncoder');
    this.#tailSteps =
      streamTermination(termination) === 'zero-tail' ? this.#registers.tailSteps : 0;
    this.#encoding = new Encoding(this.#registers);
  }

  /** Returns the sent bits of every step now complete. */
  push(bits: ArrayLike<number>): Bytes {
    let message = readBits(bits, 'The message');
    this.#bits += message.length;
    if (this.#partial.length > 0) message = joinBytes([this.#partial, message]);
    const whole = message.length - (message.length % this.#registers.inputs);
    this.#partial = Uint8Array.from(message.subarray(whole));
    return this.#encoding.run(message, 0);
  }

  /** Returns the tail, if any, and starts a new stream. */
  flush(): Bytes {
    if (this.#partial.length > 0) throw partialStep(this.#bits, this.#registers.inputs);
    const tail = this.#encoding.run(this.#partial, this.#tailSteps);
    this.#encoding = new Encoding(this.#registers);
    this.#bits = 0;
    return tail;
  }
}
