import { type CodeLike, defineCode } from '../code/define.js';
import { encode } from '../code/encode.js';
import type { Termination } from '../code/spec.js';
import { joinBytes } from '../support/allocate.js';
import { Random } from '../support/random.js';
import { Channel } from './channel.js';

export interface Workload {
  message: Uint8Array;
  symbols: Int8Array;
  frameSymbols: number;
}

/** Random messages and their codewords, each laid end to end. */
export function randomFrames(
  code: CodeLike,
  random: Random,
  frames: number,
  frameBits: number,
  termination?: Termination,
): { message: Uint8Array; coded: Uint8Array; frameSymbols: number } {
  const message = random.bits(frames * frameBits);
  const coded = Array.from({ length: frames }, (_, i) =>
    encode(code, message.subarray(i * frameBits, (i + 1) * frameBits), { termination }),
  );
  return { message, coded: joinBytes(coded), frameSymbols: coded[0].length };
}

/** The same noisy frames on every run, for measuring speed. */
export function noisyFrames(
  code: CodeLike,
  frames: number,
  frameBits: number,
  { ebn0 = 3, softBits = 8, termination = undefined as Termination | undefined } = {},
): Workload {
  const defined = defineCode(code);
  const channel = Channel.awgn(ebn0, defined.rate, softBits);
  const random = new Random(1);
  const { coded, ...sent } = randomFrames(defined, random, frames, frameBits, termination);
  return { ...sent, symbols: channel.send(coded, random) };
}

export function countErrors(sent: Uint8Array, decoded: Uint8Array): number {
  if (typeof Buffer === 'function' && Buffer.compare(sent, decoded) === 0) return 0;
  let errors = 0;
  for (let i = 0; i < sent.length; i++) errors += sent[i] ^ decoded[i];
  return errors;
}
