// Words that pass their check and were not sent. Each signal is strong, and damaged in one way.
import { describe, expect, it } from 'vitest';
import { decodeLink } from '../../src-ts/index.js';
import { presetSpec } from '../../src-ts/link/presets.js';
import { hex, onAir } from '../support/links.js';
import { seeded } from '../support/random.js';
import { Sender } from '../support/sender.js';
import { inTurn, noise, turn } from '../support/signals.js';

const CCSDS = presetSpec('ccsds');
const [MARKER, RANDOMISER, WORDS] = CCSDS.afterDecoder;
const linkOf = (...afterDecoder) => ({ ...CCSDS, afterDecoder });
const CRC_8 = { layer: 'crc', width: 8, polynomial: '07' };
const CRC_16 = { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' };
const INTERLEAVED = {
  ...linkOf({ layer: 'blocks', messageBits: 2040 }, RANDOMISER, WORDS),
  beforeDecoder: [
    { layer: 'uncoded-marker', marker: 'FE1DE5920411', spacing: 87, frameSymbols: 48 * 87 },
    { layer: 'block-interleaver', rows: 48, columns: 86 },
  ],
};
/** In symbols. */
const [BYTE, BODY, FRAME] = [16, 64, 4144];

function burst(link, count, { seed = 1, byte, fill = (i) => (i < count ? 0 : 16) } = {}) {
  const random = seeded(seed);
  const bitsOf = (i) => (Number.isInteger(fill(i)) ? random.bits(fill(i)) : fill(i));
  const { frames, coded } = new Sender(link).burst(
    count,
    byte ?? (() => 256 * random.uniform()),
    bitsOf,
  );
  return {
    sent: frames.map(({ payload }) => hex(payload)),
    signal: onAir(random, coded, 9, link.code),
  };
}

const repeated = (byte, count) =>
  Array.from({ length: 8 * count }, (_, i) => (byte >> (~i & 7)) & 1);
const slipped = (signal, at, by) => inTurn(signal.subarray(0, at), signal.subarray(at - by));
const negated = (signal, from) => signal.map((value, i) => (i < from ? value : -value));
const wiped = (signal, from, to) =>
  inTurn(signal.subarray(0, from), noise(seeded(from), to - from), signal.subarray(to));

function outcomeOf(link, ...parts) {
  const { payloads, lost } = decodeLink(link, inTurn(...parts, noise(seeded(0), 500)));
  return [payloads.map(hex), lost];
}

describe('fill is no frame', () => {
  it.each([0x55, 0x7e, 0, 255])('as bytes of %i around frames', (byte) => {
    const fill = (i) => repeated(byte, [600, 0, 259, 700][i]);
    const { sent, signal } = burst(CCSDS, 3, { fill });
    expect(outcomeOf(CCSDS, signal)).toEqual([sent, 0]);
  });

  it("as a shift register's sequence around frames, which is a word at every place", () => {
    const bits = [1, 0, 0, 1, 1, 0, 1, 0];
    while (bits.length < 5000) bits.push([8, 7, 5, 3].reduce((sum, tap) => sum ^ bits.at(-tap), 0));
    const { sent, signal } = burst(CCSDS, 3, { fill: (i) => (i % 3 === 0 ? bits : 0) });
    expect(outcomeOf(CCSDS, signal)).toEqual([sent, 0]);
  });

  it('behind a marker, where a frame is lost', () => {
    const fill = (i) =>
      i === 1
        ? [...[0x1a, 0xcf, 0xfc, 0x1d].flatMap((byte) => repeated(byte, 1)), ...repeated(0x55, 255)]
        : 16 * i;
    const { sent, signal } = burst(CCSDS, 2, { fill: (i) => (i === 2 ? 16 : fill(i)) });
    expect(outcomeOf(CCSDS, signal)).toEqual([sent, 1]);
  });

  it('though it repeats the marker', () => {
    const link = linkOf({ ...MARKER, marker: '7E', frameBits: 2048 }, WORDS);
    const { sent, signal } = burst(link, 2, { fill: (i) => repeated(0x7e, i === 1 ? 0 : 600) });
    expect(outcomeOf(link, signal)[0]).toEqual(sent);
  });

  it('behind a near miss of a short marker, as a burst of errors may give', () => {
    const link = linkOf({ ...MARKER, marker: 'EB90', frameBits: 1440 }, WORDS);
    for (let wrong = 0; wrong < 16; wrong++) {
      const fill = [
        [0, 40],
        [0xeb, 1],
        [0x90, 1],
        [0, 400],
      ].flatMap((run) => repeated(...run));
      fill[320 + wrong] ^= 1;
      const { sent, signal } = burst(link, 1, { fill: (i) => (i === 1 ? fill : 16) });
      expect(outcomeOf(link, signal)[0]).toEqual(sent);
    }
  });

  it('nor are its parts, though each passes its CRC', () => {
    const link = linkOf(
      { ...MARKER, marker: '7E', frameBits: 488 },
      { layer: 'split', parts: 3 },
      { ...CRC_16, init: 0 },
    );
    const fill = [
      [0x55, 40],
      [0x7e, 1],
      [0, 200],
    ].flatMap((run) => repeated(...run));
    const { sent, signal } = burst({ ...link, afterDecoder: [link.afterDecoder[0]] }, 0, {
      fill: () => fill,
    });
    expect(outcomeOf(link, signal)).toEqual([sent, 3]);
  });

  it('but a link without a randomiser may send zeros', () => {
    const link = linkOf(MARKER, WORDS);
    const { sent, signal } = burst(link, 2, { byte: () => 0 });
    expect(outcomeOf(link, signal)).toEqual([sent, 0]);
  });
});

describe('the word that the symbols favour is taken', () => {
  it.each([
    ['ccsds', CCSDS, BODY],
    ['usp', presetSpec('usp'), 128],
  ])('after a jump of 180° early in a lone %s frame', (_, link, body) => {
    const { sent, signal } = burst(link, 1);
    for (const bytes of [2, 9])
      expect(outcomeOf(link, negated(signal, body + bytes * BYTE))).toEqual([sent, 0]);
  });

  it.each([
    ['alone', []],
    ['around a CRC-16', [CRC_16]],
    ['around a CRC-8', [CRC_8]],
  ])('after a slip of whole bytes, with Reed-Solomon %s', (_, inner) => {
    const link = linkOf(MARKER, RANDOMISER, WORDS, ...inner);
    for (const [seed, at, by] of [
      [1, 4, -1],
      [2, 6, 2],
      [3, 9, -3],
      [4, 250, 2],
      [5, 251, -1],
    ]) {
      const { sent, signal } = burst(link, 3, { seed });
      expect(outcomeOf(link, slipped(signal, FRAME + BODY + at * BYTE, by * BYTE))).toEqual([
        sent,
        0,
      ]);
    }
  });

  it('after a slip of one bit in a frame of zeros', () => {
    const { sent, signal } = burst(CCSDS, 1, { byte: () => 0 });
    expect(outcomeOf(CCSDS, slipped(signal, BODY + 5 * BYTE, -2))).toEqual([sent, 0]);
  });

  it('where a frame is broken off, and a whole one follows', () => {
    const [first, { sent, signal }] = [1, 2].map((seed) => burst(CCSDS, 1, { seed }));
    expect(outcomeOf(CCSDS, first.signal.subarray(0, BODY + 3 * BYTE), signal)).toEqual([sent, 0]);
  });

  it('where the marker is noise, and the last frame shows the place and polarity', () => {
    const { sent, signal } = burst(CCSDS, 2);
    expect(outcomeOf(CCSDS, wiped(signal, FRAME, FRAME + BODY + 2 * BYTE))).toEqual([sent, 0]);
  });

  it('where an interleaved packet is a word two symbols early too', () => {
    const link = INTERLEAVED;
    const [first, second] = [1, 2].map((seed) => burst(link, 1, { seed }));
    expect(outcomeOf(link, first.signal, noise(seeded(3), 2), second.signal)).toEqual([
      [...first.sent, ...second.sent],
      0,
    ]);
  });
});

describe('where the symbols cannot tell, the frame is lost and counted', () => {
  it('as nothing shows which way up it is', () => {
    const { sent, signal } = burst(CCSDS, 2, { fill: (i) => (i === 1 ? 0 : 16) });
    const rest = negated(signal, 32 + FRAME + BODY);
    const [payloads, lost] = outcomeOf(CCSDS, wiped(rest, 32 + FRAME - 12, 32 + FRAME + BODY));
    expect([payloads[0], payloads.length + lost]).toEqual([sent[0], 2]);
  });

  it.each(['1ACFFC1D', '034776C7272895B0'])(
    'or is right, after a jump at the end of %s',
    (marker) => {
      const link = linkOf(
        { ...MARKER, marker, frameBits: 4 * marker.length + 2040 },
        RANDOMISER,
        WORDS,
      );
      const { sent, signal } = burst(link, 2, { fill: (i) => (i === 2 ? 16 : 0) });
      for (let at = 8 * marker.length - 8; at < 8 * marker.length + BYTE; at++) {
        const [payloads, lost] = outcomeOf(link, negated(signal, at));
        expect.soft(payloads, `${at}`).toEqual(sent.slice(lost));
      }
    },
  );

  it('or is right, where a jump turns the last rows of an interleaved packet', () => {
    const link = {
      ...linkOf({ layer: 'nrz-m' }, { layer: 'blocks', messageBits: 2040 }, RANDOMISER, WORDS),
      beforeDecoder: INTERLEAVED.beforeDecoder,
      code: 'gsm-xcch',
    };
    const { sent, signal } = burst(link, 2);
    const second = signal.length / 2;
    for (let row = 24; row < 48; row++) {
      const [payloads] = outcomeOf(link, negated(signal, second + 87 * row));
      expect.soft(payloads, `${row}`).toEqual(sent.slice(0, payloads.length));
    }
  });

  it('or is right, where a packet of zeros follows the first bytes of one that was broken off', () => {
    const link = {
      ...linkOf({ layer: 'blocks', messageBits: 2040 }, RANDOMISER, WORDS),
      beforeDecoder: [{ layer: 'uncoded-marker', marker: '930B51DE', frameSymbols: 4124 }],
    };
    const { sent, signal } = burst(link, 1, { byte: () => 0 });
    for (let kept = 32; kept < 100; kept += 2) {
      const [payloads] = outcomeOf(link, signal, signal.subarray(0, kept), signal);
      expect.soft(new Set(payloads), `${kept}`).toEqual(new Set(sent));
    }
  });

  it('or is right, where a shortened word is one again when moved and inverted', () => {
    const link = linkOf({ ...MARKER, marker: 'EB90', frameBits: 2048 }, WORDS);
    const sender = new Sender(link);
    // The byte that a move by three puts in the place of the left-out one must be 255.
    const random = seeded(1);
    let one = sender.burst(
      1,
      () => 256 * random.uniform(),
      () => random.bits(64),
    );
    while (one.frames[0].body.slice(-24, -16).includes(0))
      one = sender.burst(
        1,
        () => 256 * random.uniform(),
        () => random.bits(64),
      );
    const signal = onAir(random, one.coded, 9, link.code);
    for (let bytes = 8; bytes < 19; bytes++) {
      const [payloads] = outcomeOf(link, wiped(signal, 128, 128 + bytes * BYTE));
      expect
        .soft(payloads, `${bytes}`)
        .toEqual([hex(one.frames[0].payload)].slice(0, payloads.length));
    }
  });

  it.each([2, -2, -6])(
    'or is right, after a slip of %i at the end of the marker of a frame of zeros',
    (by) => {
      const link = linkOf({ ...MARKER, marker: '1ACFFC1C' }, RANDOMISER, WORDS);
      const { sent, signal } = burst(link, 2, { byte: () => 0, fill: (i) => (i === 1 ? 0 : 16) });
      for (let at = 32 + BODY - BYTE; at < 32 + BODY + BYTE; at += 2) {
        const [payloads] = outcomeOf(link, slipped(signal, at, by));
        expect.soft(new Set(payloads), `${at}`).toEqual(new Set(sent));
      }
    },
  );

  it('or is right, where what follows an early jump is a little like a marker', () => {
    // Five wrong bits in 32: chance gives that once in 9,000 frames.
    const likeness = [0x1a ^ 0x11, 0xcf ^ 0x10, 0xfc ^ 0x08, 0x1d ^ 0x04];
    for (const flip of [0, 255])
      for (let at = BODY + BYTE; at < BODY + 8 * BYTE; at += 14) {
        const after = [...likeness.flatMap((byte) => repeated(byte ^ flip, 1)), ...repeated(9, 4)];
        const { sent, signal } = burst(CCSDS, 1, { fill: (i) => (i === 1 ? after : 0) });
        const [payloads] = outcomeOf(CCSDS, negated(signal, at));
        expect(payloads, `${flip} ${at}`).toEqual(sent.slice(0, payloads.length));
      }
  });

  it("or is none, where a misplaced packet holds the randomiser's sequence, and a poor marker", () => {
    const { signal } = burst(INTERLEAVED, 1, { byte: () => 0 });
    for (const start of [2 * 87 + 1, 4 * 87 + 1]) {
      const misplaced = inTurn(signal.subarray(start), new Float32Array(start));
      for (let row = 0; row < 48; row++)
        misplaced[87 * row] = (row % 5 ? 1 : -1) * signal[87 * row];
      expect(outcomeOf(INTERLEAVED, misplaced)[0]).toEqual([]);
    }
  });

  it.each([
    ['umts-1/3', 2],
    ['gsm-xcch', 5],
  ])('as a jump turns the rest of a %s frame into another word', (code, quarters) => {
    const link = { ...CCSDS, code };
    const { sent, signal } = burst(link, 2, { seed: 2 });
    for (const at of [162, 224]) {
      const [payloads, lost] = outcomeOf(link, turn(signal, quarters, at));
      expect(payloads).toEqual(sent.slice(lost));
      expect(payloads.length + lost).toBe(2);
    }
  });
});

describe('padding is not taken for a shorter frame of zeros', () => {
  const long = presetSpec('aausat-4');
  const short = { ...long, ...long.variants[0] };

  it.each([
    ['ten bytes and then zeros', long, (i) => (i < 10 ? 1 + i : 0)],
    ['zeros and then some bytes', long, (i) => (i > 80 ? i : 0)],
    ['zeros', long, () => 0],
    ['a short frame of zeros', short, () => 0],
  ])('%s', (_, link, byte) => {
    const { sent, signal } = burst(link, 1, { byte });
    expect(outcomeOf(long, signal, noise(seeded(1), 2000))).toEqual([sent, 0]);
  });

  it('nor where the link knows only the short one', () => {
    const { signal } = burst(long, 1, { byte: (i) => (i < 10 ? 1 + i : 0) });
    expect(outcomeOf({ ...short, variants: [] }, signal)).toEqual([[], 1]);
  });
});

describe('no frame vanishes', () => {
  it('behind an interleaved packet that is cut short', () => {
    const link = presetSpec('ao-40');
    const { sent, signal } = burst(link, 3);
    expect(outcomeOf(link, slipped(signal, 5200 - 128, -128))).toEqual([sent, 0]);
  });

  it.each([3, 20])('in an outage of %i frames', (frames) => {
    const { sent, signal } = burst(CCSDS, frames + 4);
    const { frames: all } = decodeLink(CCSDS, wiped(signal, 2 * FRAME, (frames + 2) * FRAME));
    expect(all.map(({ symbol }) => symbol)).toEqual(sent.map((_, i) => i * FRAME));
    expect(all.filter(({ good }) => good).map(({ payload }) => hex(payload))).toEqual(
      sent.toSpliced(2, frames),
    );
  });

  it('and none is made up between two rows that share no grid', () => {
    const { sent, signal } = burst(CCSDS, 2);
    expect(outcomeOf(CCSDS, signal, noise(seeded(1), 20 * FRAME), signal)).toEqual([
      [...sent, ...sent],
      0,
    ]);
  });
});

describe('the whole input', () => {
  const random = seeded(9);
  const gaussian = Float32Array.from({ length: 300_000 }, random.normal);

  it('is called chance where noise passes a short check as often', () => {
    const { passed, byChance, warnings } = decodeLink('nxdn-sacch', gaussian);
    expect(byChance).toBeCloseTo(5000 / 64, -0.5);
    expect([passed > 50, warnings]).toEqual([true, [expect.stringMatching(/chance/)]]);
  });

  it('gives next to no frames of noise without a check', () => {
    const { passed, found, byChance } = decodeLink(
      linkOf({ layer: 'blocks', messageBits: 94 }),
      gaussian,
    );
    expect(found).toBe(1500);
    expect(passed).toBeLessThan(byChance + 8);
    expect(byChance).toBeLessThan(5);
  });

  it('is not, where frames are there', () => {
    const { signal } = burst(CCSDS, 1);
    const { byChance, warnings } = decodeLink(CCSDS, inTurn(gaussian, signal));
    expect([byChance < 1e-4, warnings]).toEqual([true, []]);
  });
});
