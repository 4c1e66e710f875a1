// Random links, what real senders and channels do to their frames, and what a decoder makes of those
// that is told where each frame lies.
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
const CRC_8 = { layer: 'crc', width: 8, polynomial: '07' };

function packetsOf(random, code, messageBits) {
  const { rate, memory } = defineCode(code);
  const truncated = random.uniform() < 0.3;
  const blocks = { layer: 'blocks', messageBits, ...(truncated && { termination: 'truncated' }) };
  const symbols = Math.ceil((messageBits + (truncated ? 0 : memory)) / rate) + 2;
  if (random.uniform() < 0.7) {
    const marker = random.pick(['4F5A34435542', '930B51DE']);
    return [
      [{ layer: 'uncoded-marker', marker, frameSymbols: 4 * marker.length + symbols }],
      blocks,
    ];
  }
  const [rows, columns] = [48, Math.ceil(symbols / 48)];
  const spread = { spacing: columns + 1, frameSymbols: rows * (columns + 1) };
  return [
    [
      { layer: 'uncoded-marker', marker: 'FE1DE5920411', ...spread },
      { layer: 'block-interleaver', rows, columns },
    ],
    blocks,
  ];
}

/** With `ccsds`, a member of the family that `auto` knows. */
export function randomLink(random, ccsds = false) {
  const code = random.pick(Object.keys(CODES).slice(0, ccsds ? 5 : undefined));
  const check = ccsds ? 'rs' : random.pick(['rs', 'rs', 'rs', 'rs', 'both', 'crc', 'crc', 'none']);
  const rs = check === 'rs' || check === 'both';
  const depth = rs ? random.pick([1, 1, 1, 2, 4]) : 1;
  const bits =
    8 * depth * (rs ? random.pick([255, 255, random.int(80, 254)]) : random.int(40, 120));
  const body = [
    ccsds || random.uniform() < 0.8 ? { layer: 'randomiser' } : [],
    rs ? { layer: 'reed-solomon', depth, basis: random.pick(['dual', 'conventional']) } : [],
    { both: random.pick([CRC_8, CRCS[2]]), crc: random.pick(CRCS) }[check] ?? [],
  ].flat();
  const nrzm = random.uniform() < 0.25 ? [{ layer: 'nrz-m' }] : [];
  if (!ccsds && random.uniform() < 0.25) {
    const [beforeDecoder, blocks] = packetsOf(random, code, bits);
    return { version: 1, code, beforeDecoder, afterDecoder: [...nrzm, blocks, ...body] };
  }
  // Only a marker tells which way up a full-length word is, and a short one can be wholly wrong.
  const short = !ccsds && rs && bits % 2040 > 0 && random.uniform() < 0.3;
  const marker = ccsds
    ? '1ACFFC1D'
    : random.pick(short ? ['7E', 'EB90'] : ['1ACFFC1D', '034776C7272895B0']);
  const frameBits = 4 * marker.length + bits;
  return {
    version: 1,
    code,
    afterDecoder: [...nrzm, { layer: 'marker', marker, frameBits }, ...body],
  };
}

/** Each gives a function from a byte's place in its payload to that byte. */
const PAYLOADS = {
  random: (random) => () => 256 * random.uniform(),
  text: (random) => () => 32 + 90 * random.uniform(),
  zero: () => () => 0,
  padded(random) {
    const [length, padding] = [random.int(1, 24), random.pick([0, 0, 0x55, 255])];
    return (i) => (i < length ? 256 * random.uniform() : padding);
  },
  repeated(random) {
    const bytes = random.symbols(random.pick([1, 5, 2000]));
    return (i) => bytes[i % bytes.length] & 255;
  },
};

/** Each changes one burst's samples at `at`, and says how far it moves the later ones. */
const DAMAGE = {
  'weak start'(random, samples, _, { coded, start }) {
    const [depth, length] = [0.3 + 0.5 * random.uniform(), random.int(20, 300)];
    for (let i = start; i < start + length; i++)
      samples[i] -= (1 - depth) * (1 - (i - start) / length) * (1 - 2 * coded[i]);
  },
  fade(random, samples, at, { coded }) {
    const [depth, end] = [0.5 * random.uniform(), at + random.int(10, 200)];
    for (let i = at; i < Math.min(end, coded.length); i++)
      samples[i] -= (1 - depth) * (1 - 2 * coded[i]);
  },
  slip(random, samples, at, { rate }) {
    const by = random.pick([1, 2, 2, Math.round((8 * random.int(1, 3)) / rate)]);
    const moved = at >= by ? random.pick([-by, by]) : -by;
    return { changed: inTurn(samples.subarray(0, at), samples.subarray(at - moved)), moved };
  },
  jump: (random, samples, at, { turns, pairs }) => ({
    changed: turn(
      samples,
      turns.length > 2 ? random.pick([1, 2, 2, 3]) : 2,
      at + ((at + pairs) % 2),
    ),
    moved: 0,
  }),
};

/** What is sent, what lies between the frames, and what befalls one frame in each burst. */
export const FAMILIES = {
  plain: {},
  'zero payloads': { payloads: 'zero' },
  'padded payloads': { payloads: 'padded' },
  'repeated payloads': { payloads: 'repeated' },
  'idle fill': { between: 'fill', payloads: 'any' },
  'broken-off frames': { between: 'broken', payloads: 'any' },
  'weak starts': { damage: 'weak start', payloads: 'any' },
  fades: { damage: 'fade', payloads: 'any' },
  slips: { damage: 'slip', payloads: 'any' },
  'phase jumps': { damage: 'jump', payloads: 'any' },
};

/** The bits that a plain decoder gives for a frame's body, from the symbols of its own burst. */
function toldBits(sender, samples, frame, decoded) {
  const { link, marker, blocks, bodyBits } = sender;
  if (marker && !decoded.has(samples)) {
    // A slip may leave no whole number of steps, and too few for the last frame.
    const { puncture = [1], outputs } = defineCode(link.code);
    const unit = outputs * puncture.filter(Boolean).length;
    const padded = inTurn(
      samples,
      new Float32Array(6 * unit + 80 - ((samples.length + 80) % unit)),
    );
    decoded.set(samples, new Decoder(link.code, { termination: 'continuous' }).decode(padded).bits);
  }
  const bits = marker
    ? decoded.get(samples)
    : new Decoder(link.code, { termination: blocks.termination ?? 'zero-tail' }).decode(
        mapped(Float32Array, sender.usedPlaces, (place) => samples[frame.symbol + place] ?? 0),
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

/** The bits that an unbroken code sends before frame `k` of `count`, or after the last. */
function fillOf(random, between, count) {
  const gaps = random.uniform() < (between === 'fill' ? 0.6 : 0.2);
  const byte = random.pick([0, 255, 0x55, 0x7e, random.int(0, 255)]);
  return (k) => {
    if (k % count > 0 && !gaps) return [];
    if (between !== 'fill')
      return random.bits(
        k === count ? random.pick([8, 14, 100]) : random.pick([0, 8, random.int(0, 300)]),
      );
    const bytes = random.pick([1, random.int(1, 40), random.int(200, 700)]);
    return Array.from({ length: 8 * bytes }, (_, i) => (byte >> (~i & 7)) & 1);
  };
}

/**
 * Bursts of a few frames, each at its own level and alignment, with noise of any length and level, or
 * silence, between them. A frame is `told` if the told decoder gets it, and `blind` if it is damaged
 * within a byte of its marker, and no marker follows it in the same code.
 */
export function randomPass(random, link, bursts, family = {}) {
  const { above = [0, 5], between, damage, payloads = 'random' } = family;
  const sender = new Sender(link);
  const { rate } = defineCode(link.code);
  const frameSymbols = sender.uncoded?.frameSymbols ?? sender.marker.frameBits / rate;
  const headSymbols = frameSymbols - (sender.bodyBits - 8) / rate;
  const [parts, frames] = [[], []];
  const loudness = random.pick([0, 0.1, 1, 1, 1, 3, 100]);
  const noise = (length) => new Float32Array(length).map(() => loudness * random.normal());
  const kind = payloads === 'any' ? random.pick([...Object.keys(PAYLOADS), 'random']) : payloads;
  const byte = PAYLOADS[kind](random);
  // Only a marker of 32 symbols in a row can show a quarter turn.
  const turns = sender.uncoded?.spacing ? [0, 2] : [0, 1, 2, 3, 4, 5, 6, 7];
  for (let i = 0, follows = false; i < bursts; i++) {
    const count = random.pick([1, 1, 1, 2, 3, 8]);
    const burst = sender.burst(count, byte, fillOf(random, between, count));
    const ebn0 = CODES[link.code] + above[0] + (above[1] - above[0]) * random.uniform();
    const sigma = Math.sqrt(1 / (2 * rate * 10 ** (ebn0 / 10)));
    const broken = between === 'broken' && random.uniform() < 0.5;
    const hit = broken ? burst.frames.at(-1) : random.pick(burst.frames);
    // The ends of a frame are where damage misleads.
    const near = Math.floor(random.uniform() * Math.min(frameSymbols, headSymbols + 160 / rate));
    const into = random.pick([
      near,
      Math.floor(frameSymbols) - 1 - near,
      random.int(0, frameSymbols - 1),
    ]);
    const at = hit.symbol + into;
    const { coded } = burst;
    const pairs = random.int(0, 1);
    const whole = mapped(Float32Array, coded, (bit) => 1 - 2 * bit + sigma * random.normal());
    const { changed = whole, moved = 0 } = broken
      ? { changed: whole.subarray(0, at) }
      : (DAMAGE[damage]?.(random, whole, at, { coded, rate, start: hit.symbol, turns, pairs }) ??
        {});
    if (!follows)
      parts.push(
        noise(random.pick([0, random.int(0, 60), random.int(0, 600), random.int(0, 9000)])),
      );
    follows = broken && random.uniform() < 0.7;
    const gain = follows ? 1 : random.pick([1, 1, 0.3, 2]);
    const padded = inTurn(
      noise(1),
      changed.map((value) => gain * value),
      noise(2),
    );
    const bare = between === 'broken' && random.uniform() < 0.5;
    parts.push(
      bare
        ? padded.subarray(1, -2)
        : turn(padded, random.pick(turns), 1 - pairs).subarray(random.int(0, 1)),
    );
    const start = parts.reduce((sum, { length }) => sum + length, bare ? 0 : -2) - changed.length;
    const decoded = new Map();
    // The told decoder knows no more than the receiver does of where a frame breaks off.
    const seen = broken
      ? whole.map((value, i) => (i < at ? value : random.pick([value, -value])))
      : changed;
    for (const frame of burst.frames) {
      const damaged = frame === hit && (broken || damage !== undefined);
      const followed = burst.frames.some(({ bit }) => bit === frame.bit + sender.marker?.frameBits);
      const samples = frame.symbol > hit.symbol ? whole : seen;
      frames.push({
        payload: hex(frame.payload),
        body: frame.body,
        told: passes(sender, frame.body, toldBits(sender, samples, frame, decoded)),
        blind: damaged && into < headSymbols && !(sender.marker && followed),
        symbol: start + frame.symbol + (frame.symbol > hit.symbol ? moved : 0),
        about: { ebn0, count, kind, loudness, ...(damaged && { into, moved }) },
      });
    }
  }
  return { samples: inTurn(...parts), frames, frameSymbols };
}

/**
 * The told frames that `received` lacks, and its good frames that were not sent there. Without a check
 * a payload may have errors, so its place alone counts.
 */
export function compare(link, { frames, frameSymbols }, received) {
  const checked = link.afterDecoder.some(({ layer }) => /crc|reed/.test(layer));
  const open = new Set(frames);
  const wrong = [];
  for (const { good, symbol, payload } of received) {
    if (!good) continue;
    const distance = (frame) => Math.abs(frame.symbol - symbol);
    const near = frames.toSorted((a, b) => distance(a) - distance(b));
    const sent = near.find(
      (frame) =>
        open.has(frame) &&
        distance(frame) < frameSymbols / 4 &&
        (!checked || frame.payload === hex(payload)),
    );
    if (!open.delete(sent))
      wrong.push({ symbol, blind: near[0].blind, near: near[0].symbol, ...near[0].about });
  }
  const missed = [...open].filter(({ told }) => told);
  return { missed: missed.map(({ symbol, about }) => ({ symbol, ...about })), wrong };
}
