import { type CodeLike, defineCode } from '../code/define.js';
import { encode } from '../code/encode.js';
import { registersOf } from '../code/registers.js';
import type { Termination } from '../code/spec.js';
import { blockTermination } from '../code/termination.js';
import { Decoder, type DecoderOptions } from '../decode/decoder.js';
import { badOption, integer, knownKeys, oneOf } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { Random } from '../support/random.js';
import { CHANNELS, type ChannelName, readEbn0, symbolErrorRate } from './bound.js';
import { Channel } from './channel.js';
import { confidenceInterval } from './statistics.js';
import { countErrors, randomFrames } from './workload.js';

export interface SimulateOptions
  extends Pick<DecoderOptions, 'termination' | 'backend' | 'isa' | 'threads'> {
  /** In dB, per message bit: puncturing and the tail count. */
  ebn0: number | readonly number[];
  /** Default `'awgn'`. */
  channel?: ChannelName;
  /** The quantiser's bits on `'awgn'`, 1 to 8. Default 8. */
  softBits?: number;
  /** Message bits per frame. Default 8,192; 64 when tail-biting. */
  frameBits?: number;
  /** A point ends at this many bit errors (default 200) or at `maxBits` (default 10^9). */
  minErrors?: number;
  maxBits?: number;
  /** The same seed gives the same counts on every back end. Default 1. */
  seed?: number;
  onProgress?: (point: SimulatedPoint) => void;
}

export interface SimulatedPoint {
  ebn0: number;
  bits: number;
  bitErrors: number;
  bitErrorRate: number;
  /** 95% confidence. It is wider than a binomial one, as a decoder's errors come in bursts. */
  bitErrorInterval: [number, number];
  frames: number;
  frameErrors: number;
  frameErrorRate: number;
  frameErrorInterval: [number, number];
}

const KNOWN = [
  'ebn0',
  'channel',
  'softBits',
  'frameBits',
  'minErrors',
  'maxBits',
  'seed',
  'onProgress',
  'termination',
  'backend',
  'isa',
  'threads',
];
const BATCH_BITS = 1 << 19;

class Tally {
  frames = 0;
  bitErrors = 0;
  private frameErrors = 0;
  private squares = 0;

  constructor(
    private readonly ebn0: number,
    private readonly frameBits: number,
    private readonly usualBurst: number,
  ) {}

  add(errors: number): void {
    this.frames++;
    this.bitErrors += errors;
    this.frameErrors += Math.sign(errors);
    this.squares += errors ** 2;
  }

  point(): SimulatedPoint {
    const { ebn0, frames, bitErrors, frameErrors } = this;
    const bits = frames * this.frameBits;
    // Frames are independent, so their counts' variance over their mean says how many bits weigh as one.
    const spread = (this.squares - bitErrors ** 2 / frames) / (bitErrors * (1 - 1 / frames));
    const burst = frameErrors >= 10 ? Math.max(1, spread) : Math.max(this.usualBurst, spread || 0);
    return {
      ebn0,
      bits,
      bitErrors,
      bitErrorRate: bitErrors / bits,
      bitErrorInterval: confidenceInterval(bitErrors / bits, bits / burst),
      frames,
      frameErrors,
      frameErrorRate: frameErrors / frames,
      frameErrorInterval: confidenceInterval(frameErrors / frames, frames),
    };
  }
}

/** Measures bit and frame error rates over a seeded channel, a point per Eb/N0. */
export function simulate(codeLike: CodeLike, options: SimulateOptions): SimulatedPoint[] {
  const code = defineCode(codeLike);
  const given = knownKeys(options, KNOWN, 'simulate');
  const { backend, isa, threads, onProgress } = given;
  const termination: Termination = blockTermination(code, given.termination);
  const registers = registersOf(code);
  const usual = Math.ceil((termination === 'tail-biting' ? 64 : 8192) / code.inputs) * code.inputs;
  const frameBits = integer('frameBits', given.frameBits ?? usual, 1, 1 << 26);
  const hard = oneOf('channel', given.channel ?? 'awgn', CHANNELS) === 'bsc';
  const softBits = integer('softBits', given.softBits ?? 8, 1, 8);
  const minErrors = integer('minErrors', given.minErrors ?? 200, 1);
  const maxBits = integer('maxBits', given.maxBits ?? 1e9, 1);
  const seed = integer('seed', given.seed ?? 1, 0);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw badOption('onProgress', 'a function', onProgress);
  if (hard && given.softBits !== undefined)
    throw new ViterbiError(
      'INVALID_OPTION',
      "The 'bsc' channel has hard decisions. Leave softBits out.",
    );
  const rate = frameBits / encode(code, new Uint8Array(frameBits), { termination }).length;

  return readEbn0(given.ebn0).map((ebn0) => {
    const channel = hard
      ? Channel.binarySymmetric(symbolErrorRate(ebn0, rate))
      : Channel.awgn(ebn0, rate, softBits);
    const decoder = new Decoder(code, { termination, backend, isa, threads, clip: channel.clip });
    const random = new Random(seed, Math.round(1000 * ebn0));
    const tally = new Tally(ebn0, frameBits, 2 * registers.tailSteps + 1);
    const mostFrames = Math.max(1, Math.floor(maxBits / frameBits));
    const batch = Math.min(
      mostFrames,
      Math.ceil(BATCH_BITS / frameBits / Math.max(1, code.states / 256)),
    );
    // On a symmetric channel a linear code's errors depend on the message only through ties, so one
    // batch of random codewords serves every round of fresh noise.
    const { message, coded, frameSymbols } = randomFrames(
      code,
      random,
      batch,
      frameBits,
      termination,
    );
    const received = new Int8Array(coded.length);
    const into = new Uint8Array(message.length);
    while (tally.bitErrors < minErrors && tally.frames < mostFrames) {
      const count = Math.min(batch, mostFrames - tally.frames) * frameSymbols;
      const symbols = channel.send(coded.subarray(0, count), random, received.subarray(0, count));
      const { bits } = decoder.decodeBatch(symbols, { frameSymbols, messageBits: frameBits, into });
      for (let first = 0; first < bits.length; first += frameBits) {
        tally.add(
          countErrors(
            message.subarray(first, first + frameBits),
            bits.subarray(first, first + frameBits),
          ),
        );
      }
      onProgress?.(tally.point());
    }
    return tally.point();
  });
}
