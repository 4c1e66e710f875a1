import { describe, expect, it } from 'vitest';
import { otherReading } from '../../src-ts/symbols/look.js';
import { packBits } from '../../src-ts/symbols/pack.js';
import { seeded } from '../support/random.js';
import { bytesOf, decoded, signal, within } from './saved.js';

const { message, coded, soft } = signal(1);
const STORED = {
  i8: (values, gain = 30) => bytesOf(Int8Array.from(values, (x) => within(gain * x, 127))),
  u8: (values, gain = 30) => bytesOf(Uint8Array.from(values, (x) => 128 - within(gain * x, 127))),
  i16: (values, gain = 30) =>
    bytesOf(Int16Array.from(values, (x) => within(gain * gain * x, 32767))),
  f32: (values, gain = 1) => bytesOf(Float32Array.from(values, (x) => gain * x)),
  f64: (values, gain = 1) => bytesOf(Float64Array.from(values, (x) => gain * x)),
};

describe('only 0 and 1', () => {
  it.each([
    ['a.f32', Float32Array, {}],
    ['a.f64', Float64Array, {}],
    ['a.s8', Int8Array, {}],
    ['a.s16', Int16Array, {}],
    ['a.dat', Float32Array, { format: 'f32' }],
    ['a.dat', Uint8Array, { format: 'u8' }],
  ])('in %s are hard bits, case %#', async (name, Type, options) => {
    const { text, said } = await decoded(name, bytesOf(Type.from(coded)), options);
    expect([text, said]).toEqual([message, expect.stringMatching(/read as hard bits/)]);
  });

  it('keep the meaning that an offset gives them', async () => {
    const options = { offset: 0.5, negate: true };
    expect(await decoded('a.f32', bytesOf(Float32Array.from(coded)), options)).toMatchObject({
      text: message,
      said: '',
    });
  });

  it('are not seen in a steady signal', async () => {
    expect((await decoded('a.s8', Buffer.alloc(400, 1))).text).toBe('0'.repeat(200));
  });
});

describe('a wrong label', () => {
  it.each([
    ['a.s8', STORED.u8(soft), '--format u8', { format: 'u8' }],
    ['a.u8', STORED.i8(soft), '--format i8', { format: 'i8' }],
    ['a.f32', STORED.f64(soft), '--format f64', { format: 'f64' }],
    ['a.f64', STORED.f32(soft), '--format f32', { format: 'f32' }],
    ['a.s8', STORED.i16(soft), '--format i16', { format: 'i16' }],
    ['a.s8', STORED.f32(soft), '--format f32', { format: 'f32' }],
    ['a.s16', STORED.f32(soft), '--format f32', { format: 'f32' }],
    ['a.s16', STORED.i8(soft), '--format i8', { format: 'i8' }],
    ['a.f32', STORED.i16(soft), '--format i16', { format: 'i16' }],
    ['a.f32', STORED.f32(soft).swap32(), '--byte-order big', { byteOrder: 'big' }],
    ['a.s16be', STORED.i16(soft), '--byte-order little', { byteOrder: 'little' }],
  ])(
    'case %#: the first flag named mends %s, and auto tries it',
    async (name, data, flag, options) => {
      expect(/--[\w-]+ \w+/.exec((await decoded(name, data)).said)?.[0]).toBe(flag);
      expect(await decoded(name, data, options)).toMatchObject({ text: message, said: '' });
      const { text, detected } = await decoded(name, data, { auto: true });
      expect(detected.flags).toContain(flag);
      expect(text).toBe(message);
    },
  );

  it('packed bits named .bits are refused with the flag', () =>
    expect(decoded('a.bits', packBits(coded))).rejects.toThrow(/Use --format packed/));

  it('is not seen in rightly named signals of any level and noise', () => {
    const alarms = [];
    for (let seed = 0; seed < 150; seed++) {
      const random = seeded(seed);
      const ebn0 = random.pick([-10, 0, 3, 6, 12, 20, 200]);
      const values = signal(seed, random.pick([40, 200, 2000]), ebn0).soft;
      const gain = random.pick([2, 8, 20, 32, 48, 64, 90, 127, 200]);
      for (const [format, store] of Object.entries(STORED)) {
        const other = otherReading(store(values, gain), { format, bigEndian: false });
        if (other) alarms.push([seed, ebn0, gain, values.length, format, other.format].join());
      }
    }
    expect(alarms).toEqual([]);
  });
});

describe('options that leave nothing', () => {
  it('skip past the end is an error', () =>
    expect(decoded('a.f32', bytesOf(soft), { skip: 800 })).rejects.toThrow(
      /--skip 800 leaves nothing/,
    ));

  it('a scale that erases gives a warning with one that works', async () => {
    const { said } = await decoded('a.f32', bytesOf(soft), { scale: 0.01 });
    const scale = Number(/--scale ([\d.]+)/.exec(said)[1]);
    expect(await decoded('a.f32', bytesOf(soft), { scale })).toMatchObject({
      text: message,
      said: '',
    });
  });
});

describe('integers that no format has', () => {
  const levels = Array.from(soft, (x) => Math.round(300 * x));
  it.each([
    ['a.bits', BigInt64Array.from(coded, BigInt), 64],
    ['a.u8', Int32Array.from(coded), 32],
    ['a.bits', Int16Array.from(coded), 16],
    ['a.f32', Int32Array.from(coded), 32],
    ['a.s16', Int32Array.from(levels), 32],
    ['a.f64', BigInt64Array.from(levels, BigInt), 64],
  ])('in %s are read, case %#', async (name, values, bits) => {
    const { text, said } = await decoded(name, bytesOf(values));
    expect([text, said]).toEqual([message, expect.stringContaining(`${bits}-bit integers`)]);
  });
});

it.each(['a.s16', 'a.f32'])('a bit per byte in %s is named', async (name) => {
  expect((await decoded(name, bytesOf(coded))).said).toMatch(/^[^\n]*Use --format bits/);
});

it('silence before the signal hides neither a wrong label nor a right one', async () => {
  const after = (byte) => Buffer.concat([Buffer.alloc(70_000, byte), STORED.u8(soft, 90)]);
  expect((await decoded('a.s8', after(128))).said).toMatch(/^[^\n]*Use --format u8/);
  expect((await decoded('a.u8', after(0))).text.slice(-380)).toBe(message.slice(-380));
});

describe('BPSK in complex values', () => {
  const random = seeded(5);
  const long = signal(5, 3000);
  const beside = (other, gain = 1) => [...long.soft].flatMap((x) => [gain * x, other()]);

  it.each([
    ['a.cf32', STORED.f32(beside(() => 0))],
    ['a.cs8', STORED.i8(beside(() => 0))],
    ['a.cu8', STORED.u8(beside(() => 0))],
    ['a.cs16', STORED.i16([0, ...beside(() => 0).slice(0, -1)])],
  ])('with an empty component is read from %s', async (name, data) => {
    const { text, said } = await decoded(name, data);
    expect([text, said]).toEqual([long.message, expect.stringMatching(/^. is empty.*--component/)]);
  });

  it.each([
    ['a.cf32', () => 0.5 * random.normal()],
    ['a.f32', () => 0],
  ])('in %s, which could be otherwise, is named, and --auto tries it', async (name, other) => {
    const data = STORED.f32(beside(other));
    expect((await decoded(name, data)).said).toMatch(/^[^\n]*use --component i/);
    expect((await decoded(name, data, { auto: true })).text).toBe(long.message);
  });
});
