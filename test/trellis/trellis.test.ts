import { describe, expect, it } from 'vitest';
import {
  Decoder,
  defineTrellis,
  encode,
  encodeTrellis,
  partialResponse,
  spectralNull,
  squaredFreeDistance,
  TrellisDecoder,
  ungerboeck8psk,
} from '../../src-ts/index.js';
import { ENGINES, expectError, expectSameBits, K7 } from '../support/helpers.js';
import { mapped, randomCode, seeded } from '../support/random.js';
import { referenceEncode } from '../support/reference.js';

function onEveryEngine(trellis, options, use) {
  const [expected, ...others] = ENGINES.map((engine) =>
    use(new TrellisDecoder(trellis, { ...options, ...engine })),
  );
  for (const { inputs, metric } of others) {
    expect(metric).toBe(expected.metric);
    expectSameBits(inputs, expected.inputs);
  }
  return expected;
}

function randomTrellis(random, mostStates) {
  const sizes = Array.from({ length: random.pick([1, 1, 2, 3]) }, () => random.int(1, mostStates));
  const labels = random.int(1, 6);
  const sections = sizes.map((size, i) => {
    const next = () => random.int(0, sizes[(i + 1) % sizes.length] - 1);
    const nextStates = Array.from({ length: size }, () => [
      ...Array.from({ length: random.int(0, 2) }, () => (random.uniform() < 0.3 ? null : next())),
      next(),
    ]);
    return {
      nextStates,
      outputs: nextStates.map((row) => row.map(() => random.int(0, labels - 1))),
    };
  });
  return { sections, labels };
}

function allPaths({ sections, labels }, costs, state, step = 0) {
  if (step * labels === costs.length) return [{ inputs: '', metric: 0, end: state }];
  const { nextStates, outputs } = sections[step % sections.length];
  return nextStates[state].flatMap((to, input) =>
    to === null
      ? []
      : allPaths({ sections, labels }, costs, to, step + 1).map((rest) => ({
          inputs: input + rest.inputs,
          metric: costs[step * labels + outputs[state][input]] + rest.metric,
          end: rest.end,
        })),
  );
}

describe('random trellises', () => {
  it('give the path that exhaustive search finds, on every engine', () => {
    const random = seeded(21);
    for (let round = 0; round < 400; round++) {
      const spec = randomTrellis(random, 6);
      const most = random.pick([1, 100, 32767]);
      const costs = Array.from({ length: random.int(0, 7) * spec.labels }, () =>
        random.int(0, most),
      );
      const starts = [...spec.sections[0].nextStates.keys()];
      const start = random.pick(['any', random.pick(starts)]);
      const reachable = (start === 'any' ? starts : [start]).flatMap((state) =>
        allPaths(spec, costs, state),
      );
      const end = random.pick(['any', random.pick(reachable).end]);
      const paths = reachable.filter((path) => end === 'any' || path.end === end);
      const { inputs, metric } = onEveryEngine(spec, { start, end }, (decoder) =>
        decoder.decodeCosts(costs),
      );
      expect(metric).toBe(Math.min(...paths.map((path) => path.metric)));
      expect(paths).toContainEqual(expect.objectContaining({ inputs: inputs.join(''), metric }));
    }
  });

  it('agree across engines and threads on long input of every kind', () => {
    const random = seeded(22);
    for (let round = 0; round < 60; round++) {
      const spec = randomTrellis(random, 20);
      const complex = random.uniform() < 0.5;
      spec.constellation = Array.from({ length: spec.labels }, () =>
        complex ? [random.normal(), random.normal()] : random.normal(),
      );
      const values = mapped(Float32Array, random.symbols(60 * random.int(1, 1500)), (q) => q / 50);
      const options = { start: random.pick([0, 0, 'any']), threads: random.int(1, 3) };
      onEveryEngine(spec, options, (decoder) => decoder.decode(values));
      const costs = values.map((x) => (x > 2.5 ? Infinity : Math.abs(x)));
      onEveryEngine(spec, options, (decoder) => decoder.decodeCosts(costs));
      const samples = mapped(Float64Array, values, (x) => (x > 2.5 ? Number.NaN : x));
      onEveryEngine(spec, options, (decoder) => decoder.decodeSamples(samples));
    }
  });

  it('stay exact where two parts never meet and drift far apart', () => {
    const apart = { nextStates: [[0], [1]], outputs: [[0], [1]] };
    const costs = new Uint16Array(2 * 400_001).map((_, i) =>
      i % 2 === Number(i < 400_000) ? 32767 : 0,
    );
    const { metric } = onEveryEngine(apart, { start: 'any' }, (decoder) =>
      decoder.decodeCosts(costs),
    );
    expect(metric).toBe(200_000 * 32767);
  });
});

describe('a convolutional code as tables', () => {
  function tablesOf(spec) {
    const k = spec.generators.length;
    const states = 2 ** spec.constraintLength.reduce((sum, K) => sum + K - 1, 0);
    const table = (read) =>
      Array.from({ length: states }, (_, state) =>
        Array.from({ length: 2 ** k }, (_, input) =>
          read(
            referenceEncode(
              spec,
              Array.from({ length: k }, (_, j) => (input >> j) & 1),
              0,
              state,
            ),
          ),
        ),
      );
    const outputs = table(({ coded }) => Number.parseInt(coded.join(''), 2));
    return { nextStates: table(({ end }) => end), outputs, labels: 2 ** spec.generators[0].length };
  }

  it('decodes to the same metric as through defineCode', () => {
    const random = seeded(23);
    for (let round = 0; round < 40; round++) {
      const spec = randomCode(random, { puncture: false, outputs: 5 });
      const symbols = random.symbols(random.int(1, 3000) * spec.generators[0].length);
      for (const [termination, start] of [
        ['truncated', 0],
        ['continuous', 'any'],
      ]) {
        const { metric } = onEveryEngine(tablesOf(spec), { start }, (decoder) =>
          decoder.decode(symbols),
        );
        expect(metric).toBe(new Decoder(spec, { termination }).decode(symbols).metric);
      }
    }
  });

  it('ends in a given state', () => {
    const message = seeded(24).bits(500);
    const tables = tablesOf({ constraintLength: [7], generators: [K7.generators] });
    const { inputs } = new TrellisDecoder(tables, { end: 0 }).decode(encode(K7, message));
    expect([...inputs]).toEqual([...message, 0, 0, 0, 0, 0, 0]);
  });

  it("reads the outputs of MATLAB's structure as octal", () => {
    const matlab = {
      numInputSymbols: 2,
      numOutputSymbols: 16,
      numStates: 1,
      nextStates: [[0, 0]],
      outputs: [[0, 17]],
    };
    expect([...encodeTrellis(matlab, [1, 0]).labels]).toEqual([15, 0]);
  });
});

describe('builders', () => {
  it.each([
    [4, 4],
    [8, 4.586],
    [16, 5.172],
  ])('8-PSK with %i states has squared free distance %f', (states, expected) => {
    expect(squaredFreeDistance(ungerboeck8psk(states))).toBeCloseTo(expected, 3);
  });

  it.each([
    [[1, -1], 8],
    [[1, 0, -1], 8],
    [[1, 1, -1, -1], 16],
  ])('the channel %j is a convolution', (taps, distance) => {
    const trellis = partialResponse(taps);
    const bits = seeded(25).bits(300);
    const samples = [...bits].map((_, t) =>
      taps.reduce((sum, tap, age) => sum + tap * (2 * (bits[t - age] ?? 0) - 1), 0),
    );
    expect(
      [...encodeTrellis(trellis, bits).labels].map((label) => trellis.constellation[label]),
    ).toEqual(samples);
    expect(onEveryEngine(trellis, {}, (decoder) => decoder.decodeSamples(samples))).toEqual({
      inputs: bits,
      metric: 0,
    });
    expect(squaredFreeDistance(trellis)).toBe(distance);
  });

  it("the spectral-null trellis has six states, bounds the sum and doubles dicode's distance", () => {
    const trellis = spectralNull();
    expect(trellis.sections[0].nextStates).toHaveLength(6);
    expect(squaredFreeDistance(trellis)).toBe(16);
    const noise = Float32Array.from(seeded(26).symbols(20_000), (q) => q / 40);
    let sum = 0;
    const { inputs } = onEveryEngine(trellis, {}, (decoder) => decoder.decodeSamples(noise));
    const sums = Array.from(inputs, (bit) => {
      sum += 2 * bit - 1;
      return sum;
    });
    expect([...new Set(sums)].sort()).toEqual([0, 1, 2, 3]);
  });
});

describe('bad tables and input', () => {
  const good = {
    nextStates: [
      [0, 1],
      [0, 1],
    ],
    outputs: [
      [0, 3],
      [1, 2],
    ],
  };
  it.each([
    [
      {
        nextStates: [
          [0, 1],
          [0, 2],
        ],
      },
      /nextStates for state 1, input 1 is 2/,
    ],
    [
      {
        outputs: [
          [0, 1.5],
          [1, 2],
        ],
      },
      /outputs for state 0, input 1 is 1.5/,
    ],
    [{ labels: 3 }, /state 0, input 1 is 3. Use a label from 0 to 2/],
    [{ outputs: [[0, 3], [1]] }, /state 1, nextStates has 2 inputs and outputs has 1/],
    [
      {
        nextStates: [
          [0, 1],
          [null, -1],
        ],
      },
      /No branch leaves state 1/,
    ],
    [{ outputs: [[0, 3]] }, /2 rows and outputs has 1/],
    [
      {
        sections: [
          good,
          {
            ...good,
            nextStates: [
              [0, 'x'],
              [0, 1],
            ],
          },
        ],
      },
      /section 1, state 0, input 1 is 'x'/,
    ],
    [{ nextStates: new Array(4097).fill([0]) }, /limit is 1 to 4096/],
    [{ constellation: [1, 2, 3, [4]] }, /constellation\[3\]/],
    [{ nextState: [] }, /no option 'nextState'/],
  ])('table %# is refused', (change, message) => {
    expectError(() => defineTrellis({ ...good, ...change }), 'INVALID_CODE', message);
  });

  it.each(ENGINES)('bad input is named on %o', (engine) => {
    const decoder = new TrellisDecoder(good, engine);
    expectError(
      () => decoder.decodeCosts([0, 1, 2, 3, 0, -1, 0, 0]),
      'INVALID_INPUT',
      /label 1 at step 1/,
    );
    expectError(() => decoder.decodeCosts([0, 1, 2]), 'INVALID_LENGTH', /0 and 4/);
    expectError(() => decoder.decode(Uint8Array.of(0, 200)), 'INVALID_INPUT', /format/);
    expectError(() => decoder.decodeSamples([0]), 'INVALID_CODE', /constellation/);
    expectError(
      () => new TrellisDecoder(spectralNull(), { end: 0, ...engine }).decodeSamples([0]),
      'INVALID_LENGTH',
      /No path/,
    );
    expectError(
      () => encodeTrellis(spectralNull(), [0]),
      'INVALID_INPUT',
      /state 0 has no branch for input 0/,
    );
  });
});
