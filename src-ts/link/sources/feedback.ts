// Decodes a frame's symbols again, with what is known of it: to soft bits, or to a list of messages.
import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import { registersOf } from '../../code/registers.js';
import { Decoder } from '../../decode/decoder.js';
import { engineFor } from '../../engine/select.js';
import type { LineCode, Softened } from '../layers/layer.js';
import { NRZ_M } from '../layers/nrz-m.js';
import { type Blocks, SYMBOLS } from './rows.js';
import type { Context } from './source.js';

/** A prior that no run of symbols outweighs. */
const SURE = 4000;

/** Sets the priors of `count` bits from `at` on to the highest of a byte. Those outside the priors are left out. */
export function pin(priors: Int16Array, at: number, byte: number, count = 8): void {
  if (at < 0) return;
  for (let i = 0; i < count; i++) priors[at + i] = SURE - 2 * SURE * ((byte >> (7 - i)) & 1);
}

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
    const input = {
      values,
      firstValue: 0,
      frames: 1,
      frameValues: values.length,
      firstPosition: 0,
      scale: 1,
    };
    engine.decodeSoft({ ...input, messageSteps, termination, priors, unit: 1, ratios, bits });
  };
}

/** `starts` says where each of the body's bytes begins among the ratios. */
export function softenedOf(ratios: Float32Array, starts: Int32Array, flip: number): Softened {
  const body = new Uint8Array(starts.length);
  const strengths = new Float32Array(starts.length);
  for (let byte = 0; byte < starts.length; byte++) {
    let value = 0;
    let least = 2 ** 30;
    for (let i = starts[byte], end = i + 8; i < end; i++) {
      const ratio = Math.max(-(2 ** 30), Math.min(2 ** 30, ratios[i])) | 0;
      value = 2 * value + (ratio >>> 31);
      least = Math.min(least, Math.abs(ratio));
    }
    body[byte] = value ^ flip;
    strengths[byte] = least;
  }
  return { body, strengths };
}

export const listDecoderOf = (
  { backend }: Context,
  { registers, termination }: Blocks,
  given = termination,
): Decoder =>
  new Decoder(registers.code, {
    backend: backend.name,
    isa: backend.isa,
    termination: given,
    output: 'packed',
  });
