// Codes that nobody named: the right one is found, or none.
import { describe, expect, it } from 'vitest';
import { defineCode, detect, encode } from '../../src-ts/index.js';
import { scratch, viterbi } from '../support/files.js';
import { bitsOf, errorsBetween } from '../support/helpers.js';
import { seeded } from '../support/random.js';
import { framesWith, inTurn, noise, receive, send } from '../support/signals.js';
import { decodes, hardSignal, randomFeedForward, randomPunctured } from '../support/unknown.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const codeOf = (constraintLength, generators, more) =>
  defineCode({ constraintLength, generators: generators.split(','), ...more });
const K6 = codeOf(6, '65,57');
const flagsOf = (samples, options) => detect(samples, options).map(({ flags }) => flags);
const strong = (seed, code, symbols = 20_000) =>
  hardSignal(seeded(seed), code, symbols, 0.02).samples;

it.each([
  ['codes of rate 1/2 to 1/4', randomFeedForward, THOROUGH ? 200 : 6, () => 0.05],
  ['puncture patterns', randomPunctured, THOROUGH ? 100 : 3, (rate) => (rate > 0.7 ? 0.005 : 0.02)],
])(
  'random %s are recovered',
  (_, codeFrom, count, mostErrors) => {
    const outcomes = Array.from({ length: count }, (_, seed) => {
      const random = seeded(seed);
      const code = codeFrom(random);
      const errors = mostErrors(code.rate) * (seed % 2 ? 1 : random.uniform());
      const signal = hardSignal(random, code, 64_000, errors, random.int(0, 50));
      const [guess] = detect(signal.samples);
      return guess && decodes(guess, code, signal);
    });
    expect(outcomes.flatMap((right, seed) => (right ? [] : { seed, right }))).toEqual([]);
  },
  900_000,
);

describe('detect', () => {
  it('lists both polarities of a code that negation does not invert', () => {
    const samples = strong(1, K6).subarray(1);
    const guesses = detect(samples);
    const open = { recovered: true, polarityKnown: false, ambiguous: true };
    expect(guesses).toMatchObject([
      { ...open, flags: '-K 6 --generators 65,57 --skip 1' },
      { ...open, flags: '-K 6 --generators 65,57 --invert 0,1 --skip 1' },
    ]);
  });

  it.each([
    ['d-star', 20_000],
    ['d-star', 660],
    ['cc11xx', 20_000],
  ])('names %s, from %i symbols', (name, symbols) => {
    expect(detect(hardSignal(seeded(2), name, symbols, 0).samples)[0].preset).toBe(name);
  });

  it.each([
    ['shares two generators with a preset', 7, '133,171,145'],
    ['sends one output three times', 3, '5,7,7,7'],
  ])('finds a code that %s', (_, K, generators) => {
    expect(flagsOf(strong(3, codeOf(K, generators)))[0]).toBe(`-K ${K} --generators ${generators}`);
  });

  it('gives the feed-forward form of a recursive code', () => {
    const samples = strong(4, codeOf(5, '37,21', { feedback: '37' }));
    expect(flagsOf(samples)[0]).toBe('-K 5 --generators 37,21');
  });

  it('removes an offset', () => {
    const random = seeded(5);
    const samples = send(random, K6, [random.bits(10_000)], { ebn0: 5 }).map((x) => x + 0.7);
    expect(flagsOf(samples)[0]).toMatch(/^-K 6 --generators 65,57 --offset=0\.[67]/);
  });

  it('finds a larger K only when asked, and no other code than a given one', () => {
    const samples = strong(6, codeOf(10, '1167,1545'));
    expect(flagsOf(samples)).toEqual([]);
    expect(flagsOf(samples, { maxConstraintLength: 10 })[0]).toBe('-K 10 --generators 1167,1545');
    expect(flagsOf(strong(6, K6), { code: 'ccsds' })).toEqual([]);
    expect(() => detect(samples, { maxConstraintLength: 13 })).toThrow(/9 to 12/);
    expect(() => detect(samples, { maxConstraintLength: 10, code: K6 })).toThrow(/Leave out/);
  });

  const sequence = seeded(7).bits(20_000);
  for (let i = 15; i < sequence.length; i++) sequence[i] = sequence[i - 15] ^ sequence[i - 14];
  const data = seeded(7).bits(20_000);
  it.each([
    ["a shift register's sequence", sequence],
    ['uncoded data with two samples per bit', data.map((_, i) => data[i >> 1])],
    ['a code of rate 1/6', encode(codeOf(3, '7,5,7,5,7,7'), data.subarray(0, 3400))],
    ['a puncturing of another code', encode(codeOf(6, '65,57', { puncture: '111001' }), data)],
  ])('makes no code of %s', (_, bits) => {
    expect(flagsOf(Int8Array.from(bits, (bit) => 64 - 128 * bit))).toEqual([]);
  });

  it('finds hard symbols amid random ones, where no size gives them away', () => {
    const samples = Int8Array.from(seeded(8).bits(400_000), (bit) => 64 - 128 * bit);
    samples.set(strong(8, K6, 64_000), 200_001);
    expect(flagsOf(samples)[0]).toBe('-K 6 --generators 65,57 --skip 1');
  });
});

describe('--auto', () => {
  const framing = { syncWord: '1ACFFC1D', frameBits: 1024 };
  const random = seeded(9);
  const frames = framesWith(random, framing.syncWord, 16, 1024);
  const burst = (code, options) =>
    send(random, code, [random.bits(200), ...frames, random.bits(200)], { ebn0: 7, ...options });

  it.each([
    ['65,57 --invert 0,1', false],
    ['65,57 --differential', true],
  ])('follows bursts amid noise, and the marker settles %s', async (flags, nrzm) => {
    const code = codeOf(6, '65,57', { invert: [0, 1] });
    const gap = (length) => noise(random, length);
    const samples = inTurn(gap(150_000), burst(code, { nrzm }), gap(20_001), burst(code, { nrzm }));
    const { lines, detected, warnings } = await receive(samples, 'auto', framing);
    expect(detected).toMatchObject({ flags: `-K 6 --generators ${flags}`, polarityKnown: true });
    expect(warnings).toEqual([]);
    expect(lines.map((line, i) => errorsBetween(frames[i % 16], bitsOf(line)))).toEqual(
      new Array(32).fill(0),
    );
  });

  it('gives the bits that the flags from `viterbi detect` give', () => {
    const code = codeOf(7, '171,133', { puncture: '11110110' });
    const input = scratch().write('in.f32', burst(code).subarray(2));
    const { stdout } = viterbi('detect', [input]);
    expect(stdout).toMatch(/recursive encoder/);
    const [flags, suggested] = [/: (-K .*)/, /try (.*)/].map((text) => text.exec(stdout)[1]);
    expect(suggested).toBe('--sync-word 1ACFFC1D --frame-bits 1024');
    const stated = viterbi(`decode ${flags} ${suggested}`, [input]);
    expect(stated.stderr).toContain('16 frames');
    expect(viterbi(`decode --auto ${suggested}`, [input]).bytes).toEqual(stated.bytes);
  });
});

it('the command says what it tried, and its advice works', () => {
  const input = strong(10, codeOf(10, '1167,1545'));
  const run = (more) => viterbi(`detect - --format i8${more}`, [], { input });
  expect(run('').stderr).toMatch(/presets.*K up to 9.*7\/8.*--max-constraint-length 12/);
  expect(run(' --max-constraint-length 10').stdout).toContain('-K 10 --generators 1167,1545');
});
