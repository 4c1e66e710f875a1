// The core's batch work around the decoder, beside the decoder itself. These calls are not public.
import { backendInfo, Decoder, defineCode } from 'viterbi-simd';
import { registersOf } from '../dist/code/registers.js';
import { frameEngineFor, selectBackend } from '../dist/engine/select.js';
import { ReedSolomon } from '../dist/outer/reed-solomon.js';
import { bestSeconds, figure, formatTable, K7, machine, noisyFrames } from './support/tools.mjs';

let seed = 1;
const below = (limit) => {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return Math.floor((seed / 2 ** 32) * limit);
};
const filled = (Type, length, make) => new Type(length).map((_, i) => make(i));
const noise = filled(Int8Array, 1 << 20, () => below(64) + below(64) + below(64) - 95);
const I8 = { format: 'i8', softBits: 8, clip: 127, negate: false };

const gather = (name, frames, rowLength, turn) => {
  const job = {
    values: noise,
    threads: 1,
    places: filled(Int32Array, 3 * frames, (i) => [(i / 3) * (rowLength - 9), turn, 0][i % 3]),
    levelFrom: 0,
    levelValues: 128,
    gain: 1,
    scale: 0,
    rowLength,
    rows: new Int8Array(frames * rowLength),
    levels: new Int32Array(3 * frames),
  };
  return [`gather, ${name}`, 'symbol', frames * rowLength, ({ frames }) => frames.gather(job)];
};

const map = (frames, length, rowLength) => {
  const to = filled(Int32Array, length, (i) => (i * 7919) % rowLength);
  const job = {
    symbols: noise.subarray(0, frames * length),
    frames,
    to,
    flips: filled(Uint8Array, length, () => below(2)),
    rowLength,
    rows: new Int8Array(frames * rowLength),
  };
  return [
    `map, ${frames} × ${length} to ${rowLength}`,
    'symbol',
    frames * length,
    ({ frames }) => frames.map(job),
  ];
};

const correlate = (patterns, count, gap, bar) => {
  const rowLength = 512 + count * gap;
  const frames = Math.floor(2 ** 18 / rowLength);
  const job = {
    rows: noise.subarray(0, frames * rowLength),
    frames,
    rowLength,
    threads: 1,
    positions: 512,
    taps: filled(Int32Array, count, (i) => i * gap),
    weights: filled(Int8Array, patterns * count, () => 2 * below(2) - 1),
    apart: true,
    bar,
    peaks: new Int32Array(5 * 4096),
  };
  return [
    `correlate, ${patterns} × ${count} taps ${gap} apart`,
    'position',
    frames * 512,
    ({ frames }) => frames.correlate(job),
  ];
};

function decodeAndTally() {
  const { symbols, frameSymbols } = noisyFrames(K7, 64, 8192);
  const { bits } = new Decoder(K7, { output: 'packed' }).decodeBatch(symbols, { frameSymbols });
  const job = {
    values: symbols,
    firstValue: 0,
    frames: 64,
    frameValues: frameSymbols,
    firstPosition: 0,
    scale: 0,
    threads: 1,
    bits,
    packed: true,
    messageSteps: 8192,
    termination: 'zero-tail',
    firstStep: 0,
    steps: 8198,
    tallies: new Float64Array(5 * 64),
  };
  return [
    [
      'decodeBatch, K=7',
      'bit',
      64 * 8192,
      ({ decoder }) => decoder.decodeBatch(symbols, { frameSymbols }),
    ],
    ['tally', 'bit', 64 * 8192, ({ frames }) => frames.tally(job)],
  ];
}

const correct = (errors) => {
  const code = { field: 0x187, firstRoot: 112, rootStep: 11, parityBytes: 32, basis: 'dual' };
  const [coder, received] = [
    new ReedSolomon(code),
    filled(Uint8Array, 400 * 255, () => below(256)),
  ];
  for (let first = 0; first < received.length; first += 255) {
    coder.encode(received.subarray(first, first + 255));
    for (let i = 0, at = below(255); i < errors; i++)
      received[first + ((at + 7 * i) % 255)] ^= 1 + below(255);
  }
  const job = {
    code,
    bytes: received.slice(),
    frames: 400,
    stride: 255,
    threads: 1,
    depth: 1,
    wordBytes: 255,
    tries: Int32Array.of(0, 16),
    changed: new Int16Array(400),
  };
  const run = ({ frames }) => {
    job.bytes.set(received);
    frames.correct(job);
  };
  return [`correct, RS(255,223) with ${errors} errors`, 'bit', 400 * 223 * 8, run];
};

function checkCrcs() {
  const code = {
    width: 16,
    polynomial: 0x1021n,
    init: 0xffffn,
    xorOut: 0n,
    reflectIn: false,
    reflectOut: false,
    byteOrder: 'big',
  };
  const job = {
    code,
    bytes: new Uint8Array(noise.buffer, 0, 100_000),
    frames: 400,
    stride: 250,
    dataBits: 1984,
    masks: new Uint32Array(800),
  };
  return ['checkCrcs', 'bit', 400 * 1984, ({ frames }) => frames.checkCrcs(job)];
}

const backends = [
  ...backendInfo()
    .isas.slice(0, 3)
    .map((isa) => ({ backend: 'native', isa })),
  { backend: 'wasm' },
];
const engines = backends.map((options) => ({
  frames: frameEngineFor(selectBackend(options), registersOf(defineCode(K7)), I8),
  decoder: new Decoder(K7, { ...options, output: 'packed' }),
}));
const rows = [
  ...decodeAndTally(),
  gather('700 plain', 400, 700, 0),
  gather('700 turned', 400, 700, 5),
  gather('700 centred', 400, 700, 16),
  gather('16,384 turned', 32, 16384, 5),
  map(1, 5200, 5200),
  map(1000, 456, 456),
  map(200, 1920, 120),
  correlate(6, 52, 1, 200),
  correlate(42, 52, 1, 250),
  correlate(1, 65, 80, 160),
  ...[0, 4, 16, 30].map(correct),
  checkCrcs(),
].map(([name, unit, count, run]) => [
  name,
  unit,
  ...engines.map((engine) => figure(count / 1e6 / bestSeconds(() => run(engine), 0.06))),
]);
console.log(`${machine}\n`);
console.log(
  formatTable(
    ['Millions a second', 'of', ...backends.map(({ backend, isa }) => isa ?? backend)],
    rows,
  ),
);
