// Finds the broadcast DCIs in an LTE cell's control region, by trying every place, level and size.
//   node examples/lte-blind-search.mjs FILE CELL CCES
// FILE has 8-bit soft bits, still scrambled: CCES × 72 for each subframe, from subframe 0 on.
import { readFileSync } from 'node:fs';
import { ChannelDecoder, channels } from 'viterbi-simd';

const [cell, cces] = process.argv.slice(3).map(Number);
const symbols = new Int8Array(readFileSync(process.argv[2]));
const each = 72 * cces;
const flips = Buffer.concat(
  Array.from({ length: 10 }, (_, subframe) => channels.ltePdcchFlips({ cell, subframe, cces })),
);
const crcMasks = [0xffff, 0xfffe]; // The RNTIs of system information and paging.

const found = new Map();
for (const level of [1, 2, 4, 8]) {
  const offsets = [];
  for (let first = 0; first + each <= symbols.length; first += each)
    for (let cce = 0; cce + level <= cces; cce += level) offsets.push(first + 72 * cce);
  const flipOffsets = offsets.map((offset) => offset % flips.length);
  for (const bits of [15, 28, 31, 39, 42, 48, 51]) {
    const decoder = new ChannelDecoder(channels.ltePdcch({ bits, level }));
    const result = decoder.decode(symbols, { offsets, flips, flipOffsets, crcMasks });
    for (const [i, offset] of offsets.entries()) {
      if (!result.passed[i]) continue;
      const { payloads, payloadBytes: size } = result;
      const hex = Buffer.from(payloads.subarray(i * size, (i + 1) * size)).toString('hex');
      const dci = `subframe ${Math.floor(offset / each)}, RNTI ${result.crcMasks[i]}, ${bits} bits: ${hex}`;
      found.set(dci, Math.max(result.fits[i], found.get(dci) ?? 0));
    }
  }
}
for (const [dci, fit] of found) console.log(`${dci}, fit ${fit.toFixed(2)}`);
