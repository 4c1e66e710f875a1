import { readdirSync } from 'node:fs';
import { deflateRawSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { create } from 'tar';
import { describe, expect, it } from 'vitest';
import { inRowOrder } from '../../src-ts/capture/read/fortran.js';
import { CLI, node, scratch } from '../support/files.js';
import { seeded } from '../support/random.js';
import { bytesOf, decoded, signal, valuesIn, within } from './saved.js';

/** Little-endian fields, each a value and a size in bytes. */
function fields(...list) {
  return Buffer.concat(
    list.map((field) => {
      if (!Array.isArray(field)) return Buffer.from(field, 'latin1');
      const bytes = Buffer.alloc(field[1]);
      bytes.writeUIntLE(field[0], 0, field[1]);
      return bytes;
    }),
  );
}

function npy(data, shape, fortran = 'False', descr = '<i2') {
  const header =
    `{'descr': '${descr}', 'fortran_order': ${fortran}, 'shape': (${shape},), }`.padEnd(118);
  return fields('\x93NUMPY\x01\0', [118, 2], header, data);
}

function wav(data, { size = 2, channels = 2, tag = 1 } = {}) {
  const format = fields(
    [tag, 2],
    [channels, 2],
    [8000, 4],
    [0, 4],
    [size * channels, 2],
    [8 * size, 2],
  );
  return fields(
    'RIFF\0\0\0\0WAVEJUNK',
    [3, 4],
    'abc\0fmt ',
    [16, 4],
    format,
    'data',
    [data.length, 4],
    data,
    'LIST',
    [2, 4],
    'xy',
  );
}

function zip(members) {
  let [body, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [name, data] of Object.entries(members)) {
    const packed = deflateRawSync(data);
    const checksum = gzipSync(data).subarray(-8, -4);
    const common = fields(
      [20, 4],
      [8, 2],
      [0, 4],
      checksum,
      [packed.length, 4],
      [data.length, 4],
      [name.length, 4],
    );
    directory = fields(
      directory,
      'PK\x01\x02',
      [20, 2],
      common,
      Buffer.alloc(10),
      [body.length, 4],
      name,
    );
    body = fields(body, 'PK\x03\x04', common, name, packed);
  }
  const count = [Object.keys(members).length, 2];
  return fields(
    body,
    directory,
    'PK\x05\x06',
    [0, 4],
    count,
    count,
    [directory.length, 4],
    [body.length, 4],
    [0, 2],
  );
}

/** One frame of raw blocks. */
function zstd(data, window = 0x38) {
  const blocks = [];
  for (let at = 0; at < data.length; at += 5000) {
    const block = data.subarray(at, at + 5000);
    blocks.push([8 * block.length + Number(at + 5000 >= data.length), 3], block);
  }
  return fields('\x28\xb5\x2f\xfd\0', [window, 1], ...blocks);
}

const meta = (datatype, more = {}, captures = []) =>
  JSON.stringify({ global: { 'core:datatype': datatype, ...more }, captures });

function archive(folder, members) {
  for (const [name, data] of Object.entries(members)) folder.write(`rec/${name}`, data);
  const names = Object.keys(members).map((name) => `rec/${name}`);
  return create({ cwd: folder.folder, sync: true, portable: true, noMtime: true }, names).read();
}

const CONTAINERS = {
  'a.wav': (data) => wav(data),
  'a.npz': (data) =>
    zip({ 'rate.npy': npy(Buffer.of(1, 2), 1), 'x.npy': npy(data, data.length / 2) }),
  'remarks.npz': (data) =>
    zip({
      'note.npy': npy(Buffer.alloc(80), 1, 'False', '<U20'),
      'x.npy': npy(data, data.length / 2),
      'settings.npy': npy(Buffer.alloc(300), 1, 'False', '|O'),
    }),
  'a.sigmf.zip': (data) => zip({ 'a/a.sigmf-data': data, 'a/a.sigmf-meta': meta('ci16_le') }),
  'a.npy': (data) => {
    const values = new Int16Array(new Uint8Array(data).buffer);
    const columns = [0, 1].map((column) => bytesOf(values.filter((_, i) => i % 2 === column)));
    return npy(Buffer.concat(columns), `${values.length / 2}, 2`, 'True');
  },
  'a.s16.zst': (data) => fields(zstd(data.subarray(0, 33)), zstd(data.subarray(33))),
  'a.s16.gz': (data) =>
    fields(
      gzipSync(data.subarray(0, 33)),
      Buffer.alloc(data.length % 700),
      gzipSync(data.subarray(33)),
      '\0\0',
    ),
  'a.sigmf': (data, folder) =>
    archive(folder, { 'a.sigmf-data': data, 'a.sigmf-meta': meta('ci16_le') }),
};

describe.each(Object.entries(CONTAINERS))('%s', (name, wrap) => {
  const samples = (random, pairs) =>
    Int16Array.from({ length: 2 * pairs }, () => random.int(-9999, 9999));

  it('gives the numbers that were saved', async () => {
    const folder = scratch();
    const property = fc.asyncProperty(fc.nat(), async (seed) => {
      const random = seeded(seed);
      const values = samples(random, random.int(10, random.pick([300, 30_000])));
      expect((await valuesIn(name, wrap(bytesOf(values), folder), {}, folder)).join()).toBe(
        values.join(),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 6, endOnFailure: true });
  });

  it('when damaged or cut is read or refused, never more', async () => {
    const folder = scratch();
    const good = wrap(bytesOf(samples(seeded(1), 20)), folder);
    const place = fc.nat(good.length - 1);
    const property = fc.asyncProperty(
      place,
      fc.nat(255),
      fc.option(place, { freq: 2 }),
      async (at, byte, end) => {
        const bad = Buffer.from(good)
          .fill(byte, at, at + 1)
          .subarray(0, end ?? undefined);
        const outcome = await valuesIn(name, bad, {}, folder).then(
          () => 'read',
          (error) => error.code ?? error,
        );
        expect(['read', 'INVALID_FILE']).toContain(outcome);
      },
    );
    await fc.assert(property, {
      seed: 2,
      numRuns: 25,
      endOnFailure: true,
    });
  });
});

it.each([24, 1000])('Fortran order of three axes, in blocks of %i bytes', async (blockBytes) => {
  const stored = Uint8Array.from(
    { length: 30 },
    (_, i) => 6 * (i % 5) + 3 * (Math.floor(i / 5) % 2) + Math.floor(i / 10),
  );
  const found = [];
  for await (const block of inRowOrder([stored], [5, 2, 3], 1, blockBytes)) found.push(...block);
  expect(found).toEqual([...stored.keys()]);
});

it.each([
  [{ size: 1 }, Buffer.of(0, 200), [-128, 72]],
  [{ size: 3 }, Buffer.of(0xfe, 0xff, 0xff, 1, 0, 1), [-2, 65_537]],
  [{ size: 4, tag: 3, channels: 1 }, bytesOf(Float32Array.of(-0.5, 2)), [-0.5, 2]],
])('WAV samples %j', async (format, data, values) => {
  expect(await valuesIn('a.wav', wav(data, format))).toEqual(values);
});

it.each([
  ['a.wav', wav(Buffer.alloc(12), { channels: 3 }), /3 channels/],
  [
    'a.npz',
    zip({ 'a.npy': npy(Buffer.alloc(40), 20), 'b.npy': npy(Buffer.alloc(40), 20) }),
    /several arrays: 'a', 'b'/,
  ],
  ['a.sigmf.zip', zip({ 'a.sigmf-meta': '{}', 'b.sigmf-meta': '{}' }), /several recordings/],
  ['a.sigmf.zip', zip({ 'a.sigmf-meta': '{}' }), /no .sigmf-data/],
  ['a.xlsx', zip({ 'sheet.xml': Buffer.alloc(9) }), /save it as CSV/],
  ['a.s8.zst', zstd(Buffer.alloc(99), 0xa0), /limit of 128 MiB/],
  ['a.s8.gz', fields(gzipSync('abc'), '\0\0junk'), /gzip data is broken/],
  ['a.mat', 'MATLAB 5.0 MAT-file', /writematrix\(/],
])('%s is refused with the cause, case %#', (name, data, message) =>
  expect(valuesIn(name, data)).rejects.toThrow(message),
);

describe('SigMF', () => {
  const { message, coded, soft } = signal(4);
  const levels = Array.from(soft, (x) => within(30 * x, 127));

  it.each([
    ['ci8', Int8Array.from(levels)],
    ['cu8', Uint8Array.from(levels, (x) => x + 128)],
    ['ru16_le', Uint16Array.from(levels, (x) => x + 2 ** 15)],
    ['ru32_le', Uint32Array.from(levels, (x) => x + 2 ** 31)],
    ['ru8', coded],
  ])('%s gives the same bits as every other type', async (datatype, samples) => {
    const folder = scratch();
    folder.write('a.sigmf-data', bytesOf(samples));
    expect((await decoded('a.sigmf-meta', meta(datatype), {}, folder)).text).toBe(message);
  });

  it.each([{}, { format: 'i16' }])(
    'with %j, follows its path, byte order and offset',
    async (options) => {
      const folder = scratch();
      folder.write('x.dat', fields('abc', bytesOf(Int16Array.from(levels)).swap16()));
      const text = meta('ci16_be', { 'core:dataset': 'x.dat', 'core:offset': 50 }, [
        { 'core:sample_start': 50, 'core:header_bytes': 3 },
      ]);
      expect(await valuesIn('a.sigmf-meta', text, options, folder)).toEqual(
        levels.map((x) => x + 0),
      );
    },
  );
});

it.each(['RF64', 'BW64'])('%s takes its length from its ds64 chunk', async (magic) => {
  const plain = wav(bytesOf(Int16Array.of(-300, 200)));
  plain.writeUInt32LE(0xffffffff, plain.indexOf('data') + 4);
  const sizes = fields('ds64', [28, 4], Buffer.alloc(8), [4, 4], Buffer.alloc(16));
  const file = fields(magic, plain.subarray(4, 12), sizes, plain.subarray(12));
  expect(await valuesIn('a.wav', file)).toEqual([-300, 200]);
});

it.each([
  ['a.c64', Float32Array],
  ['a.c128', Float64Array],
])('%s holds complex floats', async (name, Type) =>
  expect(await valuesIn(name, bytesOf(Type.of(0.5, -1, -2, 3)))).toEqual([0.5, -1, -2, 3]),
);

describe('SigMF metadata', () => {
  const data = Buffer.of(100, 156);
  const withField = (name, json) => `${meta('ri8').slice(0, -1)}, "${name}": ${json}}`;

  it.each([
    ['a.sigmf-meta', (text) => text],
    ['a.sigmf', (text, folder) => archive(folder, { 'a.sigmf-data': data, 'a.sigmf-meta': text })],
    ['a.sigmf.zip', (text) => zip({ 'a.sigmf-data': data, 'a.sigmf-meta': text })],
  ])('in %s has a limit of depth', async (name, wrap) => {
    const folder = scratch();
    folder.write('a.sigmf-data', data);
    const nested = (depth) =>
      wrap(withField('x', `${'['.repeat(depth)}"[[\\"[["${']'.repeat(depth)}`), folder);
    expect(await valuesIn(name, nested(63), {}, folder)).toEqual([100, -100]);
    await expect(valuesIn(name, nested(64), {}, folder)).rejects.toThrow(/over 64 levels/);
  });

  it('is read or refused within a heap of 48 MB', () => {
    const { write, path } = scratch();
    const many = `[${'{},'.repeat(2e6)}{}]`;
    const texts = ['['.repeat(6e6), withField('x', many), withField('annotations', many)];
    for (const [i, text] of texts.entries()) {
      write(`in/${i}.sigmf-meta`, text);
      write(`in/${i}.sigmf-data`, Buffer.alloc(200, data));
    }
    const words = ['decode', path('in'), '--code', 'dvb-s', '-o', path('out')];
    const { stderr } = node(['--max-old-space-size=48', CLI, ...words]);
    expect(stderr).toMatch(/0.sigmf-meta nests.*1.sigmf-meta has over 1000000 JSON values/s);
    expect(readdirSync(path('out'))).toEqual(['2.bin']);
  });
});

it('samples past a stale WAV length are read', async () => {
  const values = Int16Array.from(seeded(1).symbols(3000), (x) => 100 * x);
  const stale = Buffer.concat([
    wav(bytesOf(values.subarray(0, 1000))).subarray(0, -10),
    bytesOf(values.subarray(1000)),
  ]);
  expect(await valuesIn('a.wav', stale)).toEqual([...values]);
});

it('an index beside the symbols in a .npy file is left out', async () => {
  const values = [...seeded(1).symbols(500)];
  const table = Int16Array.from(values.flatMap((x, row) => [row, 100 * x]));
  expect(await valuesIn('a.npy', npy(bytesOf(table), [500, 2]))).toEqual(
    values.map((x) => 100 * x),
  );
});

it('values that belie their SigMF datatype are named', async () => {
  const folder = scratch();
  folder.write('a.sigmf-data', bytesOf(Float64Array.from(signal(1).soft, (x) => x / 3)));
  const { said } = await decoded('a.sigmf-meta', meta('cf32_le'), {}, folder);
  expect(said).toMatch(/^The values look like 64-bit floats.*core:datatype/);
});
