// Frames that are easy to lose in silence: behind wiped markers, across slips, and of a second link.
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createLinkStream, decodeFile, decodeLink, encodeLink } from '../../src-ts/index.js';
import { decodeText } from '../../src-ts/link/file/text.js';
import { presetSpec } from '../../src-ts/link/presets.js';
import { scratch } from '../support/files.js';
import { hex, onAir } from '../support/links.js';
import { seeded } from '../support/random.js';
import { Sender } from '../support/sender.js';
import { framesWith, inTurn, receive, send, turn } from '../support/signals.js';

function burst(random, name, count, ebn0 = 7) {
  const link = presetSpec(name);
  // An interleaver sends 11 more frames.
  const fill = (i) => random.bits(i === count + (name === 'dvb-s' ? 11 : 0) ? 60 : 0);
  const { frames, coded } = new Sender(link).burst(count, () => 32 + 90 * random.uniform(), fill);
  const sent = frames.map(({ payload }) => hex(payload));
  return { frames, sent, signal: onAir(random, coded, ebn0, link.code) };
}

const gaussian = (random, length) => Float32Array.from({ length }, () => random.normal());
const received = (link, signal) => decodeLink(link, signal).payloads.map(hex);

describe('with a sync word and the code searched for', () => {
  /** `wrong` gives how many bits of a frame's marker are inverted. */
  async function withMarkers(syncWord, wrong) {
    const random = seeded(1);
    const frames = framesWith(random, syncWord, 24, 512);
    for (const [i, frame] of frames.entries()) for (let k = 0; k < wrong(i); k++) frame[2 * k] ^= 1;
    const signal = send(random, 'ccsds', frames, { ebn0: 8 });
    const result = await receive(signal, 'ccsds', { auto: true, syncWord, frameBits: 512 });
    return { ...result, sent: frames.map((frame) => frame.join('')) };
  }

  it.each([
    ['eight wiped markers in a row', '1ACFFC1D', (i) => (i >= 6 && i < 14 ? 16 : 0)],
    ['poor long markers at both ends', '034776C7272895B0', (i) => (i < 2 || i > 21 ? 20 : 0)],
  ])('frames are placed through %s', async (_, syncWord, wrong) => {
    const { lines, sent, warnings } = await withMarkers(syncWord, wrong);
    expect([lines, warnings]).toEqual([sent, []]);
  });

  it('more wiped markers are counted', async () => {
    const { lines, warnings } = await withMarkers('1ACFFC1D', (i) => (i >= 6 && i < 18 ? 16 : 0));
    expect(warnings).toContainEqual(
      expect.stringMatching(`^${24 - lines.length} frame.* left out`),
    );
  });
});

describe('a stated link', () => {
  const slipped = (by) => (signal, at) => inTurn(signal.subarray(0, at), signal.subarray(at + by));
  const jumped = (quarters) => (signal, at) => turn(signal, quarters, at);

  it.each([
    ['ccsds', 'a lost symbol', 4, 2.4, slipped(1)],
    ['ccsds', 'a quarter turn', 4, 2.4, jumped(1)],
    ['sbas', 'a swap of I and Q', 8, 4.5, jumped(4)],
    ['dvb-s', 'a repeated symbol', 12, 10.3, slipped(-1)],
    ['dvb-s', 'an early slip of whole steps', 6, 3.9, slipped(-16)],
  ])('%s loses no frame to %s', (name, _, count, place, change) => {
    const { frames, sent, signal } = burst(seeded(2), name, count);
    const at = 2 * Math.round((place * frames[1].symbol) / 2);
    expect(received(name, change(signal, at))).toEqual(sent);
  });

  it('takes no rotation for a frame whose marker is wiped, though data there looks like one', () => {
    const random = seeded(3);
    // Randomised, these are the marker with two wrong bits.
    const lookalike = [0x1a ^ 0x8e, 0xcf ^ 0x2c, 0xfc ^ 0x93, 0x1e ^ 0xad];
    const payloads = Uint8Array.from({ length: 4 * 223 }, () => 256 * random.uniform());
    payloads.set(lookalike, 2 * 223 + 8);
    const signal = onAir(random, encodeLink('ccsds', payloads), 8);
    signal.set(gaussian(random, 64), 2 * 4144);
    expect(received('ccsds', signal).join('')).toBe(hex(payloads));
  });
});

describe('auto', () => {
  function around(random, middle, gap) {
    const [first, last] = [burst(random, 'ccsds', 13), burst(random, 'ccsds', 1)];
    const noise = () => gaussian(random, gap);
    const signal = inTurn(first.signal, noise(), middle.signal, noise(), last.signal);
    return { sent: [...first.sent, ...middle.sent, ...last.sent], ...decodeLink('auto', signal) };
  }

  it.each([
    ['ao-40', 1, 20_000],
    ['gps-cnav', 4, 1000],
  ])('finds a short stretch of %s, and the first link again', (name, count, gap) => {
    const random = seeded(4);
    const { sent, payloads } = around(random, burst(random, name, count, 5), gap);
    expect(payloads.map(hex)).toEqual(sent);
  });

  it.each([
    ['ccsds', 'ao-40'],
    ['gps-cnav', 'usp'],
    ['usp', 'ao-40'],
  ])('keeps the frames of %s, where a packet of %s follows soon', (first, second) => {
    const random = seeded(8);
    const parts = [burst(random, first, first === 'gps-cnav' ? 12 : 1), burst(random, second, 1)];
    const { payloads, warnings } = decodeLink('auto', inTurn(...parts.map(({ signal }) => signal)));
    expect(payloads.map(hex)).toEqual(parts.flatMap(({ sent }) => sent));
    expect(warnings).toEqual([expect.stringMatching(/link changes/)]);
  });

  it('warns of a signal that no link explains', () => {
    const random = seeded(5);
    const signal = send(random, 'ccsds-3/4', [random.bits(15_000)], { ebn0: 7 });
    expect(around(random, { signal, sent: [] }, 1000).warnings).toEqual([
      expect.stringMatching(/^About \d+ symbols fit a code but gave no frame/),
    ]);
  });

  it('finds a 4-bit marker that begins late in its code', () => {
    const random = seeded(6);
    const fill = (i) => random.bits(i === 0 ? 5000 : i === 12 ? 60 : 0);
    // No payload makes the marker one of L1's.
    const byte = () => 0x0f | (256 * random.uniform());
    const { frames, coded } = new Sender(presetSpec('sbas-l5')).burst(12, byte, fill);
    expect(received('auto', onAir(random, coded, 6))).toEqual(
      frames.map(({ payload }) => hex(payload)),
    );
  });
});

describe("without the globals that Jest's jsdom lacks", () => {
  afterEach(() => vi.unstubAllGlobals());

  it('links decode from symbols, streams and files', async () => {
    for (const name of ['structuredClone', 'TextDecoder', 'setImmediate'])
      vi.stubGlobal(name, undefined);
    const link = { ...presetSpec('ccsds'), name: 'Überflug 🛰' };
    const { sent, signal } = burst(seeded(7), 'ccsds', 2);
    expect(received(link, signal)).toEqual(sent);
    const stream = createLinkStream(link, { format: 'f32' });
    expect(await stream.end(new Uint8Array(signal.buffer)).toArray()).toHaveLength(2);
    const { write, path } = scratch();
    const options = { link: write('link.json', JSON.stringify(link)) };
    const report = await decodeFile(write('in.f32', signal), path('out'), options);
    expect(report).toMatchObject({ link, frames: 2 });
  });

  it('a link file is read as TextDecoder reads it', () => {
    const text = '\ufeff{ "name": "100% Überflug 🛰" }';
    const utf16 = () => Buffer.from(text, 'utf16le');
    for (const bytes of [Buffer.from(text), utf16(), utf16().swap16()])
      expect(decodeText(bytes)).toBe(text.slice(1));
    expect(decodeText(Buffer.from('Üb', 'latin1'))).toBe('\ufffdb');
  });
});
