// Run by check-package.mjs inside a project that has installed the package.
//   node installed-check.mjs <the instruction set expected, or wasm, or typescript>
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import {
  backendInfo,
  crossCheck,
  Decoder,
  detect,
  encode,
  partialResponse,
  StreamDecoder,
  TrellisDecoder,
} from 'viterbi-simd';

const expected = process.argv[2];
const decoder = new Decoder('ccsds');
assert.equal(decoder.isa ?? decoder.backend, expected, JSON.stringify(backendInfo()));
assert.equal(createRequire(import.meta.url)('viterbi-simd').Decoder, Decoder);

let state = 1;
const noise = (length) =>
  new Int8Array(length).map(() => {
    state = Math.imul(state, 1664525) + 1013904223;
    return state >> 24;
  });
const message = new Uint8Array(noise(5000).map((value) => value < 0));
const received = encode('ccsds', message).map((bit, i) => bit ^ (i % 40 === 9));
assert.deepEqual(decoder.decode(received), { bits: message, metric: 251 });
assert.deepEqual((await decoder.decodeAsync(received)).bits, message);
assert.equal(detect(received, { code: 'ccsds' })[0].flags, '--code ccsds');

const { backend } = decoder;
if (backend !== 'native') {
  assert.ok(backendInfo().loadError);
  assert.throws(() => new Decoder('ccsds', { backend: 'native' }), {
    code: 'NATIVE_UNAVAILABLE',
    message: /"npx viterbi-build"/,
  });
}
if (backend === 'typescript') process.exit(0);

// Between them these reach every kernel at every lane width.
const FAMILIES = [
  ['ccsds', 6000],
  ['dvb-s-7/8', 700],
  ['gsm-xcch', 224],
  ['gsm-afs-7.95', 165],
  ['lte', 40],
  ['umts-1/3', 300],
  ['cassini', 40],
  [{ constraintLength: 1, generators: [1, 1, 1] }, 500],
  [{ constraintLength: 4, generators: [0o13, 0o14] }, 2000],
  [{ constraintLength: 10, generators: Array.from({ length: 16 }, (_, i) => 513 + 30 * i) }, 60],
  [
    {
      constraintLength: [5, 4],
      generators: [
        [0o23, 0o35, 0],
        [0, 5, 0o13],
      ],
    },
    3000,
  ],
  [
    {
      constraintLength: [1, 3, 2, 4, 2],
      generators: [1, 7, 3, 13, 2].map((taps) =>
        Array.from({ length: 16 }, (_, i) => taps >> (i % 2)),
      ),
    },
    100,
  ],
];
const alike = (use) => assert.deepEqual(use({ backend }), use({ backend: 'typescript' }));
for (const [code, bits] of FAMILIES) {
  const frameSymbols = encode(code, new Uint8Array(bits)).length;
  const symbols = noise(frameSymbols);
  const floats = Float32Array.from(symbols, (q) => q / 13);
  for (const [input, clip] of [
    [symbols, 127],
    [symbols, 1],
    [floats, 127],
  ]) {
    const { agree, engines } = crossCheck(code, input, { clip });
    assert.ok(agree && engines.includes(expected), JSON.stringify(code));
  }
  if (code === 'cassini') continue;
  const frames = noise(frameSymbols * (bits > 1000 ? 3 : 19));
  for (const clip of [1, 127])
    alike((engine) =>
      new Decoder(code, { ...engine, clip, threads: 2 }).decodeBatch(frames, { frameSymbols }),
    );
  alike((engine) => new StreamDecoder(code, { ...engine, windowSteps: 64 }).push(frames));
  alike((engine) => new Decoder(code, engine).decodeSoft(symbols));
  alike((engine) => new Decoder(code, engine).decodeList(symbols));
}
const samples = Float32Array.from(noise(9000), (q) => q / 30);
alike((engine) =>
  new TrellisDecoder(partialResponse([1, 1, -1, -1]), engine).decodeSamples(samples),
);
