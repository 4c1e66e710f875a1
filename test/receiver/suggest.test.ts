// The marker and frame length that are suggested for decoded bits.
import { expect, it } from 'vitest';
import { suggestFraming } from '../../src-ts/receiver/frames/suggest.js';
import { hexBits } from '../support/files.js';
import { join } from '../support/helpers.js';
import { seeded } from '../support/random.js';
import { framesWith } from '../support/signals.js';

const framed = (seed, marker, count, frameBits) => {
  const random = seeded(seed);
  return join([random.bits(77), ...framesWith(random, marker, count, frameBits)]);
};

it.each([
  ['930B51DE', 12, 2073],
  ['EB90', 40, 1000],
  ['47', 60, 1632],
])('%s is found through bit errors, in %i frames of %i bits', (syncWord, count, frameBits) => {
  const random = seeded(2);
  const bits = framed(1, syncWord, count, frameBits).map((bit) => bit ^ (random.uniform() < 5e-4));
  expect(suggestFraming(bits, true)).toMatchObject({ syncWord, frameBits, differential: false });
});

it('NRZ-M is seen in a marker that comes either way up', () => {
  const bits = framed(3, '930B51DE', 30, 512);
  for (let i = 1; i < bits.length; i++) bits[i] ^= bits[i - 1];
  expect(suggestFraming(bits, false)).toMatchObject({ syncWord: '930B51DE', differential: true });
});

it('the CCSDS marker is known upside down, and after other fixed bits', () => {
  const bits = framed(4, '6D1ACFFC1D', 4, 4000).map((bit) => bit ^ 1);
  expect(suggestFraming(bits, false)).toMatchObject({ syncWord: '1ACFFC1D', frameBits: 4000 });
});

it('a preamble is no part of the marker', () => {
  expect(suggestFraming(framed(5, 'AAAAAAAA2DD4', 30, 400), true).syncWord).toBe('2DD4');
});

it.each([
  ['no bits', new Uint8Array(0)],
  ['random bits', seeded(6).bits(100_000)],
  ['sparse bits', Uint8Array.from(seeded(7).symbols(50_000), (value) => Number(value > 100))],
  ['idling', hexBits('7E'.repeat(4000))],
  ['a pattern that repeats whole', join(new Array(100).fill(seeded(8).bits(255)))],
])('nothing is suggested for %s', (_, bits) => {
  expect(suggestFraming(bits, false)).toBeUndefined();
});
