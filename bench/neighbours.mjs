// Ordinary work against its nearest neighbour, as ratios within one run.
//   node bench/neighbours.mjs [--baseline FOLDER] [words of a row's name]
// `--baseline` names another build of the library, which then does the same work in the same run.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import * as library from 'viterbi-simd';
import { Random } from '../dist/support/random.js';
import { figure, formatTable, inTurns, K7, machine } from './support/tools.mjs';
import { speedOf } from './support/work.mjs';

const { values: flags, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: { baseline: { type: 'string' } },
});
const builds = [library];
if (flags.baseline) builds.push(createRequire(import.meta.url)(resolve(flags.baseline)));

const k7 = (...generators) => ({ constraintLength: 7, generators });
const lone = (code, bits) => ({ code, bits, frames: 1 });
const short = (frames, more) => ({ code: K7, bits: 300, frames, ...more });
const ROWS = [
  ['lone 500 bits, rate 1/4', 'rate 1/2', lone(k7(0o133, 0o171, 0o145, 0o133), 500), lone(K7, 500)],
  ['lone 500 bits, (171, 132)', '(171, 133)', lone(k7(0o171, 0o132), 500), lone(K7, 500)],
  ['lone 500 bits, (71, 133)', '(171, 133)', lone(k7(0o71, 0o133), 500), lone(K7, 500)],
  ['lone K=5, 1,000 bits', '500 bits', lone('gsm-xcch', 1000), lone('gsm-xcch', 500)],
  [
    'lone K=3, 500 bits',
    'K=5',
    lone({ constraintLength: 3, generators: [7, 5] }, 500),
    lone('gsm-xcch', 500),
  ],
  ['two frames of 256 bits', 'one per call', short(2, { bits: 256 }), lone(K7, 256)],
  ['four frames of 300 bits', 'one per call', short(4), short(1)],
  ['256 frames of 300 bits, i16', 'i8', short(256, { format: 'i16' }), short(256)],
  ['256 frames of 300 bits, f32', 'i8', short(256, { format: 'f32' }), short(256)],
];

/** The speeds of each build, in turns. */
function measure(works, turns) {
  const speeds = inTurns(
    builds.flatMap((build) => works.map((work) => speedOf(build, work))),
    turns,
  );
  return builds.map((_, i) => speeds.slice(i * works.length, (i + 1) * works.length));
}

/** 64-state codes of rate 5/6, with any taps that make a code. */
function randomCodes(count) {
  const random = new Random(1);
  const codes = [];
  while (codes.length < count) {
    const constraintLength = codes.length % 2 ? [3, 2, 2, 2, 2] : [3, 3, 2, 2, 1];
    const generators = constraintLength.map((length) =>
      Array.from({ length: 6 }, () => Number.parseInt(random.bits(length).join(''), 2)),
    );
    try {
      library.defineCode({ constraintLength, generators });
      codes.push({ constraintLength, generators });
    } catch (error) {
      if (error.code !== 'INVALID_CODE') throw error;
    }
  }
  return codes;
}

const chosen = (name) => filters.every((filter) => name.includes(filter));
const cells = (pairs) => pairs.flatMap(([own, other]) => [figure(own), (own / other).toFixed(2)]);
const rows = ROWS.filter(([name]) => chosen(name)).map(([name, against, ...works]) => [
  name,
  against,
  ...cells(measure(works, 10)),
]);
const SLOWEST = 'slowest of 16 random 64-state codes of rate 5/6';
if (chosen(SLOWEST)) {
  const works = randomCodes(16).map((code) => ({ code, bits: 2000, frames: 64 }));
  const sorted = measure(works, 4).map((speeds) => speeds.toSorted((a, b) => a - b));
  rows.push([SLOWEST, 'their median', ...cells(sorted.map((s) => [s[0], (s[7] + s[8]) / 2]))]);
}
const columns = ['Mbit/s', 'Ratio', 'Baseline Mbit/s', 'Its ratio'].slice(0, 2 * builds.length);
console.log(`${machine}\n\n${formatTable(['Work', '÷', ...columns], rows)}`);
