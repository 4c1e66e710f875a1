import { expect, it, vi } from 'vitest';
import { Decoder, defineCode, encode, StreamDecoder, TrellisDecoder } from '../../src-ts/index.js';
import { asMeant } from '../../src-ts/symbols/meant.js';
import { keepingQuietParts } from '../../src-ts/symbols/quiet.js';
import { ENGINES, join, K7, onEveryEngine } from '../support/helpers.js';
import { awgn, seeded } from '../support/random.js';

it('hard bits in a soft array keep their result, and warn once', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const coded = encode(K7, seeded(1).bits(50));
  new Decoder(K7).decode(coded);
  expect(warn).not.toHaveBeenCalled();
  for (const Type of [Int8Array, Float32Array])
    expect(new Decoder(K7).decode(Type.from(coded)).metric).toBe(0);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/format 'bits'/), 'ViterbiWarning']]);
  warn.mockRestore();
});

it('a search takes hard bits for what they are, and hears of a wrong format', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const random = seeded(1);
  const bits = random.bits(500);
  expect(asMeant(Float32Array.from(bits), 'f32')).toEqual({ values: bits, format: 'bits' });
  asMeant(new Float32Array(Float64Array.from(awgn(random, bits, 5, 0.5)).buffer), 'f32');
  expect(warn.mock.calls.join()).toMatch(/format 'bits'.*format 'f64'/);
  warn.mockRestore();
});

it.each([
  [Float32Array, 100, 1, 1000],
  [Float32Array, 1e6, 1e-3, 60],
  [Float64Array, 1, 1e-5, 300],
  [Int16Array, 10_000, 100, 300],
])('a loud start does not erase the rest, case %#', (Type, loud, quiet, length) => {
  const message = seeded(2).bits(length);
  const coded = encode(K7, message);
  const values = Type.from(
    coded,
    (bit, i) => (1 - 2 * bit) * (i < 0.3 * coded.length ? loud : quiet),
  );
  const before = values.slice();
  expect(onEveryEngine(K7, {}, (decoder) => decoder.decode(values)).bits).toEqual(message);
  const decoder = new Decoder(K7);
  expect(decoder.decodeBatch(values, { frameSymbols: values.length }).bits).toEqual(message);
  expect(decoder.decodeMany([values])[0].bits).toEqual(message);
  expect(decoder.decodeSoft(values).bits).toEqual(message);
  expect(values).toEqual(before);
});

it.each(
  Object.entries({
    'the second half': (at) => at > 0.5,
    'all but the last 4%': (at) => at < 0.96,
    'all but a tenth in the middle': (at) => at < 0.45 || at > 0.55,
    'every other twentieth': (at) => Math.floor(20 * at) % 2,
  }),
)('where %s is loud, a block and a stream keep the rest', (_, isLoud) => {
  for (const [Type, length] of [
    [Float32Array, 1000],
    [Int16Array, 1000],
    [Float32Array, 30_000],
  ]) {
    const message = seeded(3).bits(length);
    const coded = encode(K7, message);
    const values = Type.from(
      coded,
      (bit, i) => (1 - 2 * bit) * (isLoud(i / coded.length) ? 1e4 : 100),
    );
    expect(new Decoder(K7).decode(values).bits).toEqual(message);
    const stream = new StreamDecoder(K7, { termination: 'zero-tail' });
    const parts = [values.subarray(0, 777), values.subarray(777)].map((part) => stream.push(part));
    expect(join([...parts, stream.flush()])).toEqual(message);
  }
});

it('a steady signal, and a burst amid weak noise, keep their scale', () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const values = awgn(random, random.bits(random.int(64, 3000)), random.int(-3, 9), 0.5);
    if (seed % 2)
      for (let i = values.length >> 1; i < values.length; i++) values[i] = random.normal() / 300;
    expect(keepingQuietParts(values, 1, values.length) === values, `seed ${seed}`).toBe(true);
  }
});

it.each(ENGINES)('costs that differ little still decide, on %j', (engine) => {
  const decoder = new TrellisDecoder({ nextStates: [[0, 0]], outputs: [[0, 1]] }, engine);
  expect([...decoder.decodeCosts([1000.51, 1000.5, 1000.5, 1000.51]).inputs]).toEqual([1, 0]);
  expect([...decoder.decodeCosts([1e7 + 1, 1e7, 1e7, 1e7 + 1]).inputs]).toEqual([1, 0]);
  expect(decoder.decodeCosts([1001, 1000, 1000, 1001]).metric).toBe(2000);
  expect(() => decoder.decodeCosts([-1000.51, -1000.5])).toThrow(/0 or more/);
});

it('a puncture period of millions is taken as given', () => {
  const puncture = new Uint8Array(1 << 20).fill(1).fill(0, 0, 1 << 18);
  expect(defineCode({ ...K7, puncture }).rate).toBe(2 / 3);
});
