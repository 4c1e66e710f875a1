// Speed and bit error rate beside other decoders, on the same symbols.
//
// Needs Debian's libosmocore-dev, libvolk2-dev and libfec-dev. `--peer PROGRAM` adds decoders built
// elsewhere. Run without arguments, such a program lists its decoders, one per line. Run as
//   PROGRAM decoder symbols.i8 bits.out seconds termination frameBits K generator...
// it writes a bit per byte and prints the seconds of its best pass over the file, or nothing if it lacks
// the code. `--baseline FOLDER` adds another build of this library.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import * as library from 'viterbi-simd';
import { backendInfo, defineCode } from 'viterbi-simd';
import {
  bestSeconds,
  countErrors,
  figure,
  formatTable,
  inTurns,
  K7,
  K9,
  K15,
  machine,
  noisyFrames,
} from './support/tools.mjs';

const SECONDS = 0.04;
const hasAvx2 = backendInfo().isas.includes('avx2');
const k7 = { code: K7, frames: 128, frameBits: 8192 };
const stream = { code: K7, frames: 1, frameBits: 2 ** 19, peersLike: k7 };
const lone = (name, code, frameBits) => ({
  name: `${name}, one ${frameBits.toLocaleString('en')}-bit frame per call`,
  code,
  frames: Math.ceil(2 ** 17 / frameBits),
  frameBits,
  perCall: true,
});
const WORK = [
  { name: 'K=7 1/2, batch of 8,192-bit frames', ...k7 },
  { name: 'K=7 1/2, one block of 2 Mbit', code: K7, frames: 1, frameBits: 2 ** 21, peersLike: k7 },
  { name: 'K=7 1/2, one 8,192-bit frame per call', ...k7, perCall: true },
  { name: 'K=7 1/2, batch, hard input', ...k7, softBits: 1 },
  { name: 'K=7 1/2, batch, 3-bit input', ...k7, softBits: 3 },
  ...(hasAvx2 && backendInfo().isas[0] !== 'avx2'
    ? [{ name: 'K=7 1/2, batch, AVX2', ...k7, options: { isa: 'avx2' } }]
    : []),
  {
    name: 'K=5 1/2, batch of 224-bit frames (GSM)',
    code: 'gsm-xcch',
    frames: 4096,
    frameBits: 224,
  },
  {
    name: 'K=7 1/3, batch of 40-bit tail-biting frames (LTE)',
    code: 'lte',
    frames: 8192,
    frameBits: 40,
  },
  { name: 'K=9 1/2, batch of 8,192-bit frames', code: K9, frames: 64, frameBits: 8192, ebn0: 2.5 },
  { name: 'K=15 1/6, batch of 1,024-bit frames', code: K15, frames: 8, frameBits: 1024, ebn0: 0.5 },
  ...[40, 120, 256, 512, 1024, 2048].map((bits) => lone('K=7 1/2', K7, bits)),
  lone('K=5 1/2', 'gsm-xcch', 224),
  ...[184, 504].map((bits) => lone('K=9 1/2', K9, bits)),
  lone('K=7 1/3, tail-biting', 'lte', 40),
  { name: 'K=7 1/2, stream, pushes of 1,400 symbols', ...stream, push: 1400 },
  { name: 'K=7 1/2, stream, the same without into', ...stream, push: 1400, fresh: true },
  { name: 'K=7 1/2, stream, pushes of 16 KB', ...stream, push: 16_384 },
  {
    name: 'K=7 1/2, stream, windows of 8 and depth 48',
    ...stream,
    push: 1400,
    options: { windowSteps: 8, tracebackDepth: 48 },
  },
  { name: 'K=7 1/2, encoding, against their decoding', ...stream, encode: true },
  { name: 'K=7 1/2, WebAssembly', ...k7, options: { backend: 'wasm' } },
  { name: 'K=7 1/2, TypeScript', ...k7, frames: 64, options: { backend: 'typescript' } },
];

const { values: flags, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    json: { type: 'boolean' },
    baseline: { type: 'string' },
    peer: { type: 'string', multiple: true, default: [] },
  },
});
const folder = mkdtempSync(join(tmpdir(), 'viterbi-peers-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const run = (program, args) => execFileSync(program, args.map(String), { encoding: 'utf8' }).trim();

function buildDebianPeers() {
  const program = join(folder, 'debian-peers');
  const source = fileURLToPath(new URL('debian-peers.cc', import.meta.url));
  try {
    run('c++', ['-std=c++17', '-O2', source, '-o', program, '-losmocore', '-lvolk', '-lfec']);
  } catch {
    console.error(
      'The peers did not build: apt-get install libosmocore-dev libvolk2-dev libfec-dev',
    );
    process.exit(1);
  }
  return program;
}

function ours(work, { Decoder, encode, StreamDecoder }, name) {
  const { message, symbols, frameSymbols } = noisyFrames(
    work.code,
    work.frames,
    work.frameBits,
    work,
  );
  const decoder = new Decoder(work.code, {
    clip: Math.min(127, 2 ** (work.softBits ?? 8) - 1),
    ...(work.push ? {} : work.options),
  });
  const frames = Array.from({ length: work.frames }, (_, i) =>
    symbols.subarray(i * frameSymbols, (i + 1) * frameSymbols),
  );
  // Peers reuse one output buffer, so we do too.
  const into = new Uint8Array(message.length);
  const batch = () => decoder.decodeBatch(symbols, { frameSymbols, into });
  const frameInto = new Uint8Array(work.frameBits);
  const oneByOne = () => {
    for (const frame of frames) decoder.decode(frame, { into: frameInto });
  };
  const pushes = Array.from({ length: symbols.length / (work.push ?? Infinity) + 1 }, (_, i) =>
    symbols.subarray(i * work.push, (i + 1) * work.push),
  );
  const streamDecoder = work.push && new StreamDecoder(work.code, work.options);
  const pushAll = () => {
    for (const chunk of pushes) streamDecoder.push(chunk, work.fresh ? undefined : { into });
  };
  const coded = new Uint8Array(symbols.length);
  const timed = work.encode
    ? () => encode(work.code, message, { into: coded })
    : work.push
      ? pushAll
      : work.perCall
        ? oneByOne
        : batch;
  const decoded = work.push
    ? Buffer.concat([...pushes.map((chunk) => streamDecoder.push(chunk)), streamDecoder.flush()])
    : batch().bits;
  return {
    decoder: name,
    bitErrorRate: countErrors(message, decoded) / message.length,
    measure: () => message.length / 1e6 / bestSeconds(timed, SECONDS),
  };
}

// Peers take a long block in frames, which keeps their decisions in cache.
function theirs(peers, work) {
  const { frames, frameBits } = work.peersLike ?? work;
  const code = defineCode(work.code);
  const { message, symbols } = noisyFrames(code, frames, frameBits, work);
  const [input, output] = [join(folder, 'symbols'), join(folder, 'bits')];
  const gain = Math.max(1, Math.floor(127 / (2 ** (work.softBits ?? 8) - 1)));
  writeFileSync(
    input,
    symbols.map((symbol) => symbol * gain),
  );
  const shape = [
    code.termination ?? 'zero-tail',
    frameBits,
    code.constraintLength,
    ...code.generators[0],
  ];
  return peers.flatMap(({ program, decoder }) => {
    const time = (seconds) => Number(run(program, [decoder, input, output, seconds, ...shape]));
    if (!time(0)) return [];
    const bitErrorRate = countErrors(message, readFileSync(output)) / message.length;
    return { decoder, bitErrorRate, measure: () => message.length / 1e6 / time(SECONDS) };
  });
}

const peers = [buildDebianPeers(), ...flags.peer].flatMap((program) =>
  run(program, [])
    .split('\n')
    .map((decoder) => ({ program, decoder })),
);
const baseline = flags.baseline && createRequire(import.meta.url)(resolve(flags.baseline));
const chosen = WORK.filter(({ name }) => filters.every((filter) => name.includes(filter)));
const results = chosen.map((work) => {
  const entrants = [ours(work, library, 'viterbi-simd'), ...theirs(peers, work)];
  if (baseline) entrants.push(ours(work, baseline, 'baseline'));
  const speeds = inTurns(
    entrants.map(({ measure }) => measure),
    8,
  );
  const decoders = entrants.map(({ decoder, bitErrorRate }, i) => ({
    decoder,
    mbps: speeds[i],
    bitErrorRate,
  }));
  return { work: work.name, decoders };
});

if (flags.json) {
  console.log(JSON.stringify({ machine, isa: backendInfo().isas[0], results }));
} else {
  const rows = results.flatMap(({ work, decoders }) =>
    decoders.map(({ decoder, mbps, bitErrorRate }, i) => [
      i === 0 ? work : '',
      decoder,
      figure(mbps),
      i === 0 ? '' : `${figure(decoders[0].mbps / mbps)}×`,
      bitErrorRate.toExponential(1),
    ]),
  );
  console.log(`${machine}, ${backendInfo().isas[0]}\n`);
  console.log(formatTable(['Work', 'Decoder', 'Mbit/s', 'Ours ÷ theirs', 'Bit errors'], rows));
}
