import { afterEach, describe, expect, it, vi } from 'vitest';
import { firstDifference } from '../../src-ts/decode/cross-check.js';
import {
  backendInfo,
  crossCheck,
  Decoder,
  defineCode,
  encode,
  fromReversedPolynomials,
} from '../../src-ts/index.js';
import { unpack } from '../support/files.js';
import {
  bitsOf,
  ENGINES,
  errorsBetween,
  expectError,
  K7,
  onEveryEngine,
} from '../support/helpers.js';
import { awgn, seeded } from '../support/random.js';

describe('defineCode', () => {
  it('takes numbers, octal strings, matrices and presets alike', () => {
    const code = defineCode({ ...K7, puncture: '110110', termination: 'continuous' });
    expect(
      defineCode({
        ...code,
        generators: [['171', '0o133']],
        puncture: [
          [1, 0, 1],
          [1, 1, 0],
        ],
      }),
    ).toEqual(code);
    expect(defineCode('ccsds-3/4')).toEqual(code);
    expect(defineCode(structuredClone(code))).toEqual(code);
    expect(code).toMatchObject({ inputs: 1, outputs: 2, memory: 6, states: 64, rate: 0.75 });
  });

  it('gives a code that cannot be changed', () => {
    const code = defineCode(K7);
    expect(() => code.generators[0].push(1)).toThrow(TypeError);
    expect(() => Object.assign(code, { invert: [1, 1] })).toThrow(TypeError);
  });

  it("takes libfec's reversed polynomials through a helper", () => {
    expect(fromReversedPolynomials(7, [79, -109])).toEqual(defineCode({ ...K7, invert: [0, 1] }));
    expectError(() => fromReversedPolynomials(7, [79, 200]), 'INVALID_CODE', /at most 7 bits/);
  });

  it.each([
    ['ccsd', /no preset 'ccsd'.*ccsds/],
    ['toString', /no preset/],
    [null, /not null/],
    [{ ...K7, constraintLength: 6.5 }, /constraintLength/],
    [{ ...K7, generators: ['181'] }, /octal digits/],
    [{ ...K7, generators: [79, -109] }, /fromReversedPolynomials/],
    [
      {
        ...K7,
        generators: [
          [1, 2],
          [1, 2],
        ],
      },
      /one of each per input/,
    ],
    [{ constraintLength: [2, 2], generators: [[1, 2], [1]] }, /Row 1/],
    [{ ...K7, feedback: 0o71 }, /must tap the current input/],
    [{ ...K7, invert: [1] }, /each of the 2 outputs/],
    [{ ...K7, puncture: '000' }, /sends nothing/],
    [{ ...K7, puncture: '1x' }, /'x' at index 1/],
    [{ ...K7, puncture: [[1, 0], [1]] }, /rows of equal length/],
    [{ ...K7, polynomials: [] }, /no option 'polynomials'/],
  ])('refuses %j', (spec, message) => expectError(() => defineCode(spec), 'INVALID_CODE', message));
});

describe('formats', () => {
  // With one output that taps nothing, the metric is the magnitude of a negative symbol.
  const zeros = { constraintLength: 1, generators: [0] };
  const quantised = (values, options) => {
    const [down, up] = [false, true].map(
      (negate) =>
        onEveryEngine(zeros, { negate, ...options }, (decoder) =>
          decoder.decodeBatch(values, { frameSymbols: 1 }),
        ).metrics,
    );
    return [...up].map((size, i) => size - down[i]);
  };

  it.each([
    [Uint8Array.of(0, 1), {}, [1, -1]],
    [Buffer.of(0b1011_0000), { format: 'packed' }, [-1, 1, -1, -1, 1, 1, 1, 1]],
    [Uint8ClampedArray.of(0, 1, 127, 128, 255), { format: 'u8' }, [127, 127, 1, 0, -127]],
    [[0, 1, 2, 3, 4, 5, 6, 7], { format: 'u8', softBits: 3 }, [7, 5, 3, 1, -1, -3, -5, -7]],
    [Int8Array.of(-128, -40, 0, 127), { clip: 32 }, [-32, -32, 0, 32]],
    [Buffer.of(255, 3), { format: 'i8' }, [-1, 3]],
    [Int16Array.of(-32768, 5, 7, 300), { scale: 0.5 }, [-127, 2, 4, 127]],
    [
      Float32Array.of(Number.NaN, Infinity, -Infinity, 0.26, -1e30),
      { scale: 10 },
      [0, 127, -127, 3, -127],
    ],
    [[0.149, -0.151, 1e-320], { format: 'f64', scale: 10 }, [1, -2, 0]],
    [Buffer.from([9, 0, 0, 0x80, 0xbf]).subarray(1), { format: 'f32', scale: 3 }, [-3]],
  ])('case %# is quantised as documented', (values, options, expected) => {
    expect(quantised(values, options)).toEqual(expected);
  });

  it('every engine quantises long runs of every format alike', () => {
    const random = seeded(51);
    const special = [0, -0, Number.NaN, Infinity, -Infinity, 1e-310, 3e38, 0.5, -2.5];
    for (let round = 0; round < 150; round++) {
      const Type = random.pick([Int16Array, Float32Array, Float64Array]);
      const level = Type === Int16Array ? 2 ** random.int(0, 14) : 2 ** random.int(-140, 125);
      const quiet = random.pick([0, 0.5, 0.999]);
      const frameSymbols = 6 * random.int(3, 600);
      const values = Type.from({ length: 3 * frameSymbols }, () =>
        random.uniform() < quiet
          ? 0
          : random.uniform() < 0.05
            ? random.pick(special)
            : level * random.normal(),
      );
      const options = {
        termination: 'truncated',
        scale: random.pick([undefined, undefined, 1 / level, 31.7 / level]),
        clip: random.int(1, 127),
        negate: round % 2 === 0,
      };
      const batch = onEveryEngine('dvb-s-5/6', options, (decoder) =>
        decoder.decodeBatch(values, { frameSymbols }),
      );
      expect(
        new Decoder('dvb-s-5/6', options).decode(values.subarray(2 * frameSymbols)).metric,
      ).toBe(batch.metrics[2]);
    }
  });

  it('packed frames may lie bit to bit, or each in its own bytes', () => {
    const bytes = new Uint8Array(seeded(52).symbols(5 * 7).buffer);
    const plain = (symbols, frameSymbols) => new Decoder(K7).decodeBatch(symbols, { frameSymbols });
    const packed = (options) =>
      onEveryEngine(K7, { format: 'packed' }, (decoder) => decoder.decodeBatch(bytes, options));
    expect(packed({ frameSymbols: 46 })).toEqual(plain(unpack(bytes).subarray(0, 6 * 46), 46));
    expect(packed({ frameSymbols: 56, messageBits: 20 })).toEqual(
      plain(
        unpack(bytes).filter((_, i) => i % 56 < 52),
        52,
      ),
    );
    expectError(
      () => new Decoder(K7, { format: 'packed' }).decode(bytes),
      'INVALID_LENGTH',
      /messageBits/,
    );
  });

  it('packed output has the first bit highest and zero padding', () => {
    const coded = encode(K7, bitsOf('1011000011'));
    expect([
      ...onEveryEngine(K7, { output: 'packed' }, (decoder) => decoder.decode(coded)).bits,
    ]).toEqual([0xb0, 0xc0]);
  });

  it.each([
    ['a tiny level', (x) => x * 1e-20],
    ['outliers', (x, i) => (i % 97 === 0 ? x * 1e9 : x)],
  ])('the automatic scale copes with %s', (_, change) => {
    const random = seeded(53);
    const message = random.bits(50_000);
    const samples = awgn(random, encode(K7, message), 4, 0.5).map(change);
    expect(errorsBetween(message, new Decoder(K7).decode(samples).bits)).toBeLessThan(150);
  });

  it('the automatic scale finds a short burst in silence', () => {
    const message = seeded(54).bits(40);
    const samples = new Float32Array(400_000);
    samples.set(
      Float32Array.from(encode(K7, message), (bit) => (bit ? -1e-5 : 1e-5)),
      123_456,
    );
    expect(
      onEveryEngine(K7, {}, (decoder) => decoder.decode(samples)).bits.subarray(61_728, 61_768),
    ).toEqual(message);
  });
});

describe('bad options and input', () => {
  it.each([
    [{ treads: 2 }, /no option 'treads'.*threads/],
    [{ termination: 'flush' }, /'zero-tail'.*but is 'flush'/],
    [{ format: 'float' }, /format must be one of/],
    [{ format: 'i8', softBits: 3 }, /Use clip/],
    [{ format: 'i8', scale: 3 }, /Leave scale out/],
    [{ scale: 0 }, /above 0/],
    [{ clip: 128 }, /1 to 127/],
    [{ negate: 1 }, /true or false/],
    [{ threads: 0 }, /1 to 256/],
    [{ isa: 'mmx' }, /isa must be one of/],
    ['ccsds', /as an object/],
  ])('%j is refused', (options, message) =>
    expectError(() => new Decoder(K7, options), 'INVALID_OPTION', message),
  );

  it.each([
    [[0, 1], {}, /set format/],
    ['0101', {}, /not '0101'/],
    [new Int32Array(12), {}, /not an Int32Array/],
    [new Float32Array(12), { format: 'i8' }, /are a Float32Array/],
    [[0, 300], { format: 'i8' }, /Symbol 1 is 300/],
    [[0, '1'], { format: 'f32' }, /Symbol 1 is '1'/],
    [new Uint8Array(12).fill(8), { softBits: 3 }, /holds 0 to 7/],
  ])('input %# is refused', (symbols, options, message) => {
    for (const engine of ENGINES)
      expectError(
        () => new Decoder(K7, { ...options, ...engine }).decode(symbols),
        'INVALID_INPUT',
        message,
      );
  });

  it('encode names a bad bit and a partial step', () => {
    expectError(() => encode(K7, [0, 2]), 'INVALID_INPUT', /2 at index 1/);
    expectError(
      () => encode({ constraintLength: [1, 1], generators: [[1], [1]] }, [0, 1, 1]),
      'INVALID_LENGTH',
      /Use 2 or 4/,
    );
  });
});

describe('back ends', () => {
  afterEach(() => vi.unstubAllEnvs());

  it('the widest instruction set is the default, and variables change it', () => {
    expect(new Decoder(K7)).toMatchObject({ backend: 'native', isa: backendInfo().isas[0] });
    vi.stubEnv('VITERBI_ISA', 'scalar');
    expect(new Decoder(K7).isa).toBe('scalar');
    vi.stubEnv('VITERBI_BACKEND', 'typescript');
    expect(new Decoder(K7)).toMatchObject({ backend: 'typescript', isa: undefined });
    expect(new Decoder(K7, { backend: 'native' }).backend).toBe('native');
    vi.stubEnv('VITERBI_BACKEND', 'fast');
    expectError(() => new Decoder(K7), 'INVALID_OPTION', /VITERBI_BACKEND/);
  });

  it('an instruction set that the CPU lacks is refused', () => {
    const isa = process.arch === 'arm64' ? 'avx2' : 'neon';
    expectError(() => new Decoder(K7, { isa }), 'NATIVE_UNAVAILABLE', /does not run/);
  });

  it('crossCheck runs them all, and would name a difference', () => {
    const symbols = seeded(55).symbols(500);
    const engines = ['typescript', 'wasm', ...backendInfo().isas];
    expect(crossCheck(K7, symbols)).toEqual({
      agree: true,
      engines,
      ...new Decoder(K7).decode(symbols),
    });
    const result = { bits: bitsOf('010'), metric: 3 };
    expect(firstDifference('avx2', result, { bits: bitsOf('001'), metric: 3 })).toEqual({
      isa: 'avx2',
      bit: 1,
      expected: 1,
      actual: 0,
    });
    expect(firstDifference('avx2', result, { ...result, metric: 4 })).toEqual({
      isa: 'avx2',
      expected: 3,
      actual: 4,
    });
  });
});
