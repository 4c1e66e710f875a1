// ChannelDecoder against lists of the symbols gathered by hand, and against trying every message.
import { describe, expect, it } from 'vitest';
import {
  ChannelDecoder,
  channels,
  Decoder,
  decodeLink,
  defineCode,
  encode,
  encodeLink,
} from '../../src-ts/index.js';
import { unpack } from '../support/files.js';
import { bites, ENGINES, expectError, K7, textOf } from '../support/helpers.js';
import { awgn, randomCode, seeded } from '../support/random.js';

const numberOf = (bits) => bits.reduce((value, bit) => 2 * value + bit, 0);

/** By long division, a bit at a time. */
function maskOf(message, { width, polynomial }) {
  let register = 0;
  for (const bit of message.subarray(0, -width))
    register = ((register << 1) ^ ((register >> (width - 1)) ^ bit ? polynomial : 0)) % 2 ** width;
  return register ^ numberOf(message.subarray(-width));
}

/** A link with skipped, missing and repeated symbols, and what it takes to receive it by hand. */
function randomChannel(random, code, messageBits) {
  const termination = random.pick(['zero-tail', 'truncated', 'tail-biting']);
  let size = 0;
  if (
    !bites(() => (size = encode(code, new Uint8Array(messageBits), { termination }).length)) ||
    size < 4
  )
    return undefined;
  const to = Array.from({ length: 2 * size + random.int(0, 9) }, (_, i) =>
    i === 0 ? 0 : random.int(-1, size - 1),
  );
  const signs = random.bits(to.length);
  const crc = { width: random.int(3, 5), polynomial: 3 };
  const link = {
    version: 1,
    code,
    beforeDecoder: [
      { layer: 'randomiser', bits: textOf(signs) },
      { layer: 'map', to },
    ],
    afterDecoder: [
      { layer: 'blocks', messageBits, termination },
      { layer: 'crc', ...crc },
    ],
  };
  const gathered = (symbols, flips = []) => {
    const sums = new Array(size).fill(0);
    for (const [i, position] of to.entries())
      if (position >= 0) sums[position] += signs[i] ^ flips[i] ? -symbols[i] : symbols[i];
    return Int8Array.from(sums, (sum) => Math.max(-127, Math.min(127, sum)));
  };
  return {
    link,
    crc,
    termination,
    gathered,
    length: to.length,
    payloadBits: messageBits - crc.width,
  };
}

const payloadOf = ({ payloads, payloadBytes }, frame, bits) =>
  textOf(
    unpack(payloads.subarray(frame * payloadBytes, (frame + 1) * payloadBytes)).subarray(0, bits),
  );

function onEveryEngine(link, options, use) {
  const [expected, ...others] = ENGINES.map((engine) =>
    use(new ChannelDecoder(link, { ...options, ...engine })),
  );
  for (const [i, other] of others.entries())
    expect(other, JSON.stringify(ENGINES[i + 1])).toEqual(expected);
  return expected;
}

it('gives what decodeList accepts, for any list size, on every engine', () => {
  const random = seeded(243);
  const ranks = new Set();
  for (let round = 0; round < 70; round++) {
    const code = round % 4 ? randomCode(random, { inputs: 2, outputs: 5, memory: 4 }) : K7;
    const messageBits = 2 * random.int(5, 20);
    const channel = randomChannel(random, code, messageBits);
    if (channel === undefined) continue;
    const { link, crc, termination, gathered, length, payloadBits } = channel;
    const [listSize, crcMasks] = [random.pick([1, 2, 8, 70]), random.pick([[0], [5, 1, 5]])];
    const symbols = random.symbols(3 * length, random.pick([2, 40, 127]));
    const offsets = Array.from({ length: round % 10 === 1 ? 70 : 4 }, () =>
      random.int(0, 2 * length),
    );
    const flips = random.bits(offsets.length * length);
    const result = onEveryEngine(link, { listSize }, (decoder) =>
      decoder.decode(symbols, { offsets, flips, crcMasks }),
    );

    const decoder = new Decoder(code, { termination });
    for (const [frame, offset] of offsets.entries()) {
      const sums = gathered(symbols.subarray(offset), flips.subarray(frame * length));
      const evidence = sums.filter(Boolean).length >= Math.max(payloadBits, crc.width);
      const accept = (bits) => evidence && crcMasks.includes(maskOf(bits, crc));
      const [found] = decoder.decodeList(sums, { messageBits, listSize, accept });
      const { bits, metric } = found ?? decoder.decode(sums, { messageBits });
      const magnitude = sums.reduce((sum, value) => sum + Math.abs(value), 0);
      expect([
        payloadOf(result, frame, payloadBits),
        result.passed[frame],
        result.ranks[frame],
        result.crcMasks[frame],
        result.fits[frame],
      ]).toEqual([
        textOf(bits.subarray(0, payloadBits)),
        found ? 1 : 0,
        found?.rank ?? -1,
        maskOf(bits, crc),
        Math.fround(magnitude && 1 - (2 * metric) / magnitude),
      ]);
      ranks.add(result.ranks[frame]);
    }
  }
  expect(ranks.size).toBeGreaterThan(15);
});

it('with known bits, gives the likeliest message that has them and the CRC', () => {
  const random = seeded(244);
  let compared = 0;
  for (let round = 0; round < 40; round++) {
    const drawn = {
      ...randomCode(random, { inputs: 2, outputs: 5, memory: 5, puncture: false }),
      feedback: undefined,
    };
    const code = round % 4 === 0 || drawn.constraintLength.includes(1) ? defineCode('lte') : drawn;
    const { link, crc, termination, gathered, length, payloadBits } = randomChannel(
      random,
      code,
      10,
    );
    const knownBits = Array.from({ length: payloadBits }, (_, i) =>
      random.pick([...(i === 2 ? '01' : '01???')]),
    ).join('');
    const symbols = random.symbols(length, random.pick([3, 60]));
    const sums = gathered(symbols);
    const costs = Array.from({ length: 1024 }, (_, value) =>
      unpack([value >> 2, value << 6]).subarray(0, 10),
    )
      .filter((bits) => [...knownBits].every((bit, i) => bit === '?' || Number(bit) === bits[i]))
      .map((bits) => ({
        bits,
        cost: encode(code, bits, { termination }).reduce(
          (sum, bit, i) => sum + Math.max(0, bit ? sums[i] : -sums[i]),
          0,
        ),
      }));
    for (const crcMasks of [[0], 'any']) {
      const listSize = crcMasks === 'any' ? 1 : 1024;
      const result = onEveryEngine(link, { listSize }, (decoder) =>
        decoder.decode(symbols, { knownBits, crcMasks }),
      );
      if (sums.filter(Boolean).length < 10) continue;
      const allowed = costs.filter(({ bits }) => crcMasks === 'any' || maskOf(bits, crc) === 0);
      const least = Math.min(...allowed.map(({ cost }) => cost));
      const best = allowed.filter(({ cost }) => cost === least);
      expect(best.map(({ bits }) => textOf(bits.subarray(0, payloadBits)))).toContain(
        payloadOf(result, 0, payloadBits),
      );
      expect(result.ranks[0]).toBeGreaterThanOrEqual(
        costs.filter(({ cost }) => cost < least).length,
      );
      expect(result.ranks[0]).toBeLessThan(costs.filter(({ cost }) => cost <= least).length);
      compared++;
    }
  }
  expect(compared).toBeGreaterThan(60);
});

const PBCH = channels.ltePbch({ cell: 7, quarter: 2 });

it('reads every format alike on every engine, and its fit ignores the gain', () => {
  const random = seeded(245);
  const payloads = Uint8Array.of(1, 2, 3, 250, 251, 252, 9, 8, 7);
  const sent = encodeLink(PBCH, payloads);
  const soft = awgn(random, sent, 6, 24 / 480);
  const packed = new Uint8Array(sent.length / 8).map((_, i) =>
    numberOf(sent.subarray(8 * i, 8 * i + 8)),
  );
  const [plain, louder, ...others] = [
    [soft],
    [soft.map((value) => 1000 * value)],
    [Int16Array.from(soft, (value) => -300 * value), { negate: true, scale: 0.03 }],
    [sent],
    [packed, { format: 'packed', tailBitingCandidates: 2 }],
  ].map(([symbols, options]) =>
    onEveryEngine(PBCH, options, (decoder) => decoder.decode(symbols, { offsets: [0, 480, 960] })),
  );
  for (const result of [plain, louder, ...others])
    expect(result).toMatchObject({ payloads, payloadBytes: 3, passed: Uint8Array.of(1, 1, 1) });
  expect(plain.fits[0]).toBeLessThan(0.99);
  expect(louder.fits[0]).toBeCloseTo(plain.fits[0], 2);
});

describe.each(ENGINES.slice(0, 3))('%o', (engine) => {
  it('never passes a frame without evidence', () => {
    const symbols = new Int8Array(2 * 480);
    symbols.set(
      Int8Array.from(encodeLink(PBCH, new Uint8Array(3)).subarray(0, 5), (bit) => 9 - 18 * bit),
      480,
    );
    for (const crcMasks of [[0], 'any']) {
      expect(
        new ChannelDecoder(PBCH, { ...engine, listSize: 4 }).decode(symbols, { crcMasks }),
      ).toMatchObject({ passed: Uint8Array.of(0, 0), ranks: Int32Array.of(-1, -1) });
    }
  });

  it('passes noise as often as it says', () => {
    const decoder = new ChannelDecoder('nxdn-sacch', { ...engine, listSize: 2 });
    const { passed, falseAcceptChance } = decoder.decode(seeded(246).symbols(60 * 1000), {
      crcMasks: new Set([0, 9]),
    });
    expect(falseAcceptChance).toBe(4 / 64);
    expect(Math.abs(passed.filter(Boolean).length - 1000 * falseAcceptChance)).toBeLessThan(25);
  });

  it('gives the same in the background, on threads, and into its own input', async () => {
    const random = seeded(247);
    const frames = engine.backend === 'typescript' ? 20 : 3000;
    const [symbols, flips] = [random.symbols(148 * frames), random.bits(148)];
    const options = { flips, crcMasks: [0, 1, 2, 3, 4, 5, 6, 7] };
    const expected = new ChannelDecoder('gsm-sch', { ...engine, listSize: 2 }).decode(
      symbols,
      options,
    );
    const decoder = new ChannelDecoder('gsm-sch', { ...engine, listSize: 2, threads: 2 });
    const flipped = symbols.map((value, i) => (flips[i % 148] ? -value : value));
    expect(decoder.decode(flipped, { ...options, flips: undefined })).toEqual(expected);
    const shared = symbols.slice();
    expect(
      decoder.decode(shared, { ...options, into: new Uint8Array(shared.buffer, 300) }),
    ).toEqual(expected);
    const calls = [0, 1, 2].map(() => decoder.decodeAsync(symbols, options));
    const controller = new AbortController();
    const aborted = decoder.decodeAsync(symbols, { signal: controller.signal });
    controller.abort(new Error('enough'));
    symbols.fill(0);
    flips.fill(0);
    await expect(aborted).rejects.toThrow('enough');
    for (const result of await Promise.all(calls)) expect(result).toEqual(expected);
    expect(decoder.decode(new Int8Array(0)).passed).toHaveLength(0);
  });

  it('names a level that is too large, and a list that is', async () => {
    const symbols = new Uint8Array(3 * 148).fill(7, 200, 201);
    const decoder = new ChannelDecoder('gsm-sch', engine);
    expectError(() => decoder.decode(symbols), 'INVALID_INPUT', /Symbol 200 is 7/);
    await expect(decoder.decodeAsync(symbols)).rejects.toThrow(/Symbol 200 is 7/);
    const tight = new ChannelDecoder('gsm-xcch', { ...engine, listSize: 2, memoryLimit: 2000 });
    const noise = seeded(1).symbols(592);
    expectError(() => tight.decode(noise), 'MEMORY_LIMIT', /Lower listSize/);
    await expect(tight.decodeAsync(noise)).rejects.toThrow(/Lower listSize/);
  });
});

it.each(['gsm-xcch', 'gsm-xcch-116', 'gsm-sch', 'p25-tsbk', 'nxdn-sacch', 'm17-lsf'])(
  '%s is also a link by that name',
  (name) => {
    const decoder = new ChannelDecoder(name);
    const payload = new Uint8Array(Math.ceil(decoder.payloadBits / 8)).fill(0x80);
    const symbols = Int8Array.from(encodeLink(name, payload), (bit) => 50 - 100 * bit);
    expect(symbols).toHaveLength(decoder.frameSymbols);
    expect(decoder.decode(symbols)).toMatchObject({ payloads: payload, passed: Uint8Array.of(1) });
    expect(decodeLink(name, symbols).frames).toMatchObject([{ payload }]);
  },
);

it('encodeLink takes the bit order that ChannelDecoder gives, also in a last part of a byte', () => {
  const [payload, order] = [Uint8Array.of(0x12, 0x34, 0x56, 0x01), { bitOrder: 'lsb-first' }];
  const sent = encodeLink('gsm-sch', payload, order);
  expect(new ChannelDecoder('gsm-sch', order).decode(sent).payloads).toEqual(payload);
  expect([payload].map(encodeLink.bind(null, 'gsm-sch'))).toEqual([encodeLink('gsm-sch', payload)]);
});

it.each([
  [{ offsets: 3 }, 'INVALID_OPTION', /offsets must be a list/],
  [{ offsets: [0, -1] }, 'INVALID_OPTION', /offsets\[1\] must be a whole number/],
  [{ offsets: [0.5] }, 'INVALID_OPTION', /offsets\[0\]/],
  [{ offsets: [149] }, 'INVALID_LENGTH', /offsets\[0\] is 149.*last place for one is 148/],
  [{ flips: new Uint8Array(100) }, 'INVALID_LENGTH', /needs 148 for all frames alike, or 296/],
  [{ flips: new Uint8Array(148).fill(2) }, 'INVALID_INPUT', /flips must hold only 0 and 1/],
  [{ flips: new Uint8Array(150), flipOffsets: [0, 3] }, 'INVALID_LENGTH', /flipOffsets\[1\] is 3/],
  [{ flips: new Uint8Array(150), flipOffsets: [0] }, 'INVALID_LENGTH', /each of the 2 frames/],
  [{ flipOffsets: [0, 0] }, 'INVALID_OPTION', /Pass both/],
  [{ crcMasks: [] }, 'INVALID_OPTION', /one mask or more/],
  [{ crcMasks: [0, 1024] }, 'INVALID_OPTION', /crcMasks\[1\].*0 to 1023/],
  [{ knownBits: '01' }, 'INVALID_OPTION', /payload's 25 bits/],
  [{ into: new Uint8Array(7) }, 'INVALID_LENGTH', /needs 8/],
])('refuses %o', (options, code, pattern) => {
  expectError(
    () => new ChannelDecoder('gsm-sch').decode(new Int8Array(296), options),
    code,
    pattern,
  );
});

it('refuses bad links and lengths', () => {
  const link = (to, code = K7) => ({
    version: 1,
    code,
    beforeDecoder: [{ layer: 'map', to }],
    afterDecoder: [{ layer: 'blocks', messageBits: 8 }],
  });
  const one = new Int8Array(1);
  expectError(() => new ChannelDecoder(link([0, 28])), 'INVALID_OPTION', /to\[1\] is 28/);
  expectError(() => new ChannelDecoder('ccsds'), 'INVALID_OPTION', /marker\. Use decodeLink/);
  expectError(() => new ChannelDecoder('aero-p'), 'INVALID_OPTION', /run on into the next frame/);
  expectError(() => new ChannelDecoder('lte-pdcch'), 'INVALID_OPTION', /channels\.ltePdcch\(/);
  expectError(() => new ChannelDecoder('tetra'), 'INVALID_OPTION', /channels\.tetraBnch\(/);
  expectError(
    () => new ChannelDecoder('gsm-bcch'),
    'INVALID_OPTION',
    /such as gsm-xcch, gsm-facch/,
  );
  for (const [options, call, pattern] of [
    [{ bitorder: 'lsb-first' }, {}, /Did you mean 'bitOrder'/],
    [{ corrections: 'count' }, {}, /Give it to each call/],
    [{}, { negate: true }, /Give it to new ChannelDecoder/],
  ])
    expectError(
      () => new ChannelDecoder('gsm-sch', options).decode(one, call),
      'INVALID_OPTION',
      pattern,
    );
  for (const [name, length, pattern] of [
    ['gsm-xcch', 464, /'gsm-xcch-116' takes this length/],
    ['gsm-xcch', 456, /Decoder, which undoes the code alone, takes this length/],
    ['gsm-xcch-116', 592, /'gsm-xcch' takes this length/],
    ['gsm-xcch', 450, /pass offsets\.$/],
  ])
    expectError(
      () => new ChannelDecoder(name).decode(new Int8Array(length)),
      'INVALID_LENGTH',
      pattern,
    );
  expectError(() => new ChannelDecoder('gsm-sch').decode(one), 'INVALID_LENGTH', /0 and 148/);
  expectError(
    () => new ChannelDecoder(link([0])).decode(one, { crcMasks: [0] }),
    'INVALID_OPTION',
    /'crc' layer/,
  );
  const recursive = new ChannelDecoder(link([0], { ...K7, feedback: 0o171 }));
  expectError(
    () => recursive.decode(one, { knownBits: '0???????' }),
    'INVALID_OPTION',
    /without feedback/,
  );
  expectError(() => channels.ltePdcch({ bits: 28, level: 3 }), 'INVALID_OPTION', /1, 2, 4, 8/);
  expectError(() => channels.ltePbch({}), 'INVALID_OPTION', /cell/);
});

it('blocks end as their code does, but behind an uncoded marker they keep the released zero tail', () => {
  const link = { version: 1, code: 'lte', afterDecoder: [{ layer: 'blocks', messageBits: 40 }] };
  expect(new ChannelDecoder(link).frameSymbols).toBe(120);
  const marker = { layer: 'uncoded-marker', marker: '1ACFFC1D', frameSymbols: 170 };
  expect(() =>
    encodeLink({ ...link, beforeDecoder: [{ ...marker, frameSymbols: 152 }] }, new Uint8Array(5)),
  ).toThrow(/these take 138/);
  expect(encodeLink({ ...link, beforeDecoder: [marker] }, new Uint8Array(5))).toHaveLength(170);
});
