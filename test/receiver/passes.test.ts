// Whole passes: the frames are right, or the report says why they may not be.
import { describe, expect, it } from 'vitest';
import { detect, encode } from '../../src-ts/index.js';
import { hexBits } from '../support/files.js';
import { bitsOf, ENGINES, errorsBetween, K7, textOf } from '../support/helpers.js';
import { seeded } from '../support/random.js';
import { framesWith, inTurn, noise, receive, send, turn } from '../support/signals.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const ASM = '1ACFFC1D';
const kinds = ({ events }) => events.map(({ kind }) => kind);

function expectFrames({ lines }, frames, allowed = 0) {
  expect(lines).toHaveLength(frames.length);
  expect(
    Math.max(...frames.map((frame, i) => errorsBetween(frame, bitsOf(lines[i])))),
  ).toBeLessThanOrEqual(allowed);
}

describe('short markers', () => {
  it.each([1, 2, 3, 4, 5, 6])('are believed for their period (seed %i)', async (seed) => {
    const random = seeded(seed);
    const frames = framesWith(random, '8B', 60, 300);
    const result = await receive(send(random, 'gps-cnav', frames), 'gps-cnav', {
      auto: true,
      syncWord: '8B',
      frameBits: 300,
    });
    expect(result).toMatchObject({ detected: { differential: false }, events: [], warnings: [] });
    expectFrames(result, frames);
  });

  it.each(['47', '47,47,47,B8,47,47,47,47'])(
    'may be inverted to count frames: %s',
    async (syncWord) => {
      const random = seeded(1);
      const frames = framesWith(random, '47,47,47,B8,47,47,47,47', 44, 1632);
      for (const first of [0, 2, 3]) {
        const sent = frames.slice(first);
        const samples = turn(send(random, 'dvb-s', [random.bits(700), ...sent]), 2);
        const result = await receive(samples, 'auto', { syncWord, frameBits: 1632 });
        expect(result).toMatchObject({ events: [], warnings: [] });
        expectFrames(result, sent);
      }
    },
  );

  it('may take turns', async () => {
    const random = seeded(2);
    const frames = framesWith(random, '9A,C6,53', 3, 250);
    const result = await receive(
      send(random, 'sbas', [random.bits(26), ...frames, random.bits(50)]),
      'sbas',
      { syncWord: '53,9A,C6', frameBits: 250 },
    );
    expect(result.framePositions).toEqual([26, 276, 526]);
    expectFrames(result, frames);
  });

  it('may stand alone after idling', async () => {
    const random = seeded(3);
    const frames = framesWith(random, '8B', 9, 120);
    const parts = frames.flatMap((frame) => [new Uint8Array(random.int(40, 900)), frame]);
    expectFrames(
      await receive(send(random, K7, parts), K7, { syncWord: '8B', frameBits: 120 }),
      frames,
    );
  });
});

it('markers of 8 to 64 bits give their frames, with and without NRZ-M, at every rate and rotation', async () => {
  const RATES = {
    'dvb-s': 5.5,
    ccsds: 5.5,
    'dvb-s-2/3': 6,
    'dvb-s-3/4': 6.5,
    'dvb-s-5/6': 7,
    'dvb-s-7/8': 7.5,
  };
  let warned = 0;
  const rounds = THOROUGH ? 1920 : 96;
  for (let seed = 0; seed < rounds; seed++) {
    const random = seeded(1000 + seed);
    const [code, ebn0] = Object.entries(RATES)[seed % 6];
    const quarters = Math.floor(seed / 6) % 8;
    const nrzm = Math.floor(seed / 48) % 2 === 1;
    const syncWord = Buffer.from(random.symbols(random.pick([1, 1, 2, 2, 3, 4, 5, 6, 8]))).toString(
      'hex',
    );
    const frameBits = random.int(200, 1500);
    const frames = framesWith(random, syncWord, random.int(12, 30), frameBits);
    const sent = send(
      random,
      code,
      [random.bits(random.int(40, 190)), ...frames, random.bits(random.int(40, 190))],
      { ebn0, nrzm },
    );
    const { lines, warnings, detected } = await receive(
      turn(sent.subarray(random.int(0, 7)), quarters),
      'auto',
      { syncWord, frameBits },
    );
    const right =
      lines.length === frames.length &&
      frames.every((frame, i) => errorsBetween(frame, bitsOf(lines[i])) < 30);
    expect(
      right || warnings.length > 0,
      `seed ${seed}: ${syncWord}, ${lines.length} of ${frames.length}, ${detected.flags}`,
    ).toBe(true);
    warned += Number(warnings.length > 0);
  }
  expect(warned).toBeLessThan(rounds / 20);
}, 900_000);

it('alignments that fit alike are reported, and a marker chooses among them', async () => {
  const random = seeded(4);
  const frames = framesWith(random, '47', 30, 1632);
  const samples = turn(send(random, 'dvb-s-5/6', frames, { ebn0: 8 }), 3);
  expect((await receive(samples, 'auto')).warnings).toEqual([
    expect.stringMatching(/Several alignments.*different bits.*--sync-word/),
  ]);
  const scores = detect(samples).map(({ score }) => score);
  expect(scores.length).toBeGreaterThan(1);
  expect(scores).toEqual(scores.toSorted((a, b) => b - a));
  expect(detect(samples, { syncWord: '47' })).toHaveLength(1);
  const result = await receive(samples, 'auto', { syncWord: '47', frameBits: 1632 });
  expect(result.warnings).toEqual([]);
  expectFrames(result, frames);
});

it.each(['m17', 'sbas'])('one noiseless %s frame that mostly idles is found', (code) => {
  const random = seeded(5);
  const message = [
    ...random.bits(48),
    ...new Array(48).fill(1),
    ...new Uint8Array(112),
    ...random.bits(32),
  ];
  expect(detect(encode(code, message), { code })[0]).toMatchObject({ preset: code, skip: 0 });
});

it('the grid is held through damaged markers', async () => {
  const random = seeded(6);
  const frames = framesWith(random, ASM, 600, 8192);
  const samples = send(random, 'ccsds', frames, { ebn0: 1.5 });
  for (const code of ['auto', 'ccsds']) {
    const result = await receive(samples, code, {
      syncWord: ASM,
      frameBits: 8192,
      output: 'packed',
    });
    expect(result.framePositions).toEqual(frames.map((_, i) => 8192 * i));
    expect(result.damagedMarkers).toBeGreaterThan(10);
    expect(result.symbolErrorRate).toBeCloseTo(0.115, 2);
    expect(result).toMatchObject({ events: [], warnings: [] });
  }
});

describe('amid noise', () => {
  const framing = { syncWord: ASM, frameBits: 2072 };
  const burstOf = (random, frame, ebn0 = 6) =>
    send(random, 'ccsds', [random.bits(14), frame, random.bits(14)], { ebn0 });

  it('every burst is found, wherever it lies', async () => {
    const random = seeded(7);
    const frames = framesWith(random, ASM, 20, 2072);
    const samples = inTurn(
      ...frames.flatMap((frame) => [
        noise(random, 500_000 + random.int(0, 999)),
        turn(burstOf(random, frame), random.int(0, 7)),
      ]),
    );
    expectFrames(await receive(samples, 'auto', framing), frames, 10);
  });

  it('a burst that follows another at once may have another alignment, alike on every engine', async () => {
    const random = seeded(8);
    const [frame] = framesWith(random, ASM, 1, 2072);
    const samples = inTurn(
      send(random, 'ccsds', [random.bits(3000)], { ebn0: 6 }),
      noise(random, 9001),
      burstOf(random, frame),
      noise(random, 4000),
    );
    const results = [];
    for (const engine of ENGINES)
      results.push(await receive(samples, 'auto', { ...framing, ...engine }));
    expectFrames(results[0], [frame]);
    for (const { lines, events, detected } of results)
      expect({ lines, events, detected }).toEqual({
        lines: results[0].lines,
        events: results[0].events,
        detected: results[0].detected,
      });
  });

  it('a limit on marker errors changes nothing else', async () => {
    const random = seeded(14);
    const frames = framesWith(random, ASM, 6, 2072);
    const samples = inTurn(
      ...frames.flatMap((frame) => [noise(random, 3001), burstOf(random, frame, 9)]),
    );
    const usual = await receive(samples, 'auto', framing);
    const limited = await receive(samples, 'auto', { ...framing, syncErrors: 3 });
    expectFrames(usual, frames);
    expectFrames(limited, frames);
    expect(limited.symbolErrorRate).toBe(usual.symbolErrorRate);
  });

  it('a file of bursts is not called noise', async () => {
    const random = seeded(9);
    const frames = framesWith(random, ASM, 2, 2072);
    const samples = inTurn(
      noise(random, 777_776),
      burstOf(random, frames[0]),
      noise(random, 400_000),
      burstOf(random, frames[1]),
      noise(random, 99_000),
    );
    const result = await receive(samples, 'ccsds', framing);
    expect(result.warnings).toEqual([]);
    expectFrames(result, frames, 10);
  });

  it.each([ASM, '47'])(
    'nothing is made of the noise after a signal, with marker %s',
    async (syncWord) => {
      const random = seeded(10);
      const frames = framesWith(random, syncWord, 40, 2072);
      const signal = send(random, 'ccsds', frames, { ebn0: 5 });
      const result = await receive(inTurn(signal, noise(random, 6_000_000)), 'auto', {
        ...framing,
        syncWord,
      });
      expectFrames(result, frames, 20);
      expect(kinds(result)).toEqual(['lost']);
      expect(Math.abs(result.events[0].symbol - signal.length)).toBeLessThan(200);
      expect(result.symbolErrorRate).toBeCloseTo(0.0377, 2);
    },
  );
});

it('a change of rate is followed', async () => {
  const random = seeded(11);
  const [early, late] = [0, 1].map(() => framesWith(random, ASM, 20, 2048));
  const first = send(random, 'ccsds', [...early, random.bits(200)], { ebn0: 7 });
  const result = await receive(
    inTurn(first, send(random, 'ccsds-3/4', [random.bits(200), ...late], { ebn0: 7 })),
    'auto',
    { syncWord: ASM, frameBits: 2048 },
  );
  expectFrames(result, [...early, ...late]);
  expect(result.events).toEqual([
    {
      kind: 'recoded',
      symbol: expect.closeTo(first.length, -2.5),
      flags: expect.stringContaining('ccsds-3/4'),
    },
  ]);
});

describe('an offset', () => {
  const random = seeded(12);
  const frames = framesWith(random, ASM, 100, 1024);
  const samples = send(random, 'ccsds', frames, { ebn0: 4.5 });
  const framing = { syncWord: ASM, frameBits: 1024 };

  it.each([
    [[0.6, 0.6], 0],
    [[-0.6, 0.5], 1],
  ])('of %o is removed by --auto, and named for a stated code', async (offset, quarters) => {
    const shifted = turn(samples, quarters).map((value, i) => value + offset[i % 2]);
    const found = await receive(shifted, 'auto', framing);
    expectFrames(found, frames, 20);
    expect(found.detected.offset).toEqual(offset.map((value) => expect.closeTo(value, 0.7)));

    const stated = { ...framing, rotate: quarters * 270 };
    const [warning] = (await receive(shifted, 'ccsds', stated)).warnings;
    const named = /--offset=(\S+)\.$/.exec(warning)[1].split(',').map(Number);
    const mended = await receive(shifted, 'ccsds', { ...stated, offset: [named[0], named.at(-1)] });
    expectFrames(mended, frames, 20);
    expect(mended.warnings).toEqual([]);
  });

  it('is not seen in lopsided data', async () => {
    const sparse = frames.map((frame) => frame.map((bit, i) => (i < 400 ? bit : 0)));
    for (const code of ['auto', 'dvb-s']) {
      const result = await receive(send(random, 'dvb-s', sparse, { ebn0: 6 }), code, framing);
      expectFrames(result, sparse, 10);
      expect([result.warnings, result.events, result.detected?.offset]).toEqual([
        [],
        [],
        undefined,
      ]);
    }
  });
});

describe('a warning names the cause', () => {
  const random = seeded(13);
  const frames = framesWith(random, ASM, 30, 2048);
  const plain = send(random, 'ccsds', frames, { ebn0: 6 });
  const nrzm = send(random, 'ccsds', frames, { ebn0: 6, nrzm: true });
  const framing = { syncWord: ASM, frameBits: 2048 };
  const uncoded = inTurn(
    Float32Array.from(hexBits(ASM), (bit) => 1 - 2 * bit),
    send(random, 'ccsds', [random.bits(4000)]),
  );
  const gsm = send(random, 'gsm-xcch', frames, { ebn0: 6 });
  const continuous = { termination: 'continuous' };

  it.each([
    [
      'a length too long',
      plain,
      'ccsds',
      { ...framing, frameBits: 2080 },
      /every 2048 bits, not every 2080.*--frame-bits 2048/,
    ],
    [
      'a length too short',
      plain,
      'auto',
      { ...framing, frameBits: 1024 },
      /every 2048 bits, not every 1024/,
    ],
    [
      'a short marker and a wrong length',
      plain,
      'auto',
      { syncWord: '1A', frameBits: 2000 },
      /--frame-bits 2048/,
    ],
    [
      'a short marker and no length',
      plain,
      'ccsds',
      { syncWord: '1A' },
      /cut a frame in two.*--frame-bits 2048/,
    ],
    [
      'a frame cut short',
      plain.subarray(0, 3000),
      'ccsds',
      framing,
      /at bit 0, but the input ends 1500 bits into/,
    ],
    ['NRZ-M', nrzm, 'ccsds', framing, /Add --differential/],
    ['no NRZ-M', plain, 'ccsds', { ...framing, differential: true }, /before NRZ-M is undone/],
    ['an uncoded marker', uncoded, 'auto', framing, /in the undecoded symbols, at symbol 0/],
    [
      'another marker',
      plain,
      'auto',
      { ...framing, syncWord: 'B83FF358' },
      /code fits, but the sync word is not/,
    ],
    [
      'negated symbols',
      gsm.map((value) => -value),
      'gsm-xcch',
      continuous,
      /better negated. Add --negate/,
    ],
    [
      'a needless negation',
      gsm,
      'gsm-xcch',
      { ...continuous, negate: true },
      /better negated. Leave out/,
    ],
    [
      'reversed polynomials',
      plain,
      { constraintLength: 7, generators: [79, 109], invert: [0, 1] },
      {},
      /reversed: use -K 7 --generators 171,133 --invert 0,1/,
    ],
  ])('%s', async (_, samples, code, options, pattern) => {
    const { warnings } = await receive(samples, code, options);
    expect(warnings).toEqual([expect.stringMatching(pattern)]);
    const given = {
      '--auto': code === 'auto',
      '--differential': options.differential,
      '--negate': options.negate,
    };
    for (const [flag, wasGiven] of Object.entries(given))
      if (wasGiven) expect(warnings[0]).not.toContain(flag);
  });

  it('and a length too short makes no frames out of the rest', async () => {
    const { lines } = await receive(plain, 'ccsds', { ...framing, frameBits: 1024 });
    expect(lines).toEqual(frames.map((frame) => textOf(frame.subarray(0, 1024))));
  });
});

describe('a grid that is off', () => {
  const random = seeded(21);
  const frames = framesWith(random, ASM, 30, 2048);
  const samples = send(random, 'ccsds', frames, { ebn0: 8 });
  const options = { auto: true, syncWord: ASM, frameBits: 2048 };

  it.each([2049, 2056, 2064])('by a stated length of %i gets the true one', async (frameBits) => {
    const { warnings } = await receive(samples, 'ccsds', { ...options, frameBits });
    expect(warnings.join()).toMatch(/use --frame-bits 2048\./);
  });

  it.each([2, -4])('by a slip of %i symbols gives an event', async (slip) => {
    const slipped = inTurn(samples.subarray(0, 50_000), samples.subarray(50_000 - slip));
    expect(kinds(await receive(slipped, 'ccsds', options))).toEqual(['realigned']);
  });

  it('by gaps between the frames is not halved', async () => {
    const spaced = frames.slice(0, 12).flatMap((frame) => [frame, random.bits(278)]);
    const { warnings } = await receive(send(random, 'ccsds', spaced), 'ccsds', options);
    expect(warnings.join()).toMatch(/every 2326 bits/);
  });
});

it.each([
  ['ends', (at) => (at < 0.25 ? 0.8 : 0), 3],
  ['begins', (at) => (at > 0.5 ? 0.8 : 0), 3],
  ['drifts', (at) => 1.4 * at - 0.7, 1],
])('an offset that %s is followed, and named', async (_, offsetAt, damaged) => {
  const random = seeded(22);
  const frames = framesWith(random, ASM, 40, 2048);
  const samples = send(random, 'ccsds', frames, { ebn0: 7 });
  const { lines, warnings } = await receive(
    samples.map((x, i) => offsetAt(i / samples.length) - x),
    'auto',
    { syncWord: ASM, frameBits: 2048 },
  );
  const right = frames.filter((frame) => lines.includes(textOf(frame)));
  expect(right.length).toBeGreaterThanOrEqual(frames.length - damaged);
  expect(warnings.join()).toMatch(/offset moves/);
});

it('frames that are nearly all fill are not called noise', async () => {
  const random = seeded(23);
  const frames = framesWith(random, ASM, 12, 8192).map((frame) => frame.fill(0, 160));
  const samples = send(random, 'ccsds', frames, { ebn0: 7 });
  await expect(receive(samples, 'auto', { syncWord: ASM })).rejects.toThrow(/idling/);
});
