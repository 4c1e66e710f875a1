// Follows a GSM full-rate traffic channel: its stealing flags and AMR's in-band bits choose each frame's preset.
//   node examples/gsm-traffic.mjs FILE [MODES...]
// FILE has bursts of 116 soft bits. MODES is AMR's active set, such as 5.9 12.2; without it, speech is plain full rate.
import { readFileSync } from 'node:fs';
import { ChannelDecoder } from 'viterbi-simd';

const [file, ...modes] = process.argv.slice(2);
const symbols = new Int8Array(readFileSync(file));
const [BURST, STEP] = [116, 4 * 116];
const IN_BAND = ['00000000', '01011101', '10111010', '11100111'];
const sum = (term) => [0, 1, 2, 3, 4, 5, 6, 7].reduce((total, k) => total + term(k), 0);

// A frame has the even bits of four bursts, and the odd bits of the next four. Each half has a flag.
const isStolen = (first) => sum((k) => symbols[first + k * BURST + (k < 4 ? 58 : 57)]) < 0;

// A real link names the mode in every other frame only, and carries a request in between.
function modeAt(first) {
  const soft = (k) => {
    const j = 2 * ((49 * k) % 57) + (k >> 2);
    return symbols[first + k * BURST + (j < 57 ? j : j + 2)];
  };
  const scores = modes.map((_, i) => sum((k) => soft(k) * (1 - 2 * IN_BAND[i][k])));
  return modes[scores.indexOf(Math.max(...scores))];
}

const offsetsOf = new Map();
for (let first = 0; first + 2 * STEP <= symbols.length; first += STEP) {
  const kind = isStolen(first) ? 'facch' : modes.length > 0 ? `afs-${modeAt(first)}` : 'fs';
  if (!offsetsOf.has(kind)) offsetsOf.set(kind, []);
  offsetsOf.get(kind).push(first);
}

const lines = [];
for (const [kind, offsets] of offsetsOf) {
  const decoder = new ChannelDecoder(`gsm-${kind}-116`);
  const result = decoder.decode(symbols, { offsets, corrections: 'count' });
  const { payloads, payloadBytes: size, passed, corrected } = result;
  for (const [i, first] of offsets.entries()) {
    const hex = Buffer.from(payloads.subarray(i * size, (i + 1) * size)).toString('hex');
    const frame = first / STEP;
    lines[frame] = `${frame} ${kind} ${passed[i] ? hex : 'lost'}, ${corrected[i]} errors`;
  }
}
console.log(lines.join('\n'));
