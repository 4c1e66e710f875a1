// Every GSM preset against Debian's libosmocoding.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { osmocom } from '../../bench/support/osmocom.mjs';
import { ChannelDecoder, channels, encodeLink } from '../../src-ts/index.js';
import { node, scratch } from '../support/files.js';
import { hex, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';

const FRAMES = 300;
const MODES = ['12.2', '10.2', '7.95', '7.4', '6.7', '5.9', '5.15', '4.75'];
/** With the deviation of noise at which some tenth of the frames fail. */
const KINDS = [
  ['xcch', 0.7],
  ['rach', 0.95],
  ['facch', 0.7],
  ['fs', 0.8],
  ['cs-2', 0.57],
  ['cs-3', 0.5],
  ...MODES.map((mode, i) => [`afs-${mode}`, 0.78 + 0.06 * i]),
];

const optionsOf = (kind) => (kind === 'xcch' ? { bitOrder: 'lsb-first' } : {});
const shortName = (kind) => `gsm-${kind}-${kind === 'rach' ? 36 : 116}`;

function payloadsOf(kind, random, frames) {
  const { payloadBits } = new ChannelDecoder(shortName(kind));
  const bytes = Math.ceil(payloadBits / 8);
  const last = { 'cs-2': 0x7f, 'cs-3': 0x07 }[kind] ?? (0xff00 >> (payloadBits % 8 || 8)) & 255;
  const payloads = randomBytes(random, frames * bytes);
  for (let at = 0; at < payloads.length; at += bytes) {
    payloads[at + bytes - 1] &= last;
    if (kind === 'fs') payloads[at] = 0xd0 | (payloads[at] & 15);
  }
  return { payloads, bytes };
}

/** With tails and training. */
function wholeBursts(kind, symbols) {
  const [size, all] = [kind === 'rach' ? 36 : 116, []];
  const none = (count) => new Array(count).fill(0);
  for (let at = 0; at < symbols.length; at += size) {
    const own = [...symbols.subarray(at, at + size)];
    if (kind === 'rach') all.push(...none(49), ...own, ...none(63));
    else all.push(...none(3), ...own.slice(0, 58), ...none(26), ...own.slice(58), ...none(3));
  }
  return Int8Array.from(all);
}

describe.runIf(existsSync('/usr/include/osmocom/coding/gsm0503_coding.h'))('libosmocoding', () => {
  const peer = {};
  beforeAll(() => {
    const folder = mkdtempSync(join(tmpdir(), 'viterbi-gsm-'));
    Object.assign(peer, osmocom(folder));
    return () => rmSync(folder, { recursive: true });
  });

  describe.each(KINDS)('%s', (kind, sigma) => {
    const random = seeded(kind.length + Math.round(100 * sigma));
    const { payloads, bytes } = payloadsOf(kind, random, FRAMES);
    const decode = (name, symbols, burst) =>
      new ChannelDecoder(name, optionsOf(kind)).decode(symbols, {
        offsets: Array.from({ length: FRAMES }, (_, i) => i * burst * (kind === 'rach' ? 1 : 4)),
        crcMasks: [kind === 'rach' ? 0x2b : 0],
        corrections: 'count',
      });
    const short = (symbols) => decode(shortName(kind), symbols, kind === 'rach' ? 36 : 116);

    it('gives the octets that it sends, from short and whole bursts', () => {
      const symbols = Int8Array.from(peer.send(kind, bytes, payloads), (bit) => 60 - 120 * bit);
      for (const result of [
        short(symbols),
        decode(`gsm-${kind}`, wholeBursts(kind, symbols), 148),
      ]) {
        expect(hex(result.payloads)).toBe(hex(payloads));
        expect(result.passed).not.toContain(0);
      }
    });

    it('sends what it takes', () => {
      const first = payloads.subarray(0, bytes);
      const sent =
        kind === 'rach'
          ? encodeLink(channels.gsmRach({ bsic: 0x2b }), first).subarray(49, 85)
          : encodeLink(shortName(kind), first, optionsOf(kind));
      const theirs = peer.receive(
        kind,
        bytes,
        Int8Array.from(sent, (bit) => 60 - 120 * bit),
      );
      expect([theirs.passed[0], hex(theirs.payloads)]).toEqual([1, hex(first)]);
    });

    it('passes what it passes in noise, and counts the same errors', () => {
      const symbols = Int8Array.from(peer.send(kind, bytes, payloads), (bit) =>
        Math.max(-127, Math.min(127, Math.round(30 * (1 - 2 * bit + sigma * random.normal())))),
      );
      const [ours, theirs] = [short(symbols), peer.receive(kind, bytes, symbols)];
      const octets = (result, i) => hex(result.payloads.subarray(i * bytes, (i + 1) * bytes));
      const passed = [...theirs.passed.keys()].filter((i) => theirs.passed[i]);
      const same = passed.filter((i) => ours.passed[i] && octets(ours, i) === octets(theirs, i));
      const right = (result) =>
        passed.filter((i) => result.passed[i] && octets(result, i) === octets({ payloads }, i));
      expect(passed.length).toBeGreaterThan(FRAMES / 3);
      expect(passed.length).toBeLessThan(FRAMES);
      // Equally likely messages may be chosen differently.
      expect(same.length).toBeGreaterThanOrEqual(0.97 * passed.length);
      expect(right(ours).length).toBeGreaterThanOrEqual(0.98 * right(theirs).length);
      // It counts an erased symbol as an error, and in GPRS a punctured one too.
      const more = (i) =>
        (theirs.errors[i] - ours.corrected[i] - ({ 'cs-2': 132, 'cs-3': 220 }[kind] ?? 0)) & 255;
      const off = same.filter((i) => more(i) > 12);
      expect(off).toEqual([]);
    });
  });

  it('the example follows a traffic channel through stolen frames and changes of mode', () => {
    const random = seeded(1);
    const kinds = ['afs-12.2', 'facch', 'afs-5.9', 'afs-5.9', 'afs-12.2'];
    const bits = new Uint8Array(464 * (kinds.length + 1));
    const expected = kinds.map((kind, i) => {
      const { payloads, bytes } = payloadsOf(kind, random, 1);
      const sent = peer.send(kind, bytes, payloads);
      // The second mode of the set is named by the in-band bits 01011101.
      for (const k of kind === 'afs-5.9' ? [1, 3, 4, 5, 7] : []) {
        const j = 2 * ((49 * k) % 57) + (k >> 2);
        sent[116 * k + (j < 57 ? j : j + 2)] = 1;
      }
      for (const [at, bit] of sent.entries()) bits[464 * i + at] |= bit;
      return `${i} ${kind} ${hex(payloads)}, 0 errors`;
    });
    const file = scratch().write(
      'tch.s8',
      Int8Array.from(bits, (bit) => 60 - 120 * bit),
    );
    const { stdout } = node(['examples/gsm-traffic.mjs', file, '12.2', '5.9']);
    expect(stdout.trim().split('\n')).toEqual(expected);
  });
});
