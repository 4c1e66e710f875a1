import { Duplex, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { noisyFrames } from '../../src-ts/analysis/workload.js';
import {
  createDecodeStream,
  createEncodeStream,
  Decoder,
  defineCode,
  encode,
  StreamDecoder,
  StreamEncoder,
} from '../../src-ts/index.js';
import {
  ENGINES,
  errorsBetween,
  expectError,
  expectSameBits,
  join,
  K7,
} from '../support/helpers.js';
import { awgn, mapped, randomCode, seeded } from '../support/random.js';
import { sentLength } from '../support/reference.js';

const THOROUGH = Boolean(process.env.VITERBI_THOROUGH);
const STREAMING = ['continuous', 'truncated', 'zero-tail'];
const whole = (coder, input) => join([coder.push(input), coder.flush()]);

function inPieces(coder, input, random, most = random.pick([3, 100, 5000])) {
  const pieces = [];
  for (let at = 0; at < input.length; ) {
    const end = at + random.int(0, most);
    pieces.push(coder.push(input.subarray(at, end)));
    at = end;
  }
  return join([...pieces, coder.flush()]);
}

describe('StreamDecoder', () => {
  it('gives the same bytes for any chunking, on every engine', () => {
    const random = seeded(61);
    for (let round = 0; round < 150; round++) {
      const spec = randomCode(random);
      const termination = random.pick(STREAMING);
      const format = random.pick(['bits', 'packed', 'u8', 'i8', 'i16', 'f32', 'f64']);
      const count = sentLength(
        spec,
        termination,
        random.pick([1, 10, 300, 6000]) + random.int(0, 9),
      );
      const Type = { i16: Int16Array, f32: Float32Array, f64: Float64Array }[format] ?? Int8Array;
      const drifting = mapped(Type, random.symbols(count), (q, i) =>
        Type === Int8Array ? q : q * 2 ** ((i / 900) % 8),
      );
      const bytes =
        format === 'bits'
          ? random.bits(count)
          : new Uint8Array(drifting.buffer).subarray(
              0,
              format === 'packed' ? Math.ceil(count / 8) : undefined,
            );
      const output = random.pick(['bits', 'packed']);
      // Each window has its own traceback, so the shortest go with the shorter streams.
      const short = count < 5000 ? [8, output === 'bits' ? 1 : 256] : [256, 512];
      const windowSteps = random.pick([undefined, short[0], 40, short[1]]);
      const options = {
        termination,
        format,
        output,
        windowSteps,
        tracebackDepth: random.pick([undefined, 1, 30]),
      };
      const reference = new StreamDecoder(spec, { ...options, backend: 'typescript' });
      const expected = whole(reference, bytes);
      for (const [i, engine] of ENGINES.entries()) {
        // Thousands of tiny pushes are slow, so the engines take turns at them.
        const tiny = THOROUGH || bytes.length < 5000 || (round + i) % ENGINES.length === 0;
        const most = random.pick([tiny ? 3 : 700, 100, 5000]);
        const decoder = new StreamDecoder(spec, {
          ...options,
          ...engine,
          threads: random.int(1, 2),
        });
        expectSameBits(
          inPieces(decoder, bytes, random, most),
          expected,
          JSON.stringify([spec, options, engine]),
        );
        expect(decoder.symbolErrorRate).toBe(reference.symbolErrorRate);
      }
    }
  });

  it('equals block decoding where the depth leaves no doubt', () => {
    const random = seeded(62);
    for (let round = 0; round < 100; round++) {
      const spec = randomCode(random, { puncture: false });
      const termination = random.pick(STREAMING);
      const symbols = random.symbols(sentLength(spec, termination, random.int(0, 300)));
      const decoder = new StreamDecoder(spec, { termination, tracebackDepth: 400 });
      expect(whole(decoder, symbols)).toEqual(
        new Decoder(spec, { termination }).decode(symbols).bits,
      );
    }
  });

  it.each([
    ['gsm-afs-7.95', 'zero-tail'],
    [
      {
        constraintLength: [5, 4],
        generators: [
          [19, 29, 0],
          [0, 5, 11],
        ],
      },
      'zero-tail',
    ],
    [{ constraintLength: 5, generators: [0o23, 0o35], feedback: 0o24 }, 'truncated'],
    ['cassini', 'continuous'],
  ])('recovers a clean message of %j across windows', (code, termination) => {
    const message = seeded(63).bits(5000);
    const decoder = new StreamDecoder(code, { termination, windowSteps: 96 });
    for (let use = 0; use < 2; use++)
      expectSameBits(whole(decoder, encode(code, message, { termination })), message);
  });

  it.each([0, 1, 4])('keeps nothing of a large chunk, which starts at byte %i', (offset) => {
    const random = seeded(65);
    const bytes = new Uint8Array(new Float32Array(random.symbols(600_000)).buffer);
    const make = () => new StreamDecoder('ccsds-3/4', { format: 'f32' });
    const [decoder, reused, pieces] = [make(), new Uint8Array(offset + 700_001), []];
    for (let at = 0; at < bytes.length; at += 700_001) {
      const chunk = bytes.subarray(at, at + 700_001);
      reused.set(chunk, offset);
      pieces.push(decoder.push(reused.subarray(offset, offset + chunk.length)));
      reused.fill(0);
    }
    expectSameBits(join([...pieces, decoder.flush()]), inPieces(make(), bytes, random, 5000));
  });

  it('gives the same bits on threads, for a push of many windows', () => {
    const symbols = seeded(64).symbols(3_000_000);
    expectSameBits(
      whole(new StreamDecoder(K7, { threads: 3 }), symbols),
      whole(new StreamDecoder(K7, { backend: 'typescript' }), symbols),
    );
  });

  it.each([
    ['dvb-s', 2],
    ['dvb-s-7/8', 4],
    ['is-95', 1.5],
  ])('%s has the error rate of block decoding, at window edges too', (code, ebn0) => {
    const termination = 'continuous';
    const { message, symbols } = noisyFrames(code, 1, 7 * 2 ** 20, { ebn0, termination });
    const block = new Decoder(code, { termination }).decode(symbols).bits;
    const decoder = new StreamDecoder(code);
    const stream = whole(decoder, symbols);
    expect(errorsBetween(message, stream) / errorsBetween(message, block)).toBeLessThan(1.03);
    const window = decoder.delay + 1 - decoder.tracebackDepth;
    const atEdges = (bits) => {
      let errors = 0;
      for (let edge = window; edge < bits.length; edge += window)
        errors += errorsBetween(message, bits, edge - 16, edge + 16);
      return errors;
    };
    expect(atEdges(block)).toBeGreaterThan(100);
    expect(atEdges(stream) / atEdges(block)).toBeLessThan(1.03);
  });

  it.each([{}, { windowSteps: 8, tracebackDepth: 40 }])(
    'holds back `delay` bits at most with %j',
    (options) => {
      const decoder = new StreamDecoder(K7, options);
      const held = [];
      for (let step = 1, out = 0; step < 3000; step++) {
        out += decoder.push(Int8Array.of(5, 5)).length;
        held.push(step - out);
      }
      expect(Math.max(...held)).toBe(decoder.delay);
      expect(decoder.delay).toBe(options.windowSteps ? 47 : 1119);
    },
  );

  it('takes a new tracebackDepth between pushes', () => {
    const message = seeded(65).bits(4000);
    const coded = encode(K7, message, { termination: 'truncated' });
    const decoder = new StreamDecoder(K7, { tracebackDepth: 1000, windowSteps: 100 });
    const first = decoder.push(coded.subarray(0, 3000));
    decoder.tracebackDepth = 50;
    const second = decoder.push(new Uint8Array(0));
    expect([first.length, second.length]).toEqual([500, 900]);
    decoder.tracebackDepth = 2000;
    expectSameBits(join([first, second, whole(decoder, coded.subarray(3000))]), message);
    expectError(
      () => Object.assign(decoder, { tracebackDepth: 0 }),
      'INVALID_OPTION',
      /tracebackDepth/,
    );
  });

  it('follows jumps and drifts in level, after a silent start', () => {
    const random = seeded(66);
    const message = random.bits(200_000);
    const samples = awgn(random, encode(K7, message, { termination: 'truncated' }), 6, 0.5);
    const level = (i) =>
      i < 20_000 ? 0 : i < 77_777 ? 1e-6 : i < 150_001 ? 1e3 : i < 200_300 ? 1e-2 : 2 ** (i / 9000);
    const bits = whole(
      new StreamDecoder(K7),
      samples.map((x, i) => x * level(i)),
    );
    expect(errorsBetween(message, bits, 10_020, 199_980)).toBeLessThan(10);
  });

  it("estimates the channel's present error rate", () => {
    const decoder = new StreamDecoder(K7);
    expect(decoder.symbolErrorRate).toBeNaN();
    for (const [ebn0, rate] of [
      [3, 0.0789],
      [7, 0.0126],
    ]) {
      decoder.push(noisyFrames(K7, 1, 1_000_000, { ebn0 }).symbols);
      expect(Math.abs(decoder.symbolErrorRate / rate - 1)).toBeLessThan(0.25);
    }
  });

  it('loses nothing to a refused chunk or an early flush', () => {
    const message = seeded(67).bits(3000);
    const coded = encode(K7, message);
    const decoder = new StreamDecoder(K7, { termination: 'zero-tail' });
    const first = decoder.push(coded.subarray(0, 4001));
    expectError(() => decoder.push(Uint8Array.of(0, 9)), 'INVALID_INPUT', /Symbol 4002 is 9/);
    expectError(() => decoder.push(Int8Array.of(1)), 'INVALID_INPUT', /began in format 'bits'/);
    expectError(() => decoder.flush(), 'INVALID_LENGTH', /4000.*4002/);
    expectSameBits(join([first, whole(decoder, coded.subarray(4001))]), message);
  });

  it('refuses tail-biting, and windows past memoryLimit', () => {
    expectError(
      () => new StreamDecoder(K7, { termination: 'tail-biting' }),
      'INVALID_OPTION',
      /whole blocks/,
    );
    expectError(() => new StreamDecoder(K7, { memoryLimit: 100 }), 'MEMORY_LIMIT', /Shorten/);
  });
});

it('StreamEncoder equals encode for any chunking', () => {
  const random = seeded(68);
  for (let round = 0; round < 100; round++) {
    const code = defineCode(randomCode(random));
    const termination = random.pick(STREAMING);
    const message = random.bits(code.inputs * random.int(0, 200));
    expect(inPieces(new StreamEncoder(code, { termination }), message, random)).toEqual(
      encode(code, message, { termination }),
    );
  }
});

describe('transforms', () => {
  const message = seeded(69).bits(100_000);

  it('round-trip through Node streams and Web Streams', async () => {
    const coded = await buffer(Readable.from([message]).pipe(createEncodeStream('dvb-s-3/4')));
    const decoded = new Blob([coded])
      .stream()
      .pipeThrough(Duplex.toWeb(createDecodeStream('dvb-s-3/4')));
    expectSameBits(await buffer(decoded), message);
  });

  it('stop reading while nobody takes the output', async () => {
    let read = 0;
    const source = new Readable({
      read: () => source.push(++read < 1000 ? Buffer.alloc(65_536) : null),
    });
    const stuck = new Writable({ write() {} });
    source.pipe(createDecodeStream(K7)).pipe(stuck);
    await setTimeout(200);
    expect(read).toBeLessThan(10);
    source.destroy();
  });

  it('turn bad input into a stream error', async () => {
    const decoding = pipeline(
      Readable.from([Buffer.alloc(7)]),
      createDecodeStream(K7, { format: 'f32' }),
      buffer,
    );
    await expect(decoding).rejects.toMatchObject({
      code: 'INVALID_LENGTH',
      message: expect.stringMatching(/3 byte/),
    });
  });
});

it('encode and push write into a given array, even the one that they read', () => {
  const message = seeded(21).bits(9000);
  const coded = encode('ccsds', message);
  const room = new Uint8Array(20_000).fill(9);
  room.set(message);
  expect(encode('ccsds', room.subarray(0, 9000), { into: room })).toEqual(coded);
  const stream = new StreamDecoder('ccsds');
  expectError(
    () => stream.push(coded, { into: new Uint8Array(9) }),
    'INVALID_LENGTH',
    /into has 9/,
  );
  const bits = stream.push(room.subarray(0, coded.length), { into: room });
  expect(bits.buffer).toBe(room.buffer);
  expect(bits).toEqual([coded].map(StreamDecoder.prototype.push, new StreamDecoder('ccsds'))[0]);
  expect(bits).toEqual(message.subarray(0, Math.max(8000, bits.length)));
});
