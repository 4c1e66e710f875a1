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
    let [i, q] = quarters >= 4 ? [samples[at + 1], samples[at]] : [samples[at], samples[at + 1]];
    for (let n = 0; n < quarters % 4; n++) [i, q] = [-q, i];
    turned.set([i, q], at);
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

export const inTurn = (...parts) =>
  new Float32Array(
    join(parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength))).buffer,
  );

/** The report, and each frame as a line of text. */
export async function receive(samples, code, options) {
  const { write, path } = scratch();
  const report = await decodeFile(write('in.f32', samples), path('out'), code, {
    output: 'text',
    ...options,
  });
  return { ...report, lines: readFileSync(path('out'), 'latin1').split('\n').slice(0, -1) };
}
