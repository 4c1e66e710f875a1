// The command on whole files, in wall time on all cores, against a stated code on a clean file.
//   node bench/file.mjs [megabytes] [rows]
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { encodeLink } from 'viterbi-simd';
import { Channel } from '../dist/analysis/channel.js';
import { Random } from '../dist/support/random.js';
import { figure, formatTable, machine } from './support/tools.mjs';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const FRAMED = '--auto --sync-word 1ACFFC1D --frame-bits 8192';
const WORK = [
  ['clean', '--code ccsds'],
  ['clean', FRAMED],
  ['clean', '--code ccsds --rotate 180 --differential'],
  ['pass', FRAMED],
  ['noise', '--auto'],
  ['noise', '--code ccsds'],
  ['clean', '--code ccsds --sync-word 1ACFFC1D --frame-bits 8192'],
  ['clean', '--link ccsds-i4'],
  ['clean', '--link auto'],
  ['pass', '--link auto'],
  ['noise', '--link auto'],
].slice(0, Number(process.argv[3] ?? Infinity));
const PIECE = 1 << 22;
const pieces = 4 * Math.ceil(Number(process.argv[2] ?? 128) / 16);
const random = new Random(1);

function signalPiece() {
  const payloads = new Int32Array((PIECE / 16_384) * 223);
  random.fill(payloads);
  // The second of two copies ends in the state that it starts in, so that pieces join up.
  const twice = encodeLink(
    'ccsds-i4',
    Buffer.concat([0, 1].map(() => Buffer.from(payloads.buffer))),
  );
  return Channel.awgn(4, 0.5).send(twice.subarray(PIECE, 2 * PIECE), random);
}

const signal = signalPiece();
const silence = new Uint8Array(PIECE);
const noisePiece = () => Channel.awgn(-100, 0.5).send(silence, random);
const FILES = {
  clean: () => signal,
  pass: (i) => (i >= pieces / 4 && i < (3 * pieces) / 4 ? signal : noisePiece()),
  noise: noisePiece,
};

const folder = mkdtempSync(join(tmpdir(), 'viterbi-file-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
for (const [name, piece] of Object.entries(FILES)) {
  for (let i = 0; i < pieces; i++)
    appendFileSync(join(folder, `${name}.s8`), piece(i), { flush: i === pieces - 1 });
}
// A child's maxRSS starts at its parent's, so it watches its own memory instead.
const watcher = join(folder, 'memory.cjs');
writeFileSync(
  watcher,
  `let peak = 0;
  const look = () => (peak = Math.max(peak, process.memoryUsage.rss()));
  setInterval(look, 5).unref();
  process.on('exit', () => require('fs').writeSync(3, JSON.stringify([look(), process.cpuUsage()])));`,
);

function run([file, flags]) {
  const output = join(folder, 'out.bin');
  rmSync(output, { force: true });
  const words = [
    '-r',
    watcher,
    CLI,
    'decode',
    join(folder, `${file}.s8`),
    ...flags.split(' '),
    '--json',
    '-o',
    output,
  ];
  const start = performance.now();
  const { stdout, output: streams } = spawnSync(process.execPath, words, {
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  const { error, frames, bits } = JSON.parse(stdout);
  const [peak, { user, system }] = JSON.parse(streams[3]);
  return {
    seconds,
    cpuSeconds: (user + system) / 1e6,
    megabytes: peak / 1e6,
    result: error?.code ?? (frames === undefined ? `${bits} bits` : `${frames} frames`),
  };
}

const rounds = Array.from({ length: pieces > 100 ? 2 : 3 }, () => WORK.map(run));
const best = (i) => Math.min(...rounds.map((round) => round[i].seconds));
const rows = WORK.map(([file, flags], i) => [
  file,
  flags,
  figure(best(i)),
  figure((pieces * PIECE) / 2e6 / best(i)),
  figure(Math.min(...rounds.map((round) => round[i].cpuSeconds))),
  `${(best(i) / best(0)).toFixed(2)}×`,
  figure(Math.max(...rounds.map((round) => round[i].megabytes))),
  rounds[0][i].result,
]);
console.log(`${machine}; ${4 * pieces} MiB of 8-bit symbols\n`);
console.log(
  formatTable(
    ['File', 'Flags', 'Seconds', 'Mbit/s', 'CPU seconds', '÷ the first', 'Peak MB', 'Result'],
    rows,
  ),
);

// Each pass has noise before and after its signal.
mkdirSync(join(folder, 'passes'));
for (let i = 0; i < 20; i++)
  writeFileSync(
    join(folder, 'passes', `${i}.s8`),
    Buffer.concat(
      [noisePiece(), signal, signal, signal, signal, noisePiece()].map(({ buffer }) =>
        Buffer.from(buffer),
      ),
    ),
    { flush: true },
  );
const onCores = (cores, link) => {
  const words = [
    'decode',
    join(folder, 'passes'),
    '--link',
    link,
    '--force',
    '-o',
    join(folder, 'out'),
  ];
  const start = performance.now();
  const { status } = spawnSync('taskset', ['-c', cores, process.execPath, CLI, ...words]);
  return status === 0 ? (performance.now() - start) / 1000 : Number.NaN;
};
console.log(
  `\n${formatTable(
    ['20 passes of 24 MiB', 'One core, s', 'Two cores, s', 'Ratio'],
    ['auto', 'ccsds-i4'].map((link) => {
      const times = [0, 1, 2].map(() => ['0', '0,1'].map((cores) => onCores(cores, link)));
      const [one, two] = [0, 1].map((i) => Math.min(...times.map((pair) => pair[i])));
      return [`--link ${link}`, figure(one), figure(two), `${(one / two).toFixed(2)}×`];
    }),
  )}`,
);
