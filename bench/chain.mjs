// From symbols to checked payloads on one thread, against the bare stream on the same symbols, and
// against a plain C chain. That needs Debian's libvolk2-dev and libfec-dev. bench/searches.mjs adds two tables.
//   node bench/chain.mjs [pattern of rows]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { encodeLink, LinkDecoder, StreamDecoder } from 'viterbi-simd';
import { Channel } from '../dist/analysis/channel.js';
import { defineLink } from '../dist/link/define.js';
import { Random } from '../dist/support/random.js';
import { autoTable, idleTable } from './searches.mjs';
import { figure, formatTable, inTurns, machine } from './support/tools.mjs';

const SYMBOLS = 1 << 23;
const PUSH = 1 << 20;
const random = new Random(1);
const payloadsFor = (bytes) =>
  new Uint8Array(random.fill(new Int32Array(Math.ceil(bytes / 4))).buffer, 0, bytes);
const noiseOf = (length) => Channel.awgn(-100, 0.5).send(new Uint8Array(length), random);

/** Eb/N0 counts per bit into the convolutional encoder. */
function signalOf(link, ebn0, frames) {
  const { code, shapes } = defineLink(link);
  const { bits, payloadBytes } = shapes[0].body;
  const sent = frames ?? Math.floor((SYMBOLS * code.rate) / bits);
  return {
    sent,
    symbols: Channel.awgn(ebn0, code.rate).send(
      encodeLink(link, payloadsFor(sent * payloadBytes)),
      random,
    ),
  };
}

function burstsOf(link, ebn0) {
  const parts = Array.from({ length: 800 }, (_, i) => [
    signalOf(link, ebn0, 1).symbols,
    noiseOf(3000 + 7 * i),
  ]);
  return {
    sent: parts.length,
    symbols: new Int8Array(Buffer.concat(parts.flat().map(({ buffer }) => new Uint8Array(buffer)))),
  };
}

const WORK = [
  { name: 'CCSDS, depth 4, 3 dB', link: 'ccsds-i4', ebn0: 3, must: 0.5, depth: 4 },
  { name: 'CCSDS, depth 5, 3 dB', link: 'ccsds-i5', ebn0: 3, must: 0.5, depth: 5 },
  { name: 'CCSDS, depth 4, 2 dB', link: 'ccsds-i4', ebn0: 2, must: 0.15, depth: 4 },
  {
    name: 'CCSDS, depth 4, 1.42 dB (2 dB per payload bit)',
    link: 'ccsds-i4',
    ebn0: 1.42,
    must: 0.15,
    depth: 4,
  },
  { name: 'DVB-S, 3 dB', link: 'dvb-s', ebn0: 3, must: 0.35 },
  { name: 'DVB-S 2/3, 4.5 dB', link: 'dvb-s-2/3', ebn0: 4.5, must: 0.35 },
  { name: 'AO-40, 3 dB', link: 'ao-40', ebn0: 3, must: 0.25 },
  { name: 'Galileo I/NAV, 3 dB', link: 'galileo-inav', ebn0: 3, must: 0.12 },
  { name: 'SBAS, 3 dB', link: 'sbas', ebn0: 3, must: 0.12 },
  {
    name: 'auto, once it has CCSDS at depth 4, 3 dB',
    link: 'ccsds-i4',
    ebn0: 3,
    must: 0.45,
    auto: true,
  },
  {
    name: 'CCSDS, one-frame bursts in noise, 5 dB',
    link: 'ccsds',
    ebn0: 5,
    must: 0.15,
    make: burstsOf,
  },
].filter(({ name }) => new RegExp(process.argv[2] ?? '').test(name));

const folder = mkdtempSync(join(tmpdir(), 'viterbi-chain-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const [peer, file] = ['debian-chain', 'symbols.i8'].map((name) => join(folder, name));
const source = fileURLToPath(new URL('debian-chain.cc', import.meta.url));
execFileSync('g++', ['-O3', '-march=native', source, '-o', peer, '-lvolk', '-lfec'], {
  stdio: 'inherit',
});

/** Symbols per second. The first push is not timed, so that a search for the link and start-up stay out. */
function speedOf(decoder, symbols) {
  const first = Math.min(PUSH, symbols.length / 4);
  decoder.push(symbols.subarray(0, first));
  const start = performance.now();
  for (let at = first; at < symbols.length; at += PUSH)
    decoder.push(symbols.subarray(at, at + PUSH));
  const seconds = (performance.now() - start) / 1000;
  decoder.flush();
  return (symbols.length - first) / seconds;
}

const rows = WORK.map(({ name, link, ebn0, must, depth, auto, make = signalOf }) => {
  const { sent, symbols } = make(link, ebn0);
  const { code } = defineLink(link);
  const plain = new StreamDecoder(code, { output: 'packed', termination: 'continuous' });
  const into = new Uint8Array(PUSH);
  const bare = { push: (piece) => plain.push(piece, { into }), flush: () => plain.flush() };
  const decoder = new LinkDecoder(auto ? 'auto' : link);
  const speeds = inTurns([() => speedOf(bare, symbols), () => speedOf(decoder, symbols)], 12);
  const [stream, ours] = speeds.map((speed) => (speed * code.rate) / 1e6);
  if (depth) writeFileSync(file, symbols);
  const [seconds, passed] = depth
    ? `${execFileSync(peer, [file, depth])}`.split(' ').map(Number)
    : [];
  return [
    name,
    figure(stream),
    figure(ours),
    `${figure(ours / stream)}${ours / stream < must ? ` (misses ${must})` : ''}`,
    `${decoder.report.passed} of ${sent}`,
    depth ? figure((symbols.length * code.rate) / seconds / 1e6) : '',
    depth ? `${passed}` : '',
  ];
});
console.log(`${machine}; Mbit/s\n`);
console.log(
  formatTable(
    ['Work', 'Bare stream', 'Link', '÷ bare', 'Frames passed', 'C chain', 'Its frames'],
    rows,
  ),
);
if (process.argv[2] === undefined) console.log(`\n${autoTable()}\n\n${idleTable()}`);
