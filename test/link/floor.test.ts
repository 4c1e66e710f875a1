// The receiver gives no payload that was not sent, and nearly all that a decoder gets which is told each
// frame's place and alignment. VITERBI_THOROUGH=1 takes more signals, and prints the rates.
// VITERBI_FIRST_SEED takes other ones.
import { describe, expect, it } from 'vitest';
import { decodeLink, LinkDecoder } from '../../src-ts/index.js';
import { hexBits } from '../support/files.js';
import { hex } from '../support/links.js';
import { compare, FAMILIES, randomLink, randomPass } from '../support/net.js';
import { seeded } from '../support/random.js';
import { layerOf } from '../support/sender.js';
import { receive } from '../support/signals.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const FIRST_SEED = Number(process.env.VITERBI_FIRST_SEED ?? 0);
const seeds = (few, many) => [...Array(THOROUGH ? many : few).keys()];

/** `passOf` gives a link, what it sent, and the link to receive that with. */
function expectFloor(all, passOf, share) {
  // Wrong payloads are `weak` where the link has no check, or a CRC of under 24 bits.
  const counts = { sent: 0, told: 0, missed: 0, blind: 0, wrong: 0, weak: 0 };
  for (const seed of all) {
    const [link, pass, given = link] = passOf(seeded(seed));
    const { wrong, missed } = compare(link, pass, decodeLink(given, pass.samples).frames);
    const widths = link.afterDecoder.map(({ layer, width = 0 }) =>
      layer === 'reed-solomon' ? 99 : width,
    );
    const bits = Math.max(...widths);
    counts.sent += pass.frames.length;
    counts.told += bits > 0 ? pass.frames.filter(({ told }) => told).length : 0;
    counts.missed += bits > 0 ? missed.length : 0;
    for (const { blind } of wrong) counts[bits < 24 ? 'weak' : blind ? 'blind' : 'wrong']++;
  }
  if (THOROUGH) console.log(expect.getState().currentTestName, counts);
  expect(counts.told).toBeGreaterThan(8 * all.length);
  expect(counts.wrong).toBe(0);
  expect(counts.blind + counts.weak).toBeLessThan(counts.sent / 1000);
  expect(counts.missed / counts.told).toBeLessThan(share);
}

describe('frames are those that were sent', { timeout: 3_600_000 }, () => {
  it.each(Object.keys(FAMILIES).map((name, i) => [name, i]))('with %s', (name, family) => {
    const passOf = (random) => {
      const link = randomLink(random);
      return [link, randomPass(random, link, THOROUGH ? 30 : 8, FAMILIES[name])];
    };
    const own = seeds(8, 300).map((i) => 10 * (FIRST_SEED + i) + family);
    expectFloor(own, passOf, 0.02);
  });

  it('by auto', () => {
    const passOf = (random) => {
      const link = randomLink(random, true);
      return [link, randomPass(random, link, 8, { payloads: 'text' }), 'auto'];
    };
    expectFloor(
      seeds(6, 200).map((i) => 5000 + i),
      passOf,
      0.01,
    );
  });

  it('by a sync word, with the code searched for', async () => {
    const [all, faulty] = [seeds(6, 200), []];
    for (const seed of all) {
      const random = seeded(6000 + seed);
      const link = randomLink(random, true);
      const { samples, frames } = randomPass(random, link, 8, { above: [6, 8] });
      const { marker: syncWord, frameBits } = layerOf(link.afterDecoder, 'marker');
      const { lines } = await receive(samples, 'auto', { syncWord, frameBits });
      const wrongIn = (line, { body }) =>
        [...hexBits(syncWord), ...body].filter((bit, i) => `${bit}` !== line[i]).length;
      // A burst's last bits have none after them to protect them.
      const right = lines.map((line, i) => frames[i] !== undefined && wrongIn(line, frames[i]) < 8);
      if (right.length !== frames.length || right.includes(false)) faulty.push(seed);
    }
    // With no check, chance may put a frame with a damaged marker beside a row.
    expect(faulty.length, `seeds ${faulty}`).toBeLessThanOrEqual(all.length / 100);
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
