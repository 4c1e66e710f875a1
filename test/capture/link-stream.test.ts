import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { expect, it } from 'vitest';
import { createLinkStream, decodeLink, encodeLink } from '../../src-ts/index.js';
import { node } from '../support/files.js';
import { expectError } from '../support/helpers.js';
import { onAir, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';

const random = seeded(1);
const samples = onAir(random, encodeLink('ccsds', randomBytes(random, 223 * 40)), 1.4);
const bytes = Buffer.from(samples.buffer);

it.each([false, true])(
  'a stream gives the frames and the report of one block (worker: %s)',
  async (worker) => {
    const stream = createLinkStream('ccsds', { format: 'f32', worker });
    const frames = await Readable.from([bytes.subarray(0, 1001), bytes.subarray(1001)])
      .pipe(stream)
      .toArray();
    const { payloads, ...expected } = decodeLink('ccsds', samples);
    expect({ ...stream.report, frames }).toEqual(expected);
    expect(new Set(frames.map(({ status, good }) => `${status} ${good}`))).toEqual(
      new Set(['passed true', 'saved true', 'lost false']),
    );
  },
);

it.each([false, true])(
  'bad symbols end a stream with a clear error (worker: %s)',
  async (worker) => {
    const frames = Readable.from([Buffer.of(0, 1, 7)])
      .pipe(createLinkStream('ccsds', { worker }))
      .toArray();
    await expect(frames).rejects.toMatchObject({
      name: 'ViterbiError',
      code: 'INVALID_INPUT',
      message: expect.stringMatching(/Symbol 2 is 7/),
    });
    expectError(() => createLinkStream('nasa', { worker }), 'INVALID_OPTION', /link must be/);
  },
);

it('a worker that is left idle lets the process end', () => {
  const script =
    "require('./').createLinkStream('auto', { worker: true }).write(Buffer.alloc(9), () => console.log('done'))";
  expect(node(['-e', script])).toMatchObject({ status: 0, stdout: 'done\n' });
});

it('a link takes one component of complex values, at a stated scale', () => {
  const complex = Float32Array.from({ length: 2 * 20_000 }, (_, i) =>
    i % 2 ? 100 * samples[i >> 1] : 0,
  );
  const frames = decodeLink('ccsds', complex, { component: 'q', scale: 0.25, threads: 2 }).payloads;
  expect(frames).toEqual(decodeLink('ccsds', samples.subarray(0, 20_000), { scale: 25 }).payloads);
  expect(frames.length).toBeGreaterThan(2);
});

it.each([false, true])(
  'a signal, or destroy, stops the work within a long chunk (worker: %s)',
  async (worker) => {
    const long = Buffer.concat(new Array(12).fill(bytes));
    for (const stop of ['signal', 'destroy']) {
      const controller = new AbortController();
      const stream = createLinkStream('ccsds', {
        format: 'f32',
        worker,
        signal: controller.signal,
      });
      stream.once('data', () => (stop === 'signal' ? controller.abort() : stream.destroy()));
      const ended = finished(stream).catch((error) => error.code);
      await new Promise((resolve) => stream.write(long, resolve));
      expect(await ended).toBe(stop === 'signal' ? 'ABORT_ERR' : 'ERR_STREAM_PREMATURE_CLOSE');
      expect(stream.report.found).toBeLessThan(40);
    }
    const aborted = createLinkStream('ccsds', {
      worker,
      signal: AbortSignal.abort(),
      highWaterMark: 7,
    });
    expect(aborted.writableHighWaterMark).toBe(7);
    await expect(finished(aborted)).rejects.toMatchObject({ code: 'ABORT_ERR' });
  },
);

it('worker streams share threads, and dropped ones let them go', () => {
  const script = `
    const { createLinkStream, encodeLink } = require('./');
    let threads = 0;
    process.on('worker', (worker) => {
      threads++;
      worker.on('exit', () => --threads === 0 && (console.log('none'), clearInterval(timer)));
    });
    const timer = setInterval(gc, 50);
    Promise.all(Array.from({ length: 100 }, (_, i) => new Promise((resolve) => {
      const stream = createLinkStream('m17-lsf', { worker: true }).once('data', resolve);
      stream.write(encodeLink('m17-lsf', new Uint8Array(28).fill(i)));
    }))).then((frames) => console.log(frames.every(({ payload }, i) => payload[0] === i), threads <= os.availableParallelism()));`;
  expect(node(['--expose-gc', '-e', script])).toMatchObject({
    status: 0,
    stdout: 'true true\nnone\n',
  });
});

it('a description that is changed after use means what it now says', () => {
  const link = { version: 1, code: 'ccsds', afterDecoder: [{ layer: 'blocks', messageBits: 16 }] };
  expect(encodeLink(link, new Uint8Array(4))).toHaveLength(88);
  link.afterDecoder[0].messageBits = 32;
  expect(encodeLink(link, new Uint8Array(4))).toHaveLength(76);
  link.afterDecoder[0].unknown = 1;
  expectError(() => createLinkStream(link), 'INVALID_OPTION', /unknown/);
});
