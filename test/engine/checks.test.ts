import { expect, it } from 'vitest';
import { selectBackend, symbolEngineFor } from '../../src-ts/engine/select.js';
import { ENGINES } from '../support/helpers.js';
import { seeded } from '../support/random.js';

it.each(ENGINES)('%o counts odd checks as a plain loop does', (options) => {
  const random = seeded(3);
  const engine = symbolEngineFor(selectBackend(options), {
    format: 'i8',
    softBits: 8,
    clip: 127,
    negate: false,
  });
  for (const frames of [1, 9, 600]) {
    const frameValues = 2 * random.int(60, 200);
    const values = random.symbols(5 + frames * frameValues, 60).map((q, i) => q + (i % 2) * 40);
    const list = [1, 2, 7].map((stride) => ({
      stride,
      repeats: 8 * Math.floor((frameValues - 30) / stride / 8),
      taps: Array.from({ length: random.int(1, 12) }, () => random.int(0, 30)),
    }));
    const expected = Array.from({ length: frames }, (_, frame) => {
      const cell = [...values.subarray(5 + frame * frameValues, 5 + (frame + 1) * frameValues)];
      const means = [0, 1].map((side) =>
        Math.trunc(
          cell.reduce((sum, q, i) => sum + (i % 2 === side ? q : 0), 0) / (frameValues / 2),
        ),
      );
      const isOdd = (at, taps) =>
        taps.filter((tap) => cell[at + tap] < means[(at + tap) % 2]).length % 2;
      return list.map(
        ({ stride, repeats, taps }) =>
          Array.from({ length: repeats }).filter((_, i) => isOdd(i * stride, taps)).length,
      );
    });
    const counts = new Int16Array(frames * list.length);
    const checks = Int32Array.from(
      list.flatMap(({ stride, repeats, taps }) => [stride, repeats, taps.length, ...taps]),
    );
    engine.countChecks({
      values,
      firstValue: 5,
      frames,
      frameValues,
      firstPosition: 0,
      scale: 0,
      threads: 2,
      checks,
      counts,
    });
    expect([...counts]).toEqual(expected.flat());
  }
});
