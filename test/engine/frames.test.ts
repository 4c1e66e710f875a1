// The batch work around the decoder, against its plain definition.
import { describe, expect, it } from 'vitest';
import { registersOf } from '../../src-ts/code/registers.js';
import { TURN } from '../../src-ts/engine/frames.js';
import { frameEngineFor, selectBackend } from '../../src-ts/engine/select.js';
import { defineCode, encode } from '../../src-ts/index.js';
import { ReedSolomon } from '../../src-ts/outer/reed-solomon.js';
import { ARRAY_OF, FORMATS } from '../../src-ts/symbols/format.js';
import { bites, ENGINES, K7, TERMINATIONS } from '../support/helpers.js';
import { randomCode, SIGNALS, seeded } from '../support/random.js';

describe.each(ENGINES)('%o', (options) => {
  const engineOf = (code = K7) =>
    frameEngineFor(selectBackend(options), registersOf(defineCode(code)), {
      format: 'i8',
      softBits: 8,
      clip: 127,
      negate: false,
    });

  it.each([
    [1, 0, 0, [2, 3, 0, 4, 5, 0]],
    [-1, 0, 1, [0, 0, 1, 2, 0, 3]],
    [4, TURN.crossed, 0, [6, 5, 0, 0, 7, 0]],
    [1, TURN.crossed | TURN.midPair | TURN.negateOdd, 0, [1, -4, 0, 3, -6, 0]],
    [0, TURN.centred | TURN.negateEven, 0, [1, -1, 0, -1, 1, 0]],
  ])('gathers from %i with turn %i at position %i', (start, turn, position, expected) => {
    const rows = new Int8Array(6);
    engineOf({ ...K7, puncture: '110' }).gather({
      values: Int8Array.of(1, 2, 3, 4, 5, 6, 7),
      threads: 1,
      places: Int32Array.of(start, turn, position),
      levelFrom: 0,
      levelValues: 4,
      gain: 1,
      scale: 0,
      rowLength: 6,
      rows,
      levels: new Int32Array(3),
    });
    expect([...rows]).toEqual(expected);
  });

  it('adds repeats, and limits only their sum', () => {
    const rows = new Int8Array(3);
    engineOf().map({
      symbols: Int8Array.of(100, 100, 90, 7, 100, 100),
      frames: 1,
      to: Int32Array.of(2, 2, 2, -1, 0, 0),
      flips: Uint8Array.of(0, 0, 1, 0, 1, 1),
      rowLength: 3,
      rows,
    });
    expect([...rows]).toEqual([-127, 0, 110]);
  });

  it.each([
    [false, [1, 0, 3, 3, 18]],
    [true, [1, 0, 3, 3, 18, 2, 0, -3, 3, 18]],
  ])('finds a pattern, with its halves apart: %s', (apart, expected) => {
    const peaks = new Int32Array(expected.length);
    const found = engineOf().correlate({
      rows: Int8Array.of(0, 3, -3, -3, 0),
      frames: 1,
      rowLength: 5,
      threads: 1,
      positions: 4,
      taps: Int32Array.of(0, 1),
      weights: Int8Array.of(1, -1),
      apart,
      bar: 32,
      peaks,
    });
    expect([5 * found, ...peaks]).toEqual([expected.length, ...expected]);
  });

  it('tallies the symbols that a message overrules', () => {
    const tallies = new Float64Array(5);
    // The message 1 is sent as 11 10 11.
    engineOf({ constraintLength: 3, generators: [7, 5] }).tally({
      values: Int8Array.of(9, 9, -2, 0, 3, -4),
      firstValue: 0,
      frames: 1,
      frameValues: 6,
      firstPosition: 0,
      scale: 0,
      threads: 1,
      bits: Uint8Array.of(1),
      packed: false,
      messageSteps: 1,
      termination: 'zero-tail',
      firstStep: 1,
      steps: 2,
      tallies,
    });
    expect([...tallies]).toEqual([1, 3, 3, 9, 29]);
  });
});

describe('every engine gives what TypeScript gives:', () => {
  const I8 = { format: 'i8', softBits: 8, clip: 127, negate: false };
  const filled = (Type, length, make) => new Type(length).map((_, i) => make(i));
  const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

  /** Each engine gets its own copies of the job's `outputs`. Returns TypeScript's. */
  function agree(call, job, outputs, code = K7, quantiser = I8) {
    const registers = registersOf(defineCode(code));
    const [expected, ...others] = ENGINES.map((engine) => {
      const own = { ...job, ...Object.fromEntries(outputs.map((key) => [key, job[key].slice()])) };
      return {
        ...own,
        result: frameEngineFor(selectBackend(engine), registers, quantiser)[call](own),
      };
    });
    const differing = others.flatMap((other, i) =>
      other.result === expected.result &&
      outputs.every((key) => bytesOf(other[key]).equals(bytesOf(expected[key])))
        ? []
        : [ENGINES[i + 1]],
    );
    expect(differing).toEqual([]);
    return expected;
  }

  function randomValues(random, count, formats) {
    const format = random.pick(formats);
    const softBits = format === 'bits' || format === 'packed' ? 1 : 8;
    const [size, offset] = [random.pick([2, 100, 3000]), random.pick([0, 30])];
    const values = filled(
      ARRAY_OF[format],
      format === 'packed' ? Math.ceil(count / 8) : count,
      () => (format === 'bits' ? random.int(0, 1) : random.int(-size, size) + offset),
    );
    const quantiser = {
      format,
      softBits,
      clip: random.pick([127, 127, 9]),
      negate: random.pick([false, true]),
    };
    const scale = values.BYTES_PER_ELEMENT > 1 ? random.pick([0, 0, 0.3]) : 0;
    return { values, quantiser, scale };
  }

  it('gather', () => {
    const random = seeded(231);
    for (let round = 0; round < 200; round++) {
      const large = round % 100 === 0;
      const length = large ? 300_000 : random.int(0, 1500);
      const { values, quantiser, scale } = randomValues(random, length, [
        'i8',
        'i8',
        'u8',
        'i16',
        'f32',
        'f64',
      ]);
      const [count, rowLength] = large
        ? [250, 17_000 * (round === 0) + 100]
        : [random.int(0, 6), random.int(0, 700)];
      const places = Array.from({ length: count }, () => [
        random.int(-400, length + 100),
        random.int(0, 31),
        random.int(0, 50),
      ]);
      const job = {
        values,
        scale,
        threads: 2,
        places: Int32Array.from(places.flat()),
        levelFrom: random.int(0, 300),
        levelValues: random.int(0, 500),
        gain: 0.5,
        rowLength,
        rows: new Int8Array(count * rowLength).fill(5),
        levels: new Int32Array(3 * count).fill(5),
      };
      agree(
        'gather',
        job,
        ['rows', 'levels'],
        { ...K7, puncture: random.pick([undefined, '110', '1101100110']) },
        quantiser,
      );
    }
  });

  it('map', () => {
    const random = seeded(232);
    for (let round = 0; round < 100; round++) {
      const [frames, length] = [random.pick([0, 1, 2, 3, 16, 17, 33, 65, 150]), random.int(0, 600)];
      const repeats = round % 2 === 0;
      const rowLength = repeats ? random.pick([1, 3, 40, 333]) : length + random.int(0, 20);
      const to = filled(Int32Array, length, (i) =>
        repeats ? random.int(-1, rowLength - 1) : i % 7 === 3 ? -1 : (i * 7919) % rowLength,
      );
      const symbols = random.pick(Object.values(SIGNALS))(random, frames * length);
      const flips = round % 3 ? random.bits(length) : new Uint8Array(length);
      agree(
        'map',
        { symbols, frames, to, flips, rowLength, rows: new Int8Array(frames * rowLength).fill(5) },
        ['rows'],
      );
    }
  });

  it('correlate', () => {
    const random = seeded(233);
    let found = 0;
    for (let round = 0; round < 120; round++) {
      const gaps = random.pick([[1], [1], [2], [80], [1, 1, 1, 1, 1, 2, 9]]);
      let tap = random.int(-1, 3);
      const taps = filled(
        Int32Array,
        round % 10 === 0 ? 256 : random.int(1, 66),
        () => (tap += random.pick(gaps)),
      );
      const signs = random.pick([[1, -1], [1, -1], [-1], [1, -1, 1, -1, 0]]);
      const [frames, positions] =
        round === 1 ? [700, 512] : [random.int(0, 3), random.int(0, 1100)];
      const rowLength = positions + tap + random.int(0, 9);
      const signal =
        round % 2
          ? SIGNALS.noise
          : random.pick([
              ...Object.values(SIGNALS),
              (_, length) => new Int8Array(length).fill(-128),
            ]);
      const job = {
        rows: signal(random, frames * rowLength),
        frames,
        rowLength,
        threads: 2,
        positions,
        taps,
        weights: filled(Int8Array, taps.length * (round === 1 ? 1 : random.int(0, 7)), () =>
          random.pick(signs),
        ),
        apart: random.pick([false, true]),
        bar: random.pick([0, 16, 100, 150, 16 * taps.length]),
        peaks: new Int32Array(5 * random.pick([0, 7, 3000])),
      };
      found += agree('correlate', job, ['peaks']).result;
    }
    expect(found).toBeGreaterThan(1000);
  });

  it('tally', () => {
    const random = seeded(234);
    for (let round = 0; round < 250; round++) {
      const code = round % 5 === 0 ? K7 : randomCode(random, { memory: round % 7 ? 6 : 11 });
      const registers = registersOf(defineCode(code));
      const termination = random.pick(TERMINATIONS);
      const messageSteps = round % 50 === 0 ? 20_000 : random.int(0, random.pick([8, 300]));
      const count = messageSteps * registers.inputs;
      if (!bites(() => encode(code, new Uint8Array(count), { termination }))) continue;
      const frames = round === 0 ? 70 : random.int(1, 3);
      const [packed, firstValue] = [random.pick([false, true]), random.int(0, 9)];
      const frameValues = Math.max(0, registers.symbolsIn(messageSteps + random.int(0, 9)) - 2);
      const { values, quantiser, scale } = randomValues(
        random,
        firstValue + frames * frameValues,
        round ? FORMATS : ['i8'],
      );
      const job = {
        values,
        erasures: round % 4 === 1 ? random.bits(firstValue + frames * frameValues) : undefined,
        firstValue,
        frames,
        frameValues,
        firstPosition: random.pick([0, 0, 5]),
        scale,
        threads: 2,
        bits: packed
          ? filled(Uint8Array, frames * Math.ceil(count / 8), () => random.int(0, 255))
          : random.bits(frames * count),
        packed,
        messageSteps,
        termination,
        starts: filled(Int32Array, frames, () => random.int(0, registers.states - 1)),
        firstStep: random.pick([0, random.int(0, 30)]),
        steps: random.pick([messageSteps + 30, random.int(0, messageSteps)]),
        tallies: new Float64Array(5 * frames).fill(5),
      };
      agree('tally', job, ['tallies'], code, quantiser);
    }
  });

  it('correct, also past what the parity allows', () => {
    const random = seeded(235);
    const outcomes = new Set();
    for (let round = 0; round < 120; round++) {
      const parityBytes =
        round === 0 ? 32 : random.pick([1, 2, 4, 16, 32, 33, random.int(1, round % 8 ? 64 : 254)]);
      const code = {
        field: random.pick([0x11d, 0x187]),
        firstRoot: random.int(0, 254),
        rootStep: random.pick([1, 11, 254]),
        parityBytes,
        basis: random.pick(['dual', 'conventional']),
      };
      const [frames, depth] = round === 0 ? [220, 4] : [random.int(0, 3), random.int(1, 5)];
      const wordBytes = random.pick([255, random.int(parityBytes + 1, 255)]);
      const stride = depth * wordBytes + random.int(0, 5);
      const bytes = new Uint8Array(frames * stride);
      const weakest = new Uint8Array(frames * depth * parityBytes);
      const coder = new ReedSolomon(code);
      for (let index = 0; index < frames * depth; index++) {
        const word = filled(Uint8Array, wordBytes, () => random.int(0, 255));
        coder.encode(word);
        const order = [...word.keys()].sort(() => random.uniform() - 0.5);
        weakest.set(order.slice(0, parityBytes), index * parityBytes);
        for (let n = random.int(0, parityBytes); n > 0; n--)
          word[order[random.int(0, Math.min(wordBytes - 1, parityBytes + 2))]] ^= random.int(
            1,
            255,
          );
        for (const [i, byte] of word.entries())
          bytes[Math.floor(index / depth) * stride + (index % depth) + i * depth] = byte;
      }
      const tries = Array.from({ length: random.int(1, 5) }, () => {
        const erased = random.pick([0, random.int(0, parityBytes)]);
        return [erased, ((parityBytes - erased) >> 1) + random.pick([0, 0, -1, 1])];
      });
      const job = {
        code,
        bytes,
        frames,
        stride,
        threads: 2,
        depth,
        wordBytes,
        tries: Int32Array.from(tries.flat()),
        weakest: round % 4 === 1 ? undefined : weakest,
        changed: new Int16Array(frames * depth),
      };
      for (const count of agree('correct', job, ['bytes', 'changed']).changed)
        outcomes.add(Math.sign(count));
    }
    expect([...outcomes].sort()).toEqual([-1, 0, 1]);
  });

  it('checkCrcs', () => {
    const random = seeded(236);
    for (let round = 0; round < 400; round++) {
      const width = random.pick([8, 16, 32, 40, 64, random.int(1, 64), random.int(1, 64)]);
      const value = () => BigInt(`0b${random.bits(width).join('')}`);
      const code = {
        width,
        polynomial: value(),
        init: value(),
        xorOut: value(),
        reflectIn: random.pick([false, true]),
        reflectOut: random.pick([false, true]),
        byteOrder: width % 8 ? 'big' : random.pick(['big', 'little']),
      };
      const [frames, dataBits] = [random.int(0, 3), random.int(0, 300)];
      const stride = Math.ceil((dataBits + width) / 8) + random.int(0, 2);
      const bytes = filled(Uint8Array, frames * stride, () => random.int(0, 255));
      agree(
        'checkCrcs',
        { code, bytes, frames, stride, dataBits, masks: new Uint32Array(2 * frames) },
        ['masks'],
      );
    }
  });
});
