import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { decodeFile, encode } from '../../src-ts/index.js';
import { CLI, hexBits, scratch, unpack, viterbi } from '../support/files.js';
import { expectSameBits, join, textOf } from '../support/helpers.js';
import { awgn, seeded } from '../support/random.js';

const random = seeded(101);
const message = random.bits(4000);
const coded = encode('ccsds', message, { termination: 'continuous' });
const samples = awgn(random, coded, 7, 0.5);
const signedBytes = Int8Array.from(coded, (bit) => (bit ? -50 : 50));

describe('decode', () => {
  it('is no success where chance explains the frames that pass', () => {
    const input = new Uint8Array(seeded(1).symbols(120_000).buffer);
    const { status, stderr } = viterbi('decode - --format i8 --link nxdn-sacch', [], { input });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/chance alone would pass about 31/),
    ]);
  });

  it('writes data to standard output and a summary to standard error', () => {
    const { status, bytes, stderr } = viterbi('decode - --format f32 --code ccsds', [], {
      input: samples,
    });
    expect(status).toBe(0);
    expectSameBits(unpack(bytes), message);
    expect(stderr).toMatch(/^-: 4000 bits, channel errors 1\.\d\d%, [\d.]+ Mbit\/s on \w+\n$/);
  });

  it.each([
    ['-K 7 --reversed-polynomials 79,-109 --format bits', coded],
    [
      '--code ccsds --format i8 --skip 3 --negate',
      Int8Array.of(1, 2, 3, ...signedBytes.map((q) => -q)),
    ],
    ['--code ccsds --format u8 --soft-bits 3 --swap-iq', coded.map((_, i) => 7 * coded[i ^ 1])],
    [
      '--code ccsds --format i8 --rotate 270',
      signedBytes.map((_, i) => (i % 2 ? 1 : -1) * signedBytes[i ^ 1]),
    ],
    [
      '--code ccsds --format i8 --component q',
      new Int8Array(16_000).map((_, i) => (i % 2 ? signedBytes[i >> 1] : 99)),
    ],
    ['--code ccsds --format text', textOf(coded)],
  ])('%s', (flags, input) => {
    expect(viterbi(`decode - --output-format text ${flags}`, [], { input }).stdout).toBe(
      `${textOf(message)}\n`,
    );
  });

  it.each([
    ['--code ccsds', ''],
    ['--code lte', ' --message-bits 104'],
    ['-K 5,4 --generators 23,35,0;0,5,13 --termination zero-tail', ' --message-bits 104'],
    [
      '-K 4 --generators 13,15 --feedback 13 --puncture 11;10 --termination truncated',
      ' --message-bits 104',
    ],
  ])('undoes encode %s', (flags, more) => {
    const { bytes } = viterbi(`encode ${flags}`, [], { input: 'Hello, world!' });
    expect(viterbi(`decode - --format packed ${flags}${more}`, [], { input: bytes }).stdout).toBe(
      'Hello, world!',
    );
  });

  it('takes terminated frames through the batch path', () => {
    const frames = Array.from({ length: 50 }, () => random.bits(36));
    const input = join([...frames.map((frame) => encode('lte', frame)), Uint8Array.of(1)]);
    const text = viterbi(
      'decode - --format bits --code lte --frame-symbols 108 --output-format text',
      [],
      { input },
    );
    expect(text.stdout).toBe(frames.map((frame) => `${textOf(frame)}\n`).join(''));
    expect(text.stderr).toMatch(
      /1800 bits, 50 frames, channel errors 0.00%.*\n {2}warning: The last 1 symbol/,
    );
    const { bytes } = viterbi('decode - --format bits --code lte --frame-symbols 108', [], {
      input,
    });
    expectSameBits(unpack(bytes), join(frames.flatMap((frame) => [frame, new Uint8Array(4)])));
  });

  it('warns of input that is not the code, and of a catastrophic code', () => {
    const run = (flags) => viterbi(`decode - --format f32 ${flags}`, [], { input: samples });
    expect(run('--code dvb-s')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/does not look like this code/),
    });
    expect(run('-K 3 --generators 6,5').stderr).toMatch(/catastrophic/);
  });

  it('finds no code in noise', () => {
    for (const command of ['detect -', 'decode - --auto']) {
      const { status, stdout, stderr } = viterbi(`${command} --format i8`, [], {
        input: random.symbols(5000),
      });
      expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
      expect(stderr).toMatch(/no code found/i);
    }
  });
});

describe('frames', () => {
  const marker = hexBits('1ACFFC1D');
  const frame = (wrong = []) =>
    join([marker.map((bit, i) => bit ^ wrong.includes(i)), random.bits(69)]);
  const framesIn = async (parts, options) => {
    const { write, path } = scratch();
    const input = write('a.bits', encode('ccsds', join(parts), { termination: 'continuous' }));
    await decodeFile(input, path('out'), 'ccsds', {
      syncWord: '1acffc1d',
      output: 'text',
      windowSteps: 8,
      ...options,
    });
    return readFileSync(path('out'), 'latin1').trim().split('\n');
  };

  it('allow a few marker errors, resolve polarity, and never overlap', async () => {
    const frames = [
      frame(),
      frame([1, 9, 30]),
      join([marker, random.bits(7), marker, random.bits(30)]),
      frame(),
    ];
    const parts = [
      random.bits(13),
      frames[0],
      frames[1],
      random.bits(50),
      frames[2],
      frame([0, 1, 2, 3, 4]),
      frames[3].map((bit) => bit ^ 1),
      marker,
    ];
    expect(await framesIn(parts, { frameBits: 101 })).toEqual(frames.map(textOf));
    expect(await framesIn(parts, { frameBits: 101, syncErrors: 0 })).toEqual(
      frames.toSpliced(1, 1).map(textOf),
    );
  });

  it('give way to their successor when a slip has shortened them', async () => {
    const frames = [frame(), frame().subarray(0, 100), frame()];
    expect(await framesIn(frames, { frameBits: 101 })).toEqual([frames[0], frames[2]].map(textOf));
  });

  it('run to the next marker without a length', async () => {
    const frames = [frame(), join([frame(), random.bits(5000)]), frame()];
    expect(await framesIn([random.bits(9), ...frames], {})).toEqual(frames.map(textOf));
  });
});

describe('outputs', () => {
  it('a folder is decoded past a bad file, with a name for each output', () => {
    const { write, path } = scratch();
    write('in/a.f32', samples);
    write('in/a.s8', signedBytes);
    write('in/b.txt', '1 2 -3 oops');
    write('in/notes.json', '{}');
    write('in/deep/c.bits', coded);
    const { status, stdout } = viterbi('decode --code ccsds --json -o', [
      path('out'),
      path('in'),
      path('missing.s8'),
    ]);
    expect(status).toBe(1);
    const results = stdout.trim().split('\n').map(JSON.parse);
    expect(results.map(({ bits, skipped, error }) => bits ?? (skipped || error.code))).toEqual([
      4000,
      4000,
      'INVALID_FILE',
      4000,
      true,
      'FILE_ACCESS',
    ]);
    expect(readdirSync(path('out'), { recursive: true }).sort()).toEqual([
      'a.bin',
      'a.s8.bin',
      'deep',
      'deep/c.bin',
    ]);
    expectSameBits(unpack(readFileSync(path('out/deep/c.bin'))), message);
  });

  it('need --force to replace a file, and never replace an input', () => {
    const { write, path } = scratch();
    const [input, output] = [write('a.f32', samples), write('out', 'old')];
    expect(viterbi('decode --code ccsds -o', [output, input])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/--force/),
    });
    expect(
      viterbi('decode --code ccsds --force -o', [output, write('bad.bits', Buffer.of(9))]).status,
    ).toBe(1);
    expect(readFileSync(output, 'utf8')).toBe('old');
    expect(viterbi('decode --code ccsds --force -o', [output, input]).status).toBe(0);
    expect(readFileSync(output)).toHaveLength(500);
    symlinkSync(input, path('alias'));
    expect(viterbi('decode --code ccsds --force -o', [path('alias'), input]).stderr).toMatch(
      /is an input/,
    );
    expect(readFileSync(input)).toHaveLength(32_000);
  });

  it.runIf(existsSync('/dev/full'))('a full disk is named', () => {
    const result = viterbi('decode - --format i8 --code ccsds -o /dev/full', [], {
      input: signedBytes,
    });
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^-: error: .*disk is full.*\n$/),
    });
  });

  it('a closed pipe ends quietly', async () => {
    const input = scratch().write('a.s8', new Int8Array(20_000_000));
    const child = spawn(process.execPath, [
      CLI,
      'decode',
      input,
      '--code',
      'ccsds',
      '--output-format',
      'bits',
    ]);
    let stderr = '';
    child.stderr.on('data', (text) => {
      stderr += text;
    });
    child.stdout.once('data', () => child.stdout.destroy());
    expect([await once(child, 'close'), stderr]).toEqual([[0, null], '']);
  });
});

it.each([
  ['decode a.f32', /Name a code/],
  ['decode a.f32 --code nope', /no preset 'nope'/],
  ['decode a.f32 -K 7', /both -K and/],
  ['decode a.f32 --code ccsds --clip x', /Expected a number/],
  ['decode a.f32 --code ccsds --frame-bits 80', /need --sync-word/],
  ['decode a.f32 --code ccsds --sync-word xyz', /--sync-word must be/],
  ['decode a.f32 b.f32 --code ccsds', /-o FOLDER/],
  ['decode a.f32 --auto --negate', /--auto finds/],
  ['ber --code ccsds --ebn0 3:0:4', /first:step:last/],
  ['frobnicate', /unknown command/],
])('"%s" is a usage error', (words, message) => {
  expect(viterbi(words)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

it.each([
  ['codes', /^lte +7 +1\/3 +133,171,165 +tail-biting/m],
  ['info', /Back end: native/],
  ['analyze --code ccsds --terms 3', /Free distance: 10\nCatastrophic: no[\s\S]*12 +38 +211/],
  ['analyze -K 3 --generators 6,5', /Catastrophic: yes/],
  ['bench --code gsm-xcch --seconds 0.01', /typescript +[\d.]+ +1.00×[\s\S]*scalar/],
  ['cross-check --code lte', /typescript, .*scalar agree on 64 bits/],
  ['ber --code ccsds --ebn0 1,2 --csv', /^softBits,ebn0,bits,.*ferHigh\n8,1,.*\n8,2,.*\n$/],
  [
    'analyze --parity-checks 7,5,6,4',
    /Parity checks: 7,5,6,4\nComparisons per step: 12 on the minimal trellis, in place of 28/,
  ],
  ['decode --help', /Examples:/],
])('"%s" prints its answer', (words, pattern) => {
  expect(viterbi(words)).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringMatching(pattern),
  });
});

it('ber plots its curves, the bound and uncoded BPSK', () => {
  const plot = scratch().path('ber.svg');
  const { stdout } = viterbi('ber --code ccsds --ebn0 1:1:2 --soft-bits 1,8 --json --plot', [plot]);
  expect(JSON.parse(stdout).map(({ softBits, ebn0 }) => [softBits, ebn0])).toEqual([
    [1, 1],
    [1, 2],
    [8, 1],
    [8, 2],
  ]);
  const svg = readFileSync(plot, 'utf8');
  expect(svg.match(/<polyline/g)).toHaveLength(5);
  expect(svg).not.toMatch(/NaN|Infinity/);
});
