// Pipes: output comes soon, and a stop is prompt and loses nothing.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { CLI, scratch, unpack, viterbi } from '../support/files.js';
import { expectSameBits, join } from '../support/helpers.js';
import { seeded } from '../support/random.js';
import { framesWith, send } from '../support/signals.js';

const random = seeded(7);
const frames = framesWith(random, '1ACFFC1D', 10, 1000);
const symbols = Int8Array.from(send(random, 'ccsds', frames, { ebn0: 8 }), (value) => 30 * value);
const start = (words, ...paths) => spawn(process.execPath, [CLI, ...words.split(' '), ...paths]);

async function until(holds) {
  while (!holds()) await setTimeout(10);
}

it.each([
  ['--format i8', symbols],
  ['--format i8 --sync-word 1ACFFC1D --frame-bits 1000', symbols],
  ['--format text', `${symbols.join('\n')}\n`],
  ['--format text', symbols.map((q) => q < 0).join('')],
])(
  '--auto %s gives output within 20,000 symbols',
  async (flags, input) => {
    const child = start(`decode - --auto ${flags}`);
    child.stdin.write(input);
    const [bytes] = await once(child.stdout, 'data');
    expect(bytes.toString('hex', 0, 4)).toBe('1acffc1d');
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  },
  20_000,
);

it('a stopped recording keeps what was decoded, under a name that says so', async () => {
  const { folder, path, write } = scratch();
  write('out.stopped.bin', 'earlier');
  const child = start('decode - --format i8 --code ccsds -o', path('out.bin'));
  child.stdin.write(symbols);
  await until(() => readdirSync(folder).some((name) => statSync(path(name)).size > 1000));
  child.kill('SIGINT');
  expect(`${(await once(child.stderr, 'data'))[0]}`).toContain('out.stopped-2.bin');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect(readdirSync(folder).sort()).toEqual(['out.stopped-2.bin', 'out.stopped.bin']);
  expectSameBits(unpack(readFileSync(path('out.stopped-2.bin'))), join(frames));
});

describe.skipIf(process.platform === 'win32')('a FIFO', () => {
  function fifo() {
    const files = scratch();
    execFileSync('mkfifo', [files.path('pipe.s8')]);
    return files;
  }

  it.each([
    ['decode', 'SIGTERM', 143],
    ['decode', 'SIGINT', 130],
    ['encode', 'SIGTERM', 143],
  ])(
    'that is idle does not hold up %s at %s',
    async (command, signal, status) => {
      const { folder, path } = fifo();
      const child = start(`${command} --code ccsds -o`, path('out'), path('pipe.s8'));
      await until(() => readdirSync(folder).length > 1);
      await setTimeout(100);
      child.kill(signal);
      expect(await once(child, 'exit')).toEqual([status, null]);
      expect(readdirSync(folder)).toEqual(['pipe.s8']);
    },
    20_000,
  );

  it('that nobody reads does not hold up a stop', async () => {
    const { path, write } = fifo();
    const child = start('decode --code ccsds -o', path('pipe.s8'), write('a.s8', symbols));
    await setTimeout(1000);
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([143, null]);
  }, 20_000);

  it('carries symbols between two commands', async () => {
    const { path, write } = fifo();
    const reader = start('decode --code ccsds --format packed -o', path('out'), path('pipe.s8'));
    const writer = start('encode --code ccsds -o', path('pipe.s8'), write('message', 'Hello'));
    await Promise.all([once(reader, 'exit'), once(writer, 'exit')]);
    expect(readFileSync(path('out'), 'utf8')).toBe('Hello');
  });

  it('in a folder is skipped', () => {
    const { folder, path, write } = fifo();
    write('a.s8', symbols);
    const { status, stderr } = viterbi('decode --code ccsds -o', [path('out'), folder]);
    expect(stderr).toMatch(/a\.s8: 10000 bits[\s\S]*pipe\.s8: skipped: It is not a regular file/);
    expect(status).toBe(0);
  });
});
