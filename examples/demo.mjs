// Takes a noisy pass to checked payloads without being told its code, and then times the decoder.
//   npm run demo [-- pass.s8]    also saves the pass, to try the command on
import { writeFileSync } from 'node:fs';
import { Decoder, decodeLink, encode, encodeLink, LinkDecoder } from 'viterbi-simd';
import { addNoise, bpsk, randomInputs, sigmaAt } from './noise.mjs';
import { makePass, toBytes } from './pass.mjs';

const textOf = (payload) => new TextDecoder().decode(payload);

const { sent, symbols } = makePass();
if (process.argv[2]) writeFileSync(process.argv[2], symbols, { flag: 'wx' });
console.log(`A made-up pass: ${sent.length} frames in ${symbols.length} noisy symbols.\n`);

const { link, payloads, saved, lost, correctedBytes, symbolErrorRate } = decodeLink(
  'auto',
  symbols,
);
const expected = new Set(sent.map(textOf));
const wrong = payloads.filter((payload) => !expected.has(textOf(payload))).length;
console.log(`Link found:  ${link.name}: ${link.afterDecoder.map(({ layer }) => layer).join(', ')}
Symbols:     ${(100 * symbolErrorRate).toFixed(1)}% wrong
Frames:      ${payloads.length} passed (${saved} saved by feedback), ${lost} lost
Payloads:    ${wrong} wrong, after ${correctedBytes} bytes were corrected
The first:   ${textOf(payloads[0].subarray(0, 48))}…`);

/** The best of the calls that fill a second, since the first ones include compiling. */
function speed(bits, run) {
  let best = Infinity;
  for (const end = performance.now() + 1000; performance.now() < end; ) {
    const start = performance.now();
    run();
    best = Math.min(best, performance.now() - start);
  }
  return `${(bits / best / 1000).toFixed(0).padStart(5)} Mbit/s`;
}

const at3dB = (coded) => toBytes(addNoise(bpsk(coded), sigmaAt(3, 1 / 2)));

const decoder = new Decoder('ccsds');
const frames = Array.from({ length: 128 }, () => encode('ccsds', randomInputs(8192)));
const batch = at3dB(Buffer.concat(frames));
const options = { frameSymbols: frames[0].length, into: new Uint8Array(128 * 8192) };

const receiver = new LinkDecoder(link);
const stream = at3dB(encodeLink(link, randomInputs(64 * 892, 256)));

console.log(`\nBack end: ${decoder.isa ?? decoder.backend}. Warm, on one core, at Eb/N0 = 3 dB:`);
console.log(
  `${speed(options.into.length, () => decoder.decodeBatch(batch, options))}  the decoder, on a batch of 8,192-bit frames`,
);
console.log(
  `${speed(stream.length / 2, () => receiver.push(stream))}  the whole chain, from symbols to checked payloads`,
);
