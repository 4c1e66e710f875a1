// Whole telecom channels beside the bare decoder and libosmocore, with the frames that each loses.
// Needs Debian's libosmocore-dev. `--losses` gives the table of lost frames instead.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ChannelDecoder, channels, Decoder, encodeLink } from 'viterbi-simd';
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

function osmocom(folder) {
  const [program, input, output] = ['peer', 'in', 'out'].map((name) => join(folder, name));
  const source = fileURLToPath(new URL('osmocom-xcch.cc', import.meta.url));
  execFileSync('c++', ['-O2', source, '-o', program, '-losmocoding', '-losmocore']);
  const mirrored = (byte) =>
    Number.parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2);
  return (symbols) => {
    writeFileSync(input, symbols);
    const seconds = Number(execFileSync(program, [input, output]));
    return { seconds, payloads: readFileSync(output).map(mirrored) };
  };
}

function gsm(folder) {
  const [link, frames] = ['gsm-xcch-116', 4096];
  const peer = osmocom(folder);
  const bare = noisyFrames('gsm-xcch', frames, 224);
  const decoder = new Decoder('gsm-xcch', { output: 'packed' });
  const into = new Uint8Array(28 * frames);
  const rows = [3, 4.25].flatMap((ebn0) => {
    const { symbols, lost } = workload(link, frames, ebn0);
    const ours = [1, 8].map((listSize) => new ChannelDecoder(link, { listSize }));
    const [batch, theirs, ...speeds] = inTurns(
      [
        speedOf(frames, () =>
          decoder.decodeBatch(bare.symbols, { frameSymbols: bare.frameSymbols, into }),
        ),
        () => frames / peer(symbols).seconds,
        ...ours.map((one) => speedOf(frames, () => one.decode(symbols, { into }))),
      ],
      10,
    );
    const row = (name, speed, result) => [
      `${name}, ${ebn0} dB`,
      figure(speed / 1e6),
      `${figure(batch / speed)}×`,
      `${figure(speed / theirs)}×`,
      percent(lost(result)),
    ];
    return [
      row('libosmocore', theirs, peer(symbols)),
      row('ChannelDecoder', speeds[0], ours[0].decode(symbols)),
      row('with a list of 8', speeds[1], ours[1].decode(symbols)),
    ];
  });
  return formatTable(
    ['GSM xCCH', 'Million blocks/s', "Time ÷ decodeBatch's", 'Speed ÷ libosmocore', 'Lost'],
    rows,
  );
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
} else {
  const folder = mkdtempSync(join(tmpdir(), 'viterbi-bench-'));
  try {
    console.log(`${gsm(folder)}\n\n${blindSearch()}`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
