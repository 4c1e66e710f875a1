import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { encode } from '../../src-ts/index.js';
import { node, ROOT, unpack } from '../support/files.js';
import { expectSameBits, textOf } from '../support/helpers.js';
import { mapped, seeded } from '../support/random.js';

function numbersFrom(name, pattern, ...args) {
  const { status, stdout, stderr } = node([`examples/${name}.mjs`, ...args]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return [...stdout.matchAll(pattern)].flatMap((match) => match.slice(1).map(Number));
}

async function serve(name) {
  const server = spawn(process.execPath, [`examples/${name}.mjs`, '0'], { cwd: ROOT });
  onTestFinished(() => server.kill());
  const [line] = await once(server.stdout, 'data');
  return Number(/:(\d+)/.exec(line)[1]);
}

const soft = (coded) =>
  Buffer.from(mapped(Int8Array, coded, (bit, i) => (bit ^ (i % 50 === 30) ? -90 : 90)).buffer);

it('the README shows what the demo prints, but for the speeds', () => {
  const [outcome] = node(['examples/demo.mjs']).stdout.split('Back end');
  expect(outcome).toMatch(/ccsds-i4.* 10\d passed.*Payloads: +0 wrong/s);
  expect(readFileSync(join(ROOT, 'README.md'), 'utf8').replaceAll('\r', '')).toContain(outcome);
});

it('the TCP service decodes several connections at once, and outlives a reset one', async () => {
  const port = await serve('tcp-service');
  const dropped = connect(port, '127.0.0.1');
  await once(dropped, 'connect');
  dropped.resetAndDestroy();
  await Promise.all(
    [1, 2, 3].map(async (seed) => {
      const message = seeded(seed).bits(400_000);
      const socket = connect(port, '127.0.0.1');
      socket.end(soft(encode('ccsds', message, { termination: 'continuous' })));
      expectSameBits(unpack(await buffer(socket)), message);
    }),
  );
});

it('the frame receiver switches code per frame, and answers a bad one', async () => {
  const port = await serve('frame-receiver');
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  await new Promise((bound) => socket.bind(0, '127.0.0.1', bound));
  const ask = async (...parts) => {
    socket.send(Buffer.concat(parts), port, '127.0.0.1');
    return JSON.parse((await once(socket, 'message'))[0]);
  };
  expect((await ask(Buffer.of(0, 1, 2, 3))).error).toMatch(/nearest valid/);
  for (const [id, code, length] of [
    [1, 'lte', 40],
    [0, 'gsm-xcch', 224],
    [3, 'm17-p1', 240],
    [1, 'lte', 57],
  ]) {
    const message = seeded(length).bits(length);
    expect(await ask(Buffer.of(id), soft(encode(code, message)))).toMatchObject({
      code,
      bits: textOf(message),
    });
  }
});

it('16-state 8-PSK is 2.5 dB ahead of QPSK at a bit error rate of 1e-5', () => {
  const [four, , sixteen] = numbersFrom('trellis-8psk', /rate (\S+)/g, '4');
  expect(sixteen).toBeLessThan(1e-5);
  expect(four).toBeGreaterThan(sixteen);
});

it.each([
  ['partial-response', /(\d+) errors by threshold, (\d+)/g],
  ['spectral-null', /(\d+) errors/g],
  ['lte-list', /lost (\d+)/g],
])('%s shows a clear gain', (name, pattern) => {
  const counts = numbersFrom(name, pattern);
  expect(counts.length).toBeGreaterThan(1);
  for (let i = 0; i < counts.length; i += 2) expect(counts[i]).toBeGreaterThan(3 * counts[i + 1]);
});
