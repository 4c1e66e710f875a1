// The calls that a back end makes, each against the plain call that it is built on.
import { Decoder } from 'viterbi-simd';
import {
  bestSeconds,
  figure,
  formatTable,
  inTurns,
  K7,
  machine,
  noisyFrames,
} from './support/tools.mjs';

function framesOf(code, count, bits) {
  const { symbols, frameSymbols } = noisyFrames(code, count, bits);
  return Array.from({ length: count }, (_, i) =>
    symbols.subarray(i * frameSymbols, (i + 1) * frameSymbols),
  );
}

const perFrame = (frames, call) => () =>
  frames.length /
  bestSeconds(() => {
    for (const frame of frames) call(frame);
  }, 0.02);

const first = { accept: () => true };
const lookingFurther = [
  ['LTE, 40 bits', 'lte', 40, 128],
  ['K=7 1/2, 256 bits', K7, 256, 64],
  ['K=7 1/2, 8,192 bits', K7, 8192, 8],
].map(([name, code, bits, count]) => {
  const frames = framesOf(code, count, bits);
  const decoder = new Decoder(code);
  const [plain, ...others] = inTurns(
    [
      (frame) => decoder.decode(frame),
      (frame) => decoder.decodeSoft(frame),
      (frame) => decoder.decodeList(frame),
      (frame) => decoder.decodeList(frame, first),
      (frame) => decoder.decode(frame, { corrections: 'count' }),
    ].map((call) => perFrame(frames, call)),
    8,
  );
  return [name, figure(1e6 / plain), ...others.map((speed) => `${figure(plain / speed)}×`)];
});

function mixedLengths() {
  const decoder = new Decoder(K7);
  const frames = framesOf(K7, 1000, 2000).map((frame, i) =>
    frame.subarray(0, 2 * (106 + ((i * 7919) % 1901))),
  );
  const bits = frames.reduce((sum, { length }) => sum + length / 2 - 6, 0);
  const { symbols, frameSymbols } = noisyFrames(K7, 1000, 1050);
  const into = new Uint8Array(2e6);
  const [batch, many, owning] = inTurns(
    [
      () => 1.05e6 / bestSeconds(() => decoder.decodeBatch(symbols, { frameSymbols, into }), 0.02),
      () => bits / bestSeconds(() => decoder.decodeMany(frames, { into }), 0.02),
      () => bits / bestSeconds(() => decoder.decodeMany(frames), 0.02),
    ],
    10,
  );
  return `decodeMany, 1,000 frames of 100 to 2,000 bits: ${figure(many / 1e6)} Mbit/s, ${figure(many / batch)}× a batch; ${figure(owning / batch)}× without into`;
}

function counting() {
  const decoder = new Decoder(K7);
  const { symbols, frameSymbols } = noisyFrames(K7, 1000, 1050);
  const frames = framesOf(K7, 1000, 2000).map((frame, i) =>
    frame.subarray(0, 2 * (106 + ((i * 7919) % 1901))),
  );
  const into = new Uint8Array(2e6);
  const shareOf = (call) => {
    const [without, counted] = inTurns(
      [undefined, 'count'].map(
        (corrections) => () => 1 / bestSeconds(() => call(corrections), 0.02),
      ),
      10,
    );
    return figure(counted / without);
  };
  const batch = shareOf((corrections) =>
    decoder.decodeBatch(symbols, { frameSymbols, into, corrections }),
  );
  const many = shareOf((corrections) => decoder.decodeMany(frames, { into, corrections }));
  return `corrections: 'count', as a share of the speed without: decodeBatch ${batch}, decodeMany ${many}`;
}

async function inFlight() {
  const decoder = new Decoder('lte');
  const frames = framesOf('lte', 4096, 40);
  const seconds = async (run) => {
    let best = Infinity;
    for (let round = 0; round < 30; round++) {
      const start = performance.now();
      for (let i = 0; i < 4; i++) await run();
      best = Math.min(best, (performance.now() - start) / 4000 / frames.length);
    }
    return best;
  };
  const plain = await seconds(() => frames.map((frame) => decoder.decode(frame)));
  const together = await seconds(() =>
    Promise.all(frames.map((frame) => decoder.decodeAsync(frame))),
  );
  const start = performance.now();
  for (const frame of frames) await decoder.decodeAsync(frame);
  const alone = (performance.now() - start) / frames.length;
  return `decodeAsync, 4,096 LTE frames in flight: ${figure(together * 1e6)} µs each, ${figure(together / plain)}× decode; one at a time, ${figure(alone * 1000)} µs`;
}

console.log(`${machine}\n`);
console.log(
  formatTable(
    ['One frame', 'decode, µs', 'decodeSoft', 'List of 8', 'First accepted', 'Corrections'],
    lookingFurther,
  ),
);
console.log(`\n${mixedLengths()}\n${counting()}\n${await inFlight()}`);
