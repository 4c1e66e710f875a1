// Random links and bursts, and what a decoder makes of them that is told where each frame lies.
import { Decoder, defineCode } from '../../src-ts/index.js';
import { hex } from './links.js';
import { mapped } from './random.js';
import { layerOf, Sender } from './sender.js';
import { inTurn, turn } from './signals.js';

/** Eb/N0 at which Reed-Solomon begins to pass frames. */
const CODES = {
  ccsds: 1.2,
  'dvb-s': 1.2,
  'ccsds-2/3': 1.9,
  'ccsds-3/4': 2.5,
  'ccsds-7/8': 3.9,
  'nasa-dsn': 1.2,
  'umts-1/3': 0.8,
  'gsm-xcch': 1.9,
};
const CRCS = [
  { layer: 'crc', width: 24, polynomial: '864CFB' },
  {
    layer: 'crc',
    width: 32,
    polynomial: '04C11DB7',
    init: 'FFFFFFFF',
    xorOut: 'FFFFFFFF',
    reflectIn: true,
  },
  { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' },
];

/** With `ccsds`, a member of the family that `auto` knows. */
export function randomLink(random, ccsds = false) {
  const code = random.pick(Object.keys(CODES).slice(0, ccsds ? 5 : undefined));
  const rs = ccsds || random.uniform() < 0.7;
  const depth = rs ? random.pick([1, 1, 1, 2, 4]) : 1;
  const bits =
    8 * depth * (rs ? random.pick([255, 255, random.int(80, 254)]) : random.int(40, 120));
  const body = [
    { layer: 'randomiser' },
    rs
      ? { layer: 'reed-solomon', depth, basis: random.pick(['dual', 'conventional']) }
      : random.pick(CRCS),
  ];
  const nrzm = random.uniform() < 0.25 ? [{ layer: 'nrz-m' }] : [];
  if (!ccsds && random.uniform() < 0.25) {
    const marker = random.pick(['4F5A34435542', '930B51DE']);
    const { rate, memory } = defineCode(code);
    const frameSymbols = 4 * marker.length + Math.ceil((bits + memory) / rate) + 2;
    const beforeDecoder = [{ layer: 'uncoded-marker', marker, frameSymbols }];
    return {
      version: 1,
      code,
      beforeDecoder,
      afterDecoder: [...nrzm, { layer: 'blocks', messageBits: bits }, ...body],
    };
  }
  // Only a marker tells a full-length word from its rotations, and a short one can be wholly wrong.
  const short = !ccsds && rs && bits < 2040 && random.uniform() < 0.3;
  const marker = short
    ? random.pick(['7E', 'EB90'])
    : ccsds
      ? '1ACFFC1D'
      : random.pick(['1ACFFC1D', '034776C7272895B0']);
  const frameBits = 4 * marker.length + bits;
  return {
    version: 1,
    code,
    afterDecoder: [...nrzm, { layer: 'marker', marker, frameBits }, ...body],
  };
}

/** The bits that a plain decoder gives for a frame's body, from the symbols of its own burst. */
function told(sender, samples, frame, burst) {
  const { link, marker, blocks, bodyBits } = sender;
  const packet =
    blocks && Float32Array.from(sender.places, (place) => samples[frame.symbol + place]);
  burst.bits ??=
    marker && new Decoder(link.code, { termination: 'continuous' }).decode(samples).bits;
  const bits =
    burst.bits ??
    new Decoder(link.code, { termination: 'zero-tail' }).decode(
      packet.subarray(0, sender.codedSymbols),
      { messageBits: bodyBits },
    ).bits;
  const first = marker ? frame.bit + marker.frameBits - bodyBits : 0;
  const nrzm = layerOf(link.afterDecoder, 'nrz-m');
  return bits
    .slice(first, first + bodyBits)
    .map((bit, i) => bit ^ (nrzm ? (bits[first + i - 1] ?? 0) : 0));
}

function passes({ rs }, sent, bits) {
  const { depth = 1, parityBytes = rs ? 32 : 0 } = rs ?? {};
  const wrong = new Array(depth).fill(0);
  for (let at = 0; at < sent.length; at += 8) {
    let differs = 0;
    for (let i = at; i < at + 8; i++) differs |= sent[i] ^ bits[i];
    wrong[(at / 8) % depth] += differs;
  }
  return Math.max(...wrong) <= parityBytes / 2;
}

/** Bursts of a few frames, each at its own level and alignment, with noise of any length and level between them. */
export function randomPass(
  random,
  link,
  bursts,
  { above = [0, 5], byte = () => 256 * random.uniform() } = {},
) {
  const sender = new Sender(link);
  const { rate, inputs } = defineCode(link.code);
  const [parts, frames] = [[], []];
  const loudness = random.pick([0, 0.1, 1, 1, 1, 3, 100]);
  const noise = (length) => new Float32Array(length).map(() => loudness * random.normal());
  for (let i = 0; i < bursts; i++) {
    const count = random.pick([1, 1, 1, 2, 3, 8]);
    const gaps = random.uniform() < 0.2;
    const fill = (k) =>
      random.bits(
        k === count
          ? inputs * random.pick([8, 14, 100])
          : k === 0 || gaps
            ? random.pick([0, 8, random.int(0, 300)])
            : 0,
      );
    const burst = sender.burst(count, byte, fill);
    const ebn0 = CODES[link.code] + above[0] + (above[1] - above[0]) * random.uniform();
    const sigma = Math.sqrt(1 / (2 * rate * 10 ** (ebn0 / 10)));
    const gain = random.pick([1, 1, 0.3, 2]);
    const samples = mapped(
      Float32Array,
      burst.coded,
      (bit) => gain * (1 - 2 * bit + sigma * random.normal()),
    );
    const padded = inTurn(noise(1), samples, noise(2));
    parts.push(noise(random.pick([0, random.int(0, 60), random.int(0, 600), random.int(0, 9000)])));
    const sent = turn(padded, random.int(0, 7), random.int(0, 1)).subarray(random.int(0, 1));
    parts.push(sent);
    const start = parts.reduce((sum, { length }) => sum + length, 0) - samples.length - 2;
    for (const frame of burst.frames)
      frames.push({
        payload: hex(frame.payload),
        body: frame.body,
        told: passes(sender, frame.body, told(sender, samples, frame, burst)),
        symbol: start + frame.symbol,
        ebn0,
        count,
      });
  }
  return { samples: inTurn(...parts), frames, loudness };
}
