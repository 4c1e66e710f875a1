// Finds the DCIs in an LTE cell's control region: the broadcasts, and those of some users.
//   node examples/lte-blind-search.mjs FILE CELL CCES [RNTIS...]
// FILE has 8-bit soft bits, still scrambled: CCES × 72 for each subframe, from subframe 0 on.
import { readFileSync, realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ChannelDecoder, channels } from 'viterbi-simd';

const BROADCASTS = [0xffff, 0xfffe]; // System information and paging.
const PLACES_PER_USER = { 1: 6, 2: 6, 4: 2, 8: 2 };
const LEAST_EVIDENCE = 24; // Noise gives as much once in 16 million candidates.

/** Per place at that level, the RNTIs whose search space has it, after 3GPP TS 36.213. */
function searchSpaces(users, subframe, level, places) {
  const masks = Array.from({ length: places }, (_, i) =>
    level > 2 && i * level < 16 ? [...BROADCASTS] : [],
  );
  for (const rnti of users) {
    let hash = rnti;
    for (let k = 0; k <= subframe; k++) hash = (39827 * hash) % 65537;
    for (let m = 0; m < PLACES_PER_USER[level]; m++) masks[(hash + m) % places]?.push(rnti);
  }
  return masks.map(Object.freeze);
}

/** Per CCE: whether it is at least half as loud as the loudest. */
function loudIn(region) {
  const sums = new Array(region.length / 72).fill(0);
  for (let cce = 0, i = 0; cce < sums.length; cce++)
    while (i < 72 * cce + 72) sums[cce] += Math.abs(region[i++]);
  const loudest = Math.max(...sums);
  return sums.map((sum) => 2 * sum > loudest);
}

export function searchOf({ cell, cces, sizes, users }) {
  const subframes = [...Array(10).keys()];
  const flipsOf = subframes.map((subframe) => channels.ltePdcchFlips({ cell, subframe, cces }));
  const levels = [8, 4, 2, 1].map((level) => ({
    level,
    spaces: subframes.map((subframe) =>
      searchSpaces(users, subframe, level, Math.floor(cces / level)),
    ),
    // No cell sends a DCI and its CRC at a rate above 0.93.
    decoders: sizes
      .filter((bits) => bits + 16 <= 0.93 * 72 * level)
      .map((bits) => new ChannelDecoder(channels.ltePdcch({ bits, level }))),
  }));
  return (region, subframe) => {
    const [loud, flips, found] = [loudIn(region), flipsOf[subframe], new Map()];
    for (const { level, spaces, decoders } of levels) {
      const crcMasks = [];
      const offsets = [];
      for (const [place, masks] of spaces[subframe].entries()) {
        if (masks.length === 0 || loud.slice(place * level, (place + 1) * level).includes(false))
          continue;
        crcMasks.push(masks);
        offsets.push(72 * level * place);
      }
      for (const decoder of offsets.length > 0 ? decoders : []) {
        const result = decoder.decode(region, {
          offsets,
          flips,
          flipOffsets: offsets,
          crcMasks,
          evidence: true,
        });
        const { passed, evidence, payloads, payloadBytes: size } = result;
        for (let i = 0; i < passed.length; i++) {
          if (!passed[i] || evidence[i] < LEAST_EVIDENCE) continue;
          const hex = Buffer.from(payloads.subarray(i * size, (i + 1) * size)).toString('hex');
          // One DCI often passes at several levels.
          const dci = `RNTI ${result.crcMasks[i]}, ${decoder.payloadBits} bits: ${hex}`;
          found.set(dci, Math.max(evidence[i], found.get(dci) ?? 0));
        }
      }
    }
    return found;
  };
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const [cell, cces, ...users] = process.argv.slice(3).map(Number);
  const symbols = new Int8Array(readFileSync(process.argv[2]));
  const search = searchOf({ cell, cces, sizes: [15, 28, 31, 39, 42, 48, 51], users });
  for (let i = 0, each = 72 * cces; (i + 1) * each <= symbols.length; i++) {
    for (const [dci, evidence] of search(symbols.subarray(i * each, (i + 1) * each), i % 10))
      console.log(`subframe ${i}, ${dci}, ${evidence.toFixed(0)} bits of evidence`);
  }
}
