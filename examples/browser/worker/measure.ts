// Times both back ends, and measures a bit error rate curve.
import { plotCurves } from '../../../src-ts/analysis/plot.js';
import { bestSeconds } from '../../../src-ts/analysis/timing.js';
import { noisyFrames } from '../../../src-ts/analysis/workload.js';
import { backendInfo, Decoder, defineCode, simulate } from '../../../src-ts/browser.js';
import type { Measurement } from '../messages.js';

const FRAMES = 64;
const NAMES = { wasm: 'WebAssembly', typescript: 'TypeScript' };

export function* measure(code: string): Generator<Measurement> {
  const frameBits = defineCode(code).termination === 'tail-biting' ? 40 : 2040;
  const { symbols, frameSymbols } = noisyFrames(code, FRAMES, frameBits);
  for (const backend of ['wasm', 'typescript'] as const) {
    if (backend === 'wasm' && !backendInfo().wasm) continue;
    const decoder = new Decoder(code, { backend });
    const seconds = bestSeconds(() => decoder.decodeBatch(symbols, { frameSymbols }), 0.6);
    const speed = Number(((FRAMES * frameBits) / seconds / 1e6).toPrecision(3));
    yield { speed: `${NAMES[backend]}: ${speed} Mbit/s on a batch of ${frameBits}-bit frames` };
  }
  const measured = simulate(code, { ebn0: [0, 1, 2, 3, 4, 5], maxBits: 4e6 });
  yield {
    curve: plotCurves(`${code}, BPSK in white noise`, [
      {
        label: 'measured',
        points: measured.map((point) => [point.ebn0, point.bitErrorRate, point.bitErrorInterval]),
        colour: 0,
      },
    ]),
  };
}
