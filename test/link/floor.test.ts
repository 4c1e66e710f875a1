// The receiver loses nothing that a decoder gets which is told each frame's place and alignment.
// VITERBI_THOROUGH=1 takes over 100,000 frames, and VITERBI_FIRST_SEED other signals for a stated link.
import { describe, expect, it } from 'vitest';
import { decodeLink, LinkDecoder } from '../../src-ts/index.js';
import { hexBits } from '../support/files.js';
import { randomLink, randomPass } from '../support/floor.js';
import { hex } from '../support/links.js';
import { seeded } from '../support/random.js';
import { layerOf } from '../support/sender.js';
import { receive } from '../support/signals.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const FIRST_SEED = Number(process.env.VITERBI_FIRST_SEED ?? 0);
/** Its weak frame ends a byte before the next begins, where its rotation passes too. */
const ROTATED = 112;
/** Each has a lone frame whose marker the noise before it spoils. */
const SPOILED = [9, 60];
/** No slips: a marker in its place has many errors, and a frame's last bytes resemble one. */
const UNSLIPPED = [189, 546];
/** In each, feedback passes an inverted rotation on the last frame's grid, 18 bytes or more ahead of a packet. */
const FAR_ROTATED = [20999, 21204, 22948];
/** In each, a rotation passes beside a weak frame: one with a poor marker, an inverted one, and one that fails at first. */
const WEAK = [42647, 43366, 43585];
const LONG = [...UNSLIPPED, ...FAR_ROTATED, ...WEAK];
const seeds = (few, many) => [...Array(THOROUGH ? many : few).keys()];

function expectFloor(link, frames, payloads, context) {
  const got = new Set(payloads.map(hex));
  const missed = frames.flatMap(({ payload, told, ebn0, count }, i) =>
    told && !got.has(payload) ? { i, ebn0, count } : [],
  );
  expect.soft(missed, context).toEqual([]);
  const sent = new Set(frames.map(({ payload }) => payload));
  if (layerOf(link.afterDecoder, 'reed-solomon'))
    expect.soft([...got].filter((one) => !sent.has(one)).length, context).toBe(0);
  expect.soft(payloads.length, context).toBe(got.size);
}

describe('no frame is missed', { timeout: 3_600_000 }, () => {
  it('by a stated link', () => {
    let passed = 0;
    for (const seed of THOROUGH
      ? seeds(24, 1500).map((i) => FIRST_SEED + i)
      : [...seeds(24), ...LONG]) {
      const random = seeded(seed);
      const link = randomLink(random);
      const { samples, frames } = randomPass(
        random,
        link,
        THOROUGH || LONG.includes(seed) ? 30 : 8,
      );
      expectFloor(
        link,
        frames,
        decodeLink(link, samples).payloads,
        `seed ${seed}: ${JSON.stringify(link)}`,
      );
      passed += frames.filter(({ told }) => told).length;
    }
    expect(passed).toBeGreaterThan(THOROUGH ? 100_000 : 400);
  });

  it('by auto', () => {
    for (const seed of THOROUGH ? seeds(6, 200) : [...seeds(5), ROTATED]) {
      const random = seeded(5000 + seed);
      const link = randomLink(random, true);
      const { samples, frames } = randomPass(random, link, 8, {
        byte: () => 32 + 90 * random.uniform(),
      });
      expectFloor(
        link,
        frames,
        decodeLink('auto', samples).payloads,
        `seed ${seed}: ${JSON.stringify(link)}`,
      );
    }
  });

  it('by a sync word, with the code searched for', async () => {
    for (const seed of THOROUGH ? seeds(6, 200) : [...seeds(4), ...SPOILED]) {
      const random = seeded(6000 + seed);
      const link = randomLink(random, true);
      const { samples, frames } = randomPass(random, link, 8, { above: [6, 8] });
      const { marker: syncWord, frameBits } = layerOf(link.afterDecoder, 'marker');
      const { lines } = await receive(samples, 'auto', { syncWord, frameBits });
      const wrongIn = (line, { body }) =>
        [...hexBits(syncWord), ...body].filter((bit, i) => `${bit}` !== line[i]).length;
      // A burst's last bits have none after them to protect them.
      const right = lines.map((line, i) => frames[i] !== undefined && wrongIn(line, frames[i]) < 8);
      expect.soft(right, `seed ${seed}: ${JSON.stringify(link)}`).toEqual(frames.map(() => true));
    }
  });
});

it('how the input arrives does not show, in frames or in the report', {
  timeout: 3_600_000,
}, () => {
  for (const seed of seeds(10, 300)) {
    const random = seeded(7000 + seed);
    const link = randomLink(random, seed % 5 === 0);
    const { samples } = randomPass(random, link, 8, { above: [-0.7, 2] });
    const given = seed % 5 === 0 ? 'auto' : link;
    const decoder = new LinkDecoder(given);
    const frames = [];
    for (let at = 0, size = 0; at < samples.length; at += size) {
      size = Math.ceil(random.uniform() ** 4 * 30_000);
      frames.push(...decoder.push(samples.subarray(at, at + size)));
    }
    frames.push(...decoder.flush());
    const shown = ({ payloads, frames: all, ...report }) => ({
      ...report,
      frames: all.map((one) => ({ ...one, payload: hex(one.payload) })),
    });
    expect
      .soft(shown({ ...decoder.report, frames }), `seed ${seed}`)
      .toEqual(shown(decodeLink(given, samples)));
  }
});
