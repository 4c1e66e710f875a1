// Real captures and other programs' transmissions, to payloads that others confirmed.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decodeLink } from '../../src-ts/index.js';
import { AAUSAT_4, hex } from '../support/links.js';

const folder = process.env.VITERBI_CONFORMANCE_DIR;
const read = (name) => new Uint8Array(readFileSync(join(folder, name)));

function decode(name, link, backend) {
  const { buffer } = read(name);
  const format = { f32: 'f32', u8: 'u8' }[name.split('.').at(-1)] ?? 'i8';
  return decodeLink(
    link,
    new { f32: Float32Array, u8: Uint8Array, i8: Int8Array }[format](buffer),
    { format, backend },
  );
}

/** A sidecar's frames without marker, parity and randomiser. */
function payloadsOf(name, frameBytes, payloadBytes) {
  const sequence = Array(8).fill(1);
  for (let n = 0; n < 8 * payloadBytes; n++)
    sequence.push(sequence[n] ^ sequence[n + 3] ^ sequence[n + 5] ^ sequence[n + 7]);
  const mask = (i) => Number.parseInt(sequence.slice(8 * i, 8 * i + 8).join(''), 2);
  const frames = read(`captures/${name}.frames.bin`);
  return Array.from({ length: frames.length / frameBytes }, (_, k) =>
    hex(
      frames
        .slice(k * frameBytes + 4, k * frameBytes + 4 + payloadBytes)
        .map((byte, i) => byte ^ mask(i)),
    ),
  ).join('');
}

const own = (name) => () => hex(read(`links/${name}.payloads.bin`));
const packets = () => hex(read('links/dvb-s.sent.ts').subarray(12 * 188, 108 * 188));
const meteor = () => payloadsOf('meteor-m2-2-lrpt', 1024, 892);

describe.runIf(folder)('captures', () => {
  it.each([
    ['links/by70-1.f32', 'auto', own('by70-1')],
    ['links/ks-1q.f32', 'auto', own('ks-1q')],
    ['links/ks-1q-late-burst.f32', 'auto', own('ks-1q-late-burst')],
    ['links/ks-1q-repeated.s8', 'auto', own('ks-1q-repeated')],
    ['links/aausat-4.f32', AAUSAT_4, own('aausat-4')],
    ['links/smog-p.f32', 'auto', own('smog-p')],
    ['links/smog-p-1250.f32', 'auto', own('smog-p-1250')],
    ['links/ao-40.f32', 'auto', own('ao-40')],
    ['links/waas.u8', 'auto', own('waas')],
    ['links/meteor-80k.s8', 'auto', meteor],
    ['links/dvb-s-1-2.cs8', 'auto', packets],
    ['links/dvb-s-5-6.cs8', 'auto', packets],
    ['captures/trisat.f32', 'auto', () => payloadsOf('trisat', 259, 223)],
    ['captures/meteor-m2-2-lrpt.s8', 'auto', meteor],
  ])('%s gives its payloads, alike on every back end', (name, link, expected) => {
    const result = decode(name, link);
    const got = result.payloads.map(hex);
    const wanted = expected().match(new RegExp(`.{${got[0].length}}`, 'g'));
    expect(got.filter((payload) => wanted.includes(payload))).toEqual(wanted);
    const summary = ({ frames }) =>
      frames.map((frame) => ({ ...frame, payload: hex(frame.payload) }));
    const named = summary(decode(name, result.link));
    // TypeScript takes ten seconds over the longest.
    const quick = name.includes('meteor-80k') && !process.env.VITERBI_THOROUGH;
    for (const backend of quick ? ['wasm'] : ['wasm', 'typescript'])
      expect(summary(decode(name, result.link, backend))).toEqual(named);
  });

  it.each([
    ['(s[i+1], s[i])', (s, i) => s[i ^ 1]],
    ['(s[i+2], −s[i+1])', (s, i) => (i % 2 ? Math.min(127, -s[i]) : (s[i + 2] ?? 0))],
  ])('meteor-80k passes in the OQPSK lock phase %s', (_, valueAt) => {
    const symbols = new Int8Array(read('links/meteor-80k.s8').buffer);
    const { payloads } = decodeLink(
      'meteor-80k',
      symbols.map((_, i) => valueAt(symbols, i)),
    );
    expect(payloads.map(hex).join('')).toContain(meteor().slice(0, 10 * 2 * 892));
  });

  it('USP packets of both lengths are found', () => {
    const { payloads, lost } = decode('links/usp.f32', 'auto');
    expect([payloads.map(({ length }) => length), lost]).toEqual([[223, 48, 48], 0]);
    expect(payloads.slice(0, 2).map(hex).join('')).toBe(own('usp')());
  });

  it('one frame with data, among idle ones that pass at any length, gives the link', () => {
    const { link, payloads } = decode('captures/bluewalker3.f32', 'auto');
    expect(link.afterDecoder).toMatchObject([
      { frameBits: 2864 },
      { layer: 'randomiser' },
      { depth: 2 },
    ]);
    expect([payloads.length, new Set(payloads.map(hex)).size]).toEqual([86, 2]);
  });
});

const cases = folder && join(folder, '../link-cases');

describe.runIf(cases && existsSync(cases))('generated cases', () => {
  it.each([
    ['idle-fill.s8', 'ccsds'],
    ['early-jump-ccsds.s8', 'ccsds'],
    ['early-jump-usp.s8', 'usp'],
    ['slip-in-zeros.s8', 'ccsds'],
    ['wiped-marker.s8', undefined, 1],
    ['false-start.s8', 'usp'],
    ['padded-long-frame.s8', 'aausat-4'],
    ['slip-with-crc.s8'],
    ['after-one-cut-short.s8', 'ao-40'],
    ['m17-last-frame.f32'],
    ['aero-p.s8'],
    ['aero-p.s8', 'aero-p'],
    ['lms6.s8', 'lms6'],
    ['../conformance/links/ks-1q-weak-start.s8', 'ccsds'],
  ])('%s gives what was sent, and nothing else', (file, preset, loses = 0) => {
    const name = `../link-cases/${file.replace(/\.\w+$/, '')}`;
    const link = preset ?? JSON.parse(Buffer.from(read(`${name}.json`)));
    const { payloads, lost } = decode(`../link-cases/${file}`, link);
    const sent = loses ? '' : hex(read(`${name}.payloads.bin`));
    expect([payloads.map(hex).join(''), lost]).toEqual([sent, loses]);
  });

  it.each([
    'bursts',
    'marker-in-data',
    'short-marker-gaps',
    'packets-without-check',
    'crc-then-fill',
    'crc-uneven-gaps',
    'randomiser-17',
    'sbas-l5',
    'metop',
    'terra',
    'terra-random',
    'inverted-2-3',
    'squelched',
  ])('%s gives exactly its payloads', (name) => {
    const path = join(cases, `${name}.json`);
    const link = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : 'auto';
    const { payloads, lost } = decode(`../link-cases/${name}.s8`, link);
    expect([payloads.map(hex).join(''), lost]).toEqual([
      hex(read(`../link-cases/${name}.payloads.bin`)),
      0,
    ]);
  });
});
