// Frames of mixed lengths, in one call or in many async ones, each get what `decode` gives.
import { describe, expect, it } from 'vitest';
import { Decoder, defineCode, encode, TrellisDecoder, ungerboeck8psk } from '../../src-ts/index.js';
import { bites, ENGINES, expectError, K7, TERMINATIONS } from '../support/helpers.js';
import { randomCode, SIGNALS, seeded } from '../support/random.js';

const text = ({ bits, ...rest }) => JSON.stringify([Buffer.from(bits).toString('hex'), rest]);

function randomWork(seed) {
  const random = seeded(seed);
  const code = defineCode(
    seed % 3
      ? randomCode(random, { memory: 5, outputs: 4 })
      : random.pick(['ccsds', 'lte', 'gsm-xcch', 'dvb-s-3/4']),
  );
  const termination = random.pick(TERMINATIONS);
  const format = random.pick(['i8', 'i8', 'f32', 'packed']);
  const options = {
    termination,
    format,
    output: random.pick(['bits', 'packed']),
    threads: random.int(1, 2),
    tailBitingCandidates: random.pick([1, 999]),
  };
  const longest = termination === 'tail-biting' ? 40 : random.pick([20, 300]);
  const usual = random.int(0, longest);
  const frames = Array.from({ length: random.int(0, 110) }, () => {
    const messageBits = code.inputs * (random.uniform() < 0.4 ? usual : random.int(0, longest));
    let length = 0;
    if (!bites(() => ({ length } = encode(code, new Uint8Array(messageBits), { termination }))))
      return [];
    const noise = random.pick(Object.values(SIGNALS))(
      random,
      format === 'packed' ? Math.ceil(length / 8) : length,
    );
    const gain = 2 ** random.int(-9, 9);
    const symbols = format === 'f32' ? Float32Array.from(noise, (q) => q * gain) : noise;
    return {
      symbols,
      messageBits,
      erasures: random.uniform() < 0.1 ? random.bits(length) : undefined,
    };
  }).flat();
  const reference = new Decoder(code, { ...options, backend: 'typescript' });
  const expected = frames.map(({ symbols, ...own }) => text(reference.decode(symbols, own)));
  return { random, code, options, frames, expected };
}

describe.each(ENGINES)('on %o', (engine) => {
  const seeds = Array.from({ length: engine.backend === 'typescript' ? 8 : 30 }, (_, i) => i + 1);

  it('decodeMany gives each frame its own result', () => {
    for (const seed of seeds) {
      const { code, options, frames, expected } = randomWork(seed);
      const results = new Decoder(code, { ...options, ...engine }).decodeMany(
        frames.map(({ symbols }) => symbols),
        {
          messageBits: frames.map(({ messageBits }) => messageBits),
          erasures: frames.map(({ erasures }) => erasures),
          into: seed % 2 ? new Uint8Array(200_000).fill(7) : undefined,
        },
      );
      expect(results.map(text), `seed ${seed}`).toEqual(expected);
      if (seed % 2 === 0)
        expect(results.every(({ bits }) => bits.buffer.byteLength === bits.length)).toBe(true);
    }
  });

  it('async calls that wait together keep their own results, errors and signals', async () => {
    for (const seed of seeds) {
      const { random, code, options, frames, expected } = randomWork(100 + seed);
      const decoder = new Decoder(code, { ...options, ...engine });
      const other = new Decoder(code, { ...options, ...engine, termination: 'continuous' });
      const calls = frames.map(({ symbols, ...own }, i) => {
        const fate = random.pick(['fine', 'fine', 'fine', 'aborted', 'bad']);
        const controller = new AbortController();
        const copy = symbols.slice();
        if (i % 9 === 0) other.decodeAsync(symbols).catch(() => {});
        const call = decoder.decodeAsync(fate === 'bad' ? 'text' : copy, {
          ...own,
          signal: controller.signal,
        });
        copy.fill(1);
        if (fate === 'aborted') controller.abort(`stop ${i}`);
        const wanted = { fine: expected[i], aborted: `stop ${i}`, bad: 'INVALID_INPUT' }[fate];
        return { wanted, outcome: call.then(text, (error) => error.code ?? error) };
      });
      expect(await Promise.all(calls.map(({ outcome }) => outcome)), `seed ${seed}`).toEqual(
        calls.map(({ wanted }) => wanted),
      );
    }
  });

  it('a bad level or a lost output fails only its own call', async () => {
    const decoder = new Decoder('lte', engine);
    const good = encode('lte', new Uint8Array(40).fill(1));
    const into = new Uint8Array(40);
    const calls = Array.from({ length: 30 }, (_, i) =>
      decoder.decodeAsync(i === 20 ? good.with(5, 9) : good, { into: i === 25 ? into : undefined }),
    );
    structuredClone(into.buffer, { transfer: [into.buffer] });
    const outcomes = await Promise.all(
      calls.map((call) =>
        call.then(
          ({ metric }) => metric,
          ({ message }) => message,
        ),
      ),
    );
    expect(outcomes).toEqual(
      new Array(30)
        .fill(0)
        .with(20, expect.stringMatching(/Symbol 5 is 9/))
        .with(25, expect.stringMatching(/detached/)),
    );
  });

  it.each(TERMINATIONS)(
    'corrections are the symbols that were flipped: %s',
    async (termination) => {
      const random = seeded(5);
      const code = { ...K7, feedback: 0o171, puncture: '1110' };
      const decoder = new Decoder(code, { ...engine, termination, output: 'packed' });
      // A continuous signal starts in the middle.
      const sent = encode(code, random.bits(202), { termination }).subarray(
        termination === 'continuous' ? 30 : 0,
      );
      const correctedAt = Uint32Array.of(40, 120, 190);
      const symbols = Float32Array.from(
        sent,
        (bit, i) => (1 - 2 * bit) * (correctedAt.includes(i) ? -0.3 : i === 77 ? 0 : 1),
      );
      const positions = { corrections: 'positions' };
      expect(Object.keys(decoder.decode(symbols))).toEqual(['bits', 'metric']);
      expect(decoder.decode(symbols, { corrections: 'count' })).toEqual({
        ...decoder.decode(symbols),
        corrected: 3,
      });
      expect(await decoder.decodeAsync(symbols, positions)).toMatchObject({
        corrected: 3,
        correctedAt,
      });
      expect(decoder.decodeMany([symbols], positions)).toMatchObject([
        { corrected: 3, correctedAt },
      ]);
      expect(
        decoder.decodeBatch(Float32Array.of(...symbols, ...symbols), {
          frameSymbols: sent.length,
          ...positions,
        }),
      ).toMatchObject({
        corrected: Uint32Array.of(3, 3),
        correctedAt: Uint32Array.of(...correctedAt, ...correctedAt.map((at) => at + sent.length)),
      });
    },
  );

  it.each(TERMINATIONS)(
    'counts do not depend on the call, nor on reuse of the input: %s',
    async (termination) => {
      const random = seeded(7);
      const decoder = new Decoder(K7, { ...engine, termination });
      const frames = Array.from({ length: 70 }, (_, i) =>
        random.symbols(2 * (i % 2 ? 90 : random.int(60, 99))),
      );
      const count = { corrections: 'count' };
      const expected = frames.map((frame) => decoder.decode(frame, { corrections: 'positions' }));
      const counts = expected.map(({ correctedAt }) => new Set(correctedAt).size);
      expect(decoder.decodeMany(frames, count).map(({ corrected }) => corrected)).toEqual(counts);

      const [shared, reused] = [frames[1].slice(), frames[1].slice()];
      const into = new Uint8Array(shared.buffer);
      expect(decoder.decode(shared, { ...count, into }).corrected).toBe(counts[1]);
      const decoding = decoder.decodeAsync(reused, count);
      reused.fill(0);
      expect((await decoding).corrected).toBe(counts[1]);
    },
  );

  it('a trellis decodes batches as it does single frames', () => {
    const random = seeded(6);
    const trellis = ungerboeck8psk(8);
    const decoder = new TrellisDecoder(trellis, { ...engine, threads: 2 });
    for (const [method, width, value] of [
      ['decode', 3, () => random.normal()],
      ['decodeCosts', 8, () => random.uniform()],
      ['decodeSamples', 2, () => random.normal()],
    ]) {
      const frames = Array.from({ length: 37 }, (_, i) =>
        Float32Array.from({ length: 49 * width }, () => value() * (1 + i)),
      );
      const { inputs, metrics } = decoder[`${method}Batch`](
        Float32Array.from(frames.flatMap((frame) => [...frame])),
        { frameSteps: 49 },
      );
      const alone = frames.map((frame) => decoder[method](frame));
      expect([...metrics]).toEqual(alone.map(({ metric }) => metric));
      expect([...inputs]).toEqual(alone.flatMap((one) => [...one.inputs]));
      expectError(
        () => decoder[`${method}Batch`](frames[0], { frameSteps: 48 }),
        'INVALID_LENGTH',
        /Each frame takes/,
      );
    }
  });

  it('a list keeps within memoryLimit or is refused, and a check cannot be async', () => {
    const symbols = seeded(7).symbols(2012);
    const decoder = new Decoder(K7, { ...engine, memoryLimit: 1e8 });
    expectError(
      () => decoder.decodeList(symbols, { listSize: 65_536 }),
      'MEMORY_LIMIT',
      /Lower listSize/,
    );
    const long = decoder.decodeList(symbols, { listSize: 3000 });
    expect(long.slice(0, 20)).toEqual(decoder.decodeList(symbols, { listSize: 20 }));
    let asked = 0;
    const accept = () => symbols.fill(0) && ++asked === 3000;
    expect(decoder.decodeList(symbols, { listSize: 4000, accept })).toEqual([long.at(-1)]);
    expectError(
      () => decoder.decodeList(symbols, { accept: async () => false }),
      'INVALID_OPTION',
      /returned a promise/,
    );
    const tight = new Decoder('lte', { ...engine, memoryLimit: 400_000 });
    expectError(
      () => tight.decodeList(seeded(8).symbols(3000), { listSize: 100 }),
      'MEMORY_LIMIT',
      /The search/,
    );
  });
});

it('decodeMany takes mixed formats, and names a bad frame before it writes anything', () => {
  const decoder = new Decoder(K7);
  const coded = encode(K7, [1, 0, 1]);
  const frames = [coded, Float32Array.from(coded, (bit) => 1 - 2 * bit), new Int8Array(0), coded];
  expect(decoder.decodeMany(frames).map(({ bits }) => bits.join(''))).toEqual([
    '101',
    '101',
    '',
    '101',
  ]);
  expect(decoder.decodeMany([])).toEqual([]);
  const into = new Uint8Array(9);
  expectError(
    () => decoder.decodeMany([coded, coded.subarray(1)], { into }),
    'INVALID_LENGTH',
    /^Frame 1: No zero-tail/,
  );
  expectError(
    () => decoder.decodeMany([coded, coded.with(0, 2)], { into }),
    'INVALID_INPUT',
    /^Frame 1: Symbol 0 is 2/,
  );
  expectError(() => decoder.decodeMany(coded), 'INVALID_INPUT', /must be an array/);
  expectError(
    () => decoder.decodeMany([coded], { messageBits: [3, 3] }),
    'INVALID_OPTION',
    /each of the 1 frames/,
  );
  expect(into).toEqual(new Uint8Array(9));
});

it('a list of frames given as one batch is pointed to decodeMany', () => {
  const frames = [new Int8Array(120), new Int8Array(120)];
  for (const options of [{}, { format: 'i8' }]) {
    const decoder = new Decoder('lte', options);
    expectError(
      () => decoder.decodeBatch(frames, { frameSymbols: 120 }),
      'INVALID_INPUT',
      /decodeMany/,
    );
    expect(decoder.decodeMany(frames)).toHaveLength(2);
  }
});
