// Each native instruction set, and WebAssembly, against TypeScript, on one core through the public API.
import { parseArgs } from 'node:util';
import Benchmark from 'benchmark';
import { backendInfo, Decoder } from 'viterbi-simd';
import {
  figure,
  formatTable,
  K7,
  K9,
  K15,
  machine,
  noisyFrames,
  TWO_THIRDS,
} from './support/tools.mjs';

const WORK = [
  ['K=7 1/2, one 8,192-bit frame', K7, 1, 8192],
  ['K=7 1/2, 64 such frames', K7, 64, 8192],
  ['K=[5,4] 2/3, one 8,192-bit frame', TWO_THIRDS, 1, 8192],
  ['K=[5,4] 2/3, 64 such frames', TWO_THIRDS, 64, 8192],
  ['K=9 1/2, 32 frames of 8,192 bits', K9, 32, 8192],
  ['K=15 1/6, one 1,024-bit frame', K15, 1, 1024],
];
const ENGINES = [
  { backend: 'typescript' },
  { backend: 'wasm' },
  ...backendInfo().isas.map((isa) => ({ backend: 'native', isa })),
];

const { json } = parseArgs({ options: { json: { type: 'boolean' } } }).values;
const results = WORK.flatMap(([work, code, frames, frameBits]) => {
  const { message, symbols, frameSymbols } = noisyFrames(code, frames, frameBits);
  const timed = ENGINES.map((engine) => {
    const decoder = new Decoder(code, engine);
    const decode = () => decoder.decodeBatch(symbols, { frameSymbols });
    const { hz, stats, error } = new Benchmark(decode, { maxTime: 0.7 }).run();
    if (error) throw error;
    const mbps = (hz * message.length) / 1e6;
    return { work, engine: engine.isa ?? engine.backend, mbps, marginPercent: stats.rme };
  });
  return timed.map((result) => ({ ...result, speedup: result.mbps / timed[0].mbps }));
});

if (json) {
  console.log(JSON.stringify({ machine, results }));
} else {
  const rows = results.map(({ work, engine, mbps, marginPercent, speedup }) => [
    engine === 'typescript' ? work : '',
    engine,
    figure(mbps),
    `${marginPercent.toFixed(1)}%`,
    `${figure(speedup)}×`,
  ]);
  console.log(
    `${machine}\n\n${formatTable(['Work', 'Engine', 'Mbit/s', '±', '÷ TypeScript'], rows)}`,
  );
}
