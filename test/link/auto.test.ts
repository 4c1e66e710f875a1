// What `auto` must settle, and how little it may look at.
import { expect, it } from 'vitest';
import { decodeLink, defineCode, encodeLink } from '../../src-ts/index.js';
import { presetSpec } from '../../src-ts/link/presets.js';
import { hex, onAir, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';
import { inTurn, noise } from '../support/signals.js';

const [MARKER, RANDOMISER, WORDS] = presetSpec('ccsds').afterDecoder;
const linkOf = (...afterDecoder) => ({ version: 1, code: 'ccsds', afterDecoder });
const sent = (random, link, payloads, ebn0 = 6) =>
  onAir(random, encodeLink(link, payloads), ebn0, link.code ?? 'ccsds');
const found = (signal) => {
  const { payloads, warnings } = decodeLink('auto', signal);
  return [payloads.map(hex).join(''), warnings];
};

it.each([
  ['outside the check', [RANDOMISER, WORDS]],
  ['nowhere', [WORDS]],
  ['after the header', [WORDS, { ...RANDOMISER, start: 48 }]],
])('transfer frames with random data show a randomiser %s', (_, layers) => {
  const random = seeded(1);
  const payloads = randomBytes(random, 20 * 223);
  for (let i = 0; i < 20; i++) payloads.set([0x4a, 0x85, 0, 7, 250 + i, 0, i % 8], 223 * i);
  expect(found(sent(random, linkOf(MARKER, ...layers), payloads))).toEqual([hex(payloads), []]);
});

it('random payloads that are no transfer frames leave the randomiser in doubt', () => {
  const random = seeded(2);
  const payloads = randomBytes(random, 20 * 223).map((byte, i) => (i % 223 < 2 ? 0xa6 : byte));
  expect(found(sent(random, 'ccsds', payloads))).toEqual([
    hex(payloads),
    [expect.stringMatching(/random both ways/)],
  ]);
});

it.each([[['10', '11']], [['101', '110']]])(
  'finds the puncturing %j with an output still inverted',
  (puncture) => {
    const random = seeded(3);
    const link = { ...presetSpec('ccsds'), code: { ...defineCode('ccsds'), puncture } };
    const payloads = randomBytes(random, 12 * 223).map((byte) => byte & 31);
    expect(found(sent(random, link, payloads))[0]).toBe(hex(payloads));
  },
);

it('finds SBAS where five messages of six are null', () => {
  const random = seeded(4);
  const payloads = randomBytes(random, 29 * 60).map((byte, i) =>
    Math.floor(i / 29) % 6 === 3 ? byte : i % 29 === 1 ? 0xfc : 0,
  );
  const { link, passed } = decodeLink('auto', sent(random, 'sbas', payloads, 4));
  expect([link.name, passed]).toEqual(['sbas', 60]);
});

it('finds short frames with a CRC alone and little data', () => {
  const random = seeded(5);
  const link = linkOf(
    { ...MARKER, frameBits: 32 + 512 },
    { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' },
  );
  const payloads = randomBytes(random, 62 * 30).map((byte, i) => (i % 62 < 8 ? byte : 0));
  expect(found(sent(random, link, payloads))[0]).toBe(hex(payloads));
});

it.each(['ccsds', 'ao-40'])(
  'finds one weak %s frame after more noise than is searched blindly',
  (name) => {
    const random = seeded(6);
    const payload = randomBytes(random, name === 'ccsds' ? 223 : 256).map((byte) => byte & 31);
    const signal = inTurn(
      noise(random, 400_000),
      sent(random, name, payload, 2.6),
      noise(random, 100_000),
    );
    expect(found(signal)[0]).toBe(hex(payload));
  },
);

it("finds a second link in a demodulator's noise that it has learnt to pass over", () => {
  const random = seeded(7);
  const gap = () => new Float32Array(40_000).map(() => 4 * random.uniform() - 2);
  const payloads = [223, 223, 223, 256].map((bytes) =>
    randomBytes(random, bytes).map((byte) => byte & 31),
  );
  const bursts = payloads.flatMap((payload) => [
    sent(random, payload.length > 223 ? 'ao-40' : 'ccsds', payload, 10),
    gap(),
    gap(),
  ]);
  expect(found(inTurn(...bursts))[0]).toBe(payloads.map(hex).join(''));
});

it.each(['ccsds', 'dvb-s', 'aausat-4'])('%s is found on a carrier', (name) => {
  const random = seeded(8);
  const payloads = randomBytes(random, 14 * { ccsds: 223, 'dvb-s': 188, 'aausat-4': 92 }[name]);
  const signal = inTurn(
    noise(random, 9000),
    sent(random, name, payloads, 8),
    noise(random, 9000),
  ).map((value) => value + 0.8);
  expect(decodeLink(name, signal).passed).toBeGreaterThanOrEqual(13);
});
