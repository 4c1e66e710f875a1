import { describe, expect, it } from 'vitest';
import { registersOf } from '../../src-ts/code/registers.js';
import { loadAddon } from '../../src-ts/engine/core/addon.js';
import { NativeEngine } from '../../src-ts/engine/core/native-engine.js';
import { Decoder, defineCode } from '../../src-ts/index.js';
import { ENGINES, expectSameBits, join, K7, NATIVE, TERMINATIONS } from '../support/helpers.js';
import { SIGNALS, seeded } from '../support/random.js';
import { sentLength } from '../support/reference.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const CODES = {
  'K=7': K7,
  catastrophic: { constraintLength: 3, generators: [6, 5] },
  'catastrophic K=5': { constraintLength: 5, generators: [0o21, 0o33] },
  'recursive and punctured': {
    constraintLength: 4,
    generators: [13, 15],
    feedback: [13],
    puncture: [1, 1, 0, 1, 1],
  },
  'rate 2/3': {
    constraintLength: [4, 2],
    generators: [
      [11, 13, 0],
      [0, 1, 3],
    ],
  },
};

/** The long ones take turns, so that each still meets every code and every signal. */
function terminationsFor(code, input) {
  const long = TERMINATIONS.filter((termination) => termination !== 'tail-biting');
  const turn = Object.keys(CODES).indexOf(code) + Object.keys(SIGNALS).indexOf(input);
  return THOROUGH ? TERMINATIONS : [long[turn % long.length], 'tail-biting'];
}

describe.each(Object.entries(CODES))('%s', (code, spec) => {
  describe.each(Object.entries(SIGNALS))('on %s input', (input, signal) => {
    it('gives the serial result in segments and on threads', () => {
      for (const termination of terminationsFor(code, input)) {
        const steps = termination === 'tail-biting' ? 3002 : 150_001;
        const symbols = signal(seeded(7), sentLength(spec, termination, steps));
        const serial = new Decoder(spec, { termination, backend: 'typescript' }).decode(symbols);
        for (const engine of ENGINES.slice(1)) {
          for (const threads of [1, 3]) {
            const result = new Decoder(spec, { termination, threads, ...engine }).decode(symbols);
            expect(result.metric).toBe(serial.metric);
            expectSameBits(result.bits, serial.bits, `${termination} ${engine.isa} ${threads}`);
          }
        }
      }
    });

    it('gives each frame of a batch the result it has alone', () => {
      const frameSymbols = sentLength(spec, 'zero-tail', 501);
      const symbols = signal(seeded(8), 331 * frameSymbols);
      const serial = new Decoder(spec, { backend: 'typescript', output: 'packed' });
      const alone = Array.from({ length: 331 }, (_, i) =>
        serial.decode(symbols.subarray(i * frameSymbols, (i + 1) * frameSymbols)),
      );
      for (const engine of ENGINES.slice(1)) {
        const decoder = new Decoder(spec, { threads: 3, output: 'packed', ...engine });
        const { bits, metrics, frameBits } = decoder.decodeBatch(symbols, { frameSymbols });
        expect(frameBits).toBe(501 * defineCode(spec).inputs);
        expect([...metrics]).toEqual(alone.map((frame) => frame.metric));
        expectSameBits(bits, join(alone.map((frame) => frame.bits)));
      }
    });
  });

  it.each([2, 11, 20])('gives %i frames that share out the lanes their own results', (frames) => {
    for (const termination of TERMINATIONS) {
      const options = {
        termination,
        output: frames % 2 ? 'packed' : 'bits',
        tailBitingCandidates: 2,
      };
      const frameSymbols = sentLength(spec, termination, 3002);
      const symbols = seeded(frames).symbols(frames * frameSymbols);
      const decode = (engine) =>
        new Decoder(spec, { ...options, ...engine }).decodeBatch(symbols, { frameSymbols });
      const serial = decode({ backend: 'typescript' });
      for (const engine of ENGINES.slice(1)) {
        const { bits, metrics } = decode(engine);
        expect(metrics).toEqual(serial.metrics);
        expectSameBits(bits, serial.bits, `${termination} ${engine.isa}`);
      }
    }
  });

  it.each(NATIVE)('repairs the seams that a short overlap breaks, on $isa', ({ isa }) => {
    const registers = registersOf(defineCode(spec));
    const messageSteps = 150_000;
    const values = seeded(9).symbols(registers.symbolsIn(messageSteps));
    const termination = 'truncated';
    const serial = new Decoder(spec, { termination, backend: 'typescript' }).decode(values);
    const quantiser = { format: 'i8', softBits: 8, clip: 127, negate: false };
    const engine = new NativeEngine(loadAddon().addon, isa, registers, quantiser, 1);
    for (const threads of [1, 2]) {
      const bits = new Uint8Array(serial.bits.length);
      const input = {
        values,
        firstValue: 0,
        frames: 1,
        frameValues: values.length,
        firstPosition: 0,
        scale: 0,
      };
      const output = { bits, packed: false, lead: 0, metrics: new Float64Array(1) };
      const metric = engine.decode({
        ...input,
        ...output,
        threads,
        messageSteps,
        termination,
        candidates: 1,
      });
      // One lane on one thread has no reason to cut a block this short.
      if (isa !== 'scalar' || threads > 1) expect(engine.repairs).toBeGreaterThan(0);
      expect(metric).toBe(serial.metric);
      expectSameBits(bits, serial.bits);
    }
  });
});
