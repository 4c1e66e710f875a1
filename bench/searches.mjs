// What finding a link costs, and what a named link costs where there is none.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeLink, defineCode, encodeLink } from 'viterbi-simd';
import { Channel } from '../dist/analysis/channel.js';
import { markedPresets } from '../dist/link/presets.js';
import { Random } from '../dist/support/random.js';
import { figure, formatTable, inTurns } from './support/tools.mjs';

const random = new Random(2);
const noiseOf = (length) => Channel.awgn(-100, 0.5).send(new Uint8Array(length), random);
const inTurn = (parts) =>
  new Int8Array(
    Buffer.concat(parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.length))),
  );
const textOf = (length) =>
  Uint8Array.from(random.fill(new Int32Array(length)), (word) => 32 + (word & 63));
const sent = (link, payloads, ebn0 = 6) =>
  Channel.awgn(ebn0, 0.5).send(encodeLink(link, payloads), random);
const bursts = (gap) =>
  inTurn(
    Array.from({ length: 100 }, (_, i) => [sent('ccsds', textOf(223)), gap(9000 + 101 * i)]).flat(),
  );

/** An FSK demodulator's noise has clicks. */
function clicking(length) {
  const words = random.fill(new Int32Array(length));
  return noiseOf(length).map((value, i) => (words[i] & 15 ? value / 3 : Math.sign(value) * 120));
}

function secondsOf(link, symbols) {
  const start = performance.now();
  const { passed } = decodeLink(link, symbols);
  return { seconds: (performance.now() - start) / 1000, passed };
}

export function signals() {
  const folder = process.env.VITERBI_CONFORMANCE_DIR;
  const real = folder && new Int8Array(readFileSync(join(folder, 'links/ks-1q-fsk-noise.s8')));
  const unknown = {
    version: 1,
    code: 'ccsds',
    afterDecoder: [
      { layer: 'marker', marker: 'EB90', frameBits: 528 },
      { layer: 'crc', width: 16, polynomial: '8005' },
    ],
  };
  return [
    [
      '12 million symbols of noise, then a pass',
      'ccsds',
      inTurn([noiseOf(12e6), sent('ccsds', textOf(223 * 200))]),
    ],
    ['100 bursts with silence between', 'ccsds', bursts((length) => new Int8Array(length))],
    ['the same in noise with clicks', 'ccsds', bursts(clicking)],
    ...(real ? [['real KS-1Q bursts, 15 times', 'ccsds', inTurn(new Array(15).fill(real))]] : []),
    ['279,000 symbols of all-zero frames', 'ccsds', sent('ccsds', new Uint8Array(223 * 67))],
    [
      'an unknown link, padded with 55',
      unknown,
      sent(
        unknown,
        textOf(62 * 250).map((byte, i) => (i % 62 < 8 ? byte : 0x55)),
      ),
    ],
  ];
}

export function autoTable() {
  const rows = signals().map(([name, link, symbols]) => {
    const passed = [];
    const [named, auto] = inTurns(
      [link, 'auto'].map((one, i) => () => {
        const result = secondsOf(one, symbols);
        passed[i] = result.passed;
        return 1 / result.seconds;
      }),
      4,
    );
    return [
      name,
      figure(1000 / named),
      figure(1000 / auto),
      figure(named / auto),
      passed.join(', '),
    ];
  });
  return formatTable(['Signal', 'Named, ms', 'auto, ms', 'Ratio', 'Passed'], rows);
}

export function idleTable(names = Object.keys(markedPresets)) {
  const noise = noiseOf(200_000);
  const inputs = {
    Noise: noise,
    Carrier: noise.map((value, i) => value / 3 + (i % 2 ? 40 : -40)),
    Silence: noise.map((value) => Math.trunc(value / 80)),
    Constant: noise.map(() => 50),
  };
  const rows = names.map((name) => {
    const bits = noise.length * defineCode(markedPresets[name].spec.code).rate;
    const speeds = inTurns(
      Object.values(inputs).map((symbols) => () => bits / secondsOf(name, symbols).seconds / 1e6),
      3,
    );
    return [name, ...speeds.map(figure)];
  });
  return formatTable(['Mbit/s without a signal', ...Object.keys(inputs)], rows);
}
