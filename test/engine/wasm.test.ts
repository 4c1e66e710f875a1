// What only WebAssembly does. Every test that runs on all engines covers the rest.
import { expect, it } from 'vitest';
import { defineCode } from '../../src-ts/code/define.js';
import { registersOf } from '../../src-ts/code/registers.js';
import { decodeInPieces } from '../../src-ts/engine/core/pieces.js';
import { engineFor, selectBackend } from '../../src-ts/engine/select.js';
import { Decoder, encode, StreamDecoder } from '../../src-ts/index.js';
import { finish } from '../../src-ts/support/sliced.js';
import { node, ROOT } from '../support/files.js';
import { bites, expectError, expectSameBits, K7, TERMINATIONS } from '../support/helpers.js';
import { randomCode, SIGNALS, seeded } from '../support/random.js';

const wasm = { backend: 'wasm' };

it('pieces of any size give the result of one call, ties included', () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = seeded(seed);
    const code = defineCode(randomCode(random, { memory: 5, outputs: 4 }));
    const [termination, format, packed] = [
      random.pick(TERMINATIONS),
      random.pick(['i8', 'f32', 'packed']),
      seed % 2 === 0,
    ];
    const [messageSteps, frames] = [random.int(1, 150), random.int(1, 4)];
    const messageBits = messageSteps * code.inputs;
    let frameValues = 0;
    if (
      !bites(
        () => (frameValues = encode(code, new Uint8Array(messageBits), { termination }).length),
      ) ||
      frameValues < 8
    )
      continue;
    const count = frames * frameValues;
    const noise = random.pick(Object.values(SIGNALS))(
      random,
      format === 'packed' ? Math.ceil(count / 8) : count,
    );
    const values = format === 'f32' ? Float32Array.from(noise, (q, i) => q * (1 + i)) : noise;
    const erasures = seed % 5 === 0 ? random.bits(count) : undefined;
    const expected = new Decoder(code, {
      backend: 'typescript',
      termination,
      format,
      output: packed ? 'packed' : 'bits',
    }).decodeBatch(values, { frameSymbols: frameValues, messageBits, erasures });

    const quantiser = { format, softBits: format === 'packed' ? 1 : 8, clip: 127, negate: false };
    const { runner } = engineFor(selectBackend(wasm), registersOf(code), quantiser);
    const [bits, metrics] = [new Uint8Array(expected.bits.length), new Float64Array(frames)];
    const input = {
      values,
      erasures,
      firstValue: 0,
      frames,
      frameValues,
      firstPosition: 0,
      scale: 0,
    };
    const job = {
      ...input,
      threads: 1,
      packed,
      lead: 0,
      bits,
      metrics,
      messageSteps,
      termination,
      candidates: code.states,
    };
    finish(decodeInPieces(runner, job, random.pick([8, 24, 64, 400])));
    expect({ bits, metrics }, `seed ${seed}`).toEqual({
      bits: expected.bits,
      metrics: expected.metrics,
    });
  }
});

it('a frame longer than a piece equals the native result', () => {
  const symbols = seeded(1).symbols(9_000_000, 3);
  const [ours, native] = ['wasm', 'native'].map((backend) =>
    new Decoder(K7, { backend, output: 'packed' }).decode(symbols),
  );
  expect(ours.metric).toBe(native.metric);
  expectSameBits(ours.bits, native.bits);
});

it('running out of memory is an error that leaves the back end, and its streams, usable', () => {
  const message = seeded(2).bits(3000);
  const coded = encode(K7, message, { termination: 'continuous' });
  const stream = new StreamDecoder(K7, wasm);
  const early = stream.push(coded.subarray(0, 4000));
  const huge = new Decoder(
    { constraintLength: 21, generators: [0o4567001, 0o6543107] },
    { ...wasm, memoryLimit: 2 ** 40 },
  );
  expectError(
    () => huge.decodeList(new Int8Array(4000)),
    'OUT_OF_MEMORY',
    /could not provide the memory/,
  );
  expectSameBits(
    Buffer.concat([early, stream.push(coded.subarray(4000)), stream.flush()]),
    message,
  );
  expect(huge.decode(new Int8Array(44)).bits).toHaveLength(2);
});

it('an async call lets the event loop turn', async () => {
  let turns = 0;
  let done = false;
  const call = new Decoder(K7, wasm).decodeAsync(seeded(3).symbols(8_000_000)).then(() => {
    done = true;
  });
  for (; !done; turns++) await new Promise(setImmediate);
  await call;
  expect(turns).toBeGreaterThan(3);
});

it('is not read where the addon loads, and gives way to TypeScript where it cannot run', () => {
  const decode =
    "const { Decoder } = require('./'); const decoder = new Decoder('lte'); decoder.decode(new Int8Array(120));";
  const isRead = "Object.keys(require.cache).some((name) => name.endsWith('core.json'))";
  expect(node(['-p', `${decode} [decoder.backend, ${isRead}].join()`]).stdout).toBe(
    'native,false\n',
  );
  const noAddon = 'process.dlopen = () => { throw new Error("no addon"); };';
  expect(node(['-p', `${noAddon} ${decode} decoder.backend`]).stdout).toBe('wasm\n');
  expect(node(['--jitless', '-p', `${noAddon} ${decode} decoder.backend`]).stdout).toBe(
    'typescript\n',
  );
  expect(
    node(['--jitless', '-e', "new (require('./').Decoder)('lte', { backend: 'wasm' })"]).stderr,
  ).toMatch(/WebAssembly with SIMD does not run here/);
});

it.runIf(process.arch === 'x64')('gives right bits, or is not used, where V8 has no AVX', () => {
  const program = `const { backendInfo, crossCheck } = require(${JSON.stringify(ROOT)});
    const noise = new Int8Array(4200).map((_, i) => Math.imul(i * i, 0x9e3779b1) >> 24);
    // Each of these shuffles bytes in another place.
    const checks = ['ccsds', 'dvb-s-2/3', { constraintLength: 6, generators: [0o32, 0o57] }].map(
      (code) => crossCheck(code, noise),
    );
    console.log(
      checks.every(({ agree }) => agree),
      checks[0].engines.includes('wasm') === backendInfo().wasm,
    );`;
  expect(node(['--no-enable-avx', '-e', program]).stdout.trim()).toBe('true true');
});
