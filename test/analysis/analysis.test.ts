import { describe, expect, it } from 'vitest';
import { Channel } from '../../src-ts/analysis/channel.js';
import { gaussianTail } from '../../src-ts/analysis/statistics.js';
import { presets } from '../../src-ts/code/presets.js';
import {
  Decoder,
  distanceSpectrum,
  encode,
  freeDistance,
  isCatastrophic,
  simulate,
  unionBound,
} from '../../src-ts/index.js';
import { Random } from '../../src-ts/support/random.js';
import { errorsBetween, expectError, K7 } from '../support/helpers.js';
import { awgn, randomCode, seeded } from '../support/random.js';
import { referenceEncode, tailOf } from '../support/reference.js';

const K9 = { constraintLength: 9, generators: [0o753, 0o561] };

describe('distances', () => {
  it('K=3 (7, 5) has the spectrum of its transfer function', () => {
    const code = { constraintLength: 3, generators: [7, 5] };
    expect(distanceSpectrum(code, 4)).toEqual({
      freeDistance: 5,
      events: [1, 2, 4, 8],
      weights: [1, 4, 12, 32],
    });
    expect(distanceSpectrum({ ...code, feedback: 7 }, 3)).toEqual({
      freeDistance: 5,
      events: [1, 2, 4],
      weights: [3, 6, 14],
    });
  });

  it('the free distance is the lightest codeword of any message', () => {
    const random = seeded(91);
    for (let round = 0; round < 60; round++) {
      const spec = {
        ...randomCode(random, { inputs: 2, memory: 3, puncture: false }),
        invert: undefined,
      };
      const weights = Array.from({ length: 1023 }, (_, i) => {
        const message = Array.from({ length: 10 }, (_, bit) => ((i + 1) >> bit) & 1);
        return referenceEncode(spec, message, tailOf(spec, 'zero-tail')).coded.reduce(
          (a, b) => a + b,
        );
      });
      expect(freeDistance(spec), JSON.stringify(spec)).toBe(Math.min(...weights));
    }
  });

  it('a rate 1/n code is catastrophic just when its generators share a factor', () => {
    const degree = (x) => 31 - Math.clz32(x);
    const gcd = (a, b) =>
      b === 0 ? a : degree(a) < degree(b) ? gcd(b, a) : gcd(a ^ (b << (degree(a) - degree(b))), b);
    for (let a = 1; a < 32; a++) {
      for (let b = 1; b < 32; b++) {
        const shared = gcd(a, b);
        expect(isCatastrophic({ constraintLength: 5, generators: [a, b] }), `${a} ${b}`).toBe(
          (shared & (shared - 1)) !== 0,
        );
      }
    }
  });

  it('K=3 (6, 5) and too much puncturing are catastrophic, and no preset is', () => {
    const code = { constraintLength: 3, generators: [6, 5] };
    expect(
      [code, { ...K7, puncture: '10' }, { ...K7, puncture: '1000' }].map(isCatastrophic),
    ).toEqual([true, true, true]);
    expect(Object.keys(presets).filter(isCatastrophic)).toEqual([]);
    expectError(() => distanceSpectrum(code, 3), 'INVALID_CODE', /catastrophic/);
  });
});

describe('channels', () => {
  it.each([
    [0, 0.5],
    [1, 0.158655254],
    [-2, 0.977249868],
    [3.5, 2.32629079e-4],
    [8, 6.22096057e-16],
  ])('Q(%f)', (x, q) => {
    expect(gaussianTail(x) / q).toBeCloseTo(1, 7);
  });

  it.each([1, 3])('%i-bit symbols have the wrong sign as often as BPSK does', (softBits) => {
    const random = new Random(1);
    const coded = random.bits(2_000_000);
    const symbols = Channel.awgn(3, 0.5, softBits).send(coded, random);
    expect(
      errorsBetween(
        coded,
        symbols.map((q) => q < 0),
      ) / coded.length,
    ).toBeCloseTo(0.0789, 3);
    expect(new Set(symbols).size).toBe(2 ** softBits);
  });
});

describe('bit error rates', () => {
  it.each([
    [K7, 1.5, 1.5e-2],
    [K7, 2, 4.9e-3],
    [K7, 2.5, 1.4e-3],
    [K7, 3, 3.3e-4],
    [K9, 2.5, 4.7e-4],
  ])('case %# matches an exact decoder', (code, ebn0, expected) => {
    const [
      {
        bitErrorInterval: [low, high],
      },
    ] = simulate(code, { ebn0, minErrors: 3000 });
    // The reference has two digits, and a sampling error of its own.
    expect(expected).toBeGreaterThan(low * 0.93);
    expect(expected).toBeLessThan(high * 1.07);
    expect(high / low).toBeLessThan(1.35);
  });

  it('float input with the automatic scale does as well', () => {
    const random = seeded(92);
    const message = random.bits(2_000_000);
    const { bits } = new Decoder(K7).decode(awgn(random, encode(K7, message), 2, 0.5));
    expect(errorsBetween(message, bits) / message.length / 4.9e-3).toBeCloseTo(1, 0.8);
  });

  it('3-bit input gains about 2 dB over hard decisions', () => {
    const rate = (options) => simulate(K7, { minErrors: 2000, ...options })[0].bitErrorRate;
    const soft = rate({ ebn0: 3, softBits: 3 });
    expect(rate({ ebn0: 4.7, channel: 'bsc' })).toBeGreaterThan(soft);
    expect(rate({ ebn0: 5.2, channel: 'bsc' })).toBeLessThan(soft);
  });

  it.each([
    ['dvb-s', 'awgn', 3.5],
    ['dvb-s-3/4', 'awgn', 4.5],
    ['dvb-s', 'bsc', 6],
  ])('the union bound of %s on %s is tight at %f dB', (code, channel, ebn0) => {
    const [{ bitErrorRate }] = simulate(code, { ebn0, channel, minErrors: 1000 });
    const ratio = unionBound(code, [ebn0], { channel })[0] / bitErrorRate;
    expect(ratio).toBeGreaterThan(0.85);
    expect(ratio).toBeLessThan(1.8);
  });

  it('intervals cover the true rate about 95% of the time', () => {
    const [{ bitErrorRate }] = simulate(K7, { ebn0: 2, frameBits: 500, minErrors: 50_000 });
    const covered = Array.from(
      { length: 200 },
      (_, seed) => simulate(K7, { ebn0: 2, frameBits: 500, maxBits: 100_000, seed: seed + 2 })[0],
    ).filter(({ bitErrorInterval: [low, high] }) => low < bitErrorRate && bitErrorRate < high);
    expect(covered.length).toBeGreaterThan(178);
    expect(covered.length).toBeLessThan(200);
  });

  it('a seed gives the same counts on every back end, and the budget holds', () => {
    const options = { ebn0: [0, 20], maxBits: 20_000, frameBits: 40 };
    const points = simulate('lte', options);
    expect(simulate('lte', { ...options, backend: 'typescript' })).toEqual(points);
    expect(simulate('lte', { ...options, seed: 2 })).not.toEqual(points);
    expect(points[1]).toMatchObject({
      bits: 20_000,
      bitErrors: 0,
      bitErrorInterval: [0, expect.any(Number)],
    });
    expectError(() => simulate('lte', {}), 'INVALID_OPTION', /ebn0/);
  });
});
