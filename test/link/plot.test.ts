import { expect, it } from 'vitest';
import { encodeLink } from '../../src-ts/index.js';
import { defineLink } from '../../src-ts/link/define.js';
import { COLOURS, plotPass } from '../../src-ts/link/plot.js';
import { Timeline } from '../../src-ts/link/timeline.js';
import { stagesOf } from '../../src-ts/plan/chain.js';
import { randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';

/** `spoil` gives each symbol from its clean value and how far into the signal it lies. */
function passOf(name, frames, spoil) {
  const link = defineLink(name);
  const coded = encodeLink(name, randomBytes(seeded(1), frames * link.shapes[0].body.payloadBytes));
  const symbols = Int8Array.from(coded, (bit, i) => spoil(50 - 100 * bit, i / coded.length, i));
  const timeline = new Timeline();
  const { chain } = stagesOf({ format: 'i8', link, watch: (values) => timeline.watch(values) });
  for (const frame of [...chain.push(symbols), ...chain.finish()].flat()) timeline.add(frame);
  return timeline.pass;
}

const binAt = ({ bins }, share) => bins[Math.floor(share * bins.length)];

it.each(['ccsds', 'dvb-s-3/4', 'ao-40', 'galileo-inav', 'gsm-xcch'])(
  '%s: erased symbols count, and those that were never sent do not',
  (name) => {
    const pass = passOf(name, 60, (value, along, i) => (along > 0.5 && i % 11 === 0 ? 0 : value));
    const erased = (share) => binAt(pass, share).erased / binAt(pass, share).passed;
    expect(erased(0.25)).toBeLessThan(0.002);
    expect(erased(0.7)).toBeCloseTo(1 / 11, 1.7);
  },
);

it('a dropout shows as erased symbols over the lost frames, and corrections against their limit', () => {
  const frameSymbols = 4144;
  const pass = passOf('ccsds', 20, (value, along, i) => {
    const wiped = i % frameSymbols >= 1000 && i % frameSymbols < (along < 0.5 ? 1160 : 3000);
    return along > 0.25 && along < 0.75 && wiped ? 0 : value;
  });
  const [clean, mended, lost] = [0.1, 0.4, 0.6].map((share) => binAt(pass, share));
  expect(pass.counts).toEqual({ passed: 15, saved: 0, lost: 5 });
  expect(clean).toMatchObject({ erased: 0, passedBytes: 0, limit: 16 });
  // 160 symbols carry 10 bytes.
  expect(Math.abs(mended.passedBytes - 10)).toBeLessThan(3);
  expect(lost.wrong).toBe(0);
  expect(lost.erased / lost.lost).toBeCloseTo(2000 / 4080, 2);

  const svg = plotPass('pass', pass);
  expect(svg).toMatch(/>Erased symbols<.*>100%<.*>Bytes corrected per frame \(limit: 16\)</s);
  expect(svg).toContain(COLOURS.lost);
  expect(svg).not.toMatch(/NaN|Infinity|="-/);
});

it('a dropout that is too long for frames to be placed in shows too', () => {
  const pass = passOf('ccsds', 120, (value, along) => (along > 0.1 && along < 0.9 ? 0 : value));
  expect(binAt(pass, 0.5)).toMatchObject({ lost: pass.binSymbols, blank: pass.binSymbols });
  expect(plotPass('pass', pass).match(/height="84.0" fill="#6a4c93"/g).length).toBeGreaterThan(
    0.78 * pass.bins.length,
  );
});

it('a link with only a CRC has no lane for corrections, and a narrow plot keeps within its width', () => {
  const svg = plotPass('x'.repeat(200), passOf('sbas', 9, Number), 320);
  expect(svg).not.toContain('corrected');
  const ends = [...svg.matchAll(/<rect x="([^"]+)" y="[^"]+" width="([^"]+)"/g)].map(
    ([, x, width]) => Number(x) + Number(width),
  );
  expect(Math.max(...ends)).toBe(320);
  expect(svg).toMatch(/>…x{20,30}</);
});
