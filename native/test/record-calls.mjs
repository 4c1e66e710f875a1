// Records what the library passes to the core for some seeded work, for replay_test.cc.
//   node record-calls.mjs FILE
// The file is 32-bit words. A call is a count of arrays, the numbers being the first; and an array is
// its element, its size, and its bytes before and after the call, each padded to whole words.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import gypBuild from 'node-gyp-build';
import { minimalTrellisOf } from '../../dist/code/minimal-trellis.js';
import { registersOf } from '../../dist/code/registers.js';
import * as calls from '../../dist/engine/core/calls.js';
import { frameEngineFor, selectBackend } from '../../dist/engine/select.js';
import * as viterbi from '../../dist/index.js';
import { ReedSolomon } from '../../dist/outer/reed-solomon.js';

// The binary's own exports, since dist/index.js is a bundle and wraps them apart from the other files.
const addon = gypBuild(fileURLToPath(new URL('../..', import.meta.url)));
const { call } = addon;
const parts = [];
const recorded = new Set();
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const copyOf = (array) => {
  const bytes = Buffer.alloc(4 * Math.ceil((array?.byteLength ?? 0) / 4));
  if (array) bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return bytes;
};
addon.call = (numbers, ...given) => {
  const arrays = [new Float64Array(numbers), ...given];
  const before = arrays.map(copyOf);
  const status = call(numbers, ...given);
  recorded.add(arrays[0][0]);
  parts.push(words(arrays.length));
  for (const [i, array] of arrays.entries()) {
    const element = array?.constructor.name.replace('Array', '').toLowerCase() ?? 'absent';
    parts.push(
      words(calls.ELEMENT_CHOICES.indexOf(element), array?.length ?? 0),
      before[i],
      copyOf(array),
    );
  }
  return status;
};

let seed = 1;
const below = (limit) => {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return Math.floor((seed / 2 ** 32) * limit);
};
const filled = (Type, length, make = () => below(256)) => new Type(length).map((_, i) => make(i));
const noise = (length) => filled(Int8Array, length);
const K7 = { constraintLength: 7, generators: [0o171, 0o133] };
const NATIVE = { backend: 'native' };

function decoders() {
  const recursive = {
    constraintLength: 4,
    generators: [0o13, 0o15],
    feedback: 0o13,
    puncture: '1110',
  };
  for (const code of [K7, recursive]) {
    for (const termination of ['zero-tail', 'tail-biting', 'continuous']) {
      const decoder = new viterbi.Decoder(code, {
        ...NATIVE,
        termination,
        output: code === K7 ? 'packed' : undefined,
      });
      const corrections = 'positions';
      decoder.decodeBatch(noise(5 * 120), { frameSymbols: 120, corrections });
      decoder.decode(filled(Float32Array, 120), {
        erasures: filled(Uint8Array, 120, () => below(2)),
      });
      decoder.decodeMany([noise(120), noise(72), noise(120)], { corrections: 'count' });
      decoder.decodeList(noise(72));
      decoder.decodeSoft(noise(72));
    }
  }
  new viterbi.Decoder(K7, { ...NATIVE, softBits: 3 }).decodeSoft(
    filled(Uint8Array, 300, () => below(8)),
  );
  const stream = new viterbi.StreamDecoder(K7, NATIVE);
  stream.push(noise(20_000));
  stream.flush();
  new viterbi.TrellisDecoder(viterbi.ungerboeck8psk(8), NATIVE).decodeSamples(
    filled(Float32Array, 80),
  );
}

/** These run on kernels/minimal.h. */
function highRates() {
  for (const checks of [
    ['7', '5', '6', '4'],
    ['111', '103', '135', '153', '165', '177'],
  ]) {
    const code = viterbi.fromParityChecks(checks);
    if (!minimalTrellisOf(registersOf(code))) throw new Error('This code has no minimal trellis.');
    for (const clip of [1, 127])
      new viterbi.Decoder(code, { ...NATIVE, clip }).decodeBatch(noise(40 * 84), {
        frameSymbols: 84,
      });
  }
}

const engineOf = (code, format = 'i8') =>
  frameEngineFor(selectBackend(NATIVE), registersOf(viterbi.defineCode(code)), {
    format,
    softBits: 8,
    clip: 127,
    negate: false,
  });

function rows() {
  for (const [Type, format, puncture] of [
    [Int8Array, 'i8', undefined],
    [Float32Array, 'f32', '110'],
  ]) {
    engineOf({ ...K7, puncture }, format).gather({
      values: filled(Type, 900),
      threads: 1,
      places: Int32Array.from(
        { length: 3 * 32 },
        (_, i) => [below(1800) - 600, Math.floor(i / 3), below(9)][i % 3],
      ),
      levelFrom: 99,
      levelValues: 128,
      gain: 1,
      scale: 0,
      rowLength: 201,
      rows: new Int8Array(32 * 201),
      levels: new Int32Array(3 * 32),
    });
  }
  const engine = engineOf(K7);
  for (const [frames, rowLength] of [
    [1, 50],
    [67, 50],
    [67, 101],
  ]) {
    const to = filled(Int32Array, 101, (i) => (i * 37) % rowLength);
    const flips = filled(Uint8Array, 101, () => below(2));
    engine.map({
      symbols: noise(frames * 101),
      frames,
      to,
      flips,
      rowLength,
      rows: new Int8Array(frames * rowLength),
    });
  }
  for (const [gap, frames, threads] of [
    [1, 2, 1],
    [9, 1, 1],
    [1, 700, 2],
  ]) {
    const rowLength = 601 + 51 * gap;
    engine.correlate({
      rows: noise(frames * rowLength),
      frames,
      rowLength,
      threads,
      positions: 601,
      taps: filled(Int32Array, 52, (i) => i * gap),
      weights: filled(Int8Array, 2 * 52, () => 2 * below(2) - 1),
      apart: true,
      bar: 100,
      peaks: new Int32Array(5 * 9),
    });
  }
}

function outerCodes() {
  const engine = engineOf(K7);
  for (const [parityBytes, wordBytes, frames, threads] of [
    [32, 255, 3, 1],
    [16, 204, 3, 1],
    [254, 255, 1, 1],
    [1, 9, 3, 1],
    [32, 255, 500, 2],
  ]) {
    const code = { field: 0x187, firstRoot: 112, rootStep: 11, parityBytes, basis: 'dual' };
    const coder = new ReedSolomon(code);
    const bytes = new Uint8Array(2 * frames * wordBytes);
    for (let index = 0; index < 2 * frames; index++) {
      const word = filled(Uint8Array, wordBytes);
      coder.encode(word);
      for (let n = below(parityBytes); n >= 0; n--) word[below(wordBytes)]++;
      for (const [i, byte] of word.entries())
        bytes[(index >> 1) * 2 * wordBytes + (index & 1) + 2 * i] = byte;
    }
    engine.correct({
      code,
      bytes,
      frames,
      stride: 2 * wordBytes,
      threads,
      depth: 2,
      wordBytes,
      tries: Int32Array.of(0, parityBytes >> 1, parityBytes, 0),
      weakest: filled(Uint8Array, 2 * frames * parityBytes, (i) => i % parityBytes),
      changed: new Int16Array(2 * frames),
    });
  }
  for (const [width, dataBits] of [
    [16, 184],
    [5, 3],
    [64, 67],
  ]) {
    const code = {
      width,
      polynomial: 21n,
      init: 3n,
      xorOut: 0n,
      reflectIn: width === 16,
      reflectOut: false,
      byteOrder: 'big',
    };
    const stride = Math.ceil((width + dataBits) / 8);
    engine.checkCrcs({
      code,
      bytes: filled(Uint8Array, 2 * stride),
      frames: 2,
      stride,
      dataBits,
      masks: new Uint32Array(4),
    });
  }
}

function channels() {
  const pdcch = viterbi.channels.ltePdcch({ bits: 15, level: 2 });
  const bounded = new viterbi.ChannelDecoder(pdcch, {
    ...NATIVE,
    listSize: 3,
    tailBitingCandidates: 2,
  });
  bounded.decode(
    filled(Float32Array, 150, () => below(99) - 49),
    {
      offsets: [6, 0, 3],
      flips: filled(Uint8Array, 144, () => below(2)),
      knownBits: '1??????00??????',
    },
  );
  new viterbi.ChannelDecoder(pdcch, NATIVE).decode(noise(20 * 144), { crcMasks: 'any' });
  new viterbi.ChannelDecoder('p25-tsbk', { ...NATIVE, listSize: 4 }).decode(noise(2 * 196), {
    knownBits: '0'.padEnd(80, '?'),
  });
  new viterbi.ChannelDecoder('nxdn-sacch', { ...NATIVE, listSize: 9, format: 'packed' }).decode(
    filled(Uint8Array, 30),
  );
  new viterbi.ChannelDecoder('gsm-xcch', { ...NATIVE, threads: 2 }).decode(noise(1500 * 592));
}

function forms() {
  new viterbi.ChannelDecoder('gsm-fs-116', { ...NATIVE, listSize: 2 }).decode(noise(71 * 464), {
    offsets: Array.from({ length: 70 }, (_, i) => 464 * i),
    crcMasks: Array.from({ length: 70 }, (_, i) => [i % 8]),
    corrections: 'count',
  });
  const afterDecoder = [
    { layer: 'blocks', messageBits: 155, uncodedBits: 5 },
    { layer: 'split', parts: 2 },
    { layer: 'reed-solomon', parityBytes: 2, depth: 2 },
    { layer: 'crc', width: 3, polynomial: 3 },
  ];
  new viterbi.ChannelDecoder(
    { version: 1, code: K7, afterDecoder },
    { ...NATIVE, listSize: 3 },
  ).decode(noise(2 * 327));
}

/** What only the search, WebAssembly and the garbage collector call. */
function rareCalls() {
  const { handle } = engineOf(K7).plan;
  const input = {
    values: noise(200),
    firstValue: 0,
    frames: 1,
    frameValues: 200,
    firstPosition: 0,
    scale: 0,
  };
  calls.countChecks.run(addon, handle, {
    ...input,
    threads: 1,
    checks: Int32Array.of(2, 96, 2, 0, 9),
    counts: new Int16Array(1),
  });
  const [before, after] = [new Float64Array(64), new Float64Array(64)];
  calls.decodePiece.run(addon, handle, {
    ...input,
    messageSteps: 100,
    termination: 'truncated',
    anyEnd: true,
    end: 0,
    before,
    after,
    bits: new Uint8Array(100),
  });
  calls.listIsas.run(addon, { names: new Uint8Array(calls.ISA_NAME_CHOICES.length) });
  calls.dropPlan.run(addon, { handle });
}

for (const work of [decoders, highRates, rows, outerCodes, channels, forms, rareCalls]) work();
if (recorded.size !== Object.values(calls).filter(({ run }) => run).length)
  throw new Error(
    `Some call is never made here. These are: ${[...recorded].sort((a, b) => a - b)}.`,
  );
writeFileSync(process.argv[2], Buffer.concat(parts));
