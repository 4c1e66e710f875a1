// What a server relies on: calls that wait together, a bounded queue, and prompt aborts.
import { describe, expect, it } from 'vitest';
import * as library from '../../src-ts/index.js';
import { ENGINES, expectError } from '../support/helpers.js';
import { seeded } from '../support/random.js';

const { ChannelDecoder, channels, Decoder, encodeLink } = library;
const outcomeOf = (call) => (async () => call())().catch((error) => error.code ?? error);

function noisy(random, link, payloads, sigma) {
  return Int8Array.from(encodeLink(link, payloads), (bit) =>
    Math.round(20 * (1 - 2 * bit + sigma * random.normal())),
  );
}

describe.each(ENGINES.slice(0, 3))('%o', (engine) => {
  it('merged calls give what each gives alone, and what a batch gives', async () => {
    const random = seeded(1);
    const link = channels.ltePdcch({ bits: 16, level: 1 });
    const decoders = [1, 3].map((listSize) => new ChannelDecoder(link, { ...engine, listSize }));
    const many = [...Array(3000).keys()];
    const calls = Array.from({ length: 150 }, (_, i) => {
      const frames = random.int(1, 3);
      const sent = channels.ltePdcch({ bits: 16, level: 1, rnti: i % 3 });
      const symbols = noisy(random, sent, new Uint8Array(random.symbols(2 * frames).buffer), 0.9);
      const options = {
        crcMasks: random.pick([
          undefined,
          'any',
          [1, 2],
          many,
          new Set(many),
          Array.from({ length: frames }, (_, k) => (k % 2 ? [] : [i % 3])),
        ]),
        ...random.pick([
          {},
          {},
          { flips: random.bits(72) },
          { knownBits: '0'.padEnd(16, '?') },
          { corrections: 'count' },
          { evidence: true },
        ]),
        ...random.pick([
          {},
          {},
          { offsets: [...Array(frames).keys()].map((k) => 72 * k).reverse() },
          { offsets: [999] },
        ]),
      };
      const given = random.pick([
        symbols,
        symbols,
        Float32Array.from(symbols),
        Uint8Array.from(symbols, (value) => (i % 2 ? +(value < 0) : 7)),
      ]);
      return { decoder: random.pick(decoders), symbols: given, options, aborted: i % 10 === 9 };
    });
    const alone = await Promise.all(
      calls.map(({ decoder, symbols, options }) =>
        outcomeOf(() => decoder.decode(symbols, options)),
      ),
    );
    const controller = new AbortController();
    const merged = calls.map(({ decoder, symbols, options, aborted }) => {
      const copy = symbols.slice();
      const call = outcomeOf(() =>
        decoder.decodeAsync(copy, { ...options, signal: aborted ? controller.signal : undefined }),
      );
      copy.fill(0);
      return call;
    });
    controller.abort('stop');
    const results = await Promise.all(merged);
    expect(results).toEqual(
      alone.map((one, i) => (calls[i].aborted && typeof one !== 'string' ? 'stop' : one)),
    );
    expect(new Set(results.filter((one) => typeof one === 'string'))).toEqual(
      new Set(['stop', 'INVALID_LENGTH', 'INVALID_INPUT']),
    );
    const buffers = results.flatMap((one) =>
      Object.values(one).flatMap(({ buffer }) => buffer ?? []),
    );
    expect(new Set(buffers).size).toBe(buffers.length);

    const batch = noisy(random, link, new Uint8Array(random.symbols(2 * 70).buffer), 0.9);
    const singly = await Promise.all(
      Array.from({ length: 70 }, (_, i) =>
        decoders[1].decodeAsync(batch.subarray(72 * i, 72 * i + 72)),
      ),
    );
    const whole = decoders[1].decode(batch);
    for (const name of ['payloads', 'ranks', 'fits'])
      expect(singly.flatMap((one) => [...one[name]])).toEqual([...whole[name]]);
    expect(decoders.map(({ pending }) => pending)).toEqual([0, 0]);
  });

  it('a list that passes the memory limit fails no other call on its trip', async () => {
    const decoder = new ChannelDecoder('gsm-xcch', { ...engine, listSize: 2, memoryLimit: 2000 });
    const good = noisy(seeded(2), 'gsm-xcch', new Uint8Array(23), 0);
    const inputs = Array.from({ length: 40 }, (_, i) => (i === 35 ? seeded(1).symbols(592) : good));
    const outcomes = await Promise.all(
      inputs.map((one) => outcomeOf(() => decoder.decodeAsync(one))),
    );
    expect(outcomes.map((one) => one.passed?.[0] ?? one)).toEqual(
      inputs.map((one) => (one === good ? 1 : 'MEMORY_LIMIT')),
    );
  });

  it('the queue can be seen and bounded', async () => {
    for (const decoder of [
      new ChannelDecoder('gsm-sch', { ...engine, maxPending: 3 }),
      new Decoder('ccsds', { ...engine, maxPending: 3 }),
    ]) {
      const call = () => outcomeOf(() => decoder.decodeAsync(new Int8Array(148)));
      const calls = [0, 1, 2].map(call);
      expect(decoder.pending).toBe(3);
      expect(await call()).toBe('QUEUE_FULL');
      expect([...(await Promise.all(calls)), await call()]).not.toContain('QUEUE_FULL');
      expect(decoder.pending).toBe(0);
    }
  });

  it('a short call passes long ones, and an abort ends those within their lists', async () => {
    const slow = new ChannelDecoder('gsm-xcch', { ...engine, listSize: 65_536 });
    const controller = new AbortController();
    // Together they would take an hour.
    const long = Array.from({ length: 64 }, () =>
      outcomeOf(() =>
        slow.decodeAsync(seeded(3).symbols(592 * 500), { signal: controller.signal }),
      ),
    );
    expect(
      (await new ChannelDecoder('gsm-sch', engine).decodeAsync(new Int8Array(148))).passed,
    ).toHaveLength(1);
    expect(
      (await new Decoder('ccsds', engine).decodeAsync(new Int8Array(40_000))).bits.length,
    ).toBeGreaterThan(0);
    expect(slow.pending).toBe(64);
    controller.abort('stop');
    expect(new Set(await Promise.all(long))).toEqual(new Set(['stop']));
  });

  it('a detached array gives an error of ours', async () => {
    const gone = (Type = Uint8Array) => {
      const array = new Type(148);
      structuredClone(null, { transfer: [array.buffer] });
      return array;
    };
    const [channel, decoder] = [
      new ChannelDecoder('gsm-sch', engine),
      new Decoder('ccsds', engine),
    ];
    const trellis = new library.TrellisDecoder(library.spectralNull(), engine);
    const [symbols, none] = [new Int8Array(148), new Int8Array(0)];
    const calls = [
      ...['decode', 'decodeAsync'].flatMap((method) => [
        () => channel[method](gone()),
        () => decoder[method](gone(Float32Array)),
        ...['flips', 'offsets', 'crcMasks', 'into'].map(
          (name) => () => channel[method](symbols, { [name]: gone() }),
        ),
        () => channel[method](none, { flips: gone() }),
        ...['erasures', 'into'].map((name) => () => decoder[method](symbols, { [name]: gone() })),
      ]),
      () => decoder.decodeMany([gone()]),
      () => decoder.decodeBatchAsync(gone(), { frameSymbols: 148 }),
      () => decoder.decodeSoft(symbols, { priors: gone(Float32Array) }),
      () => decoder.decodeList(gone()),
      () => new library.StreamDecoder('ccsds', engine).push(gone()),
      () => new library.StreamEncoder('ccsds').push(gone()),
      () => library.encode('ccsds', gone()),
      () => encodeLink('ccsds', gone()),
      () => library.decodeLink('ccsds', gone(), engine),
      () => library.detect(gone()),
      () => library.crossCheck('ccsds', gone()),
      () => trellis.decode(gone()),
      () => library.encodeTrellis(library.spectralNull(), gone()),
    ];
    for (const call of calls)
      await expect((async () => call())(), `${call}`).rejects.toMatchObject({
        name: 'ViterbiError',
      });
  });
});

it('masks that change between calls are read again, and each frame may have its own', () => {
  const decoder = new ChannelDecoder(channels.ltePdcch({ bits: 16, level: 1 }));
  const frame = encodeLink(
    channels.ltePdcch({ bits: 16, level: 1, rnti: 7000 }),
    Uint8Array.of(1, 2),
  );
  for (const [count, frames] of [
    [3, 1],
    [500, 1],
    [500, 9],
  ]) {
    const symbols = Buffer.concat(new Array(frames).fill(frame));
    const list = [...Array(count).keys()];
    const set = new Set(list);
    const passed = () =>
      [list, set].map((crcMasks) => decoder.decode(symbols, { crcMasks }).passed[0]);
    expect([passed(), passed()]).toEqual([
      [0, 0],
      [0, 0],
    ]);
    list[1] = 7000;
    set.add(7000).delete(1);
    expect(passed()).toEqual([1, 1]);
    list[1] = 1;
    set.add(1).delete(7000);
    expect(passed()).toEqual([0, 0]);
  }
  const three = Buffer.concat([frame, frame, frame]);
  expect(decoder.decode(three, { crcMasks: [[7000, 1], [], new Set([1])] })).toMatchObject({
    passed: Uint8Array.of(1, 0, 0),
    falseAcceptChance: 2 / 65_536,
  });
  expectError(
    () => decoder.decode(three, { crcMasks: [[1], [2]] }),
    'INVALID_LENGTH',
    /each of the 3 frames/,
  );
  expectError(
    () => decoder.decode(three, { crcMasks: [[1], [2], [-1]] }),
    'INVALID_OPTION',
    /crcMasks\[2\]\[0\]/,
  );
});
