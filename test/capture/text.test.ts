import fc from 'fast-check';
import { expect, it } from 'vitest';
import { packBits } from '../../src-ts/symbols/pack.js';
import { scratch } from '../support/files.js';
import { seeded } from '../support/random.js';
import { bytesOf, decoded, signal, valuesIn, within } from './saved.js';

const { message, coded, soft } = signal(2);
const inRows = (items, width) =>
  Array.from({ length: Math.ceil(items.length / width) }, (_, i) =>
    items.slice(i * width, (i + 1) * width),
  );
const bits = [...coded];
const reals = Array.from(soft, (x) => x.toFixed(4));
const pairs = inRows(reals, 2);
const whole = Array.from(soft, (x) => within(30 * x, 127));
const signed = (text) => (text[0] === '-' ? text : `+${text}`);
const hex = (byte) => (byte & 255).toString(16).padStart(2, '0');
const lines = (items, write) => `${items.map(write).join('\n')}\n`;
const address = (row) => (16 * row).toString(16).padStart(8, '0');
const DUMPS = {
  spaced: (bytes) => bytes.map(hex).join(' '),
  plain: (bytes) => lines(inRows(bytes, 30), (row) => row.map(hex).join('')),
  xxd: (bytes) =>
    lines(
      inRows(bytes, 16),
      (row, i) =>
        `${address(i)}: ${inRows(row.map(hex), 2)
          .map((two) => two.join(''))
          .join(' ')
          .padEnd(39)}  ab 12#..`,
    ),
  hexdump: (bytes) =>
    `${lines(
      inRows(bytes, 16),
      (row, i) =>
        `${address(i)}  ${inRows(row.map(hex), 8)
          .map((half) => half.join(' '))
          .join('  ')
          .padEnd(48)}  |ab 12|`,
    )}00000320\n`,
};

it.each(
  Object.entries({
    'pandas bits with an index': `,0\n${lines(bits, (bit, i) => `${i},${bit}`)}`,
    'pandas bits headed 0': `0\n${lines(bits, String)}`,
    'pandas integers headed 0': `0\n${lines(whole, String)}`,
    'pandas floats headed 0': `0\n${lines(reals, String)}`,
    'pandas pairs headed 0,1': `0,1\n${lines(pairs, String)}`,
    'pandas complex': `,0\n${lines(pairs, ([i, q], row) => `${row},(${i}${signed(q)}j)`)}`,
    'R bits': `"","x"\n${lines(bits, (bit, i) => `"${i + 1}",${bit}`)}`,
    'R complex': `"","x"\n${lines(pairs, ([i, q], row) => `"${row + 1}",${i}${signed(q)}i`)}`,
    'R printout': lines(inRows(reals, 7), (row, i) => ` [${7 * i + 1}] ${row.join(' ')}`),
    'a time column': `t,I,Q\n${lines(pairs, (pair, i) => `${(i / 9600).toFixed(3)},${pair}`)}`,
    'a time column without a header': lines(pairs, (pair, i) => `${(i / 96).toFixed(3)},${pair}`),
    'dates and remarks': `when,a,b,note\n${lines(pairs, (pair) => `2024-05-01T10:00:00,${pair},ok`)}`,
    'q before i': `q,i\n${lines(pairs, ([i, q]) => `${q},${i}`)}`,
    'NumPy complex': `[${lines(inRows(pairs, 3), (row) => row.map(([i, q]) => `${i}  ${signed(q)}j`).join(' '))}]`,
    'MATLAB complex': `x =\n\n${lines(inRows(pairs, 4), (row, at) => `  Columns ${4 * at + 1} through ${4 * at + 4}\n\n${row.map(([i, q]) => `  ${i} ${signed(q).replace(/^./, '$& ')}i`).join('')}\n`)}`,
    'C floats': `#include <x.h>\nstatic const float rx[800] = { /* 2 per bit */\n${reals.join('f, ')}f\n};\n`,
    'C signed bytes': `const int8_t rx[] = {${whole.map((x) => `0x${hex(x)}`)}};`,
    'C offset bytes': `unsigned char rx[] = {\n${whole.map((x) => `0x${hex(128 - x)}`)}\n};\nunsigned int rx_len = 800;\n`,
    'C packed bytes': `uint8_t rx[] = {${[...packBits(coded)].map((x) => `0x${hex(x)}`)}};`,
    'a dump of packed bits': DUMPS.spaced([...packBits(coded)]),
    'a dump of soft bytes': DUMPS.xxd(whole),
    'a Markdown block': `\`\`\`csv\n${lines(pairs, String)}\`\`\`\n`,
    'pandas with quoted decimal commas': `,i,q\n${lines(pairs, (pair, i) => `${i},"${pair.join('";"').replaceAll('.', ',').replace(';', ',')}"`)}`,
    'pandas with elapsed times': `,s\n${lines(reals, (x, i) => `0 days 00:00:00.${1000 + i},${x}`)}`,
    'pandas with one row': `${reals.map((_, i) => i)}\n${reals}\n`,
    'pandas printout': `${lines(reals, (x, i) => `${i}    ${x}`)}Name: s, dtype: float64\n`,
    'R matrix': `     [,1] [,2]\n${lines(pairs, (pair, i) => `[${i + 1},] ${pair.join(' ')}`)}`,
    'R vector': `x <- c(${reals.join(', ')})\n`,
    'MATLAB with a common factor': `x =\n\n   1.0e+03 *\n\n${lines(reals, (x) => `   ${x}`)}`,
    'od in decimal': `${lines(inRows(whole, 16), (row, i) => `${(16 * i).toString(8).padStart(7, '0')}${row.map((x) => `${x}`.padStart(5)).join('')}`)}0001440\n`,
    'a dump of floats': DUMPS.xxd([...bytesOf(soft)]),
    'a dump of hard bits': DUMPS.plain(bits),
    'bits with an erasure': lines(bits, (bit, i) => (i === 9 ? 'nan' : bit)),
  }),
)('%s', async (_, text) => {
  expect((await decoded('a.csv', text)).text).toBe(message);
});

it('text named .bits is read as text', async () => {
  expect((await decoded('a.bits', `${bits.join('')}\n`)).text).toBe(message);
});

it('a first line of 0 that is a symbol stays one', async () => {
  const plain = signal(3);
  const text = `0\n0\n${lines([...plain.coded], String)}`;
  expect(await decoded('a.csv', text)).toMatchObject({ text: `0${plain.message}`, said: '' });
});

it('a header 0,1 above bits, which the code cannot tell from symbols, is named', async () => {
  const text = `0,1\n${lines(inRows(bits, 2), String)}`;
  expect((await decoded('a.csv', text)).said).toMatch(/^Line 1 .*--header-lines 1/);
  expect((await decoded('a.csv', text, { headerLines: 1 })).text).toBe(message);
});

it.each([{ columns: [2, 1] }, { swapIq: true }])('%j mends q,i once', async (options) => {
  const text = `q,i\n${lines(pairs, ([i, q]) => `${q},${i}`)}`;
  expect((await decoded('a.csv', text, options)).text).toBe(message);
});

it('a hex dump gives its bytes', async () => {
  const folder = scratch();
  const property = fc.asyncProperty(
    fc.nat(),
    fc.constantFrom(...Object.values(DUMPS)),
    async (seed, dump) => {
      const random = seeded(seed);
      const bytes = Array.from({ length: random.pick([41, 300, 300, 34_000]) }, () =>
        random.int(0, 255),
      );
      expect((await valuesIn('a.txt', dump(bytes), { format: 'u8' }, folder)).join()).toBe(
        bytes.join(),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 16, endOnFailure: true });
});

it('a hex dump with lines left out is refused', () =>
  expect(valuesIn('a.txt', `${DUMPS.hexdump(whole)}*\n`)).rejects.toThrow(/hexdump -Cv/));

it('a dump is read as the bytes of a stated wide format', async () =>
  expect(await valuesIn('a.txt', DUMPS.xxd([...bytesOf(soft)]), { format: 'f32' })).toEqual([
    ...soft,
  ]));

it.each([
  [`s\n${lines(reals, (x, i) => (i === 50 ? '""' : x))}`, /Line 52 has an empty cell/],
  ['0000000 001 002 003 004 005 006 007 010\n0000020 011\n', /octal/],
  [`${Array.from({ length: 60_000 }, (_, i) => i)}\n1\n`, /Line 1 is too long to skip/],
  [`   [,1]\n${lines(reals, (x, i) => `[${i + 1},] ${x}`)}   [,2]\n[1,] 1\n`, /Line 802/],
])('what would shift or scramble the symbols is refused, case %#', (text, cause) =>
  expect(valuesIn('a.csv', text)).rejects.toThrow(cause),
);
