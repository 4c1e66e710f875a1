// Lists of paths, against trying every path.
import { expect, it } from 'vitest';
import { TrellisDecoder, ungerboeck8psk } from '../../src-ts/index.js';
import { ENGINES, expectError } from '../support/helpers.js';
import { seeded } from '../support/random.js';

const LABELS = 4;

/** The least cost of each sequence of inputs. */
function everyPath({ nextStates, outputs }, costs, starts, end) {
  const least = new Map();
  const walk = (state, inputs, metric) => {
    if (inputs.length * LABELS === costs.length) {
      if (end === 'any' || end === state)
        least.set(inputs.join(), Math.min(metric, least.get(inputs.join()) ?? Infinity));
      return;
    }
    nextStates[state].forEach((next, input) => {
      const cost = costs[inputs.length * LABELS + outputs[state][input]];
      if (next !== null) walk(next, [...inputs, input], metric + cost);
    });
  };
  for (const start of starts) walk(start, [], 0);
  return least;
}

it('gives the cheapest paths in order, each once, and first the one that decoding gives', () => {
  const random = seeded(241);
  for (let round = 0; round < 60; round++) {
    const states = [...Array(random.int(1, 4)).keys()];
    const nextStates = states.map((state) => [
      (state + 1) % states.length,
      0,
      random.pick([null, ...states]),
    ]);
    const outputs = nextStates.map((row) =>
      row.map((next) => (next === null ? null : random.int(0, 3))),
    );
    const [start, end] = [random.pick([0, 'any']), random.pick([0, 'any'])];
    const costs = Array.from({ length: LABELS * random.int(0, 5) }, () =>
      random.int(0, round % 2 ? 2 : 90),
    );
    const least = everyPath({ nextStates, outputs }, costs, start === 0 ? [0] : states, end);
    const listSize = random.pick([1, 2, 9, 500]);
    const decoder = new TrellisDecoder(
      { nextStates, outputs, labels: LABELS },
      { ...random.pick(ENGINES), start, end },
    );
    const list = decoder.decodeList(costs, { from: 'costs', listSize });

    expect(list.map(({ metric }) => metric)).toEqual(
      [...least.values()].sort((a, b) => a - b).slice(0, listSize),
    );
    expect(list.map(({ inputs }) => least.get(inputs.join()))).toEqual(
      list.map(({ metric }) => metric),
    );
    expect(new Set(list.map(({ inputs }) => inputs.join())).size).toBe(list.length);
    expect(list[0]).toEqual({ ...decoder.decodeCosts(costs), rank: 0 });
    const last = list.at(-1);
    const accept = (inputs) => inputs.join() === last.inputs.join();
    expect(decoder.decodeList(costs, { from: 'costs', listSize, accept })).toEqual([last]);
    expect(decoder.decodeList(costs, { from: 'costs', listSize, accept: () => false })).toEqual([]);
  }
});

it('takes symbols and samples, and names what is wrong with its options', () => {
  const decoder = new TrellisDecoder(ungerboeck8psk(8), { memoryLimit: 1e6 });
  const values = Float32Array.from(seeded(242).symbols(60), (value) => value / 100);
  expect(decoder.decodeList(values)[0]).toMatchObject(decoder.decode(values));
  expect(decoder.decodeList(values, { from: 'samples' })[0]).toMatchObject(
    decoder.decodeSamples(values),
  );
  expectError(
    () => decoder.decodeList(values, { from: 'bits' }),
    'INVALID_OPTION',
    /'costs'|"costs"/,
  );
  expectError(() => decoder.decodeList(values, { listSize: 0 }), 'INVALID_OPTION', /listSize/);
  expectError(
    () => decoder.decodeList(values, { listSize: 60_000 }),
    'MEMORY_LIMIT',
    /Lower listSize/,
  );
  expectError(
    () => decoder.decodeList(values, { accept: async () => true }),
    'INVALID_OPTION',
    /promise/,
  );
});
