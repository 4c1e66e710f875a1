// Signals in codes that nobody named, and whether a guess decodes them.

import { selectBackend } from '../../src-ts/engine/select.js';
import { Decoder, defineCode, encode, isCatastrophic } from '../../src-ts/index.js';
import { suggestFraming } from '../../src-ts/receiver/frames/suggest.js';
import { LockStage } from '../../src-ts/receiver/lock.js';
import { BitSample } from '../../src-ts/receiver/sample.js';
import { orient } from '../../src-ts/receiver/search/alignment.js';
import { guessesOf } from '../../src-ts/receiver/search/guess.js';
import { Prober } from '../../src-ts/receiver/search/probe.js';
import { quantiserFor, readSymbolOptions } from '../../src-ts/symbols/format.js';
import { textOf } from './helpers.js';
import { mapped } from './random.js';

/** Any generators of K bits that are not 0 and use the whole register, with any inversion. */
export function randomFeedForward(random) {
  const [K, n] = [random.int(3, 9), random.int(2, 4)];
  for (;;) {
    const generators = Array.from({ length: n }, () => random.int(1, 2 ** K - 1));
    const taps = generators.reduce((a, b) => a | b);
    const invert = random.int(0, 1) ? [...random.bits(n)] : undefined;
    const code = defineCode({ constraintLength: K, generators, invert });
    if (taps & 1 && taps >> (K - 1) && !isCatastrophic(code)) return code;
  }
}

/** A pattern of 2 to 7 steps over the K=7 code, in either order. Half are of rate p/(p+1). */
export function randomPunctured(random) {
  const BOTH = [1, 1];
  for (const sparse = random.int(0, 1); ; ) {
    const steps = [[1, 0], [0, 1], ...(sparse ? [] : [BOTH])];
    const later = Array.from({ length: random.int(1, 6) }, () => random.pick(steps));
    const generators = random.int(0, 1) ? [0o171, 0o133] : [0o133, 0o171];
    const puncture = [BOTH, ...later].flat();
    const code = defineCode({ constraintLength: 7, generators, puncture });
    if (code.rate > 0.5 && !isCatastrophic(code)) return code;
  }
}

/** Hard symbols, a share of them wrong, from `offset` on. `clean` is the same without errors. */
export function hardSignal(random, code, symbols, errors, offset = 0) {
  const message = random.bits(Math.ceil((symbols + offset) * defineCode(code).rate) + 8);
  const coded = encode(code, message, { termination: 'truncated' });
  const clean = mapped(
    Int8Array,
    coded.subarray(offset, offset + symbols),
    (bit) => 64 - 128 * bit,
  );
  return { message, clean, samples: clean.map((q) => (random.uniform() < errors ? -q : q)) };
}

/** What `viterbi detect` would make of floats if it knew no presets. */
export function withoutPresets(samples) {
  const prober = new Prober(selectBackend({}), quantiserFor(readSymbolOptions({}), 'f32'));
  const families = Object.assign([], { unknownUpTo: 9 });
  const lock = new LockStage(prober, { families, skip: 0, differential: false });
  const sample = new BitSample(prober);
  for (const span of lock.push(samples)) sample.add(span);
  for (const span of lock.finish()) sample.add(span);
  const { settled, position, origin } = lock.finding;
  return {
    flags: guessesOf(settled, position, origin).map(({ flags }) => flags),
    framing: suggestFraming(sample.decode(), false),
  };
}

/** Whether the guess has the sent rate and gives the message, inverted only if it warns of that. */
export function decodes(guess, sent, { message, clean }) {
  const { code, skip, polarityKnown, ambiguous } = guess;
  if (code.rate !== defineCode(sent).rate) return false;
  const period = code.puncture?.filter(Boolean).length ?? code.outputs;
  const { bits } = new Decoder(code, { termination: 'continuous' }).decode(
    orient({ values: clean, start: 0, end: clean.length }, guess, skip, skip + 200 * period),
    { messageBits: Math.round(200 * period * code.rate) },
  );
  const middle = bits.subarray(50, 150);
  const all = textOf(message.subarray(0, 1000));
  const mayBeInverted = !polarityKnown || ambiguous === true;
  return (
    all.includes(textOf(middle)) ||
    (mayBeInverted && all.includes(textOf(middle.map((bit) => bit ^ 1))))
  );
}
