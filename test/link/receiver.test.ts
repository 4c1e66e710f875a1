// What the receiver promises beside its floor: frames soon, links that change, and an honest report.
import { describe, expect, it } from 'vitest';
import { decodeLink, LinkDecoder } from '../../src-ts/index.js';
import { presetSpec } from '../../src-ts/link/presets.js';
import { hexBits } from '../support/files.js';
import { K7 } from '../support/helpers.js';
import { hex, onAir } from '../support/links.js';
import { seeded } from '../support/random.js';
import { Sender } from '../support/sender.js';
import { inTurn, noise, turn } from '../support/signals.js';
import { storedLink } from '../support/stored.js';

function burst(
  random,
  link,
  count,
  { ebn0 = 7, fill = (i) => random.bits(i % count ? 0 : 60) } = {},
) {
  const { frames, coded } = new Sender(link).burst(count, () => 32 + 90 * random.uniform(), fill);
  return {
    frames,
    sent: frames.map(({ payload }) => hex(payload)),
    signal: onAir(random, coded, ebn0, link.code),
  };
}

const received = (...given) => decodeLink(...given).payloads.map(hex);
const framed = (marker, frameBits, ...layers) => ({
  version: 1,
  code: 'ccsds',
  afterDecoder: [{ layer: 'marker', marker, frameBits }, ...layers],
});
const CRC_16 = { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' };
const [CCSDS, DEPTH_4] = ['ccsds', 'ccsds-i4'].map(presetSpec);

it.each([
  ['ccsds', CCSDS],
  ['ccsds-i4', DEPTH_4],
  ['rate 7/8', { ...CCSDS, code: 'ccsds-7/8' }],
  ['a CRC', storedLink('crc-16')],
  ['no check', framed('1ACFFC1D', 500)],
  ['sbas', presetSpec('sbas')],
])('%s: each frame comes out within 1,000 symbols of its end', (name, link) => {
  const random = seeded(1);
  const decoder = new LinkDecoder(link);
  const length = link.afterDecoder[0].frameBits * (link.code === 'ccsds-7/8' ? 8 / 7 : 2);
  const counts = name === 'sbas' ? [9] : [1, 3, 1, 1];
  const signal = inTurn(
    ...counts.flatMap((count) => [burst(random, link, count).signal, noise(random, 5001)]),
  );
  const delays = [];
  for (let at = 0; at < signal.length; at += 50)
    for (const { symbol } of decoder.push(signal.subarray(at, at + 50)))
      delays.push(at + 50 - symbol - length);
  expect(delays).toHaveLength(counts.reduce((a, b) => a + b));
  expect(Math.max(...delays)).toBeLessThan(1000);
});

it('300 bursts all come through, and the report is that of the signal', () => {
  const random = seeded(2);
  const bursts = Array.from({ length: 300 }, () => burst(random, CCSDS, 1, { ebn0: 8 }));
  const signal = inTurn(
    ...bursts.flatMap((one) => [one.signal, noise(random, random.int(4200, 9000))]),
  );
  for (const link of ['ccsds', 'auto']) {
    const result = decodeLink(link, signal);
    expect(result.payloads.map(hex)).toEqual(bursts.flatMap(({ sent }) => sent));
    expect(result).toMatchObject({ lost: 0, locked: false, warnings: [] });
    expect(result.symbolErrorRate).toBeCloseTo(0.006, 2.7);
    expect(result.events.filter(({ kind }) => kind === 'lost')).toHaveLength(300);
  }
});

it('the report shows lock while frames follow each other, and warns if none passes', () => {
  const decoder = new LinkDecoder({
    ...CCSDS,
    afterDecoder: [...CCSDS.afterDecoder.slice(0, 2), CRC_16],
  });
  expect(decoder.report).toMatchObject({ locked: false, symbolErrorRate: Number.NaN });
  decoder.push(burst(seeded(3), CCSDS, 5).signal);
  expect(decoder.report).toMatchObject({
    locked: true,
    passed: 0,
    warnings: [expect.stringMatching(/No frame passed/)],
  });
  decoder.push(noise(seeded(3), 20_000));
  expect(decoder.report).toMatchObject({ locked: false, lost: 5 });
});

describe('the check takes part in finding frames', () => {
  it('where a field of the data equals the marker', () => {
    const link = framed('EB90', 832, CRC_16);
    const sender = new Sender(link);
    const random = seeded(4);
    let at = 0;
    const { frames, coded } = sender.burst(
      12,
      () => [0xeb, 0x90][(at++ % 100) - 70] ?? 256 * random.uniform(),
    );
    const signal = onAir(random, [...coded, ...random.bits(40)], 9).subarray(500);
    expect(received(link, signal)).toEqual(frames.slice(1).map(({ payload }) => hex(payload)));
  });

  it('where a short marker stands among flags just like it, at uneven gaps', () => {
    const random = seeded(5);
    const link = framed('7E', 2048, { layer: 'randomiser' }, { layer: 'reed-solomon' });
    const { sent, signal } = burst(random, link, 12, {
      fill: () => hexBits('7E'.repeat(random.int(2, 20))),
    });
    expect(received(link, signal)).toEqual(sent);
  });

  it('where a marker is wiped out, also the first', () => {
    const { sent, signal, frames } = burst(seeded(6), CCSDS, 6);
    for (const i of [0, 3, 5]) signal.fill(0, frames[i].symbol, frames[i].symbol + 64);
    expect(received('ccsds', signal)).toEqual(sent);
  });
});

describe('without a check', () => {
  it('overlapping rivals are settled by their fit', () => {
    const random = seeded(7);
    const link = {
      version: 1,
      code: 'ccsds',
      beforeDecoder: [{ layer: 'uncoded-marker', marker: '2DD4', frameSymbols: 428 }],
      afterDecoder: [{ layer: 'blocks', messageBits: 200 }],
    };
    const bursts = Array.from({ length: 40 }, () => burst(random, link, 1, { ebn0: 8 }));
    const signal = inTurn(
      ...bursts.flatMap((one) => [noise(random, random.int(0, 900)), one.signal]),
    );
    expect(received(link, signal)).toEqual(bursts.flatMap(({ sent }) => sent));
  });

  it('a frame of noise between two markers is lost', () => {
    const random = seeded(8);
    const link = framed('1ACFFC1D', 2000);
    const { signal, frames } = burst(random, link, 5);
    signal.set(noise(random, 3900), frames[2].symbol + 70);
    expect(
      decodeLink(link, signal)
        .frames.map(({ status }) => status[0])
        .join(''),
    ).toBe('pplpp');
  });
});

describe('auto', () => {
  it.each([
    ['zeros that follow it', () => new Uint8Array(32)],
    ['uneven gaps', (random) => random.bits(random.int(20, 400))],
  ])('takes the shortest frame that its CRCs explain, with %s', (_, gap) => {
    const random = seeded(9);
    const { sent, signal } = burst(random, storedLink('crc-16'), 12, { fill: () => gap(random) });
    expect(received('auto', signal)).toEqual(sent);
  });

  it.each([
    ['another depth', DEPTH_4, 3],
    ['another rate', { ...CCSDS, code: 'ccsds-3/4' }, 20],
    ['a short marker', presetSpec('gps-cnav'), 100],
  ])('finds a second link with %s, and the first again', (_, other, count) => {
    const random = seeded(10);
    const parts = [burst(random, CCSDS, 12), burst(random, other, count), burst(random, CCSDS, 12)];
    const result = decodeLink('auto', inTurn(...parts.map(({ signal }) => signal)));
    expect(result.payloads.map(hex)).toEqual(parts.flatMap(({ sent }) => sent));
    expect(result).toMatchObject({
      link: { name: 'ccsds' },
      lost: 0,
      warnings: [expect.stringMatching(/link changes/)],
    });
    expect(result.laterLinks.map(({ link }) => link.afterDecoder)).toEqual([
      other.afterDecoder,
      CCSDS.afterDecoder,
    ]);
  });
});

it.each([
  ['1ACFFC1D', 3200],
  ['EB90', 400],
])('marker %s is found in a puncture period of %i, at any phase', (marker, period) => {
  const random = seeded(11);
  const puncture = Array.from({ length: period }, (_, i) =>
    Number(i % 4 < 3 || random.uniform() < 0.5),
  );
  const link = {
    ...framed(marker, 4 * marker.length + 1000, { layer: 'reed-solomon' }),
    code: { ...K7, puncture },
  };
  const { sent, signal } = burst(random, link, 4, { fill: (i) => random.bits(i % 4 ? 0 : 333) });
  expect(received(link, turn(signal, 1).subarray(101))).toEqual(sent);
});
