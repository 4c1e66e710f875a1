// Whole telecom channels beside the bare decoder and libosmocore, with the frames that each loses.
// Needs Debian's libosmocore-dev. `--losses` gives the table of lost frames instead, and `--sweep` the
// time per frame of every preset at every size of call.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChannelDecoder, channels, Decoder, encodeLink } from 'viterbi-simd';
import { channelPresets } from '../dist/link/channel-presets.js';
import { searchOf } from '../examples/lte-blind-search.mjs';
import { osmocom } from './support/osmocom.mjs';
import {
  bestSeconds,
  figure,
  formatTable,
  inTurns,
  machine,
  noisyFrames,
} from './support/tools.mjs';

let seed = 1;
function uniform() {
  seed = (seed + 0x9e3779b9) | 0;
  const mixed = Math.imul(seed ^ (seed >>> 16), 0x21f0aaad);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  return (((again ^ (again >>> 15)) >>> 0) + 0.5) / 2 ** 32;
}
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const percent = (share) => `${share === 0 ? 0 : figure(100 * share)}%`;

/** Eb/N0 counts the payload's bits. The last `spareBits` of each payload are 0. */
function workload(link, frames, ebn0, { spareBits = 0, signal = 1 } = {}) {
  const { payloadBits, frameSymbols } = new ChannelDecoder(link);
  const size = Math.ceil(payloadBits / 8);
  const kept = (i) => Math.max(0, Math.min(8, payloadBits - spareBits - 8 * (i % size)));
  const sent = new Uint8Array(frames * size).map((_, i) => (256 * uniform()) & (0xff00 >> kept(i)));
  const sigma = Math.sqrt(frameSymbols / payloadBits / 2 / 10 ** (ebn0 / 10));
  const gain =
    40 / Math.hypot(1, sigma) / Math.max(1, Math.sqrt(frameSymbols / 3 / (payloadBits + 16)));
  const symbols = Int8Array.from(encodeLink(link, sent), (bit) =>
    Math.max(-127, Math.min(127, Math.round(gain * (signal * (1 - 2 * bit) + sigma * normal())))),
  );
  const lost = ({ payloads, passed }) => {
    let count = 0;
    for (let frame = 0, at = 0; frame < frames; frame++, at += size) {
      const wrong = Buffer.compare(payloads.subarray(at, at + size), sent.subarray(at, at + size));
      if (wrong || passed?.[frame] === 0) count++;
    }
    return count / frames;
  };
  return { symbols, lost };
}

const speedOf = (frames, call) => () => frames / bestSeconds(call, 0.02);

/** Frames as libosmocore sends them, four bursts apart. */
function gsmWorkload(peer, kind, frames, ebn0) {
  const { payloadBits } = new ChannelDecoder(`gsm-${kind}-116`);
  const bytes = Math.ceil(payloadBits / 8);
  const sent = new Uint8Array(frames * bytes).map(() => 256 * uniform());
  const sigma = Math.sqrt(456 / payloadBits / 2 / 10 ** (ebn0 / 10));
  const gain = 40 / Math.hypot(1, sigma);
  const symbols = Int8Array.from(peer.send(kind, bytes, sent), (bit) =>
    Math.max(-127, Math.min(127, Math.round(gain * (1 - 2 * bit + sigma * normal())))),
  );
  const offsets = new Int32Array(frames).map((_, i) => 464 * i);
  return { symbols, offsets, theirs: () => peer.receive(kind, bytes, symbols) };
}

function batches(peer) {
  const frames = 4096;
  const rows = [
    ['xcch', 4.25, 1],
    ['xcch', 3, 1],
    ['xcch', 3, 8],
    ['fs', 4, 1],
    ['afs-12.2', 4, 1],
    ['afs-4.75', 4, 1],
    ['cs-3', 5, 1],
  ].map(([kind, ebn0, listSize]) => {
    const { symbols, offsets, theirs } = gsmWorkload(peer, kind, frames, ebn0);
    const decoder = new ChannelDecoder(`gsm-${kind}-116`, { listSize });
    const decode = () => decoder.decode(symbols, { offsets });
    const [ours, peers] = inTurns([speedOf(frames, decode), () => frames / theirs().seconds], 6);
    return [
      `${kind}, ${ebn0} dB${listSize > 1 ? `, list of ${listSize}` : ''}`,
      ...[ours, peers].map((speed) => figure(1e6 / speed)),
      `${figure(ours / peers)}×`,
      ...[decode(), theirs()].map(({ passed }) =>
        percent(passed.filter((one) => !one).length / frames),
      ),
    ];
  });
  return formatTable(
    ['GSM, in a batch', 'µs', 'libosmocore', 'Speed', 'Failed', 'Its failed'],
    rows,
  );
}

/** Microseconds per call, with that many in flight. */
async function inFlight(count, call) {
  let best = Infinity;
  for (let turn = 0; turn < 8; turn++) {
    const start = performance.now();
    await Promise.all(
      Array.from({ length: count }, async () => {
        for (let i = 0; i < 20; i++) await call();
      }),
    );
    best = Math.min(best, (1000 * (performance.now() - start)) / (20 * count));
  }
  return best;
}

async function loneCalls(peer) {
  const rows = [];
  const row = (name, ours, other, theirs) =>
    rows.push([name, figure(ours), other, figure(theirs), `${figure(ours / theirs)}×`]);
  const times = (...calls) =>
    inTurns(
      calls.map((call) => speedOf(1, call)),
      10,
    ).map((speed) => 1e6 / speed);
  const gsm = gsmWorkload(peer, 'xcch', 4096, 4.25);
  const [block, xcch] = [gsm.symbols.slice(0, 464), new ChannelDecoder('gsm-xcch-116')];
  const theirs = Math.min(...[0, 1, 2].map(() => gsm.theirs().seconds));
  row('GSM xCCH', ...times(() => xcch.decode(block)), 'libosmocore', (1e6 * theirs) / 4096);
  for (const [name, link, code, messageBits] of [
    ['GSM xCCH', 'gsm-xcch-116', 'gsm-xcch', 224],
    ['GSM SCH', 'gsm-sch', 'gsm-xcch', 35],
    ['P25 TSBK', 'p25-tsbk', 'p25-1/2', 96],
    ['LTE PDCCH', PDCCH, 'lte', 44],
  ]) {
    const [channel, bare] = [new ChannelDecoder(link), new Decoder(code)];
    const [{ symbols }, coded] = [
      workload(link, 1, 7),
      noisyFrames(code, 1, messageBits, { ebn0: 7 }).symbols,
    ];
    const [ours, plain] = times(
      () => channel.decode(symbols),
      () => bare.decode(coded),
    );
    row(name, ours, 'Decoder.decode', plain);
    if (link !== 'gsm-xcch-116') continue;
    const waiting = await inFlight(1000, () => channel.decodeAsync(symbols));
    row(
      `${name}, 1,000 in flight`,
      waiting,
      'Decoder.decodeAsync',
      await inFlight(1000, () => bare.decodeAsync(coded)),
    );
  }
  const [pdcch, { symbols }] = [new ChannelDecoder(PDCCH), workload(PDCCH, 1, 7)];
  const masks = [...Array(5000).keys()];
  for (const [name, crcMasks] of [
    ['frozen', Object.freeze([...masks])],
    ['unchanged', masks],
    ['in a Set', new Set(masks)],
  ]) {
    const [many, one] = times(
      () => pdcch.decode(symbols, { crcMasks }),
      () => pdcch.decode(symbols, { crcMasks: [0] }),
    );
    row(`LTE PDCCH, 5,000 masks, ${name}`, many, 'one mask', one);
  }
  return formatTable(['One frame per call', 'µs', 'Beside', 'µs', 'Time'], rows);
}

function sweep() {
  const sizes = Array.from({ length: 11 }, (_, i) => 2 ** i);
  const links = {
    ...Object.fromEntries(Object.keys(channelPresets).map((name) => [name, name])),
    ltePdcch: PDCCH,
    ltePbch: channels.ltePbch({ cell: 1, quarter: 0 }),
    tetraBnch: channels.tetraBnch({ colour: 1 }),
    dabSubchannel: channels.dabSubchannel({ profile: '3-A', size: 6 }),
  };
  const rows = Object.entries(links).map(([name, link]) => {
    const decoder = new ChannelDecoder(link);
    const { symbols } = workload(link, 3 * sizes.at(-1), 12);
    const timeOf = (frames) => {
      const own = symbols.subarray(0, frames * decoder.frameSymbols);
      return figure((1e6 * bestSeconds(() => decoder.decode(own), 0.03)) / frames);
    };
    return [name, ...sizes.map(timeOf)];
  });
  return formatTable(['µs per frame, by frames per call', ...sizes.map(String)], rows);
}

const PDCCH = channels.ltePdcch({ bits: 28, level: 2 });

function blindSearch() {
  const frames = 4096;
  const inputs = [1, 0].map((signal) => workload(PDCCH, frames, 5, { signal }).symbols);
  const rows = [undefined, 2].map((tailBitingCandidates) => {
    const decoder = new ChannelDecoder(PDCCH, { tailBitingCandidates });
    const [valid, noise] = inTurns(
      inputs.map((symbols) => speedOf(frames, () => decoder.decode(symbols))),
      12,
    );
    return [
      `${tailBitingCandidates ?? 'exact'}`,
      figure(1e6 / valid),
      figure(1e6 / noise),
      `${figure(valid / noise)}×`,
    ];
  });
  return formatTable(
    ['PDCCH: tailBitingCandidates', 'Valid at 5 dB, µs', 'Noise, µs', 'Ratio'],
    rows,
  );
}

/** Half of a 20 MHz control region holds DCIs for some of a cell's 100 users. */
function subframeSearch() {
  const [cell, cces, sizes] = [301, 84, [28, 43, 51, 54]];
  const users = Array.from({ length: 100 }, (_, i) => 0x1000 + 7 * i);
  const flips = channels.ltePdcchFlips({ cell, subframe: 0, cces });
  const clean = new Float32Array(72 * cces);
  for (let cce = 0, i = 0; cce < cces; cce += 8, i++) {
    for (const [first, level] of [
      [[0, 4]],
      [
        [0, 2],
        [2, 2],
      ],
      [
        [0, 1],
        [1, 1],
        [2, 2],
      ],
    ][i % 3]) {
      const link = channels.ltePdcch({ bits: sizes[i % 4], level, rnti: users[i] });
      const payload = new Uint8Array(Math.ceil(sizes[i % 4] / 8)).map(() => 256 * uniform());
      clean.set(
        Float32Array.from(encodeLink(link, payload), (bit) => 1 - 2 * bit),
        72 * (cce + first),
      );
    }
  }
  const rows = [
    ['half loaded', 1],
    ['noise alone', 0],
  ].map(([name, signal]) => {
    const region = Int8Array.from(
      clean,
      (value, i) => 20 * (signal * value * (1 - 2 * flips[i]) + 0.3 * normal()),
    );
    const search = searchOf({ cell, cces, sizes, users });
    return [name, figure(1000 * bestSeconds(() => search(region, 0), 0.5))];
  });
  return formatTable(['The blind-search example, 84 CCEs and 4 sizes', 'ms per subframe'], rows);
}

function losses() {
  const frames = 20_000;
  const pbch = channels.ltePbch({ cell: 1, quarter: 0 });
  const knownBits = '0'.repeat(10).padStart(24, '?');
  const columns = [{ tailBitingCandidates: 2 }, {}, { listSize: 8 }, { listSize: 64 }];
  const rows = [
    ['PDCCH, 28 bits, 2 dB', PDCCH, 2],
    ['PDCCH, 28 bits, 3 dB', PDCCH, 3],
    ['PDCCH, 28 bits, 4 dB', PDCCH, 4],
    ['PBCH, 3 dB', pbch, 3, 10],
    ['the same, 10 bits known', pbch, 3, 10, { knownBits }],
    ['GSM xCCH, 3 dB', 'gsm-xcch-116', 3],
    ['P25 TSBK, 4 dB', 'p25-tsbk', 4],
  ].map(([name, link, ebn0, spareBits, options]) => {
    seed = 1;
    const { symbols, lost } = workload(link, frames, ebn0, { spareBits });
    return [
      name,
      ...columns.map((settings) =>
        percent(lost(new ChannelDecoder(link, settings).decode(symbols, options))),
      ),
    ];
  });
  return formatTable(
    ['Frames lost of 20,000', '2 candidates', 'Exact', 'List of 8', 'List of 64'],
    rows,
  );
}

console.log(`${machine}\n`);
if (process.argv.includes('--losses')) {
  console.log(losses());
} else if (process.argv.includes('--sweep')) {
  console.log(sweep());
} else {
  const folder = mkdtempSync(join(tmpdir(), 'viterbi-bench-'));
  try {
    const peer = osmocom(folder);
    console.log(
      [batches(peer), await loneCalls(peer), blindSearch(), subframeSearch()].join('\n\n'),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
