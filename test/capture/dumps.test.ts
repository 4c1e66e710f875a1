// Dumps whose digits are not simply the bytes in order, and values printed with labels.
import { expect, it } from 'vitest';
import { seeded } from '../support/random.js';
import { valuesIn } from './saved.js';

const random = seeded(5);
const noise = Array.from({ length: 203 }, () => random.int(0, 255));
const bits = [...random.bits(208)];

const inRows = (items, width) =>
  Array.from({ length: Math.ceil(items.length / width) }, (_, i) =>
    items.slice(i * width, (i + 1) * width),
  );
const digits = (number, count, radix = 16) => number.toString(radix).padStart(count, '0');
const inOrder = (word) => word.map((byte) => digits(byte, 2)).join('');
const swapped = (size) => (word) => inOrder(word.toReversed()).padStart(2 * size);
const binary = ([byte]) => digits(byte, 8, 2);

function xxd(bytes, size, write, columns = 16) {
  const groups = (row) => inRows(row, size).map(write).join(' ');
  const width = groups(Array(columns).fill(0)).length;
  const shown = (row) => String.fromCharCode(...row).replace(/[^ -~]/g, '.');
  return inRows(bytes, columns)
    .map((row, i) => `${digits(columns * i, 8)}: ${groups(row).padEnd(width)}  ${shown(row)}\n`)
    .join('');
}
const od = (bytes, size, address = () => '', write = swapped(size)) =>
  inRows(bytes, 16)
    .map((row, i) => `${address(16 * i)} ${inRows(row, size).map(write).join(' ')}\n`)
    .join('');
const words = noise.slice(0, 200);
const little = { byteOrder: 'little' };

it.each([
  ['xxd -e', noise, xxd(noise, 4, swapped(4))],
  ['xxd -e -g2', noise, xxd(noise, 2, swapped(2))],
  ['xxd -e -g8', noise, xxd(noise, 8, swapped(8))],
  ['xxd -g4', noise, xxd(noise, 4, inOrder)],
  ['xxd -b', noise, xxd(noise, 1, binary, 6)],
  ['xxd -b of hard bits', bits, xxd(bits, 1, binary, 6)],
  ['xxd of hard bits', bits, xxd(bits, 2, inOrder)],
  ['xxd -e of hard bits', bits, xxd(bits, 4, swapped(4)), little],
  ['xxd -g4 of hard bits', bits, xxd(bits, 4, inOrder), { byteOrder: 'big' }],
  ['od -An -tx1', noise, od(noise, 1)],
  ['od -An -tx1 of hard bits', bits, od(bits, 1)],
  ['od -An -tx2', words, od(words, 2), little],
  ['od -An -tx4', words, od(words, 4), little],
  ['od -An -tx8', words, od(words, 8), little],
])('%s gives its bytes', async (_, bytes, text, options = {}) =>
  expect(
    await valuesIn('a.txt', text, { format: bytes === bits ? 'bits' : 'u8', ...options }),
  ).toEqual(bytes),
);

it.each([
  ['od -An -tx2', od(words, 2), /16-bit words.*--byte-order little/],
  ['od -An -tx4', od(words, 4), /32-bit words.*--byte-order little/],
  ['od -An -tx2 of hard bits', od(bits, 2), /16-bit words/],
  ['xxd -e of hard bits', xxd(bits, 4, swapped(4)), /32-bit words/],
  ['od -tx4', od(words, 4, (at) => digits(at, 7, 8)), /32-bit words/],
  ['od -Ax -tx2', od(words, 2, (at) => digits(at, 6)), /16-bit words/],
  ['od -An -b', od(bits, 1, undefined, ([byte]) => digits(byte, 3, 8)), /octal/],
  ['od -An without -v', `${od(words, 1)}*\n`, /repeated lines/],
  [
    'xxd -e -g2 after a long silence',
    xxd([...Array(70_000).fill(0), ...noise], 2, swapped(2)),
    /Line 4376 .* swapped/,
  ],
])('%s is refused', (_, text, cause) => expect(valuesIn('a.txt', text)).rejects.toThrow(cause));

const reals = Array.from({ length: 200 }, () => random.int(-99, 99) / 64 + 0);
const lines = (items, write) => `${items.map(write).join('\n')}\n`;

it.each([
  (x, i) => `sym[${i}] = ${x}`,
  (x, i) => `  rx.soft[${i}]=${x};\r`,
  (x, i) => `x(${i + 1}) = ${x}`,
  (x, i) => `[${`${i}`.padStart(4)}]: ${x}`,
  (x, i) => (i % 2 ? `Q[${i >> 1}] = ${x}` : `I[${i >> 1}] = ${x},`),
])('values with subscripts are read, case %#', async (write) => {
  const text = `Symbols of pass 7\n${lines(reals, write).replaceAll(',\n', ', ')}`;
  expect(await valuesIn('a.txt', text)).toEqual(reals);
});

it('subscripts are followed past the first piece of a file', async () => {
  const many = Array(90).fill(reals).flat();
  const text = lines(many, (x, i) => `sym[${i}] = ${x}`).trimEnd();
  expect((await valuesIn('a.txt', text)).join()).toBe(many.join());
});

it.each([
  ['sym[4] = 1', /Line 4 has 'sym\[4\] =', where subscript 3 is due/],
  ['bit[0] = 1', /another array/],
  ['count = 3', /Line 4 .* have subscripts/],
  ['sym[3] =', /Line 4 has no value/],
])('%s after three subscripts is refused', (line, cause) =>
  expect(valuesIn('a.txt', `sym[0] = 0.5\nsym[1] = -1\nsym[2] = 1\n${line}\n`)).rejects.toThrow(
    cause,
  ),
);

it.each([
  ['"x"\nNA\n0.5\n-1\nNA\n', [Number.NaN, 0.5, -1, Number.NaN]],
  ['[1]  0.5   NA -1.0\n', [0.5, Number.NaN, -1]],
  ['"x"\n0.5-1i\nNA\n2+3i\n', [0.5, -1, Number.NaN, Number.NaN, 2, 3]],
  [`"","x","note"\n${lines(reals, (x, i) => `"${i + 1}",${x},NA`)}`, reals],
])("R's NA is an erasure, but a column of it is none, case %#", async (text, values) =>
  expect(await valuesIn('a.csv', text)).toEqual(values),
);
