// Decodes, times both back ends and measures a curve. With a bundler, import from 'viterbi-simd'.
import { plotCurves } from '../../dist/esm/analysis/plot.js';
import { Decoder, defineCode, encode, simulate } from '../../dist/esm/browser.js';

const FORMATS = {
  s: 'i8',
  s8: 'i8',
  cs8: 'i8',
  soft: 'i8',
  u8: 'u8',
  s16: 'i16',
  f32: 'f32',
  bits: 'bits',
};
const termination = 'continuous';
const say = (text) => postMessage({ text });

function noisySignal(code, ebn0) {
  const message = Uint8Array.from({ length: 300_000 }, () => Math.random() < 0.5);
  const sigma = Math.sqrt(1 / (2 * defineCode(code).rate * 10 ** (ebn0 / 10)));
  const noise = () =>
    sigma * Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
  const symbols = Float32Array.from(
    encode(code, message, { termination }),
    (bit) => 1 - 2 * bit + noise(),
  );
  return { message, symbols, format: 'f32', name: `random bits at ${ebn0} dB` };
}

async function fromFile(file) {
  const format = FORMATS[file.name.split('.').at(-1).toLowerCase()];
  if (!format) throw new Error(`The name must end in one of .${Object.keys(FORMATS).join(' .')}`);
  return { symbols: new Uint8Array(await file.arrayBuffer()), format, name: file.name };
}

/** The best of a few runs, since the first include compiling. */
function speed(decoder, symbols) {
  let best = 0;
  for (const end = performance.now() + 400; performance.now() < end; ) {
    const start = performance.now();
    const { bits } = decoder.decode(symbols);
    best = Math.max(best, bits.length / Math.max(0.1, performance.now() - start) / 1000);
  }
  return `${best.toFixed(best < 100 ? 1 : 0)} Mbit/s`;
}

async function work({ code, ebn0, file }) {
  const { message, symbols, format, name } = file ? await fromFile(file) : noisySignal(code, ebn0);
  const decoderOn = (backend, output) =>
    new Decoder(code, { backend, format, termination, output });
  const { bits, corrected } = decoderOn('wasm').decode(symbols, { corrections: 'count' });
  const errors = message?.reduce((sum, bit, i) => sum + (bit ^ bits[i]), 0);
  say({
    input: name,
    result: `${bits.length} bits, ${corrected} symbols corrected${message ? `, ${errors} bit errors left` : ''}`,
    bits: bits.subarray(0, 64).join(''),
  });
  postMessage({ decoded: decoderOn('wasm', 'packed').decode(symbols).bits });
  for (const backend of ['wasm', 'typescript'])
    say({ [backend]: speed(decoderOn(backend), symbols.subarray(0, 1 << 20)) });

  const measured = simulate(code, { ebn0: [0, 1, 2, 3, 4, 5], maxBits: 4e6 });
  const points = measured.map((point) => [point.ebn0, point.bitErrorRate, point.bitErrorInterval]);
  postMessage({
    curve: plotCurves(`${code}, BPSK in white noise`, [{ label: 'measured', points, colour: 0 }]),
  });
}

self.onmessage = ({ data }) =>
  work(data).then(
    () => say({ status: '' }),
    ({ message }) => say({ status: message }),
  );
