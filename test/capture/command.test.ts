import { closeSync, existsSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { plotCurves } from '../../src-ts/analysis/plot.js';
import { takeCode } from '../../src-ts/cli/flags.js';
import { warnOfOutputName } from '../../src-ts/cli/summary.js';
import { decodeFile, encode } from '../../src-ts/index.js';
import { packBits } from '../../src-ts/symbols/pack.js';
import { scratch, viterbi } from '../support/files.js';
import { seeded } from '../support/random.js';
import { bytesOf, decoded, signal } from './saved.js';

it.each([
  ['coded.bits', 'packed', '--output-format bits'],
  ['coded.s8', 'packed', '--output-format bits'],
  ['out.txt', 'packed', '--output-format text'],
  ['out.f32', 'packed', '--format packed'],
  ['out.txt', 'text', undefined],
  ['out.u8', 'bits', undefined],
  ['out.bin', 'packed', undefined],
])('%s written as %s suggests %s', (name, format, flag) => {
  const error = vi.spyOn(console, 'error').mockImplementation(() => {});
  warnOfOutputName(name, format);
  expect(/--[\w-]+ \w+/.exec(error.mock.calls.join())?.[0]).toBe(flag);
  error.mockRestore();
});

it.each(['zero-tail', 'continuous'])(
  'a %s packed round trip that gains a byte names the mend',
  async (termination) => {
    const message = seeded(1).bits(208);
    const code = { constraintLength: 7, generators: ['171', '133'], puncture: '111001' };
    const { write, path } = scratch();
    const input = write('a.packed', packBits(encode(code, message, { termination })));
    const { warnings } = await decodeFile(input, path('a.bin'), code, { termination });
    expect(warnings.join()).toMatch(/--message-bits 208/);
    const ending = /--termination (\w+)/.exec(warnings.join())?.[1] ?? termination;
    expect(
      await decodeFile(input, path('b.bin'), code, { termination: ending, messageBits: 208 }),
    ).toMatchObject({ bits: 208, warnings: [] });
  },
);

it('packed symbols that fill their bytes give no warning', async () => {
  expect((await decoded('a.packed', packBits(signal(1).coded))).said).toBe('');
});

it.skipIf(!existsSync('/dev/full'))('output that cannot be written is a failure', () => {
  const full = openSync('/dev/full', 'w');
  const { status, stderr } = viterbi('codes', [], { stdio: ['ignore', full, 'pipe'] });
  closeSync(full);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/Cannot write standard output: the disk is full/),
  ]);
});

it.skipIf(process.platform === 'win32')('escapes in names and content stay text', () => {
  const input = scratch().write('\x1b[2J.txt', '-1\n1\n\x1bc\x9b\n');
  const { stderr } = viterbi('detect', [input]);
  expect(stderr).toContain("\\u001b[2J.txt: error: Line 3 has '\\u001bc\\u009b'");
});

it.skipIf(process.platform !== 'linux')('a Latin-1 name in a folder is read', async () => {
  const { folder, path } = scratch();
  writeFileSync(Buffer.from(path('caf\xe9.f32'), 'latin1'), bytesOf(signal(1).soft));
  expect(await decodeFile(folder, path('out'), 'dvb-s')).toMatchObject({ bits: 400, failures: [] });
  expect(readdirSync(path('out'))).toEqual(['café.bin']);
});

it('a preset may be named in capitals', () => {
  expect(takeCode({ code: 'CCSDS' })[0]).toBe('ccsds');
});

it('a plot named .png is said to be SVG', () => {
  const { stderr } = viterbi('ber --code ccsds --ebn0 0 --max-bits 9000 --plot', [
    scratch().path('x.png'),
  ]);
  expect(stderr).toMatch(/the plot is SVG.*x\.svg/);
});

it('a curve runs left to right, and its triangle has a legend', () => {
  const point = (dB, rate) => [dB, rate, [rate / 2, rate + 1e-6]];
  const svg = plotCurves('t', [
    { label: 'a', points: [point(3, 1e-4), point(1, 0.1), point(2, 0.01), point(9, 0)] },
  ]);
  const xs = /<polyline points="([^"]*)"/.exec(svg)[1].split(' ').map(Number.parseFloat);
  expect(xs).toEqual(xs.toSorted((a, b) => a - b));
  expect(svg).toContain('No errors');
});
