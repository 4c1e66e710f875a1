// Frames lost on a CCSDS link, with feedback and without, and how many payloads were wrong.
//   node bench/link.mjs [--frames 2000] [--depth 1 --ebn0 2.2] [--plot docs/feedback.svg]
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { encodeLink, LinkDecoder } from 'viterbi-simd';
import { plotCurves } from '../dist/analysis/plot.js';
import { confidenceInterval } from '../dist/analysis/statistics.js';
import { Random } from '../dist/support/random.js';
import { formatTable } from './support/tools.mjs';

const text = { type: 'string' };
const { values: flags } = parseArgs({
  options: {
    frames: text,
    depth: text,
    ebn0: text,
    plot: text,
    'feedback-only': { type: 'boolean' },
  },
});
const BURST = 250;
const frames = BURST * Math.ceil(Number(flags.frames ?? 2000) / BURST);
const random = new Random(1);

/** Eb/N0 counts per payload bit, so both codes' rates weigh. */
function* bursts(link, depth, ebn0) {
  const sigma = Math.sqrt(255 / 223 / 10 ** (ebn0 / 10));
  const words = new Int32Array(1 << 16);
  const levels = Float32Array.from(
    words,
    (_, i) => 32 * sigma * quantile((i + 0.5) / words.length),
  );
  for (let sent = 0; sent < frames; sent += BURST) {
    const payloads = new Int32Array(Math.ceil((BURST * 223 * depth) / 4));
    random.fill(payloads);
    const bytes = Buffer.from(payloads.buffer, 0, BURST * 223 * depth);
    const bits = encodeLink(link, bytes);
    const draws = new Int32Array(bits.length);
    random.fill(draws);
    const symbols = new Int8Array(bits.length);
    for (let i = 0; i < bits.length; i++)
      symbols[i] = Math.max(
        -127,
        Math.min(127, Math.floor(32.5 - 64 * bits[i] + levels[draws[i] >>> 16])),
      );
    yield { bytes, symbols };
  }
}

/** Of the normal distribution, by Newton's method on its series. */
function quantile(share) {
  let x = 0;
  for (let step = 0; step < 16; step++) {
    let sum = 0;
    for (let n = 3, term = x; Math.abs(term) > 1e-13; n += 2)
      [sum, term] = [sum + term, (term * x * x) / n];
    x -= sum + (0.5 - share) * Math.sqrt(2 * Math.PI) * Math.exp((x * x) / 2);
  }
  return x;
}

const rows = [['Depth', 'Eb/N0', 'Feedback', 'Frames', 'Lost', 'Wrong']];
const curves = [];
for (const depth of flags.depth ? [Number(flags.depth)] : [1, 4]) {
  const link = depth === 1 ? 'ccsds' : `ccsds-i${depth}`;
  const sides = (flags['feedback-only'] ? [true] : [false, true]).map((feedback) => ({
    feedback,
    label: `depth ${depth}, ${feedback ? 'with feedback' : 'plain'}`,
    colour: curves.length + Number(feedback),
    points: [],
  }));
  curves.push(...sides);
  for (const ebn0 of flags.ebn0
    ? [Number(flags.ebn0)]
    : depth === 1
      ? [1.6, 1.8, 2, 2.2, 2.4, 2.6]
      : [1.6, 1.8, 2, 2.2]) {
    const counts = sides.map(() => ({ right: 0, wrong: 0 }));
    for (const { bytes, symbols } of bursts(link, depth, ebn0)) {
      sides.forEach(({ feedback }, i) => {
        const decoder = new LinkDecoder(link, { feedback });
        for (const { status, payload } of [...decoder.push(symbols), ...decoder.flush()])
          if (status !== 'lost')
            counts[i][bytes.indexOf(payload) % payload.length === 0 ? 'right' : 'wrong']++;
      });
    }
    sides.forEach(({ feedback, points }, i) => {
      const lost = frames - counts[i].right;
      points.push([ebn0, lost / frames, confidenceInterval(lost / frames, frames)]);
      rows.push(
        [
          depth,
          `${ebn0} dB`,
          feedback ? 'on' : 'off',
          frames,
          `${((100 * lost) / frames).toFixed(2)}%`,
          counts[i].wrong,
        ].map(String),
      );
    });
  }
}
console.log(formatTable(rows[0], rows.slice(1)));
if (flags.plot)
  writeFileSync(
    flags.plot,
    plotCurves('CCSDS code with RS(255,223), BPSK in white noise', curves, 'Frames lost'),
  );
