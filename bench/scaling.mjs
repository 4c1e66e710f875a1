// How speed and memory change with the code, the input and the threads: ratios within one run.
import { execFileSync } from 'node:child_process';
import { Decoder, defineCode, fromParityChecks } from 'viterbi-simd';
import {
  bestSeconds,
  figure,
  formatTable,
  inTurns,
  K7,
  K9,
  machine,
  noisyFrames,
  TWO_THIRDS,
} from './support/tools.mjs';

/** Returns a function that measures bits per second. */
function speed(code, frames, steps, options = {}, convert = (symbols) => symbols) {
  const { symbols, frameSymbols } = noisyFrames(
    code,
    frames,
    steps * defineCode(code).inputs,
    options.channel,
  );
  const { channel: _, ...decoderOptions } = options;
  const decoder = new Decoder(code, decoderOptions);
  const input = convert(symbols);
  return () =>
    (frames * steps * decoder.code.inputs) /
    bestSeconds(() => decoder.decodeBatch(input, { frameSymbols }), 0.02);
}

function compare(title, base, others) {
  const [reference, ...speeds] = inTurns([base, ...Object.values(others)], 40);
  const rows = Object.keys(others).map((name, i) => [
    name,
    figure(speeds[i] / 1e6),
    `${(speeds[i] / reference).toFixed(2)}×`,
  ]);
  console.log(`${formatTable([title, 'Mbit/s', 'Ratio'], rows)}\n`);
}

console.log(`${machine}\n`);

// A fresh process each, and first, since a peak never falls and a child starts with its parent's.
const peakGrowth = (steps) => `
  const { Decoder } = require('viterbi-simd');
  const symbols = require('crypto').randomFillSync(new Int8Array(2 * ${steps}));
  const into = new Uint8Array(${steps}).fill(1);
  const before = process.resourceUsage().maxRSS;
  new Decoder('ccsds').decode(symbols, { into });
  1024 * (process.resourceUsage().maxRSS - before)`;
const memory = [8e6, 8e7].map((steps) => {
  const bytes = Number(
    execFileSync(process.execPath, ['-p', peakGrowth(steps)], {
      cwd: new URL('..', import.meta.url),
      env: { ...process.env, NO_COLOR: '1', FORCE_COLOR: '0' },
    }),
  );
  return [`${steps / 1e6} Mbit`, figure(bytes / 1e6), `${(bytes / (8 * steps)).toFixed(2)}×`];
});
console.log(`${formatTable(['K=7 block', 'Working MB', '÷ its decisions'], memory)}\n`);

compare('Against K=9 rate 1/2', speed(K9, 32, 8192), {
  'K=[5,4] rate 2/3': speed(TWO_THIRDS, 32, 8192),
});
for (const [rate, checks] of [
  ['3/4', '111 135 147 163'],
  ['5/6', '111 103 135 153 165 177'],
  ['7/8', '111 103 125 135 147 153 165 177'],
]) {
  const code = fromParityChecks(checks.split(' '));
  compare(`Against K=7 punctured to ${rate}`, speed(`dvb-s-${rate}`, 64, 8190), {
    [`true rate ${rate}, 64 states`]: speed(code, 64, Math.round(8190 / code.inputs)),
  });
}
compare('Against K=7, 128 frames', speed(K7, 128, 8192), { '16 frames': speed(K7, 16, 8192) });
compare('Against K=7, 8-bit input', speed(K7, 64, 8190), {
  'float input': speed(K7, 64, 8190, {}, (symbols) => Float32Array.from(symbols, (q) => q / 27)),
  'punctured to 3/4': speed('dvb-s-3/4', 64, 8190),
  'packed output': speed(K7, 64, 8190, { output: 'packed' }),
});
compare('Against a batch on one thread', speed(K7, 1024, 8192), {
  'two threads': speed(K7, 1024, 8192, { threads: 2 }),
});
compare('Against 8 Mbit on one thread', speed(K7, 1, 8e6), {
  'two threads': speed(K7, 1, 8e6, { threads: 2 }),
  'a tenth of the length': speed(K7, 1, 8e5),
  'ten times the length': speed(K7, 1, 8e7),
  'pure noise': speed(K7, 1, 8e6, { channel: { ebn0: -60 } }),
});
compare('Against LTE frames at 3 dB', speed('lte', 4096, 40), {
  'pure noise': speed('lte', 4096, 40, { channel: { ebn0: -60 } }),
  'pure noise, 2 candidates': speed('lte', 4096, 40, {
    channel: { ebn0: -60 },
    tailBitingCandidates: 2,
  }),
});

const OUTPUTS = [2, 3, 4, 6, 8];
function timePerBranch(K, n) {
  const taps = (i) => (Math.imul(i + 1, 0x9e3779b1) >>> (32 - K)) | 1 | (1 << (K - 1));
  const code = { constraintLength: K, generators: Array.from({ length: n }, (_, i) => taps(i)) };
  const [steps] = inTurns([speed(code, K < 12 ? 64 : 1, 2048)], 20);
  return 1 / (steps * 2 ** K);
}
const unit = timePerBranch(9, 2);
const grid = Array.from({ length: 14 }, (_, i) => [
  `K=${i + 3}`,
  ...OUTPUTS.map((n) => (timePerBranch(i + 3, n) / unit).toFixed(1)),
]);
console.log(
  `${formatTable(['Time per branch ÷ K=9, n=2', ...OUTPUTS.map((n) => `n=${n}`)], grid)}\n`,
);
