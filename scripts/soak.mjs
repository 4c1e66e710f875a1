// A million async calls with signals, as a server makes them. Memory must stay flat.
//   npm run test:soak [-- native | wasm | typescript]
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Decoder, encode } from '../dist/index.js';

const [ROUNDS, CALLS_PER_ROUND, CLIENTS] = [10, 100_000, 100];
const MOST_GROWTH = { heapUsed: 2e6, rss: 40e6 };

const decoder = new Decoder('gsm-xcch', { backend: process.argv[2] ?? 'native' });
// Short frames share a trip to a thread, and long ones go alone.
const [short, long] = [16, 9000].map((bits) => encode('gsm-xcch', new Uint8Array(bits).fill(1)));
const requests = new AsyncLocalStorage();
const lasting = new AbortController();

async function request(number, shutdown) {
  const own = new AbortController();
  const signal =
    number % 4 === 0
      ? lasting.signal
      : number % 4 === 1
        ? own.signal
        : AbortSignal.any([shutdown, own.signal]);
  const call = decoder.decodeAsync(number % 97 === 0 ? long : short, { signal });
  if (number % 20 === 3) {
    own.abort('gone');
    assert.equal(await call.catch((reason) => reason), 'gone');
  } else {
    assert.equal((await call).bits[5], 1);
  }
}

async function memory() {
  for (let i = 0; i < 3; i++) {
    await nextTurn();
    globalThis.gc();
  }
  return process.memoryUsage();
}

const seen = [];
for (let round = 1; round <= ROUNDS; round++) {
  // Node 20 itself keeps a little for each AbortSignal.any, for as long as its source lives.
  const { signal } = new AbortController();
  let started = 0;
  const client = async () => {
    while (started < CALLS_PER_ROUND) await requests.run({}, request, started++, signal);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  const { heapUsed, rss } = await memory();
  seen.push({ heapUsed, rss });
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  console.log(
    `${round * CALLS_PER_ROUND} calls: heap ${megabytes(heapUsed)}, resident ${megabytes(rss)}`,
  );
}
for (const [kind, most] of Object.entries(MOST_GROWTH))
  assert.ok(seen.at(-1)[kind] - seen[1][kind] < most, `${kind} grew`);
console.log('soak: flat');
