// Pipes: output comes soon, and a stop is prompt and loses nothing.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { readPipe } from '../../src-ts/capture/read/pipes.js';
import { encodeLink } from '../../src-ts/index.js';
import { CLI, scratch, unpack, viterbi } from '../support/files.js';
import { expectSameBits, join } from '../support/helpers.js';
import { hex, randomBytes } from '../support/links.js';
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

describe('a live link', () => {
  const payloads = randomBytes(random, 30 * 223).map((byte) => byte & 127);
  const signal = Int8Array.from(encodeLink('ccsds', payloads), (bit) => 40 - 80 * bit);
  const sizeOf = (path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

  it('grows every output in its place, and keeps each whole when it is stopped', async () => {
    const { folder, path, write } = scratch();
    write('a.bin', 'earlier');
    const names = { '-o': 'bin', '--kiss': 'kss', '--cadu': 'cadu', '--frame-log': 'jsonl' };
    const flags = Object.entries({ ...names, '--plot': 'svg', '--save-link': 'json' });
    const child = start(
      'decode - --format i8 --link ccsds --force',
      ...flags.flatMap(([flag, ending]) => [flag, path(`a.${ending}`)]),
    );
    await new Promise((done) => child.stdin.write(signal, done));
    await until(() =>
      Object.values(names).every((ending) => sizeOf(path(`a.${ending}`)) >= 28 * 223),
    );
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([130, null]);
    const kept = (ending) => readFileSync(path(`a.stopped.${ending}`));
    const frames = kept('bin').length / 223;
    expect(hex(kept('bin'))).toBe(hex(payloads.subarray(0, Math.round(frames) * 223)));
    expect([kept('kss').length / 226, kept('cadu').length / 259]).toEqual([frames, frames]);
    expect(`${kept('jsonl')}`.match(/"good":true.*}\n/g)).toHaveLength(frames);
    expect([JSON.parse(kept('json')).name, `${kept('svg')}`.trim().slice(-6)]).toEqual([
      'ccsds',
      '</svg>',
    ]);
    expect([readdirSync(folder).length, `${readFileSync(path('a.bin'))}`]).toEqual([7, 'earlier']);
  }, 20_000);

  it('finishes its files when the reader of another output has gone', async () => {
    const { path, write } = scratch();
    const child = start('decode --link ccsds --kiss - -o', path('a.bin'), write('a.s8', signal));
    child.stdout.destroy();
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(hex(readFileSync(path('a.bin')))).toBe(hex(payloads));
  });

  it.runIf(process.platform === 'linux')('shows its state on a terminal', () => {
    const { path, write } = scratch();
    const command = `(cat ${write('a.s8', signal)}; sleep 1) | ${process.execPath} ${CLI} decode - --format i8 --link ccsds -o ${path('a.bin')}`;
    expect(`${execFileSync('script', ['-qec', command, '/dev/null'])}`).toMatch(
      /locked, channel errors 0\.00%, \d+ frames passed/,
    );
  });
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

  it('is read to its end by polling, as on macOS', async () => {
    const { path } = fifo();
    const reading = (await readPipe(path('pipe.s8'), true)).toArray();
    await setTimeout(30);
    const writer = await open(path('pipe.s8'), 'w');
    await writer.write('one ');
    await setTimeout(30);
    await writer.writeFile('two'.repeat(1e5));
    await writer.close();
    expect(`${Buffer.concat(await reading)}`).toBe(`one ${'two'.repeat(1e5)}`);
  });

  it('gives a link file slowly', async () => {
    const { path, write } = fifo();
    const text = JSON.stringify({
      version: 1,
      code: 'ccsds',
      afterDecoder: [{ layer: 'marker', marker: '1ACFFC1D', frameBits: 1000 }],
    });
    const child = start(
      'decode -o',
      path('out'),
      write('a.s8', symbols),
      '--link',
      path('pipe.s8'),
    );
    const writer = await open(path('pipe.s8'), 'w');
    await writer.write(text.slice(0, 20));
    await setTimeout(100);
    await writer.write(text.slice(20));
    await writer.close();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  it('in a folder is skipped', () => {
    const { folder, path, write } = fifo();
    write('a.s8', symbols);
    const { status, stderr } = viterbi('decode --code ccsds -o', [path('out'), folder]);
    expect(stderr).toMatch(/a\.s8: 10000 bits[\s\S]*pipe\.s8: skipped: It is not a regular file/);
    expect(status).toBe(0);
  });
});
