// Work that reaches each special kernel, against the plain ones of the scalar set.
import { expect, it } from 'vitest';
import { Decoder, encode } from '../../src-ts/index.js';
import { ENGINES } from '../support/helpers.js';
import { seeded } from '../support/random.js';

const VECTORS = ENGINES.filter(({ backend, isa }) => backend !== 'typescript' && isa !== 'scalar');

/** Ties, noise at full scale, and clean signals at full scale, which spread metrics furthest. */
function hardFrames(random, code, termination, frames, bits) {
  const rows = Array.from({ length: frames }, (_, frame) =>
    Array.from(encode(code, random.bits(bits), { termination }), (bit, i) => {
      const kind = (frame + (i >> 7)) % 4;
      if (kind === 0) return random.int(-1, 1);
      if (kind === 1) return random.int(-128, 127);
      return (kind === 2 ? bit : random.int(0, 1)) ? -128 : 127;
    }),
  );
  return { symbols: Int8Array.from(rows.flat()), frameSymbols: rows[0].length };
}

function expectScalarResults(code, options, symbols, frameSymbols) {
  const decode = (engine) =>
    new Decoder(code, { ...options, ...engine }).decodeBatch(symbols, { frameSymbols });
  const expected = decode({ isa: 'scalar' });
  for (const engine of VECTORS) {
    const { bits, metrics } = decode(engine);
    expect(Buffer.compare(bits, expected.bits), JSON.stringify({ code, engine })).toBe(0);
    expect(metrics).toEqual(expected.metrics);
  }
}

it('decodes the compiled K=7 code in either order and with any inversion', () => {
  const random = seeded(1);
  for (let round = 0; round < 8; round++) {
    const code = {
      constraintLength: 7,
      generators: round & 4 ? ['133', '171'] : ['171', '133'],
      invert: [round & 1, (round >> 1) & 1],
    };
    const termination = ['zero-tail', 'continuous', 'truncated'][round % 3];
    const { symbols, frameSymbols } = hardFrames(random, code, termination, 32, 200 + round);
    expectScalarResults(code, { termination, clip: round === 5 ? 9 : 127 }, symbols, frameSymbols);
  }
});

it('decodes any rate 1/n code alone, in pairs and in lanes', () => {
  const random = seeded(2);
  for (let round = 0; round < 36; round++) {
    const constraintLength = 4 + Math.floor(round / 6);
    const ends = 2 ** (constraintLength - 1) + 1;
    const generators = Array.from(
      { length: 2 + (round % 5) },
      (_, i) => random.int(1, 2 ** constraintLength - 1) | (i === 0 || round % 2 ? ends : 0),
    );
    const code = { constraintLength, generators, invert: [...random.bits(generators.length)] };
    const termination = round % 3 ? 'zero-tail' : 'continuous';
    const { symbols, frameSymbols } = hardFrames(
      random,
      code,
      termination,
      round % 4 ? 3 : 35,
      150 + round,
    );
    expectScalarResults(code, { termination }, symbols, frameSymbols);
  }
});

it('decodes a lone frame of four states, which fill half a vector', () => {
  const random = seeded(3);
  for (let round = 0; round < 60; round++) {
    const generators = Array.from({ length: 2 + (round % 5) }, (_, i) =>
      i === 0 || round % 2 ? random.pick([5, 7]) : random.int(1, 7),
    );
    const code = { constraintLength: 3, generators, invert: [...random.bits(generators.length)] };
    const termination = ['zero-tail', 'continuous', 'truncated', 'tail-biting'][(round >> 1) % 4];
    const bits = round < 12 ? 2 + round : random.int(100, 3000);
    const { symbols, frameSymbols } = hardFrames(random, code, termination, 1, bits);
    expectScalarResults(code, { termination }, symbols, frameSymbols);
  }
});

it('rounds every 16-bit value as it does the same float', () => {
  const values = Int16Array.from({ length: 2 ** 16 }, (_, i) => Math.imul(i, 40503));
  const code = { constraintLength: 3, generators: [7, 5], termination: 'truncated' } as const;
  for (const scale of [2 ** -2, 2 ** -8, 2 ** -15]) {
    const expected = new Decoder(code, { scale }).decode(Float64Array.from(values));
    for (const engine of VECTORS) {
      const { bits, metric } = new Decoder(code, { scale, ...engine }).decode(values);
      expect([metric, Buffer.compare(bits, expected.bits)]).toEqual([expected.metric, 0]);
    }
  }
});
