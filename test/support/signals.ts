// Framed transmissions, and what a receiver makes of them.
import { readFileSync } from 'node:fs';
import { decodeFile, defineCode, encode } from '../../src-ts/index.js';
import { hexBits, scratch } from './files.js';
import { join } from './helpers.js';
import { awgn } from './random.js';

/** Turns each (I, Q) pair from `first` on by quarters; from 4 on it also mirrors. */
export function turn(samples, quarters, first = 0) {
  const turned = samples.slice();
  for (let at = first; at + 1 < samples.length; at += 2) {
    let i = samples[quarters >= 4 ? at + 1 : at];
    let q = samples[quarters >= 4 ? at : at + 1];
    for (let n = 0; n < quarters % 4; n++) {
      const before = i;
      i = -q;
      q = before;
    }
    turned[at] = i;
    turned[at + 1] = q;
  }
  return turned;
}

export const framesWith = (random, markers, count, frameBits) =>
  Array.from({ length: count }, (_, i) => {
    const marker = hexBits(markers.split(',').at(i % markers.split(',').length));
    return join([marker, random.bits(frameBits - marker.length)]);
  });

/** Without `ebn0` there is no noise. */
export function send(random, code, parts, { ebn0 = 200, nrzm = false } = {}) {
  const bits = join(parts);
  for (let i = 1; nrzm && i < bits.length; i++) bits[i] ^= bits[i - 1];
  return awgn(
    random,
    encode(code, bits, { termination: 'continuous' }),
    ebn0,
    defineCode(code).rate,
  );
}

export function noise(random, length) {
  const samples = new Float32Array(length);
  for (let i = 0; i < length; i++)
    samples[i] = 2 * (random.uniform() + random.uniform() + random.uniform()) - 3;
  return samples;
}

export function inTurn(...parts) {
  const samples = new Float32Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    samples.set(part, at);
    at += part.length;
  }
  return samples;
}

/** The report, and each frame as a line of text. */
export async function receive(samples, code, options) {
  const { write, path } = scratch();
  const report = await decodeFile(write('in.f32', samples), path('out'), code, {
    output: 'text',
    ...options,
  });
  return { ...report, lines: readFileSync(path('out'), 'latin1').split('\n').slice(0, -1) };
}
