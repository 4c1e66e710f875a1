// Each of these fails if one safeguard against a wrong payload, or a lost frame, is taken out.
import { expect, it } from 'vitest';
import { decodeLink } from '../../src-ts/index.js';
import { hex } from '../support/links.js';
import { mapped, seeded } from '../support/random.js';
import { Sender } from '../support/sender.js';
import { receive, send } from '../support/signals.js';
import { storedLink } from '../support/stored.js';

/** A clean row of frames. `spoil` may change each body before it is sent. */
function row(link, count, spoil = () => {}) {
  const random = seeded(count);
  const sender = new Sender(link);
  const make = sender.frame.bind(sender);
  sender.frame = (turn, byte) => {
    const frame = make(turn, byte);
    spoil(frame.body, turn, random);
    return frame;
  };
  const { frames, coded } = sender.burst(
    count,
    () => 256 * random.uniform(),
    (i) => random.bits(i % count ? 0 : 100),
  );
  const symbols = mapped(Int8Array, coded, (bit) => 40 - 80 * bit + random.int(-9, 9));
  const erase = (frame, bytes) =>
    symbols.fill(0, frames[frame].symbol + 384, frames[frame].symbol + 384 + 16 * bytes + 8);
  return { sent: frames.map(({ payload }) => hex(payload)), symbols, erase };
}

const received = (link, symbols) => decodeLink(link, symbols).payloads.map(hex);
const withParity = (parityBytes) => ({
  version: 1,
  code: 'ccsds',
  afterDecoder: [
    { layer: 'marker', marker: '1ACFFC1D', frameBits: 832 },
    { layer: 'reed-solomon', parityBytes },
  ],
});

it.each([
  [8, 'lost'],
  [10, 'saved'],
])(
  'six erased bytes under %i of parity are %s, as chance could explain the one',
  (parity, fate) => {
    const { symbols, erase } = row(withParity(parity), 3);
    erase(1, 6);
    const { frames } = decodeLink(withParity(parity), symbols);
    expect(frames.map(({ status }) => status)).toEqual(['passed', fate, 'passed']);
  },
);

it('feedback comes back after a long run of hopeless frames', () => {
  const { sent, symbols, erase } = row(withParity(32), 70, (body, turn, random) => {
    if (turn < 40) body.splice(0, 400, ...random.bits(400));
  });
  for (let frame = 40; frame < 70; frame++) erase(frame, 20);
  expect(received(withParity(32), symbols).slice(-15)).toEqual(sent.slice(-15));
});

it('a frame whose checked marker is wrong does not pass, though its CRC holds', () => {
  const link = storedLink('sbas');
  const [marker, crc] = link.afterDecoder;
  const words = '53,9A,C6,53,9B,C6,53,9A,C6';
  const { sent, symbols } = row({ ...link, afterDecoder: [{ ...marker, marker: words }, crc] }, 9);
  expect(received(link, symbols)).toEqual(sent.toSpliced(4, 1));
});

it('three bytes that hint at a slip give no rotated payload', () => {
  const { sent, symbols } = row(storedLink('ccsds'), 3, (body, turn) => {
    if (turn === 1) body.copyWithin(0, 8, 32);
  });
  const payloads = received('ccsds', symbols);
  expect(sent).toEqual(expect.arrayContaining(payloads));
  expect(payloads).toEqual(expect.arrayContaining([sent[0], sent[2]]));
});

it("auto knows CCSDS's CRC", () => {
  const { sent, symbols } = row(storedLink('crc-16'), 6);
  expect(received('auto', symbols)).toEqual(sent);
});

it('a short sync word makes next to no frames of random bits', async () => {
  let frames = 0;
  for (let seed = 0; seed < 120; seed++) {
    const random = seeded(seed);
    const options = { syncWord: '8B', frameBits: 100 };
    frames += (await receive(send(random, 'ccsds', [random.bits(6000)]), 'ccsds', options)).frames;
  }
  expect(frames).toBeLessThanOrEqual(3);
});
