import { describe, expect, it } from 'vitest';
import {
  ChannelDecoder,
  channels,
  decodeLink,
  encodeLink,
  LinkDecoder,
} from '../../src-ts/index.js';
import { markedPresets, presetSpec } from '../../src-ts/link/presets.js';
import { linkText } from '../../src-ts/link/spec.js';
import { expectError } from '../support/helpers.js';
import { AAUSAT_4, hex, onAir, randomBytes } from '../support/links.js';
import { awgn, seeded } from '../support/random.js';
import { Sender } from '../support/sender.js';
import { inTurn, noise, turn } from '../support/signals.js';

/** Payloads as a receiver gives them: with the markers that the link checks, and no stray bits. */
function traffic(random, link, count, byte = () => random.uniform() * 256) {
  const spec = typeof link === 'string' ? presetSpec(link) : link;
  const { code } = spec;
  const sender = new Sender(spec);
  const payloads = Array.from(
    { length: count },
    (_, i) => sender.frame(i, () => Math.floor(byte())).payload,
  );
  const bits = encodeLink(link, Buffer.concat(payloads));
  return { sent: payloads.map(hex), at: (ebn0) => onAir(random, bits, ebn0, code) };
}

const received = (...given) => decodeLink(...given).payloads.map(hex);
const ccsds = ({ code = 'ccsds', nrzm, randomised = true, bytes = 255, depth = 1, ...rs }) => ({
  version: 1,
  code,
  afterDecoder: [
    ...(nrzm ? [{ layer: 'nrz-m' }] : []),
    { layer: 'marker', marker: '1ACFFC1D', frameBits: 32 + 8 * bytes * depth },
    ...(randomised ? [{ layer: 'randomiser' }] : []),
    { layer: 'reed-solomon', depth, basis: 'dual', ...rs },
  ],
});
const METEOR_80K = presetSpec('meteor-80k');
const SMALL_80K = {
  ...METEOR_80K,
  beforeDecoder: [METEOR_80K.beforeDecoder[0], { ...METEOR_80K.beforeDecoder[1], delay: 16 }],
};

it.each(Object.keys(markedPresets).filter((name) => name !== 'meteor-80k'))(
  '%s is found and decoded, upside down and between noise',
  (name) => {
    const random = seeded(name.length);
    const { sent, at } = traffic(random, name, 16);
    const signal = inTurn(
      noise(random, 3001),
      at(7).map((value) => -value),
      noise(random, 2000),
    );
    expect(received(name, signal)).toEqual(sent);
    const { link, payloads } = decodeLink('auto', signal);
    expect(payloads.map(hex)).toEqual(sent);
    expect(received(JSON.parse(linkText(link)), signal)).toEqual(sent);
  },
);

it.each([
  { code: 'ccsds-3/4', nrzm: true, depth: 2, bytes: 200 },
  { code: 'ccsds-7/8', basis: 'conventional', depth: 5 },
  { code: 'nasa-dsn', randomised: false, bytes: 60, depth: 3 },
  { randomised: false },
  { parityBytes: 16, depth: 8 },
])('auto finds the CCSDS member %j', (member) => {
  const random = seeded(5);
  const link = ccsds(member);
  const { sent, at } = traffic(random, link, 5, () => 32 + random.uniform() * 90);
  const found = decodeLink('auto', turn(at(6.5), 1));
  expect(found.payloads.map(hex)).toEqual(sent);
  expect(found.link.afterDecoder).toEqual(link.afterDecoder);
});

it('auto finds the length of a lone frame, and a link after long noise', () => {
  const random = seeded(6);
  const { sent, at } = traffic(random, ccsds({ bytes: 131 }), 1);
  const { frames } = decodeLink('auto', inTurn(noise(random, 700_001), at(5), noise(random, 9000)));
  expect(frames.map(({ payload }) => hex(payload))).toEqual(sent);
  expect(Math.abs(frames[0].symbol - 700_001)).toBeLessThan(4);
});

it('an interleaved link survives a slip and a quarter turn', () => {
  const random = seeded(7);
  const { sent, at } = traffic(random, SMALL_80K, 12);
  const signal = at(5);
  const slipped = inTurn(signal.slice(37, 100_000), turn(signal.slice(100_002), 1));
  expect(received(SMALL_80K, slipped)).toEqual(sent);
});

it.each([
  ['an idling transmitter', 'ccsds', 4144, (i) => (i % 2 ? -1 : 1)],
  [
    'a dropout',
    {
      ...ccsds({}),
      afterDecoder: [
        { layer: 'marker', marker: '1ACFFC1D', frameBits: 512 },
        { layer: 'crc', width: 16, polynomial: '1021' },
      ],
    },
    1024,
    () => 0,
  ],
])('%s gives no payload, though constant bits pass the check', (_, link, frameSymbols, filler) => {
  const { sent, at } = traffic(seeded(12), link, 40);
  const signal = at(7);
  const [from, to] = [20 * frameSymbols + 64, 22 * frameSymbols];
  for (let i = from; i < to; i++) signal[i] = filler(i);
  expect(received(link, signal)).toEqual(sent.toSpliced(20, 2));
});

it('a phase jump early in a frame does not invert its payload', () => {
  const random = seeded(8);
  const { sent, at } = traffic(random, 'ccsds', 8);
  for (const bit of [40, 90, 2040]) {
    const signal = at(8).map((value, i) => (i >= 2 * (4 * 2072 + bit) ? -value : value));
    expect(received('ccsds', signal)).toEqual(sent);
  }
});

it.each(['ccsds', 'galileo-inav', SMALL_80K, 'auto'])(
  'a stream in any pieces gives the frames of one block (%#)',
  (link) => {
    const random = seeded(9);
    const signal = traffic(random, link === 'auto' ? 'sbas' : link, link === 'auto' ? 200 : 10).at(
      5,
    );
    const decoder = new LinkDecoder(link, { format: 'f32' });
    const bytes = Buffer.from(signal.buffer, signal.byteOffset, signal.byteLength);
    const frames = [];
    for (let at = 0, size = 0; at < bytes.length; at += size) {
      size = Math.ceil(random.uniform() ** 3 * 20_000);
      frames.push(...decoder.push(bytes.subarray(at, at + size)));
    }
    frames.push(...decoder.flush());
    expect(frames.length).toBeGreaterThanOrEqual(10);
    expect(frames).toEqual(decodeLink(link, signal).frames);
    expect(decoder.report.passed).toBe(frames.length);
  },
);

it.each(['auto', 'sbas', 'ao-40', 'galileo-inav', 'meteor-80k'])(
  'noise, silence and NaN give no frame under %s',
  (link) => {
    const junk = inTurn(
      noise(seeded(10), 200_000),
      new Float32Array(20_000),
      new Float32Array(9000).fill(Number.NaN),
      new Float32Array(9000).fill(1),
    );
    expect(decodeLink(link, junk)).toMatchObject({ found: 0, frames: [] });
  },
);

describe('feedback', () => {
  const CRC_32 = {
    layer: 'crc',
    width: 32,
    polynomial: '04C11DB7',
    init: 'FFFFFFFF',
    xorOut: 'FFFFFFFF',
    reflectIn: true,
  };
  const nrzmCrc = {
    version: 1,
    code: 'ccsds',
    afterDecoder: [
      { layer: 'nrz-m' },
      { layer: 'marker', marker: '1ACFFC1D', frameBits: 512 },
      CRC_32,
    ],
  };
  it.each([
    ['ccsds-i4', 1.42, 60],
    ['meteor-72k', 1.45, 60],
    ['ccsds', 1.5, 200],
    ['dvb-s', 1.7, 200],
    ['ao-40', 1.0, 100],
    [AAUSAT_4, 1.2, 150],
    ['gps-cnav', 2.2, 200],
    ['galileo-inav', 2, 200],
    [nrzmCrc, 2.5, 150],
  ])('saves frames, and only right ones (%#)', (link, ebn0, count) => {
    const { sent, at } = traffic(seeded(11), link, count);
    const signal = at(ebn0).map((value) => -value);
    const [plain, helped] = [false, true].map((feedback) => decodeLink(link, signal, { feedback }));
    expect(plain.saved).toBe(0);
    expect(plain.lost).toBeGreaterThan(count / 20);
    expect(helped.lost).toBeLessThan(0.75 * plain.lost);
    expect(helped.passed).toBe(plain.passed + helped.saved);
    expect(helped.payloads.map(hex).filter((payload) => !sent.includes(payload))).toEqual([]);
    const rates = helped.frames.map(({ symbolErrorRate }) => symbolErrorRate).sort();
    expect(rates[rates.length >> 1]).toBeCloseTo(0.11, 1.2);
  });
});

describe('a malformed link names its field', () => {
  const [marker, randomiser, rs] = ccsds({}).afterDecoder;
  const after = (...afterDecoder) => ({ version: 1, code: 'ccsds', afterDecoder });
  const before = (...beforeDecoder) => ({ ...AAUSAT_4, beforeDecoder });
  const [uncoded] = AAUSAT_4.beforeDecoder;
  it.each([
    ['nasa', /link must be .* ccsds/],
    [{ ...after(marker), version: 2, more: 1 }, /link.version .* later release/],
    [{ ...after(marker), layers: [] }, /no option 'layers'/],
    [{ version: 1, code: 'ccsds' }, /link.afterDecoder must be a list/],
    [after(null), /afterDecoder\[0\].layer/],
    [after(rs, marker), /afterDecoder\[0\].layer must be 'marker' or 'blocks'/],
    [after(marker, { layer: 'ldpc' }), /afterDecoder\[1\].layer .* 'ldpc'/],
    [after({ ...marker, marker: 47 }), /\[0\].marker/],
    [after({ ...marker, frameBits: 2 ** 30 }), /\[0\].frameBits .* to 131072/],
    [after(marker, { ...randomiser, polynomial: [8, 8] }), /\[1\].polynomial/],
    [after(marker, { ...randomiser, first: '1' }), /\[1\].first must be 8 digits/],
    [after(marker, { ...rs, depth: 2 }), /\[1\].depth/],
    [after(marker, { ...rs, field: '11B' }), /\[1\].field must be a primitive/],
    [after(marker, { ...rs, rootStep: 5 }), /\[1\].rootStep/],
    [after(marker, { ...rs, dept: 1 }), /\[1\] has no option 'dept'/],
    [after(marker, { layer: 'crc', width: 16, polynomial: '123456' }), /\[1\].polynomial/],
    [
      after(marker, { layer: 'convolutional-interleaver', branches: 5, delay: 1e6 }),
      /\[1\].delay .* 1 to 816/,
    ],
    [before({ layer: 'map', to: [0, 1996] }), /\[0\].to\[1\] is 1996, but .* 1996 coded/],
    [before({ layer: 'map', to: [0, 1.5] }), /\[0\].to\[1\] must be a position/],
    [before({ layer: 'randomiser', bits: '01' }), /bits has 2 digits, .* 1996 symbols/],
    [after(marker, rs, { layer: 'nrz-m' }), /\[2\].layer must be moved ahead of 'marker'/],
    [before({ ...uncoded, frameSymbols: 2000 }), /\[0\].messageBits/],
    [before(uncoded, { layer: 'block-interleaver', rows: 9, columns: 9 }), /\[1\].columns/],
  ])('%#', (link, message) => expectError(() => new LinkDecoder(link), 'INVALID_OPTION', message));

  it('and so do its code and its payloads', () => {
    expectError(
      () => new LinkDecoder({ ...after(marker), code: 'none' }),
      'INVALID_CODE',
      /^link.code: /,
    );
    expectError(
      () => encodeLink('ccsds', randomBytes(seeded(1), 200)),
      'INVALID_LENGTH',
      /Add 23 more/,
    );
  });
});

it.each([101, 301, 1001])('bursts that are %i symbols apart all come through', (gap) => {
  const random = seeded(gap);
  const bursts = Array.from({ length: 8 }, () => traffic(random, 'ccsds', 1));
  const signal = inTurn(...bursts.flatMap(({ at }) => [noise(random, gap), at(8)]));
  expect(received('ccsds', signal)).toEqual(bursts.flatMap(({ sent }) => sent));
});

it('NRZ-M is found behind the idling of a long interleaver', () => {
  const random = seeded(1);
  const [marker, interleaver] = METEOR_80K.beforeDecoder;
  const link = { ...METEOR_80K, beforeDecoder: [marker, { ...interleaver, delay: 512 }] };
  const { sent, at } = traffic(random, link, 4);
  expect(received(link, at(10))).toEqual(sent);
});

it.each([1, 2, 7])('DVB-S goes on after %i whole packets are cut out', (cut) => {
  const { sent, at } = traffic(seeded(cut), 'dvb-s', 90);
  const signal = at(9);
  const from = 3264 * 28 + 800;
  const rest = inTurn(signal.subarray(0, from), signal.subarray(from + 3264 * cut));
  expect(received('dvb-s', rest).slice(-45)).toEqual(sent.slice(-45));
});

it.each([
  ['ccsds', 182, 16],
  ['ccsds', 200, -32],
  ['ccsds-i4', 500, 48],
  ['ccsds-i4', 300, -16],
])(
  '%s: a slip of whole bytes %i symbols into a frame gives no rotated payload',
  (link, into, slip) => {
    const { sent, at } = traffic(seeded(into), link, 1);
    const signal = at(9);
    const slipped = inTurn(signal.subarray(0, into), signal.subarray(into - slip));
    expect(received(link, slipped)).toEqual(sent);
  },
);

it.each([-32, -16, 16, 48])(
  'a slip of %i symbols at either end of a frame is told by the next marker',
  (slip) => {
    const [frame, marker] = [4144, 64];
    for (const into of [0, 5, 16, 27, 32, 48, 4000, 4011]) {
      const { sent, at } = traffic(seeded(into), 'ccsds', 3);
      const signal = at(9);
      const cut = frame + marker + into;
      const got = received('ccsds', inTurn(signal.subarray(0, cut), signal.subarray(cut - slip)));
      expect(got, `${into}`).toEqual(into < 48 && got.length < 3 ? [sent[0], sent[2]] : sent);
    }
  },
);

it('after noise, auto names the preset and not the same code in another order', () => {
  const random = seeded(3);
  const { link } = decodeLink(
    'auto',
    inTurn(noise(random, 50_000), traffic(random, 'ccsds-i4', 5).at(5)),
  );
  expect(link.name).toBe('ccsds-i4');
});

it('a link without a marker says that its polarity is not searched', () => {
  const link = (check) => ({
    version: 1,
    code: 'ccsds',
    afterDecoder: [{ layer: 'blocks', messageBits: 2040, termination: 'tail-biting' }, check],
  });
  for (const [check, bytes, warning] of [
    [{ layer: 'crc', width: 32, polynomial: '04C11DB7' }, 251, /No frame passed.*try --negate/],
    [{ layer: 'reed-solomon' }, 223, /also passes inverted frames/],
  ]) {
    const inverted = encodeLink(link(check), randomBytes(seeded(1), bytes)).map((bit) => bit ^ 1);
    expect(decodeLink(link(check), inverted).warnings.join()).toMatch(warning);
  }
});

it('a link that needs more than the memory limit is refused at once', () => {
  const code = { constraintLength: 25, generators: ['151234567', '134567123'] };
  expectError(() => new LinkDecoder({ ...ccsds({}), code }), 'MEMORY_LIMIT', /raise memoryLimit/);
  expectError(() => new LinkDecoder('ccsds', { memoryLimit: 1e5 }), 'MEMORY_LIMIT', /130560 bytes/);
  expect(decodeLink('ccsds', new Int8Array(9), { memoryLimit: 130_560 }).found).toBe(0);
});

it('a link without a marker passes the frames that its channel does', () => {
  const random = seeded(4);
  const link = channels.ltePbch({ cell: 7 });
  const signal = awgn(random, encodeLink(link, randomBytes(random, 3 * 300)), 0.5, 40 / 1920);
  for (const [listSize, feedback] of [
    [1, false],
    [8, true],
  ]) {
    const { passed } = new ChannelDecoder(link, { listSize }).decode(signal);
    expect(decodeLink(link, signal, { feedback }).frames.map(({ good }) => +good)).toEqual([
      ...passed,
    ]);
    expect(passed).toContain(0);
  }
});

it('a long piece may be overwritten as soon as it has been pushed', () => {
  const { sent, at } = traffic(seeded(9), 'ccsds-i4', 56);
  const signal = at(6);
  const decoder = new LinkDecoder('ccsds-i4');
  const piece = new Float32Array(300_001);
  const frames = [];
  for (let from = 0; from < signal.length; from += piece.length) {
    const part = signal.subarray(from, from + piece.length);
    piece.set(part);
    frames.push(...decoder.push(piece.subarray(0, part.length)));
    piece.fill(0);
  }
  expect([...frames, ...decoder.flush()].map(({ payload }) => hex(payload))).toEqual(sent);
});
