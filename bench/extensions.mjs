// Table trellises against TypeScript.
import {
  encodeTrellis,
  partialResponse,
  spectralNull,
  TrellisDecoder,
  ungerboeck8psk,
} from 'viterbi-simd';
import { Random } from '../dist/support/random.js';
import { bestSeconds, figure, formatTable, inTurns, machine } from './support/tools.mjs';

const STEPS = 65_536;
const perSecond = (count, run) => () => count / bestSeconds(run, 0.02);

function noisySamples(trellis) {
  const words = new Random(1).fill(new Int32Array(9 * STEPS));
  const { nextStates } = trellis.sections[0];
  let state = 0;
  const inputs = Array.from({ length: STEPS }, (_, step) => {
    let input = (words[step] >>> 0) % nextStates[state].length;
    if (nextStates[state][input] < 0) input ^= 1;
    state = nextStates[state][input];
    return input;
  });
  const clean = Array.from(encodeTrellis(trellis, inputs).labels).flatMap(
    (label) => trellis.constellation[label],
  );
  const noise = (i) =>
    words.subarray(STEPS + 4 * i, STEPS + 4 * i + 4).reduce((a, b) => a + b, 0) / 2 ** 33;
  return Float32Array.from(clean, (value, i) => value + noise(i));
}

const trellises = {
  '8-PSK, 4 states': ungerboeck8psk(4),
  '8-PSK, 16 states': ungerboeck8psk(16),
  'Dicode, 2 states': partialResponse([1, -1]),
  'PR4, 4 states': partialResponse([1, 0, -1]),
  'EPR4, 8 states': partialResponse([1, 1, -1, -1]),
  'Spectral null, 6 states': spectralNull(),
};
const tables = Object.entries(trellises).map(([name, trellis]) => {
  const samples = noisySamples(trellis);
  const [native, typescript] = inTurns(
    ['native', 'typescript'].map((backend) => {
      const decoder = new TrellisDecoder(trellis, { backend });
      return perSecond(STEPS, () => decoder.decodeSamples(samples));
    }),
  );
  return [name, figure(native / 1e6), figure(typescript / 1e6), `${figure(native / typescript)}×`];
});

console.log(`${machine}\n`);
console.log(formatTable(['Trellis', 'Native Msteps/s', 'TypeScript', 'Ratio'], tables));
