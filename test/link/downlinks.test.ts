// The layers and searches that real downlinks need, on signals from the tests' own sender.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { decodeFile, decodeLink, encode, encodeLink } from '../../src-ts/index.js';
import { defineLink } from '../../src-ts/link/define.js';
import { presetSpec } from '../../src-ts/link/presets.js';
import { hex } from '../support/links.js';
import { bytesOfBits } from '../support/sender.js';

const folder = mkdtempSync(join(tmpdir(), 'downlinks-'));
afterAll(() => rmSync(folder, { recursive: true }));

function bytesOf(length, seed) {
  let state = seed;
  return new Uint8Array(length).map(() => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return state >>> 24;
  });
}
const soft = (bits) => Int8Array.from(bits, (bit) => (bit ? -64 : 64));
const marker = (bytes) => ({ layer: 'marker', marker: '1ACFFC1D', frameBits: 32 + 8 * bytes });
const linkOf = (code, ...afterDecoder) => ({ version: 1, code, afterDecoder });
const CRC = { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' };
const RS = { layer: 'reed-solomon', depth: 2, basis: 'dual' };

function expectPayloads(sent, received, payloads) {
  const result = decodeLink(received, soft(encodeLink(sent, payloads)));
  expect([result.payloads.map(hex).join(''), result.lost]).toEqual([hex(payloads), 0]);
  return result;
}

describe('scramblers', () => {
  /** A modem's descrambler, from its definition: the run is counted back from bit `n - last`. */
  const modem = (last) => (sent, n) => {
    const at = (i) => sent[i] ?? 0;
    let run = 0;
    while (run <= n - last + 1 && at(n - last - run) === at(n - last - run - 8)) run++;
    return 1 ^ at(n) ^ at(n - 3) ^ at(n - 20) ^ Number(run % 32 === 31);
  };
  const g3ruh = (sent, n) => sent[n] ^ (sent[n - 12] ?? 0) ^ (sent[n - 17] ?? 0);
  const kinds = [
    [{ kind: 'g3ruh' }, g3ruh],
    [{ polynomial: [17, 12, 0] }, g3ruh],
    [{ kind: 'v35' }, modem(1)],
    [{ kind: 'iess-308' }, modem(2)],
  ];

  it.each(kinds)('%j follows its definition, through runs that repeat', (fields, dataBit) => {
    const link = linkOf('ccsds', { layer: 'scrambler', ...fields }, marker(50));
    const [scrambler] = defineLink(link).shapes[0].lineCodes;
    const sent = bytesOf(800, 1).map((byte, i) => (i > 200 && i < 600 ? +(i % 8 < 3) : byte >> 7));
    const data = sent.map((_, n) => dataBit(sent, n));
    const bytes = bytesOfBits(sent);
    scrambler.receive({ bytes, count: sent.length });
    expect(hex(bytes)).toBe(hex(bytesOfBits(data)));
    scrambler.sender()(data);
    expect(data).toEqual(sent);
  });

  it.each(kinds)('%j hides no frame, in either polarity and from mid-frame', (fields) => {
    const link = linkOf('ccsds', { layer: 'scrambler', ...fields }, marker(52), CRC);
    const payloads = bytesOf(50 * 8, 2);
    const symbols = soft(encodeLink(link, payloads));
    expectPayloads(link, link, payloads);
    const late = decodeLink(
      link,
      symbols.slice(301).map((value) => -value),
    );
    expect(late.payloads.map(hex).join('')).toBe(hex(payloads.subarray(50)));
  });
});

describe('several lengths in one link', () => {
  it.each([
    ['usp', 223, 48],
    ['aausat-4', 92, 31],
  ])('%s gives each packet once, and KISS keeps their bounds', async (name, long, short) => {
    const { variants, ...first } = presetSpec(name);
    const payloads = [long, short, short, long].map((length, i) =>
      bytesOf(length, i).fill(0xc0, 1, 2).fill(0xdb, 2, 3),
    );
    const bits = payloads.flatMap((payload) => [
      ...encodeLink(payload.length === long ? first : { ...first, ...variants[0] }, payload),
    ]);
    const [input, kiss, saveLink] = ['s8', 'kss', 'json'].map((end) =>
      join(folder, `${name}.${end}`),
    );
    writeFileSync(input, soft(bits));
    const report = await decodeFile(input, `${input}.bin`, { link: 'auto', kiss, saveLink });
    expect(report.checked).toMatchObject({ passed: 4, lost: 0 });
    const unescaped = readFileSync(kiss, 'latin1')
      .split('\xc0')
      .filter(Boolean)
      .map((frame) => frame.replaceAll('\xdb\xdc', '\xc0').replaceAll('\xdb\xdd', '\xdb'));
    expect(unescaped.map((frame) => hex(Buffer.from(frame, 'latin1')))).toEqual(
      payloads.map((payload) => `00${hex(payload)}`),
    );
    expect(decodeLink(JSON.parse(readFileSync(saveLink, 'utf8')), soft(bits)).payloads).toEqual(
      payloads,
    );
  });

  it('are told apart by their check in an unbroken code', () => {
    const [long, short] = [80, 30].map((bytes) => linkOf('ccsds', marker(bytes + 2), CRC));
    const payloads = [80, 30, 30, 80, 30].map(bytesOf);
    const bits = payloads.flatMap((payload) => [
      ...encodeLink(payload.length === 80 ? long : short, payload),
    ]);
    const both = { ...long, variants: [{ afterDecoder: short.afterDecoder }] };
    expect(decodeLink(both, soft(bits))).toMatchObject({ payloads, lost: 0 });
  });

  it('are refused where a layer runs across frames', () => {
    expect(() => defineLink({ ...presetSpec('dvb-s'), variants: [{}] })).toThrow(/link.variants/);
  });
});

describe('auto', () => {
  it.each([
    [
      'the 17-bit randomiser',
      linkOf('ccsds', marker(510), { layer: 'randomiser', kind: 'ccsds-17' }, RS),
      446,
    ],
    ['frames of 2,048 bytes', linkOf('ccsds', marker(2048), { layer: 'randomiser' }, CRC), 2046],
    ...['802.11-3/4', 'dvb-s-2/3', 'dvb-s-7/8'].map((code) => [
      code,
      linkOf(code, marker(510), { layer: 'randomiser' }, RS),
      446,
    ]),
    ["AO-40's short frame", 'ao-40-short', 128],
  ])('finds %s', (_, link, bytes) => {
    expectPayloads(link, 'auto', bytesOf(5 * bytes, 3));
  });

  it('finds a randomiser inside the check by regular payloads, and says so', () => {
    const link = linkOf('ccsds', marker(510), RS, { layer: 'randomiser', start: 48 });
    const { warnings } = expectPayloads(
      link,
      'auto',
      bytesOf(5 * 446, 4).map((byte) => byte & 15),
    );
    expect(warnings.join()).toMatch(/inside the check/);
  });

  it('gives flags that work, where a marker shows and no check passes', async () => {
    const [input, payloads] = [join(folder, 'unchecked.s8'), bytesOf(20 * 100, 5)];
    writeFileSync(input, soft(encodeLink(linkOf('ccsds', marker(100)), payloads)));
    await expect(decodeFile(input, `${input}.a`, { link: 'auto' })).rejects.toThrow(
      '--code ccsds --auto --sync-word 1ACFFC1D --frame-bits 832',
    );
    const options = { auto: true, syncWord: '1ACFFC1D', frameBits: 832 };
    expect((await decodeFile(input, `${input}.b`, 'ccsds', options)).frames).toBe(20);
  });

  it('sees BPSK in complex values', async () => {
    const [input, payloads] = [join(folder, 'bpsk.cf32'), bytesOf(4 * 223, 6)];
    const bits = encodeLink('ccsds', payloads);
    const noise = bytesOf(2 * bits.length, 7);
    writeFileSync(
      input,
      Float32Array.from(
        noise,
        (byte, i) => (byte - 127.5) / 300 + (i % 2 ? 0 : 1 - 2 * bits[i / 2]),
      ),
    );
    await decodeFile(input, `${input}.bin`, { link: 'auto' });
    expect(hex(readFileSync(`${input}.bin`))).toBe(hex(payloads));
  });
});

it('a lost transport packet has its error indicator set', async () => {
  const packets = bytesOf(40 * 188, 8).map((byte, i) => [0x47, byte & 127][i % 188] ?? byte);
  const symbols = soft(encodeLink('dvb-s', packets));
  symbols.set(
    soft(
      encode(
        'dvb-s',
        bytesOf(1200, 9).map((byte) => byte >> 7),
      ),
    ),
    20 * 3264 + 300,
  );
  const [input, failedFrames] = [join(folder, 'lost.s8'), join(folder, 'lost.ts')];
  writeFileSync(input, symbols);
  const { checked } = await decodeFile(input, `${input}.bin`, {
    link: 'dvb-s',
    failedFrames,
    feedback: false,
  });
  const indicators = readFileSync(failedFrames).filter((_, i) => i % 188 === 1);
  expect(checked.lost).toBeGreaterThan(5);
  expect([...indicators].map((byte) => byte >> 7)).toEqual(Array(checked.lost).fill(1));
});

it('uniform noise after a row of packets is not taken for lost ones', () => {
  const noise = Int8Array.from(bytesOf(100_000, 10), (byte) => byte - 128);
  const symbols = Int8Array.from([...soft(encodeLink('ao-40', bytesOf(3 * 256, 11))), ...noise]);
  expect(decodeLink('ao-40', symbols)).toMatchObject({ passed: 3, lost: 0 });
});
