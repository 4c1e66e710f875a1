// Each of these faults has been reported against another decoder.
import { describe, expect, it } from 'vitest';
import { Channel } from '../../src-ts/analysis/channel.js';
import { Decoder, defineCode, encode } from '../../src-ts/index.js';
import { Random } from '../../src-ts/support/random.js';
import {
  bitsOf,
  ENGINES,
  errorsBetween,
  expectError,
  K7,
  onEveryEngine,
  TERMINATIONS,
  textOf,
} from '../support/helpers.js';
import { seeded } from '../support/random.js';

const random = seeded(41);

it.each([1, 127])(
  'a batch of tail-biting noise within ±%i, whose bounds get tightened, stays exact',
  (most) => {
    const symbols = seeded(most).symbols(60 * 96, most);
    onEveryEngine('lte', {}, (decoder) => decoder.decodeBatch(symbols, { frameSymbols: 96 }));
  },
);

it('clean tail-biting frames of every length from 1 to 64 give their message', () => {
  const termination = 'tail-biting';
  for (let length = 1; length <= 64; length++) {
    const message = random.bits(length);
    const coded = encode(K7, message, { termination });
    const { bits, metric } = onEveryEngine(K7, { termination }, (decoder) => decoder.decode(coded));
    expect(metric).toBe(0);
    expect(encode(K7, bits, { termination })).toEqual(coded);
    const [, second] = new Decoder(K7, { termination }).decodeList(coded, { listSize: 2 });
    if (second.metric > 0) expect(bits).toEqual(message);
  }
});

it('a generator need not tap the oldest bit', () => {
  const code = { constraintLength: 4, generators: ['13', '14'] };
  const { bits } = onEveryEngine(code, { termination: 'tail-biting' }, (decoder) =>
    decoder.decode(bitsOf('0100010110011000')),
  );
  expect(textOf(bits)).toBe('00100111');
});

it.each([9, 10, 11, 12, 13, 14, 15, 16])('K and n of %i round-trip', (size) => {
  const generators = Array.from(
    { length: size },
    () => random.int(0, 2 ** size - 1) | (1 << (size - 1)),
  );
  for (const code of [
    { constraintLength: size, generators },
    { constraintLength: 5, generators: generators.map((taps) => taps >> (size - 5)) },
  ]) {
    const message = random.bits(50);
    expect(onEveryEngine(code, {}, (decoder) => decoder.decode(encode(code, message)))).toEqual({
      bits: message,
      metric: 0,
    });
  }
});

it.each(['ccsds', 'ccsds-2/3'])('erased hard bits of %s weigh nothing', (code) => {
  const message = random.bits(300);
  const coded = encode(code, message);
  const erasures = coded.map((_, i) => i % 7 === 3);
  const spoiled = coded.map((bit, i) => bit ^ erasures[i]);
  expect(onEveryEngine(code, {}, (decoder) => decoder.decode(spoiled, { erasures }))).toEqual({
    bits: message,
    metric: 0,
  });
  expectError(
    () => new Decoder(code).decode(coded, { erasures: [1, 0] }),
    'INVALID_LENGTH',
    /for each of the/,
  );
});

describe('puncturing', () => {
  it.each(['11101', '1101111', `${'1'.repeat(45)}010`])(
    'the period %s round-trips at every length',
    (puncture) => {
      for (let length = 1; length < 40; length++) {
        const message = random.bits(length);
        const coded = encode({ ...K7, puncture }, message);
        expect(
          onEveryEngine({ ...K7, puncture }, {}, (decoder) => decoder.decode(coded)).bits,
        ).toEqual(message);
      }
    },
  );

  it('an ambiguous length asks for messageBits', () => {
    const code = { ...K7, puncture: '1111111100' };
    const message = random.bits(13);
    expectError(
      () => new Decoder(code).decode(encode(code, message)),
      'INVALID_LENGTH',
      /13 to 14 bits. Pass messageBits/,
    );
    expect(new Decoder(code).decode(encode(code, message), { messageBits: 13 }).bits).toEqual(
      message,
    );
    expectError(
      () => new Decoder(code).decode(encode(code, message), { messageBits: 20 }),
      'INVALID_LENGTH',
      /has 42 symbols, but 32/,
    );
  });
});

describe('lengths', () => {
  it.each(TERMINATIONS)('empty %s input gives an empty result', (termination) => {
    const empty = new Uint8Array(0);
    expect(onEveryEngine(K7, { termination }, (decoder) => decoder.decode(empty))).toEqual({
      bits: empty,
      metric: 0,
    });
    expect(
      onEveryEngine(K7, { termination }, (decoder) => decoder.decodeSoft(empty)).llrs,
    ).toHaveLength(0);
    expect(
      onEveryEngine(K7, { termination }, (decoder) => decoder.decodeList(empty)[0]).bits,
    ).toEqual(empty);
    expect(
      onEveryEngine(K7, { termination }, (decoder) =>
        decoder.decodeBatch(empty, { frameSymbols: 20 }),
      ).metrics,
    ).toHaveLength(0);
  });

  it.each([
    [1, /length is 12 \(0 message/],
    [10, /length is 12/],
    [15, /14 \(1 message bits\) and 16/],
  ])('%i symbols are refused with the nearest lengths', (length, message) =>
    expectError(() => new Decoder(K7).decode(new Uint8Array(length)), 'INVALID_LENGTH', message),
  );

  it('a continuous signal may end within a step', () => {
    expect(
      new Decoder(K7, { termination: 'continuous' }).decode(new Uint8Array(15)).bits,
    ).toHaveLength(7);
  });

  it('a batch must be whole frames', () => {
    expectError(
      () => new Decoder(K7).decodeBatch(new Uint8Array(50), { frameSymbols: 20 }),
      'INVALID_LENGTH',
      /40 and 60/,
    );
  });

  it('a recursive code says where it cannot bite its tail', () => {
    const code = {
      constraintLength: 3,
      generators: [7, 5],
      feedback: 7,
      termination: 'tail-biting',
    };
    expectError(
      () => encode(code, new Uint8Array(6)),
      'INVALID_LENGTH',
      /no unique tail-biting state for 6/,
    );
    expectError(
      () => new Decoder(code).decode(new Uint8Array(12)),
      'INVALID_LENGTH',
      /no unique tail-biting state for 6/,
    );
  });
});

describe.each(['bits', 'packed'])('into, with %s output', (output) => {
  const symbols = random.symbols(2 * (3001 + 6));
  const expected = new Decoder(K7, { output }).decode(symbols);

  it('may be full of old data, and keeps what lies beyond', () => {
    for (const engine of ENGINES) {
      const into = new Uint8Array(4000).fill(0xff);
      expect(
        new Decoder(K7, { output, ...engine }).decode(symbols, { into: into.subarray(1) }),
      ).toEqual(expected);
      expect(
        [into[0], ...into.subarray(1 + expected.bits.length)].every((byte) => byte === 0xff),
      ).toBe(true);
    }
  });

  it('may be the input itself, but not too short', () => {
    const shared = symbols.slice();
    expect(
      new Decoder(K7, { output }).decode(shared, { into: new Uint8Array(shared.buffer, 2500) }),
    ).toEqual(expected);
    expectError(
      () => new Decoder(K7, { output }).decode(symbols, { into: new Uint8Array(5) }),
      'INVALID_LENGTH',
      /into has 5/,
    );
  });
});

it.each(ENGINES)('decoders of different codes are independent on %o', (engine) => {
  const codes = ['gsm-xcch', 'lte', 'umts-1/3', 'ccsds-7/8'];
  const decoders = codes.map((code) => new Decoder(code, engine));
  for (let round = 0; round < 12; round++) {
    const message = random.bits(random.int(10, 3000));
    expect(decoders[round % 4].decode(encode(codes[round % 4], message)).bits).toEqual(message);
  }
});

it('100 million symbols have the same error rate at the end as at the start', () => {
  const source = new Random(42);
  const message = source.bits(50_000_000);
  const { bits } = new Decoder(K7).decode(Channel.awgn(2, 0.5).send(encode(K7, message), source));
  const [first, last] = [0, 45e6].map(
    (from) => errorsBetween(message, bits, from, from + 5e6) / 5e6,
  );
  expect(first).toBeCloseTo(4.9e-3, 3);
  expect(Math.abs(last / first - 1)).toBeLessThan(0.1);
});

it('decimal generators get a hint', () => {
  expectError(
    () => defineCode({ constraintLength: 7, generators: [171, 133] }),
    'INVALID_CODE',
    /write 0o171/,
  );
});

describe.each(ENGINES)('symbols on %o', (engine) => {
  it('soft bytes without a format are refused', () => {
    const bytes = Uint8Array.from({ length: 20 }, (_, i) => (i === 13 ? 255 : 0));
    expectError(
      () => new Decoder(K7, engine).decode(bytes),
      'INVALID_INPUT',
      /Symbol 13 is 255.*format/,
    );
  });

  it('−128 counts as −127', () => {
    expect(
      new Decoder(K7, engine).decode(Int8Array.of(-128, ...new Array(11).fill(5))).metric,
    ).toBe(127);
  });

  it.each([Uint8Array, Int8Array, Int16Array, Float32Array, Float64Array])(
    'subarrays at odd offsets work as %o',
    (Type) => {
      const message = random.bits(100);
      const values = [9, 9, 9, ...encode(K7, message)].map((bit) =>
        Type === Uint8Array ? bit : 1 - 2 * bit,
      );
      expect(new Decoder(K7, engine).decode(Type.from(values).subarray(3)).bits).toEqual(message);
    },
  );
});

describe('limits', () => {
  it('a block past memoryLimit points to the stream decoder', () => {
    const huge = { constraintLength: 25, generators: [0o123456701, 0o165432107] };
    expectError(
      () => new Decoder(huge).decode(new Int8Array(4000)),
      'MEMORY_LIMIT',
      /StreamDecoder/,
    );
    expectError(
      () => new Decoder(K7, { memoryLimit: 1000 }).decode(new Int8Array(4000)),
      'MEMORY_LIMIT',
      /memoryLimit is 1000/,
    );
  });

  it.each([
    [{ constraintLength: 26, generators: [1, 1] }, /limit is 24/],
    [{ constraintLength: 3, generators: new Array(17).fill(7) }, /limit is 1 to 16/],
    [
      { constraintLength: new Array(9).fill(1), generators: new Array(9).fill([1]) },
      /limit is 1 to 8/,
    ],
  ])('code %# names the limit', (spec, message) =>
    expectError(() => defineCode(spec), 'INVALID_CODE', message),
  );
});
