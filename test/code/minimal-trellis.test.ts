import { expect, it, vi } from 'vitest';
import { parityChecksOf } from '../../src-ts/code/dual.js';
import * as minimal from '../../src-ts/code/minimal-trellis.js';
import { registersOf } from '../../src-ts/code/registers.js';
import { Decoder, defineCode, encode, freeDistance, fromParityChecks } from '../../src-ts/index.js';
import { ENGINES, expectError } from '../support/helpers.js';
import { seeded } from '../support/random.js';

vi.mock('../../src-ts/code/minimal-trellis.js', { spy: true });

const { buildMinimalTrellis, minimalTrellisOf } = await vi.importActual(
  '../../src-ts/code/minimal-trellis.js',
);
const below = (random, limit) => Math.floor(random.uniform() * limit);

/** Catastrophic, not minimal, or with inputs that have no memory, as chance has it. */
function randomCode(random, inputs) {
  for (;;) {
    const outputs = inputs + 1 + below(random, 2);
    const lengths = Array(inputs).fill(1);
    for (let memory = 1 + below(random, 6); memory > 0; memory--) lengths[below(random, inputs)]++;
    try {
      const code = defineCode({
        constraintLength: lengths,
        generators: lengths.map((length) =>
          Array.from({ length: outputs }, () => below(random, 2 ** length)),
        ),
        feedback: below(random, 2)
          ? lengths.map((length) => below(random, 2 ** length) | (2 ** (length - 1)))
          : undefined,
        invert: [...random.bits(outputs)],
        puncture: below(random, 3) ? undefined : `${'1'.repeat(outputs + below(random, 9))}0`,
      });
      expect(buildMinimalTrellis(registersOf(code))).toBeDefined();
      return code;
    } catch (error) {
      if (error.code !== 'INVALID_CODE') throw error;
    }
  }
}

/** An engine keeps the trellis that it was made with, and each `clip` has its own. */
function decodeOn(trellisOf, code, options, symbols, batch) {
  vi.mocked(minimal.minimalTrellisOf).mockImplementation(trellisOf);
  return new Decoder(code, options).decodeBatch(symbols, batch);
}

const metricOf = (coded, symbols) =>
  coded.reduce((sum, bit, i) => sum + Math.max(0, bit ? symbols[i] : -symbols[i]), 0);

it.each([2, 3, 4, 5, 6, 7, 8])(
  'with %i inputs it gives what all branches and an exhaustive search give',
  (inputs) => {
    const random = seeded(inputs);
    for (let round = 0; round < 12; round++) {
      const code = randomCode(random, inputs);
      const termination = ['zero-tail', 'truncated', 'continuous', 'tail-biting'][round % 4];
      if (termination === 'tail-biting' && code.feedback) continue;
      const short = round < 4;
      const messageBits = inputs * (short ? Math.floor(11 / inputs) : 3 + below(random, 20));
      const frameSymbols = encode(code, new Uint8Array(messageBits), { termination }).length;
      // Small symbols make many ties.
      const symbols = new Int8Array(32 * frameSymbols).map(() =>
        round % 3 ? below(random, 3) - 1 : below(random, 253) - 126,
      );
      const batch = { frameSymbols, messageBits };
      const expected = decodeOn(
        () => undefined,
        code,
        { termination, backend: 'wasm', clip: 126 },
        symbols,
        batch,
      );
      for (const options of ENGINES)
        expect(
          decodeOn(buildMinimalTrellis, code, { ...options, termination }, symbols, batch),
        ).toEqual(expected);
      if (!short || termination === 'continuous') continue;
      const metrics = Array.from({ length: 2 ** messageBits }, (_, word) =>
        metricOf(
          encode(
            code,
            new Uint8Array(messageBits).map((_, i) => (word >> i) & 1),
            { termination },
          ),
          symbols,
        ),
      );
      expect(expected.metrics[0]).toBe(Math.min(...metrics));
    }
  },
);

it.each(ENGINES.filter(({ isa }) => isa !== 'scalar'))(
  'is what %j runs, since a spoilt one spoils the result',
  (options) => {
    const code = fromParityChecks(['111', '103', '135', '153', '165', '177']);
    const message = seeded(1).bits(5 * 40);
    const frame = Int8Array.from(encode(code, message), (bit) => 50 - 100 * bit);
    const symbols = new Int8Array(64 * frame.length).map((_, i) => frame[i % frame.length]);
    const spoilt = (registers) => ({
      ...minimalTrellisOf(registers),
      ends: minimalTrellisOf(registers).ends.toReversed(),
    });
    const batch = { frameSymbols: frame.length };
    expect(
      decodeOn(minimalTrellisOf, code, { ...options, clip: 100 }, symbols, batch).bits.subarray(
        0,
        200,
      ),
    ).toEqual(message);
    expect(
      decodeOn(spoilt, code, { ...options, clip: 101 }, symbols, batch).bits.subarray(0, 200),
    ).not.toEqual(message);
  },
);

it('every codeword passes its parity checks, and those give the code back', () => {
  const random = seeded(9);
  for (let round = 0; round < 40; round++) {
    const code = defineCode({
      ...randomCode(random, 2 + (round % 4)),
      invert: undefined,
      puncture: undefined,
    });
    const checks = parityChecksOf(code);
    if (
      checks.length !== code.outputs - code.inputs ||
      checks.some((row) => row.filter(Boolean).length === 1)
    )
      continue;
    const twin = fromParityChecks(checks);
    expect(twin.memory).toBeLessThanOrEqual(code.memory);
    for (const one of [code, twin]) {
      const coded = encode(one, random.bits(30 * code.inputs), { termination: 'truncated' });
      const syndrome = (row, step) =>
        coded.reduce((sum, bit, at) => {
          const delay = step - Math.floor(at / code.outputs);
          return delay >= 0 && delay < 25 ? sum ^ (bit & (row[at % code.outputs] >> delay)) : sum;
        }, 0);
      expect(
        checks.flatMap((row) => Array.from({ length: 30 }, (_, step) => syndrome(row, step))),
      ).not.toContain(1);
    }
  }
});

it('takes checks as tables print them', () => {
  // A rate 1/2 code's check is its generators crosswise, with D^0 in the lowest bit.
  expect(fromParityChecks(['155', '117']).generators).toEqual([[0o171, 0o133]]);
  const code = fromParityChecks([0o11, 0o2, 0o4]);
  expect([code.inputs, code.states]).toEqual([2, 8]);
  expect(freeDistance(fromParityChecks(['7', '5']))).toBe(5);
  for (const checks of [[], '7,5', [7], ['8', '5'], [[7, 5, 1], [3]], [0, 0], [2 ** 30, 1]])
    expectError(() => fromParityChecks(checks), 'INVALID_CODE', /parity checks/);
});
