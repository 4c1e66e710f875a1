import { describe, expect, it } from 'vitest';
import { backendInfo, Decoder, encode } from '../../src-ts/index.js';
import { bites, bitsOf, K7, onEveryEngine, TERMINATIONS, textOf } from '../support/helpers.js';
import { randomCode, SIGNALS, seeded } from '../support/random.js';
import {
  allMessages,
  distance,
  referenceEncode,
  sentLength,
  tailOf,
} from '../support/reference.js';

it('has the addon to test', () => {
  expect(backendInfo()).toMatchObject({ native: true, isas: expect.arrayContaining(['scalar']) });
});

describe("the worked examples of J. O'Shea, Efficient ASIC Design of Viterbi Decoders", () => {
  const k4 = { constraintLength: 4, generators: ['13', '17'] };
  const twoThirds = {
    constraintLength: [3, 2],
    generators: [
      [5, 5, 2],
      [2, 1, 3],
    ],
  };

  it.each([
    [k4, '01101', '0011101011101111'],
    [k4, '01101100101000110010', '0011101011011000000100101111111010000001111100'],
    [
      twoThirds,
      '0011011001110010011001100010011100100110',
      '000011111011100110010000100011100011001000100110010000100011001110',
    ],
  ])('encodes and decodes example %#', (code, message, codeword) => {
    expect(textOf(encode(code, bitsOf(message)))).toBe(codeword);
    const result = onEveryEngine(code, {}, (decoder) => decoder.decode(bitsOf(codeword)));
    expect(result).toEqual({ bits: bitsOf(message), metric: 0 });
  });

  it('corrects the flipped bit', () => {
    const result = onEveryEngine(k4, {}, (decoder) => decoder.decode(bitsOf('0011101111101111')));
    expect(result).toEqual({ bits: bitsOf('01101'), metric: 1 });
  });
});

describe.each(TERMINATIONS)('random %s codes', (termination) => {
  const usable = (spec, bits) => bites(() => encode(spec, new Uint8Array(bits), { termination }));

  it('encode as explicit delay lines do', () => {
    const random = seeded(1);
    for (let round = 0; round < 200; round++) {
      const spec = randomCode(random, { inputs: 8, outputs: 16 });
      const message = random.bits(random.int(1, 12) * spec.generators.length);
      if (!usable(spec, message.length)) continue;
      const run = (start) => referenceEncode(spec, message, tailOf(spec, termination), start);
      let start = 0;
      while (termination === 'tail-biting' && run(start).end !== start) start++;
      expect([...encode(spec, message, { termination })]).toEqual(run(start).coded);
    }
  });

  it('reach the minimum that exhaustive search finds, alike on every engine', () => {
    const random = seeded(2);
    let checked = 0;
    for (let round = 0; round < 300; round++) {
      const spec = randomCode(random, { memory: 5 });
      const inputs = spec.generators.length;
      const steps = random.int(1, Math.max(2, Math.floor(7 / inputs)));
      const messageBits = steps * inputs;
      if (!usable(spec, messageBits)) continue;
      const symbols = random.pick(Object.values(SIGNALS))(
        random,
        sentLength(spec, termination, steps),
      );
      const { bits, metric } = onEveryEngine(spec, { termination }, (decoder) =>
        decoder.decode(symbols, { messageBits }),
      );
      const all = allMessages(spec, termination, messageBits, symbols);
      expect(metric, JSON.stringify(spec)).toBe(Math.min(...all.map((one) => one.metric)));
      expect(all.find((one) => one.text === textOf(bits)).metric).toBe(metric);
      checked++;
    }
    expect(checked).toBeGreaterThan(200);
  });

  it('agree across engines on longer blocks, batches and narrow symbols', () => {
    const random = seeded(3);
    for (let round = 0; round < 120; round++) {
      const biting = termination === 'tail-biting';
      const spec = randomCode(random, { inputs: 5, outputs: 16, memory: biting ? 6 : 10 });
      const frames = random.pick([1, 1, 5, 37]);
      const steps = random.int(
        1,
        Math.ceil((biting ? 300 : 2500) / frames / spec.generators.length),
      );
      const messageBits = steps * spec.generators.length;
      const frameSymbols = sentLength(spec, termination, steps);
      if (frameSymbols === 0 || !usable(spec, messageBits)) continue;
      const symbols = random.pick(Object.values(SIGNALS))(random, frames * frameSymbols);
      const options = {
        termination,
        clip: random.pick([1, 3, 7, 127]),
        output: random.pick(['bits', 'packed']),
      };
      onEveryEngine(spec, options, (decoder) =>
        decoder.decodeBatch(symbols, { frameSymbols, messageBits }),
      );
    }
  });
});

describe('large codes', () => {
  const wide = (K, n) => ({
    constraintLength: K,
    generators: Array.from(
      { length: n },
      (_, i) => ((i * 0x9e3779 + 0x12345) % 2 ** K) | 1 | (1 << (K - 1)),
    ),
  });
  it.each([
    ['K=15 rate 1/6', 'cassini', 200],
    // These four have room for only two bits of tag, and end in each length of group.
    ['K=12 rate 1/6', wide(12, 6), 200],
    ['K=13 rate 1/4', wide(13, 4), 200],
    ['K=13 rate 1/5', wide(13, 5), 201],
    ['K=15 rate 1/8', wide(15, 8), 90],
    ['K=16 rate 1/8', wide(16, 8), 80],
    ['K=12 rate 1/16', wide(12, 16), 200],
    [
      'K=14 without the end taps',
      { constraintLength: 14, generators: [0o12346, 0o35671, 0o7777] },
      120,
    ],
    [
      'K=[8, 2, 6]',
      {
        constraintLength: [8, 2, 6],
        generators: [
          [201, 77, 145, 3],
          [1, 2, 3, 0],
          [45, 19, 63, 32],
        ],
      },
      150,
    ],
    [
      'eight inputs',
      {
        constraintLength: [2, 1, 3, 2, 1, 2, 2, 3],
        generators: [1, 1, 5, 2, 1, 3, 2, 7]
          .map((taps, j) => Array.from({ length: 10 }, (_, i) => ((i + j) % 3 ? taps : i === j)))
          .map((row) => row.map(Number)),
      },
      160,
    ],
  ])('%s agrees across engines, and its metric is its distance', (_, code, messageBits) => {
    const random = seeded(4);
    const coded = encode(code, random.bits(messageBits));
    const clean = Int8Array.from(coded, (bit) => (bit ? -127 : 127));
    for (const symbols of [
      clean,
      SIGNALS.fullScale(random, coded.length),
      random.symbols(coded.length),
    ]) {
      const { bits, metric } = onEveryEngine(code, {}, (decoder) => decoder.decode(symbols));
      expect(metric).toBe(distance(symbols, encode(code, bits)));
    }
  });

  it('K=24 agrees across engines on a short block', () => {
    const code = wide(24, 2);
    const symbols = seeded(5).symbols(2 * 26);
    const termination = 'truncated';
    const { bits, metric } = onEveryEngine(code, { termination }, (decoder) =>
      decoder.decode(symbols),
    );
    expect(metric).toBe(distance(symbols, encode(code, bits, { termination })));
  });
});

it.each([65_536, 65_537])('a puncture period of %i wraps alike on every engine', (period) => {
  const random = seeded(7);
  const code = { ...K7, puncture: Array.from({ length: period }, () => +(random.int(0, 3) > 0)) };
  const messageBits = 40_000;
  const symbols = random.symbols(sentLength(code, 'zero-tail', messageBits));
  const { bits, metric } = onEveryEngine(code, {}, (decoder) =>
    decoder.decode(symbols, { messageBits }),
  );
  expect(metric).toBe(distance(symbols, referenceEncode(code, bits, 6).coded));
});

describe('tailBitingCandidates', () => {
  it('gives a codeword, the same on every engine, that improves up to the exact one', () => {
    const symbols = seeded(6).symbols(50 * 120);
    const totals = [1, 4, 64, undefined].map((tailBitingCandidates) => {
      const { bits, metrics } = onEveryEngine('lte', { tailBitingCandidates }, (decoder) =>
        decoder.decodeBatch(symbols, { frameSymbols: 120 }),
      );
      metrics.forEach((metric, i) => {
        const coded = encode('lte', bits.subarray(40 * i, 40 * i + 40));
        expect(metric).toBe(distance(symbols.subarray(120 * i), coded));
      });
      return metrics.reduce((a, b) => a + b);
    });
    expect(totals[0]).toBeGreaterThan(totals[1]);
    expect(totals[1]).toBeGreaterThan(totals[2]);
    expect(totals[2]).toBe(totals[3]);
  });
});

it('breaks a tie between all messages towards zeros', () => {
  expect(new Decoder(K7).decode(new Int8Array(52)).bits).toEqual(new Uint8Array(20));
});
