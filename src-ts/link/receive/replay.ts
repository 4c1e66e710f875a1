// Decodes a stretch of symbols again, for feedback and for a frame's quality.
import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import type { Termination } from '../../code/spec.js';
import { Decoder } from '../../decode/decoder.js';
import type { BackendOptions } from '../../engine/select.js';
import type { Softened } from './checker.js';

/** A prior that no run of symbols outweighs. */
const SURE = 4000;

export const priorOf = (bit: number): number => (bit ? -SURE : SURE);

/** Sets the priors of a body's flagged bytes. `bitOf` says where a byte begins. */
export function pinBytes(
  priors: Int16Array,
  body: Uint8Array,
  sure: Uint8Array,
  bitOf: (byte: number) => number,
): void {
  for (let byte = 0; byte < body.length; byte++) {
    if (!sure[byte]) continue;
    const at = bitOf(byte);
    for (let i = 0; i < 8; i++) priors[at + i] = priorOf((body[byte] >> (7 - i)) & 1);
  }
}

export function softenedOf(
  ratios: Float32Array,
  bytes: number,
  bitOf: (byte: number) => number,
): Softened {
  const body = new Uint8Array(bytes);
  const strengths = new Float32Array(bytes);
  for (let byte = 0; byte < bytes; byte++) {
    const at = bitOf(byte);
    let [value, least] = [0, Infinity];
    for (let i = at; i < at + 8; i++) {
      value = 2 * value + +(ratios[i] < 0);
      least = Math.min(least, Math.abs(ratios[i]));
    }
    body[byte] = value;
    strengths[byte] = least;
  }
  return { body, strengths };
}

/** NRZ-M ahead of a code is that code with feedback from its last bit, so priors can act through it. */
export const absorbsNrzm = (code: Code): boolean =>
  code.inputs === 1 && !code.feedback && code.states > 1;

export class Replay {
  private readonly decoders = new Map<Code, Map<string, Decoder>>();

  constructor(private readonly options: BackendOptions) {}

  decoder(code: Code, termination: Termination, nrzm = false): Decoder {
    const ofCode = this.decoders.get(code) ?? new Map<string, Decoder>();
    const key = `${termination} ${nrzm}`;
    const decoder =
      ofCode.get(key) ??
      new Decoder(nrzm ? defineCode({ ...code, feedback: [3 * (code.states / 2)] }) : code, {
        ...this.options,
        termination,
      });
    this.decoders.set(code, ofCode.set(key, decoder));
    return decoder;
  }

  /** The share of the symbols present whose sign the decoder overrules. */
  symbolErrorRate(
    code: Code,
    termination: Termination,
    symbols: Int8Array,
    messageBits: number,
  ): number {
    const { corrected = 0 } = this.decoder(code, termination).decode(symbols, {
      messageBits,
      corrections: 'count',
    });
    let present = 0;
    for (let i = 0; i < symbols.length; i++) if (symbols[i] !== 0) present++;
    return corrected / present;
  }
}
