import { expect } from 'vitest';
import { backendInfo, Decoder } from '../../src-ts/index.js';

export const NATIVE = backendInfo().isas.map((isa) => ({ backend: 'native', isa }));
export const ENGINES = [{ backend: 'typescript' }, { backend: 'wasm' }, ...NATIVE];
export const TERMINATIONS = ['zero-tail', 'truncated', 'tail-biting', 'continuous'];
export const K7 = { constraintLength: 7, generators: [0o171, 0o133] };

export const bitsOf = (text) => Uint8Array.from(text, Number);
export const textOf = (bits) => bits.join('');
export const join = (arrays) => new Uint8Array(Buffer.concat(arrays));

export function errorsBetween(a, b, from = 0, to = a.length) {
  let errors = 0;
  for (let i = from; i < to; i++) if (a[i] !== b[i]) errors++;
  return errors;
}

/** Far quicker than `toEqual` on long arrays, and a failure prints no megabytes. */
export function expectSameBits(actual, expected, context = '') {
  expect(actual.length, context).toBe(expected.length);
  expect(errorsBetween(actual, expected), context).toBe(0);
}

/** Runs `use` with a decoder on every engine, expects one result from all, and returns it. */
export function onEveryEngine(code, options, use) {
  const [expected, ...others] = ENGINES.map((engine) =>
    use(new Decoder(code, { ...options, ...engine })),
  );
  others.forEach(({ bits, ...rest }, i) => {
    const context = JSON.stringify([ENGINES[i + 1], code, options, expected.bits.length]);
    expect({ ...rest, bits: 0 }, context).toEqual({ ...expected, bits: 0 });
    expectSameBits(bits, expected.bits, context);
  });
  return expected;
}

export function expectError(action, code, pattern) {
  expect(action).toThrow(
    expect.objectContaining({
      name: 'ViterbiError',
      code,
      message: expect.stringMatching(pattern),
    }),
  );
}

/** Whether a recursive code can bite its tail at this length. */
export function bites(action) {
  try {
    action();
    return true;
  } catch (error) {
    if (/no unique tail-biting state/.test(error.message)) return false;
    throw error;
  }
}
