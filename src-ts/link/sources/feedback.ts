// Decodes a frame's symbols again, with what is known of it: to soft bits, or to a list of messages.

import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import { registersOf } from '../../code/registers.js';
import type { Termination } from '../../code/spec.js';
import { engineFor } from '../../engine/select.js';
import { SLACK_BYTES } from '../../receiver/frames/bit-queue.js';
import { SYMBOLS } from '../../symbols/format.js';
import { packBits } from '../../symbols/pack.js';
import type { SymbolInput } from '../../symbols/quantise.js';
import { NRZ_M } from '../layers/nrz-m.js';
import type { LineCode, Softened } from '../layers/parts.js';
import type { Blocks } from './rows.js';
import type { Context } from './source.js';

/** A prior that no run of symbols outweighs. */
const SURE = 4000;

/** Per byte, the priors of its bits, two to a word. */
const PINS = new Int32Array(
  new Int16Array(8 * 256).map((_, i) => ((i >> 3) & (128 >> (i & 7)) ? -SURE : SURE)).buffer,
);

/** What is known of a block's bits beforehand. */
export class Priors {
  readonly values: Int16Array;
  private readonly view: DataView;

  constructor(bits: number) {
    this.values = new Int16Array(bits);
    this.view = new DataView(this.values.buffer);
  }

  pinBit(at: number, bit: number): void {
    this.values[at] = bit ? -SURE : SURE;
  }

  /** A byte that begins before the block is left out. */
  pinByte(at: number, byte: number): void {
    for (let i = 0; i < 4 && at >= 0; i++)
      this.view.setInt32(2 * at + 4 * i, PINS[4 * byte + i], true);
  }
}

const oneFrame = (values: Int8Array): SymbolInput => ({
  values,
  firstValue: 0,
  frames: 1,
  frameValues: values.length,
  firstPosition: 0,
  scale: 1,
});

/** Gives the likelihood ratios of a block's bits, with its line codes undone. */
export type SoftDecoder = (symbols: Int8Array, priors: Int16Array, ratios: Float32Array) => void;

/** None where priors cannot act through the line codes. NRZ-M ahead of a code is that code with feedback from its last bit. */
export function softDecoderOf(
  { backend }: Context,
  blocks: Blocks,
  lineCodes: readonly LineCode[],
): SoftDecoder | undefined {
  const { messageSteps, termination } = blocks;
  const { code } = blocks.registers;
  const absorbs =
    code.inputs === 1 && !code.feedback && code.states > 1 && termination !== 'tail-biting';
  if (lineCodes.some((lineCode) => lineCode !== NRZ_M || !absorbs)) return undefined;
  const through: Code =
    lineCodes.length > 0 ? defineCode({ ...code, feedback: [3 * (code.states / 2)] }) : code;
  const engine = engineFor(backend, registersOf(through), SYMBOLS);
  const bits = new Uint8Array(messageSteps * code.inputs);
  return (values, priors, ratios) => {
    engine.decodeSoft({
      ...oneFrame(values),
      messageSteps,
      termination,
      priors,
      unit: 1,
      ratios,
      bits,
    });
  };
}

/** Each of the body's bytes begins at `first` + its start. Only those that are not `sure` are read. */
export function softenedOf(
  ratios: Float32Array,
  first: number,
  starts: Int32Array,
  sure: Uint8Array,
  flip: number,
): Softened {
  const body = new Uint8Array(starts.length);
  const strengths = new Int32Array(starts.length);
  for (let byte = 0; byte < starts.length; byte++) {
    if (sure[byte]) continue;
    let value = 0;
    let least = 2 ** 22;
    for (let i = first + starts[byte], end = i + 8; i < end; i++) {
      const ratio = ratios[i] | 0;
      value = 2 * value + (ratio >>> 31);
      least = Math.min(least, Math.abs(ratio));
    }
    body[byte] = value ^ flip;
    strengths[byte] = least;
  }
  return { body, strengths };
}

/** A block's best messages, packed as `Decoded` has them, and their metrics. */
export function listOf(
  { engine, registers, messageSteps, context }: Blocks,
  termination: Termination,
  values: Int8Array,
  size: number,
): { bits: Uint8Array; metric: number }[] {
  const length = messageSteps * registers.inputs;
  const messages = new Uint8Array(size * length);
  const bytes = Math.ceil(length / 8);
  const packed = new Uint8Array(size * bytes + SLACK_BYTES);
  const metrics = new Float64Array(size);
  const found = engine.decodeList({
    ...oneFrame(values),
    messageSteps,
    termination,
    size,
    memoryLimit: context.memoryLimit,
    messages,
    metrics,
  });
  return Array.from({ length: found ?? 0 }, (_, i) => ({
    bits: packBits(
      messages.subarray(i * length, (i + 1) * length),
      packed.subarray(i * bytes, (i + 1) * bytes),
    ),
    metric: metrics[i],
  }));
}
