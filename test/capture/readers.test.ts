import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openCapture } from '../../src-ts/capture/read/capture.js';
import { TextScanner } from '../../src-ts/capture/read/text/scanner.js';
import { scratch } from '../support/files.js';
import { seeded } from '../support/random.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);

async function read(name, data, options = {}, folder = scratch()) {
  const capture = await openCapture(folder.write(name, data), options, () => {});
  try {
    const values = [];
    for await (const chunk of capture.chunks) for (const value of chunk) values.push(value + 0);
    return { format: capture.format, values };
  } finally {
    await capture.close();
  }
}

const refuses = (promise, message) =>
  expect(promise).rejects.toMatchObject({
    code: 'INVALID_FILE',
    message: expect.stringMatching(message),
  });
const bytesOf = (array) => Buffer.from(array.slice().buffer);
const INTS = [-3, 5, 100, -100, 0, 7];

function npy(descr, shape, data, { version = 1, order = 'False' } = {}) {
  const header = `{'descr': '${descr}', 'fortran_order': ${order}, 'shape': (${shape},), }\n`;
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(header.length);
  return Buffer.concat([
    Buffer.from('\x93NUMPY', 'latin1'),
    Buffer.of(version, 0),
    length,
    Buffer.from(header),
    data,
  ]);
}

describe('binary files', () => {
  it.each([
    ['a.s', bytesOf(Int8Array.from(INTS)), {}, 'i8'],
    ['a.S16', bytesOf(Int16Array.from(INTS)), {}, 'i16'],
    ['a.s16be', bytesOf(Int16Array.from(INTS)).swap16(), {}, 'i16'],
    ['a.cf32', bytesOf(Float32Array.from(INTS)), {}, 'f32'],
    ['a.f32.gz', gzipSync(bytesOf(Float32Array.from(INTS))), {}, 'f32'],
    [
      'a.dat',
      bytesOf(Float64Array.from(INTS)).swap64(),
      { format: 'f64', byteOrder: 'big' },
      'f64',
    ],
    ['a.npy', npy('<i8', 6, bytesOf(BigInt64Array.from(INTS, BigInt))), {}, 'i8'],
    [
      'a.npy',
      npy('>f4', '3, 2', bytesOf(Float32Array.from(INTS)).swap32(), { version: 2 }),
      {},
      'i8',
    ],
    [
      'a.npy.gz',
      gzipSync(npy('<c8', 3, bytesOf(Float32Array.from(INTS)))),
      { format: 'f32' },
      'f32',
    ],
    [
      'a.npy',
      npy('<f2', 6, bytesOf(Uint16Array.of(0xc200, 0x4500, 0x5640, 0xd640, 0, 0x4700))),
      {},
      'i8',
    ],
  ])('case %#, %s', async (name, data, options, format) => {
    expect(await read(name, data, options)).toEqual({ format, values: INTS });
  });

  it('bytes of 0 and 1 are bits, and low levels need a word', async () => {
    expect((await read('a.u8', Buffer.of(0, 1, 1))).format).toBe('bits');
    expect((await read('a.npy', npy('|b1', 3, Buffer.of(0, 1, 1)))).format).toBe('bits');
    expect((await read('a.u8', Buffer.of(0, 1, 200))).format).toBe('u8');
    await refuses(read('a.u8', Buffer.of(0, 7, 3)), /--format u8 --soft-bits 3/);
  });

  it('SigMF follows its metadata, headers and trailer included', async () => {
    const folder = scratch();
    const samples = bytesOf(Int16Array.from(INTS)).swap16();
    folder.write(
      'x.dat',
      Buffer.concat([
        Buffer.from('abc'),
        samples.subarray(0, 4),
        Buffer.from('d'),
        samples.subarray(4),
        Buffer.from('ef'),
      ]),
    );
    const meta = (global, captures = []) => JSON.stringify({ global, captures });
    const captures = [
      { 'core:sample_start': 0, 'core:header_bytes': 3 },
      { 'core:sample_start': 1, 'core:header_bytes': 1 },
    ];
    const global = {
      'core:datatype': 'ci16_be',
      'core:dataset': 'x.dat',
      'core:trailing_bytes': 2,
    };
    expect((await read('a.sigmf-meta', meta(global, captures), {}, folder)).values).toEqual(INTS);
    folder.write('b.sigmf-meta', meta({ 'core:datatype': 'ru16_le' }));
    expect(
      (await read('b.sigmf-data', bytesOf(Uint16Array.of(0, 40_000)), {}, folder)).values,
    ).toEqual([-32_768, 7232]);
    await refuses(
      read('c.sigmf-meta', meta({ 'core:datatype': 'rf32' })),
      /core:datatype is 'rf32'/,
    );
    await refuses(
      read('c.sigmf-meta', meta({ 'core:datatype': 'ri8', 'core:num_channels': 2 })),
      /several channels/,
    );
    await refuses(read('c.sigmf-meta', '{'), /not valid JSON/);
  });

  it.each([
    ['a.bin', Buffer.alloc(9), /extension '.bin'.*--format/],
    ['a.f32', 'RIFF0000WAVEfmt ', /WAV file ends before/],
    ['a.f32.gz', Buffer.alloc(9), /not gzip/],
    [
      'a.f32.gz',
      gzipSync(bytesOf(seeded(1).symbols(9999))).subarray(0, 500),
      /gzip data is broken/,
    ],
    ['a.npy', npy('<f4', 6, Buffer.alloc(24)).subarray(0, 30), /header is cut short/],
    ['a.npy', Buffer.from('\x93NUMPY\x02\0\xff\xff\xff\xff{', 'latin1'), /claims 4294967295 bytes/],
    ['a.npy', npy('<f4', 7, Buffer.alloc(24)), /promises 7 numbers, but 6/],
    ['a.npy', npy('|O', 6, Buffer.alloc(48)), /dtype is '\|O'/],
    ['a.npy', npy('<f4', '2, 3', Buffer.alloc(20), { order: 'True' }), /promises 24 bytes/],
  ])('bad file %#, %s, is refused', (name, data, message) => refuses(read(name, data), message));

  it('a damaged .npy file is read or refused, never more', async () => {
    const good = npy('<i2', 6, bytesOf(Int16Array.from(INTS)));
    const folder = scratch();
    const damage = fc.array(fc.tuple(fc.nat(good.length - 13), fc.nat(255)), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.asyncProperty(damage, async (changes) => {
      const bad = Buffer.from(good);
      for (const [at, byte] of changes) bad[at] = byte;
      const outcome = await read('a.npy', bad, {}, folder).then(
        ({ values }) => values.length,
        (error) => error.code,
      );
      expect([6, 'INVALID_FILE']).toContain(outcome);
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('text', () => {
  const STYLES = {
    lines: (cells) => cells.join('\n'),
    windows: (cells) => `\ufeffSoft symbols\r\nvalue\r\n${cells.join('\r\n')}\r\n\r\n`,
    row: (cells) => cells.join(','),
    python: (cells) => `array([${cells.join(', ')}], dtype=float32)`,
    scalars: (cells) => `[${cells.map((cell) => `np.float64(${cell})`).join(', ')}]`,
    matlab: (cells) => `% capture 7\nrx = [${cells.join(' ...\n ')}];`,
    pairs: (cells) => `I\tQ\n${cells.map((cell, i) => cell + (i % 2 ? '\n' : '\t')).join('')}`,
    indexed: (cells) => `,0\n${cells.map((cell, i) => `${i},${cell}`).join('\n')}`,
    quoted: (cells) => cells.map((cell) => `"${cell}",`).join('\r'),
    germanRows: (cells) =>
      `sep=;\nI;Q\n${cells.map((cell, i) => cell.replace('.', ',') + (i % 2 ? ';\n' : ';')).join('')};;\n`,
    germanColumn: (cells) => cells.join('\n').replaceAll('.', ',').replaceAll('-', '\u2212'),
    germanQuoted: (cells) => cells.map((cell) => `"${cell.replace('.', ',')}"`).join(','),
  };
  const ENCODINGS = [
    (text) => text,
    (text) => Buffer.from(`\ufeff${text.replace('\ufeff', '')}`, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
    gzipSync,
  ];
  const SPELLINGS = [
    String,
    (x) => x.toFixed(4),
    (x) => x.toExponential(8),
    (x) => x.toExponential().toUpperCase(),
  ];

  it.each(Object.keys(STYLES))('the style "%s" gives the numbers written', async (style) => {
    const folder = scratch();
    // Only a long text spans chunks, and it takes as long as a hundred others.
    let longTexts = THOROUGH ? Infinity : 2;
    const property = fc.asyncProperty(
      fc.nat(),
      fc.constantFrom(...ENCODINGS),
      fc.constantFrom(...SPELLINGS),
      async (seed, encoding, spell) => {
        const random = seeded(seed);
        const pairs = random.pick([30, 100, 100, 20_000]);
        const values = Array.from(
          { length: 2 * (pairs > 100 && longTexts-- <= 0 ? 100 : pairs) },
          () => (2 * random.int(-999, 999) + 1) / 1000,
        );
        const { values: found } = await read(
          'a.csv',
          encoding(STYLES[style](values.map(spell))),
          {},
          folder,
        );
        expect(found.join()).toBe(values.join());
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 16, endOnFailure: true });
  });

  it.each([
    ['0110\n1\n', 'bits', [0, 1, 1, 0, 1]],
    ['0,1\n1,1\n', 'bits', [0, 1, 1, 1]],
    ['[0,1;1,0]', 'bits', [0, 1, 1, 0]],
    ['1.000000e+00 0.000000e+00', 'bits', [1, 0]],
    ['TRUE;FALSE', 'bits', [1, 0]],
    ['5,3\n-7,-2\n', 'i8', [5, 3, -7, -2]],
    ['(1.5-2j)\n0.5+1i', 'f64', [1.5, -2, 0.5, 1]],
    ['-1.5 NaN -Inf 2D1', 'f64', [-1.5, Number.NaN, -Infinity, 20]],
  ])('%j is read as %s', async (text, format, values) => {
    expect(await read('a.txt', text)).toEqual({ format, values });
  });

  it('a line of bits may be of any length', async () => {
    const bits = [...seeded(3).bits(700_000)];
    expect((await read('a.txt', bits.join(''))).values.join()).toBe(bits.join());
  });

  it.each([
    ['1,5\n-2,5\n', /--decimal/, { decimal: ',' }, [1.5, -2.5]],
    ['200\n10\n255\n', /--format u8/, { format: 'u8' }, [200, 10, 255]],
    ['2024 pass\n-1\n1\n', /Line 1 has 'pass'.*--header-lines/, { headerLines: 1 }, [-1, 1]],
  ])('%j is ambiguous until a flag settles it', async (text, message, options, values) => {
    await refuses(read('a.txt', text), message);
    expect((await read('a.txt', text, options)).values).toEqual(values);
  });

  it.each([
    ['-1.0\n2.0\nx.5\n', /Line 3 has 'x.5'/],
    ['i,q\nn/a,1.5\n-1.5,2.5', /Line 2 has 'n\/a'/],
    ['i,q\nabout 3,1.5\n-1.5,2.5', /Line 2 has 'about'/],
    ['-1.5\n#DIV/0!\n2.5', /Line 2 has '#DIV\/0!'/],
    ['-1.5,2\n,2.5\n1,1', /Line 2 has an empty cell/],
    ['-1.5,2\n2.5,\n1,1', /Line 2 has an empty cell/],
    ['-1.0,,2.0', /Line 1 has an empty cell/],
    ['[-0.1 0.2 ... 0.3]', /left values out/],
    ['-1.234,5;2,5', /'-1.234,5'/],
    [`-1\n${'7'.repeat(3_000_000)}`, /Line 2 has a token of more than 400/],
    ['x'.repeat(3_000_000), /token of more than 400/],
    [`${'0\n1\n'.repeat(90_000)}-1\n`, /Symbol 180000 is -1.*--format f32/],
    [bytesOf(Float32Array.of(1.1, 2, 3)), /binary data/],
  ])('bad text %# is refused', (text, message) => refuses(read('a.txt', text), message));

  it('any text scans alike wherever it is cut', () => {
    const text = fc.string({ unit: fc.constantFrom(...'01-5.,;e \t\r\n#/[xNA'), maxLength: 30 });
    const outcome = (dialect, pieces) => {
      const scanner = new TextScanner(dialect, 1);
      try {
        return pieces.flatMap((piece, i) => scanner.scan(piece, i === pieces.length - 1));
      } catch (error) {
        return `${error.code} ${error.message}`;
      }
    };
    const property = fc.property(
      text,
      text,
      fc.boolean(),
      fc.boolean(),
      (a, b, decimalComma, bitStrings) => {
        expect(outcome({ decimalComma, bitStrings }, [a, b])).toEqual(
          outcome({ decimalComma, bitStrings }, [a + b]),
        );
      },
    );
    fc.assert(property, { seed: 3, numRuns: 5000 });
  });
});
