import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { presets } from '../../src-ts/code/presets.js';
import { decodeFile, decodeLink, defineCode, detect, encode } from '../../src-ts/index.js';
import { hexBits, scratch, unpack, viterbi } from '../support/files.js';
import { errorsBetween, join, K7 } from '../support/helpers.js';
import { awgn, seeded } from '../support/random.js';
import { inTurn, turn } from '../support/signals.js';

// The full sweeps take minutes: `VITERBI_THOROUGH=1 npm test`.
const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const MARKER = '1ACFFC1D';
const FRAME = 1024;
/** Where each rate has a bit error rate near 1e-4. */
const EBN0 = { 0.17: 1.5, 0.5: 3.4, 0.67: 3.9, 0.75: 4.4, 0.83: 5, 0.88: 5.5 };

function transmission(random, code, frames, { ebn0, nrzm } = {}) {
  const message = join(
    Array.from({ length: frames }, () => [hexBits(MARKER), random.bits(FRAME - 32)]).flat(),
  );
  const sent = join([random.bits(100), message, random.bits(100)]);
  for (let i = 1; nrzm && i < sent.length; i++) sent[i] ^= sent[i - 1];
  const { rate } = defineCode(code);
  const samples = awgn(
    random,
    encode(code, sent, { termination: 'continuous' }),
    ebn0 ?? EBN0[Number(rate.toFixed(2))],
    rate,
  );
  return { message, samples };
}

async function autoDecode(samples, options = {}, code = 'auto') {
  const { write, path } = scratch();
  const report = await decodeFile(write('in.f32', samples), path('out'), code, {
    syncWord: MARKER,
    frameBits: FRAME,
    ...options,
  });
  return { report, bits: unpack(readFileSync(path('out'))) };
}

const frameList = (bits) =>
  Array.from({ length: bits.length / FRAME }, (_, i) => bits.subarray(i * FRAME, (i + 1) * FRAME));
const lostFrames = (message, bits) =>
  frameList(message).flatMap((sent, i) =>
    frameList(bits).some((got) => errorsBetween(sent, got) < 40) ? [] : i,
  );

describe('streaming presets', () => {
  const streaming = Object.keys(presets).filter(
    (name) => presets[name].spec.termination === 'continuous',
  );
  it.each(streaming)(
    '%s is found at any puncture phase and rotation',
    async (name) => {
      const random = seeded(31);
      const code = defineCode(name);
      const phases = code.puncture?.filter(Boolean).length ?? code.outputs;
      const { message, samples } = transmission(random, name, code.states > 64 ? 3 : 8);
      const cases = Array.from({ length: phases * 8 }, (_, i) => [i >> 3, i & 7]);
      for (const [phase, quarters] of THOROUGH
        ? cases
        : [random.pick(cases), random.pick(cases), cases.at(-1)]) {
        const { report, bits } = await autoDecode(turn(samples.subarray(phase), quarters));
        const context = `phase ${phase}, turn ${quarters}: ${report.detected.flags}`;
        expect(bits.length, context).toBe(message.length);
        expect(errorsBetween(message, bits), context).toBeLessThan(60);
        expect(report.events, context).toEqual([]);
      }
    },
    600_000,
  );
});

describe('detect', () => {
  const NOISES = [
    (random) => random.normal,
    (random) => () => 2 * random.int(0, 1) - 1,
    (random) => () => random.normal() + 0.8,
    (random) => () => random.normal() / random.uniform(),
    (random) => (_, i) => random.normal() * (1.1 + Math.sin(i / 300)),
    (random) => (_, i) => random.normal() + (i % 2 ? 0.7 : -0.7),
    (random) => (_, i) => random.normal() + 1.2 * Math.cos((i * Math.PI) / 3),
    (random) => (_, i) => (i % 3000 < 1000 ? Math.cos(i) : random.normal()),
    (random) => {
      let level = 0;
      return () => {
        level = 0.5 * level + random.normal();
        return level;
      };
    },
  ];

  it('finds no code and no link in noise of many kinds', () => {
    // Offsets and tones that come close to the low-rate codes.
    const nearMisses = [20, 78, 83, 87, 879];
    for (const seed of [...Array(THOROUGH ? 200 : NOISES.length).keys(), ...nearMisses]) {
      const random = seeded(seed);
      const noise = Float32Array.from(
        { length: random.int(50, 30_000) },
        NOISES[seed % NOISES.length](random),
      );
      expect(
        detect(noise).map(({ flags }) => flags),
        `seed ${seed}`,
      ).toEqual([]);
      if (THOROUGH || seed < NOISES.length)
        expect(decodeLink('auto', noise).payloads, `seed ${seed}`).toEqual([]);
    }
    for (const empty of [
      new Int8Array(0),
      new Int8Array(1),
      new Int8Array(5000),
      new Uint8Array(5000),
    ]) {
      expect(detect(empty)).toEqual([]);
    }
  }, 900_000);

  it('says what the code cannot tell, and lets a sync word settle it', () => {
    const { samples } = transmission(seeded(32), 'ccsds', 6);
    const negated = samples.map((x) => -x);
    expect(detect(negated)[0]).toMatchObject({
      preset: 'ccsds',
      polarityKnown: false,
      differential: undefined,
      flags: '--code ccsds',
    });
    expect(detect(negated, { syncWord: MARKER })[0]).toMatchObject({
      polarityKnown: true,
      differential: false,
      flags: '--code ccsds --negate',
    });
    const nrzm = transmission(seeded(32), 'ccsds', 6, { nrzm: true }).samples;
    expect(detect(nrzm, { syncWord: MARKER })[0].flags).toBe('--code ccsds --differential');
  });

  it("searches a given code's order and inversion, and knows polarity where the code shows it", () => {
    const sent = { constraintLength: 6, generators: [0o57, 0o65], invert: [0, 1] };
    const { samples } = transmission(seeded(33), sent, 6, { ebn0: 6 });
    const { write } = scratch();
    const input = write('in.f32', samples.subarray(1));
    const [guess] = detect(samples.subarray(1), {
      code: { constraintLength: 6, generators: [0o65, 0o57] },
    });
    expect(guess.polarityKnown).toBe(true);
    const { stderr } = viterbi(
      `decode ${guess.flags} --sync-word ${MARKER} --frame-bits ${FRAME}`,
      [input],
    );
    expect(stderr).toContain('6 frames');
  });

  it('looks beyond a long noisy start', async () => {
    const random = seeded(34);
    const { message, samples } = transmission(random, K7, 40);
    const late = inTurn(new Float32Array(1_200_001).map(random.normal), samples);
    const { bits } = await autoDecode(late, { auto: true }, K7);
    expect(lostFrames(message, bits)).toEqual([]);
  });
});

describe('keeping lock', () => {
  const without = (samples, at) => inTurn(samples.subarray(0, at), samples.subarray(at + 1));
  describe.each(['ccsds', 'dvb-s-3/4', 'ccsds-7/8'])('%s', (name) => {
    it.each([
      ['a dropped symbol', 'realigned', without],
      [
        'a dropped symbol of a turned signal',
        'realigned',
        (samples, at) => without(turn(samples, 1), at),
      ],
      ['a quarter turn', 'realigned', (samples, at) => turn(samples, 1, at)],
      ['a half turn', 'inverted', (samples, at) => turn(samples, 2, at)],
    ])('reports %s and loses only the frames around it', async (_, kind, damage) => {
      const random = seeded(35);
      const { message, samples } = transmission(random, name, 40);
      const symbolsPerFrame = FRAME / defineCode(name).rate;
      for (let round = 0; round < 4; round++) {
        const at = 2 * random.int(4000, samples.length / 2 - 4000);
        const { report, bits } = await autoDecode(damage(samples, at));
        const event = report.events.find((one) => one.kind === kind);
        expect(Math.abs(event?.symbol - at), `${at} ${JSON.stringify(report.events)}`).toBeLessThan(
          kind === 'inverted' ? symbolsPerFrame + 50 : 400,
        );
        for (const frame of lostFrames(message, bits))
          expect(Math.abs(frame + 0.6 - at / symbolsPerFrame)).toBeLessThan(1.5);
      }
    });
  });

  it('comes back after a fade with another alignment', async () => {
    const random = seeded(36);
    const [first, second] = [0, 1].map(() => transmission(random, 'ccsds', 20));
    const fade = Float32Array.from({ length: 50_001 }, random.normal);
    const { report, bits } = await autoDecode(
      Buffer.concat([first.samples, fade, second.samples].map((part) => Buffer.from(part.buffer))),
    );
    expect(report.events.map(({ kind }) => kind)).toEqual(['lost', 'realigned']);
    expect(lostFrames(join([first.message, second.message]), bits)).toEqual([]);
  });
});
