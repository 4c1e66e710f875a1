// The library inside a server: frames over TCP, a frame behind long work, link streams, a 10 GB stream,
// event-loop delay under load, and decoder churn.
//   node bench/server.mjs [gigabytes]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate, setTimeout } from 'node:timers/promises';
import {
  ChannelDecoder,
  createDecodeStream,
  createLinkStream,
  Decoder,
  encodeLink,
  StreamDecoder,
} from 'viterbi-simd';
import { bestSeconds, countErrors, figure, K7, machine, noisyFrames } from './support/tools.mjs';

const CHUNK = 65_536;
const residentMB = () => (process.memoryUsage.rss() / 1e6).toFixed(0);
// A tail-biting frame follows itself without a seam.
const { message, symbols } = noisyFrames(K7, 1, 2 ** 20, { termination: 'tail-biting' });
const bytes = Buffer.from(symbols.buffer);

const softOf = (link, bytes) =>
  Int8Array.from(
    encodeLink(
      link,
      new Uint8Array(bytes).map((_, i) => i * i),
    ),
    (bit, i) => 40 - 80 * bit + ((7 * i) % 41) - 20,
  );
const block = softOf('gsm-xcch', 23);

/** A block per message, and its payload as the answer. The clients are another process. */
async function service(name, answerTo) {
  const server = createServer({ noDelay: true }, (socket) => {
    let rest = Buffer.alloc(0);
    socket
      .on('error', () => {})
      .on('data', (chunk) => {
        rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
        for (; rest.length >= block.length; rest = rest.subarray(block.length))
          answerTo(rest.subarray(0, block.length)).then(({ payloads }) => socket.write(payloads));
      });
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 2000 }), 'listening');
  const readings = [];
  const watch = setInterval(() => readings.push(residentMB()), 2000);
  const clients = fork(new URL('support/clients.mjs', import.meta.url), {
    serialization: 'advanced',
  });
  clients.send({
    port: server.address().port,
    message: block,
    connections: 1000,
    perSecond: 20_000,
    seconds: 12,
  });
  const [{ median, worst }] = await once(clients, 'message');
  clearInterval(watch);
  server.close();
  console.log(
    `20,000 frames/s on 1,000 connections, ${name}: median ${figure(median)} ms, 99th percentile ${figure(worst)} ms`,
  );
  console.log(`  resident MB every 2 s: ${readings.join(' ')}`);
}

async function behindBatches(backend, listSize) {
  const decoder = new ChannelDecoder('gsm-xcch', { backend });
  const slow = new ChannelDecoder('gsm-xcch', { backend, listSize });
  const controller = new AbortController();
  const noise = symbols.subarray(0, 592 * 2000);
  const batches = [0, 1, 2].map(() => slow.decodeAsync(noise, { signal: controller.signal }));
  const waits = [];
  for (let i = 0; i < 50; i++) {
    await setTimeout(5);
    const start = performance.now();
    await decoder.decodeAsync(block);
    waits.push(performance.now() - start);
  }
  const start = performance.now();
  controller.abort();
  await Promise.allSettled(batches);
  console.log(
    `Behind batches with lists of ${listSize}, on ${backend}: a frame waits ${figure(waits.sort((a, b) => a - b)[25])} ms, ${figure(waits[49])} at most, and an abort ${figure(performance.now() - start)} ms`,
  );
}

function linkStreams(link, bytes) {
  const frame = Buffer.from(softOf(link, bytes).buffer);
  const open = () => createLinkStream(link, { format: 'i8' });
  const stream = open();
  const [made, lone] = [open, () => stream.write(frame) && stream.read()].map((call) =>
    figure(1e6 * bestSeconds(call, 0.3)),
  );
  console.log(
    `${link}: a new link stream takes ${made} µs, and a lone frame through one ${lone} µs`,
  );
}

async function longStream(gigabytes) {
  const block = new Decoder(K7, { termination: 'continuous' });
  const chunks = Math.ceil((gigabytes * 1e9) / CHUNK);
  const tenths = Array.from({ length: 10 }, () => ({ bits: 0, errors: 0 }));
  let position = 0;
  // The machine's speed drifts, so blocks are timed in between, and their time is taken off.
  const aside = { blocks: 0, blockMs: 0, checkMs: 0 };
  function* source() {
    for (let i = 0; i < chunks; i++) {
      if (i % 512 === 0) {
        const start = performance.now();
        block.decode(symbols);
        aside.blockMs += performance.now() - start;
        aside.blocks++;
      }
      yield bytes.subarray((i * CHUNK) % bytes.length).subarray(0, CHUNK);
    }
  }
  const sink = new Writable({
    write(bits, _, done) {
      const start = performance.now();
      const tenth = tenths[Math.floor((20 * position) / (chunks * CHUNK))];
      const sent = message.subarray(position % message.length).subarray(0, bits.length);
      tenth.errors += countErrors(sent, bits.subarray(0, sent.length));
      tenth.bits += sent.length;
      position += bits.length;
      aside.checkMs += performance.now() - start;
      done();
    },
  });
  const start = performance.now();
  await pipeline(Readable.from(source()), createDecodeStream(K7, { format: 'i8' }), sink);
  const speed = position / (performance.now() - start - aside.blockMs - aside.checkMs) / 1000;
  const blockSpeed = (aside.blocks * message.length) / aside.blockMs / 1000;
  console.log(
    `${gigabytes} GB through a stream: ${figure(speed)} Mbit/s, ${figure((100 * speed) / blockSpeed)}% of a long block's`,
  );
  console.log(`  peak resident memory ${(process.resourceUsage().maxRSS / 1000).toFixed(0)} MB`);
  console.log(
    `  bit error rate per tenth: ${tenths.map(({ bits, errors }) => (errors / bits).toExponential(2)).join(' ')}`,
  );
}

async function loopDelay(name, clients, serve) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  const end = performance.now() + 5000;
  let bits = 0;
  delay.enable();
  await serve(
    clients,
    () => performance.now() < end,
    (count) => {
      bits += count;
    },
  );
  delay.disable();
  console.log(
    `${clients} ${name}: 99th-percentile delay ${(delay.percentile(99) / 1e6).toFixed(1)} ms at ${figure(bits / 5e6)} Mbit/s`,
  );
}

// As with sockets, a few of the streams have a chunk ready on each turn of the loop.
async function streams(count, running, add) {
  const all = Array.from({ length: count }, () =>
    createDecodeStream(K7, { format: 'i8' }).on('data', (bits) => add(bits.length)),
  );
  for (let turn = 0; running(); turn++) {
    for (let i = 0; i < 10; i++) all[(10 * turn + i) % count].write(bytes.subarray(0, 16_384));
    await setImmediate();
  }
}

const calls = (backend) => (count, running, add) => {
  const decoder = new Decoder(K7, { backend });
  const client = async (_, i) => {
    for (let turn = 0; turn < i; turn++) await setImmediate();
    while (running()) add((await decoder.decodeAsync(symbols.subarray(0, 131_072))).bits.length);
  };
  return Promise.all(Array.from({ length: count }, client));
};

function churn() {
  const readings = [];
  for (let made = 0; made < 1_000_000; made++) {
    const spec = { constraintLength: 7, generators: [0o171, 65 + 2 * (made % 8)] };
    if (made % 2) new Decoder(spec).decode(symbols.subarray(0, 92));
    else new StreamDecoder(spec).push(symbols.subarray(0, 92));
    if (made % 200_000 === 199_999) readings.push(residentMB());
  }
  console.log(`Resident MB after each 200,000 decoders made and dropped: ${readings.join(' ')}`);
}

console.log(`${machine}\n`);
const gsm = new ChannelDecoder('gsm-xcch', { format: 'i8' });
await service('not decoded', async () => ({ payloads: new Uint8Array(23) }));
await service('decodeAsync', (message) => gsm.decodeAsync(message));
for (const backend of ['native', 'wasm', 'typescript'])
  for (const listSize of [4096, 65_536]) await behindBatches(backend, listSize);
linkStreams('gsm-xcch', 23);
linkStreams('ccsds', 223);
await longStream(Number(process.argv[2] ?? 10));
churn();
await loopDelay('streams', 1000, streams);
await loopDelay('async calls in flight', 200, calls('native'));
await loopDelay('async calls in flight on TypeScript', 200, calls('typescript'));
