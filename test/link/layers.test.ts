// Each layer against something that shares no code with it.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { defineLink } from '../../src-ts/link/define.js';
import { DelayLines } from '../../src-ts/link/layers/convolutional-interleaver.js';
import { masksOf } from '../../src-ts/link/layers/randomiser.js';
import { Crc } from '../../src-ts/outer/crc.js';
import { falseAccept, ReedSolomon } from '../../src-ts/outer/reed-solomon.js';
import { ROOT, scratch } from '../support/files.js';
import { hex, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';

const pick = (random, items) => items[Math.floor(random.uniform() * items.length)];
const below = (random, limit) => Math.floor(random.uniform() * limit);

/** A codeword, and the same with as many errors and erasures as the code can take, or fewer. */
function damagedWord(random) {
  const dual = random.uniform() < 0.25;
  const settings = dual
    ? { field: 0x187, firstRoot: 112, rootStep: 11, parityBytes: 32, basis: 'dual' }
    : {
        field: pick(random, [0x11d, 0x187, 0x12b, 0x171, 0x1f5]),
        firstRoot: below(random, 255),
        rootStep: pick(random, [1, 2, 7, 11, 254]),
        parityBytes: 2 + below(random, 63),
        basis: 'conventional',
      };
  const code = new ReedSolomon(settings);
  const { parityBytes } = settings;
  const sent = randomBytes(random, parityBytes + 1 + below(random, 255 - parityBytes));
  code.encode(sent);
  const places = [...sent.keys()]
    .map((i) => [random.uniform(), i])
    .sort((a, b) => a[0] - b[0])
    .map(([, i]) => i);
  const erasures = places.splice(0, pick(random, [0, below(random, parityBytes + 1)]));
  const most = (parityBytes - erasures.length) >> 1;
  const errors = places.slice(0, pick(random, [most, below(random, most + 1)]));
  const received = sent.slice();
  for (const i of erasures) received[i] = below(random, 256);
  for (const i of errors) received[i] ^= 1 + below(random, 255);
  return { settings, code, sent, received, erasures, errors };
}

it('Reed-Solomon corrects all that its parity allows, and no more than it is told to', () => {
  const random = seeded(1);
  for (let i = 0; i < 400; i++) {
    const { code, sent, received, erasures, errors } = damagedWord(random);
    const word = received.slice();
    if (errors.length > 0) {
      expect(code.correct(word, erasures, errors.length - 1)).toBe(false);
      expect(word).toEqual(received);
    }
    expect(code.correct(word, erasures)).toBe(true);
    expect(hex(word)).toBe(hex(sent));
  }
});

const hasLibfec = spawnSync('cc', ['-E', '-include', 'fec.h', '-x', 'c', '/dev/null']).status === 0;

it.runIf(hasLibfec || process.env.VITERBI_CONFORMANCE_DIR)(
  'Reed-Solomon agrees with libfec',
  () => {
    const program = scratch().path('libfec-rs');
    execFileSync('cc', [join(ROOT, 'test/support/libfec-rs.c'), '-o', program, '-lfec', '-lm']);
    const random = seeded(2);
    const cases = Array.from({ length: 400 }, () => damagedWord(random));
    const input = cases.map(({ settings: s, received, erasures }) =>
      [
        s.field,
        s.firstRoot,
        s.rootStep,
        s.parityBytes,
        +(s.basis === 'dual'),
        received.length,
        erasures.length,
        ...erasures,
        ...received,
      ].join(' '),
    );
    const ours = cases.map(({ code, received, erasures }) => {
      const [coded, decoded] = [received.slice(), received.slice()];
      code.encode(coded);
      return `${hex(coded)} ${code.correct(decoded, erasures) ? hex(decoded) : ''}`;
    });
    expect(
      execFileSync(program, { input: input.join('\n'), encoding: 'utf8' })
        .trim()
        .split('\n'),
    ).toEqual(ours);
  },
);

it('the stated chance of a false accept is what random words show', () => {
  const code = new ReedSolomon({
    field: 0x11d,
    firstRoot: 0,
    rootStep: 1,
    parityBytes: 6,
    basis: 'conventional',
  });
  const random = seeded(3);
  const words = Array.from({ length: 4000 }, () => randomBytes(random, 120));
  const taken = words.filter((word) => code.correct(word, [5, 77]));
  expect(taken.length / words.length / falseAccept({ parityBytes: 6 }, 120, 2, 2)).toBeCloseTo(
    1,
    0.6,
  );
  expect(taken.filter((word) => code.syndromes(word))).toEqual([]);
});

// Check values for "123456789", from Greg Cook's catalogue of parametrised CRC algorithms.
it.each([
  ['CRC-5/USB', 5, 0x05n, 0x1fn, 0x1fn, true, true, 'c8'],
  ['CRC-12/UMTS', 12, 0x80fn, 0n, 0n, false, true, 'daf0'],
  ['CRC-16/IBM-3740', 16, 0x1021n, 0xffffn, 0n, false, false, '29b1'],
  ['CRC-16/IBM-SDLC', 16, 0x1021n, 0xffffn, 0xffffn, true, true, '906e'],
  ['CRC-24/LTE-A', 24, 0x864cfbn, 0n, 0n, false, false, 'cde703'],
  ['CRC-32', 32, 0x04c11db7n, 0xffffffffn, 0xffffffffn, true, true, 'cbf43926'],
  ['CRC-40/GSM', 40, 0x0004820009n, 0n, 0xffffffffffn, false, false, 'd4164fc646'],
  [
    'CRC-64/XZ',
    64,
    0x42f0e1eba9ea3693n,
    2n ** 64n - 1n,
    2n ** 64n - 1n,
    true,
    true,
    '995dc9bbdf1939fa',
  ],
])('%s', (_, width, polynomial, init, xorOut, reflectIn, reflectOut, check) => {
  for (const byteOrder of width % 8 ? ['big'] : ['big', 'little']) {
    const crc = new Crc({ width, polynomial, init, xorOut, reflectIn, reflectOut, byteOrder });
    const bytes = Buffer.concat([Buffer.from('123456789'), Buffer.alloc(check.length / 2)]);
    crc.append(bytes, 72);
    const stored = Buffer.from(bytes.subarray(9));
    expect(hex(byteOrder === 'big' ? stored : stored.reverse())).toBe(check);
    expect(crc.holds(bytes, 72)).toBe(true);
    bytes[3] ^= 4;
    expect(crc.holds(bytes, 72)).toBe(false);
  }
});

it('randomisers give the sequences that CCSDS and DVB print', () => {
  const ccsds = { polynomial: [8, 7, 5, 3, 0], first: new Uint8Array(8).fill(1), frames: 1 };
  expect(masksOf(ccsds, 40, 0).map(hex)).toEqual(['ff480ec09a000000']);
  const dvb = {
    polynomial: [15, 1, 0],
    first: Uint8Array.from('000000111111011', Number),
    frames: 2,
  };
  expect(masksOf(dvb, 32, 8).map(hex)).toEqual(['0003f608', '0030b8a3']);
});

it('interleavers put symbols where their definitions say', () => {
  const { shapes } = defineLink({
    version: 1,
    code: { constraintLength: 1, generators: [1] },
    beforeDecoder: [
      { layer: 'uncoded-marker', bits: '11111111', spacing: 2, frameSymbols: 16 },
      { layer: 'block-interleaver', rows: 2, columns: 4 },
    ],
    afterDecoder: [{ layer: 'blocks', messageBits: 8 }],
  });
  expect([...shapes[0].framing.map.to]).toEqual([0, 2, 4, 6, 1, 3, 5, 7].flatMap((to) => [-1, to]));
  const shape = { branches: 3, delay: 1 };
  const sent = new DelayLines(shape, 'sender').pass(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9));
  expect([...sent]).toEqual([1, 0, 0, 4, 2, 0, 7, 5, 3]);
  expect([...new DelayLines(shape, 'receiver').pass(sent)]).toEqual([0, 0, 0, 0, 0, 0, 1, 2, 3]);
});
