import { describe, expect, it } from 'vitest';
import { Decoder, encode } from '../../src-ts/index.js';
import {
  bites,
  ENGINES,
  expectError,
  K7,
  onEveryEngine,
  TERMINATIONS,
  textOf,
} from '../support/helpers.js';
import { awgn, randomCode, SIGNALS, seeded } from '../support/random.js';
import { allMessages, distance, sentLength } from '../support/reference.js';

function* smallCases(termination, seed) {
  const random = seeded(seed);
  for (let round = 0; round < 150; round++) {
    const spec = randomCode(random, { inputs: 3, memory: 4 });
    const steps = random.int(1, Math.floor(7 / spec.generators.length));
    const messageBits = steps * spec.generators.length;
    if (!bites(() => encode(spec, new Uint8Array(messageBits), { termination }))) continue;
    const symbols = random.pick(Object.values(SIGNALS))(
      random,
      sentLength(spec, termination, steps),
    );
    yield {
      random,
      spec,
      messageBits,
      symbols,
      all: allMessages(spec, termination, messageBits, symbols),
    };
  }
}

describe.each(TERMINATIONS)('%s', (termination) => {
  it('likelihood ratios equal exhaustive search, with and without priors', () => {
    for (const { random, spec, messageBits, symbols, all } of smallCases(termination, 11)) {
      const most = random.pick([0, 50, 32767]);
      const priors = Array.from({ length: messageBits }, () => random.int(-most, most));
      const costOf = ({ text, metric }) =>
        priors.reduce(
          (sum, prior, i) => sum + Math.max(0, text[i] === '1' ? prior : -prior),
          metric,
        );
      const best = (i, bit) => Math.min(...all.filter(({ text }) => text[i] === bit).map(costOf));
      const { llrs, bits, metric } = onEveryEngine(spec, { termination }, (decoder) =>
        decoder.decodeSoft(symbols, { messageBits, priors: most ? priors : undefined }),
      );
      expect([...llrs]).toEqual(priors.map((_, i) => best(i, '1') - best(i, '0')));
      expect([...bits]).toEqual([...llrs].map((llr) => Number(llr < 0)));
      expect(metric).toBe(Math.min(...all.map(costOf)));
    }
  });

  it('lists equal exhaustive search, and begin with the plain result', () => {
    for (const { random, spec, messageBits, symbols, all } of smallCases(termination, 12)) {
      const listSize = random.pick([1, 3, 20, 200]);
      const [list, ...others] = ENGINES.map((engine) =>
        new Decoder(spec, { termination, ...engine }).decodeList(symbols, {
          messageBits,
          listSize,
        }),
      );
      for (const other of others) expect(other).toEqual(list);
      const sorted = all.map(({ metric }) => metric).sort((a, b) => a - b);
      expect(list.map(({ metric }) => metric)).toEqual(sorted.slice(0, listSize));
      expect(new Set(list.map(({ bits }) => textOf(bits))).size).toBe(list.length);
      for (const { bits, metric } of list) {
        expect(all.find(({ text }) => text === textOf(bits)).metric).toBe(metric);
      }
      expect(list[0]).toEqual({
        ...new Decoder(spec, { termination }).decode(symbols, { messageBits }),
        rank: 0,
      });
    }
  });
});

describe('long frames', () => {
  it.each([
    ['K=7', K7, 5003],
    ['catastrophic', { constraintLength: 3, generators: [6, 5] }, 9001],
    [
      'recursive',
      { constraintLength: 4, generators: [11, 13], feedback: [11], puncture: [1, 1, 1, 0] },
      70_000,
    ],
    [
      'rate 2/3',
      {
        constraintLength: [3, 2],
        generators: [
          [5, 5, 2],
          [2, 1, 3],
        ],
      },
      3001,
    ],
    ['K=12', { constraintLength: 12, generators: [0o5261, 0o7173] }, 900],
  ])('%s gives the serial ratios and lists on every engine', (_, spec, steps) => {
    const random = seeded(13);
    for (const signal of [SIGNALS.noise, SIGNALS.fullScale, SIGNALS.ties]) {
      const symbols = signal(random, sentLength(spec, 'zero-tail', steps));
      const count = steps * [spec.constraintLength].flat().length;
      for (const priors of [undefined, Int16Array.from(random.symbols(count), (q) => 200 * q)]) {
        onEveryEngine(spec, {}, (decoder) => {
          const { llrs, ...rest } = decoder.decodeSoft(symbols, { priors });
          return { ...rest, llrs: llrs.join() };
        });
      }
      const last = onEveryEngine(
        spec,
        {},
        (decoder) => decoder.decodeList(symbols, { listSize: 40 })[39],
      );
      expect(last.metric).toBe(distance(symbols, encode(spec, last.bits)));
    }
  });
});

describe('decodeSoft', () => {
  it("answers float input in the input's units, whatever its level", () => {
    const random = seeded(14);
    const samples = awgn(random, encode(K7, random.bits(200)), 3, 0.5);
    const priors = Float32Array.from({ length: 200 }, random.normal);
    const times = (values) => values.map((value) => value * 1024);
    const quiet = new Decoder(K7).decodeSoft(samples, { priors });
    expect(new Decoder(K7).decodeSoft(times(samples), { priors: times(priors) }).llrs).toEqual(
      times(quiet.llrs),
    );
    const clean = Float32Array.from(encode(K7, new Uint8Array(50)), () => 1);
    expect(new Decoder(K7).decodeSoft(clean).llrs[25]).toBe(10);
  });

  it('refuses priors of the wrong length, and blocks past memoryLimit', () => {
    const symbols = new Int8Array(52);
    expectError(
      () => new Decoder(K7).decodeSoft(symbols, { priors: [1] }),
      'INVALID_LENGTH',
      /20 message bits/,
    );
    expectError(
      () => new Decoder(K7, { memoryLimit: 1000 }).decodeSoft(symbols),
      'MEMORY_LIMIT',
      /memoryLimit/,
    );
  });
});

describe('decodeList', () => {
  const symbols = seeded(15).symbols(120);
  const decoder = new Decoder('lte');
  const list = decoder.decodeList(symbols);

  it('stops at the first message that the check takes', () => {
    let calls = 0;
    const accept = (bits) => {
      calls++;
      const wanted = textOf(bits) === textOf(list[5].bits);
      if (!wanted) bits.fill(1);
      return wanted;
    };
    expect(decoder.decodeList(symbols, { accept })).toEqual([list[5]]);
    expect(calls).toBe(6);
    expect(decoder.decodeList(symbols, { listSize: 5, accept })).toEqual([]);
  });

  it('states its limit', () => {
    expectError(
      () => decoder.decodeList(symbols, { listSize: 1e6 }),
      'INVALID_OPTION',
      /1 to 65536/,
    );
  });
});
