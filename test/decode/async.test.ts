import { describe, expect, it, vi } from 'vitest';
import { Decoder } from '../../src-ts/index.js';
import { node } from '../support/files.js';
import { K7 } from '../support/helpers.js';
import { seeded } from '../support/random.js';

const detach = ({ buffer }) => structuredClone(buffer, { transfer: [buffer] });

describe.each(['native', 'wasm', 'typescript'])('on the %s back end', (backend) => {
  const decoder = new Decoder(K7, { backend });

  it('many calls in flight each give the synchronous result, whatever happens to their input', async () => {
    const random = seeded(71);
    const { signal } = new AbortController();
    const calls = Array.from({ length: 60 }, (_, i) => {
      const symbols = random.symbols(400 * random.int(1, 30));
      const options = {
        erasures: Buffer.from(random.bits(symbols.length)),
        ...(i % 2 && { frameSymbols: 400 }),
      };
      const method = i % 2 ? 'decodeBatch' : 'decode';
      const expected = decoder[method](symbols, options);
      const promise = decoder[`${method}Async`](symbols, { ...options, signal });
      options.erasures.fill(1);
      if (i % 3) symbols.fill(0);
      else detach(symbols);
      return expect(promise).resolves.toEqual(expected);
    });
    await Promise.all(calls);
  });

  it('the event loop turns during a call, and an abort ends it and those waiting', async () => {
    const slow = new Decoder('cassini', { backend, memoryLimit: Infinity });
    const controller = new AbortController();
    const into = new Uint8Array(200_000).fill(7);
    const calls = Array.from({ length: 6 }, () =>
      slow.decodeAsync(new Int8Array(6 * 200_000), { signal: controller.signal, into }),
    );
    setTimeout(() => controller.abort());
    for (const { reason } of await Promise.allSettled(calls))
      expect(reason.name).toBe('AbortError');
    expect(into.every((byte) => byte === 7)).toBe(true);
    await expect(
      decoder.decodeAsync(new Int8Array(12), { signal: AbortSignal.abort('why') }),
    ).rejects.toBe('why');
    await expect(decoder.decodeAsync(new Int8Array(14))).resolves.toMatchObject({ metric: 0 });
  });

  it('bad input and a detached output reject', async () => {
    await expect(decoder.decodeAsync(new Uint8Array(12).fill(3))).rejects.toMatchObject({
      code: 'INVALID_INPUT',
    });
    await expect(decoder.decodeAsync(new Int8Array(13))).rejects.toMatchObject({
      code: 'INVALID_LENGTH',
    });
    await expect(decoder.decodeAsync(new Int8Array(12), { signal: {} })).rejects.toMatchObject({
      code: 'INVALID_OPTION',
    });
    const into = new Uint8Array(1000);
    const promise = decoder.decodeAsync(new Int8Array(2012), { into });
    detach(into);
    await expect(promise).rejects.toMatchObject({
      code: 'INVALID_INPUT',
      message: expect.stringMatching(/detached/),
    });
  });
});

describe('the addon in a process', () => {
  const run = (script) =>
    node([
      '-e',
      `const { Worker } = require('worker_threads'); const { Decoder, encode } = require('./'); ${script}`,
    ]);
  const inWorker = (script) =>
    `new Worker(${JSON.stringify(`const { Decoder, encode } = require('./'); const { parentPort } = require('worker_threads'); ${script}`)}, { eval: true })`;

  it('loads in many workers at once', () => {
    const work =
      "const d = new Decoder('lte', { backend: 'native' }); d.decodeAsync(encode('lte', [1, 0, 1, 1, 0, 0, 0, 1])).then((r) => parentPort.postMessage(r.bits.join('')))";
    expect(
      run(`for (let i = 0; i < 8; i++) ${inWorker(work)}.on('message', console.log)`),
    ).toMatchObject({ status: 0, stdout: '10110001\n'.repeat(8) });
  });

  it.each([
    'for (;;) d.decode(s)',
    'for (let i = 0; i < 9; i++) (async () => { for (;;) await d.decodeAsync(s) })()',
    'for (;;) try { d.decode(s.subarray(0, 99), { erasures: [] }) } catch { d.decodeList(s.subarray(0, 900)) }',
  ])('survives terminate() during: %s', (work) => {
    const worker = inWorker(
      `const d = new Decoder('ccsds', { threads: 2 }), s = new Int8Array(2e6); parentPort.postMessage(0); ${work}`,
    );
    const script = `for (let i = 0; i < 6; i++) { const w = ${worker}; w.on('message', () => setTimeout(() => w.terminate().then(console.log), 7 * i)) }`;
    expect(run(script)).toMatchObject({ status: 0, stdout: '1\n'.repeat(6), stderr: '' });
  });

  it('survives process.exit() during decodes that would take minutes', () => {
    // One is long, and the rest are slow without 60 MB to copy.
    const script = `new Decoder('cassini', { memoryLimit: Infinity, isa: 'scalar' }).decodeAsync(new Int8Array(6e7));
      const d = new Decoder('cassini', { termination: 'tail-biting', isa: 'scalar' });
      const noise = new Int8Array(12_000).map((_, i) => Math.imul(i * i, 0x9e3779b1) >> 24);
      for (let i = 0; i < 8; i++) d.decodeAsync(noise);
      setTimeout(() => process.exit(7), 50)`;
    expect(run(script)).toMatchObject({ status: 7, stderr: '' });
  });
});

it('decodes in workers leave the thread pool to file work', () => {
  // Each decode would take minutes, so the script ends only if stat does not wait for them.
  const script = `const { Worker } = require('node:worker_threads');
    const work = \`const { Decoder } = require('./');
      const decoder = new Decoder({ constraintLength: 16, generators: [0o123457, 0o165433] }, { termination: 'tail-biting' });
      const noise = require('node:crypto').randomFillSync(new Int8Array(4000));
      for (let i = 0; i < 4; i++) decoder.decodeAsync(noise);
      require('node:worker_threads').parentPort.postMessage(0);\`;
    const started = [1, 2, 3].map(() => new Promise((resolve) => new Worker(work, { eval: true }).on('message', resolve)));
    Promise.all(started).then(() => require('node:fs/promises').stat('.')).then(() => process.exit(0));`;
  expect(node(['-e', script], { timeout: 20_000, env: { UV_THREADPOOL_SIZE: '2' } })).toMatchObject(
    { status: 0, stderr: '' },
  );
});

describe('native calls that each start the next', () => {
  const decoder = new Decoder('ccsds', { backend: 'native' });
  const symbols = new Int8Array(40_000);

  it('let the event loop turn between those that kept it busy', async () => {
    let turns = 0;
    const seen = [];
    const client = async () => {
      for (let i = 0; i < 10; i++) {
        await decoder.decodeAsync(symbols);
        seen.push(turns);
        setImmediate(() => turns++);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
      }
    };
    await Promise.all(Array.from({ length: 4 }, client));
    expect(new Set(seen).size).toBeGreaterThanOrEqual(10);
  });

  it('do not wait for fake timers', async () => {
    vi.useFakeTimers({ toFake: ['setImmediate'] });
    try {
      for (let i = 0; i < 50; i++) expect((await decoder.decodeAsync(symbols)).metric).toBe(0);
    } finally {
      vi.useRealTimers();
    }
  });
});
