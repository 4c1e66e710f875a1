// Descriptions drawn from all the body layers, through every entry point and back end.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  ChannelDecoder,
  channels,
  Decoder,
  decodeFile,
  decodeLink,
  encodeLink,
} from '../../src-ts/index.js';
import { scratch, viterbi } from '../support/files.js';
import { ENGINES, expectError, textOf } from '../support/helpers.js';
import { hex, onAir } from '../support/links.js';
import { seeded } from '../support/random.js';
import { bytesOfBits, convolved, randomised, withCrc, withParity } from '../support/sender.js';
import { inTurn, noise } from '../support/signals.js';

const xor = (bits, text) => bits.map((bit, i) => bit ^ text[i]);

/** From the payload outward. Each gives its layer, and what it sends for the bits that it passes inward. */
const WRAPPERS = {
  reorder(random, count) {
    const places = [...Array(count + random.pick([0, 0, 3, 8])).keys()];
    const size = places.length;
    const from = Array.from(
      { length: count },
      () => places.splice(random.int(0, places.length - 1), 1)[0],
    );
    return [{ from }, (bits) => Array.from({ length: size }, (_, i) => bits[from.indexOf(i)] ?? 0)];
  },
  'lsb-first': (_, count) => count % 8 === 0 && [{}, (bits) => bits.map((_, i) => bits[i ^ 7])],
  randomiser(random, count) {
    const bits = textOf(random.bits(count));
    return random.pick([
      [{ bits }, (inner) => xor(inner, bits)],
      [{}, (inner) => randomised(inner, {}, 0, 0)],
    ]);
  },
  crc(random, count) {
    const code = random.pick([
      { width: 16, polynomial: '1021', init: 'FFFF' },
      { width: 5, polynomial: '15', xorOut: 3 },
    ]);
    const dataBits = random.pick([count, random.int(1, count)]);
    return [
      { ...code, dataBits, keepRest: true },
      (bits) => [...withCrc(bits.slice(0, dataBits), code), ...bits.slice(dataBits)],
    ];
  },
  'reed-solomon'(random, count) {
    const fields = { parityBytes: random.pick([4, 6]), depth: random.int(1, 2) };
    return count % (8 * fields.depth) === 0 && [fields, (bits) => withParity(bits, fields)];
  },
  split: (random) => [{ parts: random.int(2, 3) }],
};

function randomBody(random) {
  const payloadBits = random.pick([32, 48, random.int(20, 70)]);
  const body = { payloadBits, parts: 1, layers: [], bits: payloadBits, send: (next) => next() };
  for (let i = 0; i < 5; i++) {
    const layer = random.pick(Object.keys(WRAPPERS));
    const once = /reed|split/.test(layer) && body.layers.some((one) => one.layer === layer);
    const [fields, wrap] = (!once && WRAPPERS[layer](random, body.bits)) || [];
    if (fields === undefined) continue;
    const { send } = body;
    body.layers.unshift({ layer, ...fields });
    body.parts *= fields.parts ?? 1;
    body.send = (next) =>
      wrap ? wrap(send(next)) : Array.from({ length: fields.parts }, () => send(next)).flat();
    body.bits = body.send(() => new Array(payloadBits).fill(0)).length;
  }
  return body;
}

/** The payloads of some frames, and their bodies. */
function framesOf(random, body, count) {
  const payloads = [];
  const next = () => {
    const bits = [...random.bits(body.payloadBits)];
    payloads.push(bytesOfBits(bits));
    return bits;
  };
  const bodies = Array.from({ length: count }, () => body.send(next));
  return { bodies, payloads: payloads.map(hex), joined: new Uint8Array(Buffer.concat(payloads)) };
}

function randomChannel(random, frames) {
  const body = randomBody(random);
  const code = random.pick(['ccsds', 'gsm-xcch', 'ccsds-3/4']);
  const uncodedBits = random.pick([0, 0, random.int(1, 11)]);
  const messageBits = body.bits - uncodedBits;
  const blocks = { layer: 'blocks', messageBits, uncodedBits };
  const { bodies, ...sent } = framesOf(random, body, frames);
  const tail = new Array(code === 'gsm-xcch' ? 4 : 6).fill(0);
  const coded = bodies.flatMap((bits) => [
    ...convolved([...bits.slice(0, messageBits), ...tail], code),
    ...bits.slice(messageBits),
  ]);
  return {
    link: { version: 1, code, afterDecoder: [blocks, ...body.layers] },
    body,
    coded,
    ...sent,
  };
}

it('a channel gives what an outside sender sent, everywhere', async () => {
  const { write, path } = scratch();
  for (let seed = 0; seed < 60; seed++) {
    const { link, coded, payloads, joined } = randomChannel(seeded(seed), seed % 4 ? 3 : 70);
    const about = JSON.stringify([seed, link]);
    expect(textOf(encodeLink(link, joined)), about).toBe(textOf(coded));
    const symbols = Int8Array.from(coded, (bit) => 40 - 80 * bit);
    for (const engine of seed % 4 ? ENGINES : ENGINES.slice(1)) {
      const result = new ChannelDecoder(link, engine).decode(symbols);
      expect([hex(result.payloads), result.passed.includes(0)], about).toEqual([
        hex(joined),
        false,
      ]);
    }
    expect(decodeLink(link, symbols, ENGINES[seed % 3]).payloads.map(hex), about).toEqual(payloads);
    if (seed % 6 > 0) continue;
    await decodeFile(write('in.s8', symbols), path(`${seed}.bin`), { link });
    expect(hex(readFileSync(path(`${seed}.bin`))), about).toBe(hex(joined));
  }
});

it('in noise, the back ends and entry points pass the same parts, and lists add to them', () => {
  const seen = { failed: 0, listed: 0, mixed: 0 };
  for (let seed = 100; seed < 150; seed++) {
    const random = seeded(seed);
    const { link, body, coded } = randomChannel(random, 9);
    if (!body.layers.some(({ layer }) => /crc|reed/.test(layer))) continue;
    const sigma = link.code === 'ccsds-3/4' ? 0.6 : 0.85;
    const symbols = Int8Array.from(coded, (bit) =>
      Math.round(24 * (1 - 2 * bit + sigma * random.normal())),
    );
    const [plain, listed] = [1, 6].map((listSize) => {
      const [expected, ...others] = ENGINES.map((engine) =>
        new ChannelDecoder(link, { listSize, ...engine }).decode(symbols, {
          corrections: 'count',
          evidence: true,
        }),
      );
      for (const other of others) expect(other, `${seed}`).toEqual(expected);
      return expected;
    });
    const { frames } = decodeLink(link, symbols, { feedback: false });
    expect(
      frames.map(({ good }) => +good),
      `${seed}`,
    ).toEqual([...plain.passed]);
    expect(frames.map(({ payload }) => hex(payload)).join(''), `${seed}`).toBe(hex(plain.payloads));
    expect([...listed.ranks].map((rank) => +(rank === 0))).toEqual([...plain.passed]);
    seen.failed += plain.passed.includes(0);
    seen.listed += listed.ranks.some((rank) => rank > 0);
    seen.mixed += body.parts > 1 && plain.passed[0] !== plain.passed[1];
  }
  expect(Math.min(seen.failed, seen.listed)).toBeGreaterThan(10);
  expect(seen.mixed).toBeGreaterThan(0);
});

it('the same layers work behind a marker, and in blocks whose encoder runs on', () => {
  for (let seed = 200; seed < 240; seed++) {
    const random = seeded(seed);
    const body = randomBody(random);
    const { bodies, payloads, joined } = framesOf(random, body, 6);
    const marker = [...'0100111101011010001101000100001101010101'].map(Number);
    const running = convolved(bodies.flat(), 'ccsds');
    const each = 2 * body.bits;
    const [framing, beforeDecoder, coded] =
      seed % 2
        ? [
            { layer: 'marker', marker: '4F5A344355', frameBits: 40 + body.bits },
            [],
            convolved(
              [...bodies.flatMap((bits) => [...marker, ...bits]), ...new Array(49).fill(0)],
              'ccsds',
            ),
          ]
        : [
            { layer: 'blocks', messageBits: body.bits, termination: 'continuous' },
            [{ layer: 'uncoded-marker', marker: '4F5A344355', frameSymbols: 40 + each }],
            bodies.flatMap((_, i) => [...marker, ...running.slice(i * each, (i + 1) * each)]),
          ];
    const link = {
      version: 1,
      code: 'ccsds',
      beforeDecoder,
      afterDecoder: [framing, ...body.layers],
    };
    expect(textOf(encodeLink(link, joined)), `${seed}`).toBe(textOf(coded));
    const signal = inTurn(
      noise(random, 333),
      onAir(random, coded, 14, 'ccsds').map((value) => -value),
      noise(random, 400),
    );
    expect(decodeLink(link, signal).payloads.map(hex), JSON.stringify([seed, link])).toEqual(
      payloads,
    );
  }
});

it('an encoder that runs on protects the ends of its frames as a stream does', () => {
  const random = seeded(1);
  const link = {
    version: 1,
    code: 'ccsds',
    afterDecoder: [{ layer: 'blocks', messageBits: 96, termination: 'continuous' }],
  };
  const symbols = Int8Array.from(convolved([...random.bits(96 * 200)], 'ccsds'), (bit) =>
    Math.round(24 * (1 - 2 * bit + 0.72 * random.normal())),
  );
  const whole = new Decoder('ccsds', { termination: 'continuous', output: 'packed' }).decode(
    symbols,
  );
  expect(
    decodeLink(link, symbols)
      .frames.map(({ payload }) => hex(payload))
      .join(''),
  ).toBe(hex(whole.bits));
});

it('masks and known bits act through the layers', () => {
  const link = (xorOut) => ({
    version: 1,
    code: 'ccsds',
    afterDecoder: [
      { layer: 'blocks', messageBits: 80 },
      { layer: 'randomiser' },
      { layer: 'reed-solomon', parityBytes: 2 },
      { layer: 'split', parts: 2 },
      { layer: 'lsb-first' },
      { layer: 'crc', width: 16, polynomial: '1021', xorOut },
    ],
  });
  const sent = Uint8Array.of(0xa5, 1, 0xa5, 2);
  const symbols = Int8Array.from(encodeLink(link(0x46), sent), (bit) => 40 - 80 * bit);
  for (const engine of ENGINES) {
    const decoder = new ChannelDecoder(link(0), engine);
    const passed = (options) => [...decoder.decode(symbols, options).passed];
    expect(decoder.decode(symbols, { crcMasks: 'any' })).toMatchObject({
      payloads: sent,
      crcMasks: Float64Array.of(0x46, 0x46),
    });
    expect(passed()).toEqual([0, 0]);
    expect(passed({ crcMasks: [0x46], knownBits: '10100101????????' })).toEqual([1, 1]);
    expect(
      decoder.decode(symbols, { crcMasks: [0x46], knownBits: '00100101????????' }).fits[0],
    ).toBeLessThan(1);
  }
});

it('evidence tells a frame from noise that passed, at any level', () => {
  for (const level of [1, 8]) {
    const link = channels.ltePdcch({ bits: 27, level });
    const decoder = new ChannelDecoder(link);
    const random = seeded(level);
    const frames = 20_000;
    const crcMasks = [...Array(256).keys()];
    const noisy = decoder.decode(noise(random, frames * 72 * level), { crcMasks, evidence: true });
    const sent = encodeLink(link, Uint8Array.of(1, 2, 3, 0));
    const real = decoder.decode(
      Float32Array.from(sent, (bit) => 1 - 2 * bit + 0.2 * random.normal()),
      { evidence: true },
    );
    const above = (bits) =>
      noisy.evidence.filter((one, i) => noisy.passed[i] && one >= bits).length;
    expect(above(8)).toBeGreaterThan(frames / 2 ** 9);
    expect(above(12)).toBeLessThanOrEqual(frames / 2 ** 12);
    expect(real.evidence[0]).toBeGreaterThan(36);
  }
});

it.each([
  ['1-A', 12, 8],
  ['2-A', 8, 8],
  ['2-A', 128, 128],
  ['3-A', 96, 128],
  ['4-A', 32, 64],
  ['1-B', 54, 64],
  ['2-B', 42, 64],
  ['3-B', 72, 128],
  ['4-B', 15, 32],
])(
  "DAB's profile %s with %i units carries %i kbit/s through its time interleaver",
  (profile, size, rate) => {
    const link = channels.dabSubchannel({ profile, size });
    const [bytes, each, frames] = [3 * rate, 64 * size, 3];
    const sent = new Uint8Array(seeded(size).symbols(frames * bytes).buffer);
    const coded = encodeLink({ ...link, beforeDecoder: [] }, sent);
    expect(coded).toHaveLength(frames * each);
    // The delay is the bit's place among 16, with its four bits reversed.
    const delayOf = (i) => ((i & 1) << 3) | ((i & 2) << 1) | ((i & 4) >> 1) | ((i & 8) >> 3);
    const symbols = new Int8Array((frames + 15) * each).fill(99);
    for (const [i, bit] of coded.entries()) symbols[i + delayOf(i) * each] = 40 - 80 * bit;
    const { payloads } = new ChannelDecoder(link).decode(symbols, { offsets: [0, each, 2 * each] });
    expect(hex(payloads)).toBe(hex(sent));
  },
);

describe('bit order', () => {
  const octets = new Uint8Array(46).map((_, i) => i + 1);
  const order = { bitOrder: 'lsb-first' };
  const symbols = Int8Array.from(encodeLink('gsm-xcch', octets, order), (bit) => 40 - 80 * bit);

  it('is an option of links, and a flag that the command asks for', () => {
    expect(Buffer.concat(decodeLink('gsm-xcch', symbols, order).payloads)).toEqual(
      Buffer.from(octets),
    );
    const { write, path } = scratch();
    const run = (words, ...paths) => viterbi(`${words} --link gsm-xcch --force -o`, paths).stderr;
    expect(run('encode --bit-order lsb-first', path('a.packed'), write('a.bin', octets))).toBe('');
    expect(run('decode', path('b.bin'), path('a.packed'))).toMatch(/add --bit-order lsb-first/);
    expect(run('decode --bit-order lsb-first', path('b.bin'), path('a.packed'))).not.toMatch(
      /warning/,
    );
    expect(hex(readFileSync(path('b.bin')))).toBe(hex(octets));
  });

  it('is tried for a hint where a clean signal fails its check', () => {
    const [marker, words] = [
      { layer: 'marker', marker: '1ACFFC1D', frameBits: 2072 },
      { layer: 'reed-solomon' },
    ];
    const linkOf = (...layers) => ({
      version: 1,
      code: 'ccsds',
      afterDecoder: [marker, ...layers],
    });
    const [plain, mirrored] = [linkOf(words), linkOf({ layer: 'lsb-first' }, words)];
    const warning = (sender, receiver, ebn0 = 9) => {
      const random = seeded(2);
      const coded = encodeLink(sender, new Uint8Array(random.symbols(4 * 223).buffer));
      return decodeLink(receiver, onAir(random, coded, ebn0, 'ccsds')).warnings.join();
    };
    expect(warning(mirrored, plain)).toMatch(
      /probably wrong.*put .*lsb-first.* before afterDecoder\[1\]/,
    );
    expect(warning(plain, mirrored)).toMatch(/probably wrong.*remove afterDecoder\[1\]/);
    expect(warning(plain, linkOf({ ...words, basis: 'dual' }))).toMatch(
      /probably wrong. For a standard link/,
    );
    expect(warning(mirrored, plain, 1)).toMatch(/too weak/);
  });
});

it.each([
  [[{ layer: 'reorder', from: [0, 40] }], /from\[1\] is 40, but the 40 bits/],
  [[{ layer: 'reorder', from: [3, 3] }], /from\[1\] is 3, as an earlier one/],
  [[{ layer: 'reorder', from: [-1] }], /from must be a list that takes/],
  [[{ layer: 'split', parts: 3 }], /parts must be a divisor of the 40 bits/],
  [
    [
      { layer: 'split', parts: 2 },
      { layer: 'split', parts: 2 },
    ],
    /\[2\]\.layer must be left out/,
  ],
  [[{ layer: 'randomiser', bits: '01' }], /bits must be 40 digits/],
  [[{ layer: 'randomiser', bits: '0'.repeat(40), first: '1' }], /first must be left out/],
  [[], /count must be 1/, { termination: 'continuous', count: 2 }],
  [[], /messageBits must be a multiple of the puncturing's 3/, { termination: 'continuous' }],
  [
    [{ layer: 'lsb-first' }],
    /would move the marker/,
    { layer: 'marker', marker: '47', frameBits: 40, checked: true, messageBits: undefined },
  ],
])('refuses %j', (layers, pattern, fields = {}) => {
  const framing = JSON.parse(JSON.stringify({ layer: 'blocks', messageBits: 40, ...fields }));
  const link = { version: 1, code: 'ccsds-3/4', afterDecoder: [framing, ...layers] };
  expectError(() => encodeLink(link, new Uint8Array(0)), 'INVALID_OPTION', pattern);
});
