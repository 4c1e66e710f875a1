// Looks for cliffs. Each seeded cell of work is timed beside its neighbours, which differ from it in
// one way. It prints the cells that lie furthest below one.
//   node bench/sweep.mjs [--cells 40] [--seed 1] [--rows 12] [avx512 avx2 wasm]
import { parseArgs } from 'node:util';
import * as library from 'viterbi-simd';
import { backendInfo } from 'viterbi-simd';
import { Random } from '../dist/support/random.js';
import { figure, formatTable, inTurns, machine } from './support/tools.mjs';
import { speedOf } from './support/work.mjs';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    cells: { type: 'string', default: '40' },
    seed: { type: 'string', default: '1' },
    rows: { type: 'string', default: '12' },
  },
});
const targets = positionals.length ? positionals : [...backendInfo().isas.slice(0, 2), 'wasm'];

/** Every axis but the last two starts with its plainest value. */
const AXES = {
  outputs: [2, 3, 4, 6],
  skipsAnEnd: [false, true],
  punctured: [false, true],
  format: ['i8', 'u8', 'i16', 'f32'],
  erased: [false, true],
  termination: ['zero-tail', 'truncated', 'tail-biting'],
  K: [3, 5, 7, 9],
  bits: [60, 120, 240, 480, 960, 1920, 3840, 7680],
  frames: [1, 2, 4, 8, 16, 32, 64],
};
const GENERATORS = {
  3: [0o7, 0o5, 0o7, 0o5, 0o7, 0o7],
  5: [0o23, 0o35, 0o27, 0o31, 0o37, 0o25],
  7: [0o171, 0o133, 0o165, 0o117, 0o135, 0o157],
  9: [0o753, 0o561, 0o711, 0o663, 0o557, 0o473],
};

function workOf({ K, outputs, skipsAnEnd, punctured, ...rest }, target) {
  const generators = GENERATORS[K].slice(0, outputs);
  if (skipsAnEnd) generators[1] ^= 1;
  const puncture = generators.map((_, i) => (i === 1 ? [1, 0] : [1, 1]));
  return {
    ...rest,
    code: { constraintLength: K, generators, ...(punctured && { puncture }) },
    options: target === 'wasm' ? { backend: 'wasm' } : { isa: target },
  };
}

/** A plainer code or input; or half the bits or frames, which should be no faster either. */
function neighboursOf(cell) {
  return Object.entries(AXES).flatMap(([axis, values]) => {
    const place = values.indexOf(cell[axis]);
    if (place === 0 || axis === 'K') return [];
    const stepwise = ['outputs', 'bits', 'frames'].includes(axis);
    return { axis, cell: { ...cell, [axis]: values[stepwise ? place - 1 : 0] } };
  });
}

const describe = (cell) =>
  [
    `K=${cell.K} 1/${cell.outputs}`,
    `${cell.frames} × ${cell.bits}`,
    cell.format,
    cell.termination,
    ...['skipsAnEnd', 'punctured', 'erased'].filter((axis) => cell[axis]),
  ].join(', ');

console.log(`${machine}\n`);
for (const target of targets) {
  const random = new Random(Number(flags.seed));
  const below = (count) => (random.fill(new Int32Array(1))[0] >>> 0) % count;
  const found = Array.from({ length: Number(flags.cells) }, () => {
    // Most real work is plain in most ways.
    const cell = Object.fromEntries(
      Object.entries(AXES).map(([axis, values]) => {
        const plain = !['K', 'bits', 'frames'].includes(axis) && below(2) === 0;
        return [axis, values[plain ? 0 : below(values.length)]];
      }),
    );
    const neighbours = neighboursOf(cell);
    const [own, ...others] = inTurns(
      [{ cell }, ...neighbours].map((each) => speedOf(library, workOf(each.cell, target), 0.002)),
      3,
    );
    return neighbours.map(({ axis, cell: other }, i) => ({
      ratio: own / others[i],
      row: [describe(cell), figure(own), `${axis}: ${other[axis]}`],
    }));
  }).flat();
  const worst = found.toSorted((a, b) => a.ratio - b.ratio).slice(0, Number(flags.rows));
  const rows = worst.map(({ row, ratio }) => [...row, ratio.toFixed(2)]);
  console.log(`${formatTable([target, 'Mbit/s', 'Its neighbour has', 'Ratio'], rows)}\n`);
}
