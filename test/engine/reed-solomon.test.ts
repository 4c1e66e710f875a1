// Every engine's Reed-Solomon decoder against libfec's.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { registersOf } from '../../src-ts/code/registers.js';
import { frameEngineFor, selectBackend } from '../../src-ts/engine/select.js';
import { defineCode } from '../../src-ts/index.js';
import { ROOT, scratch } from '../support/files.js';
import { ENGINES, K7 } from '../support/helpers.js';
import { seeded } from '../support/random.js';

const hasLibfec = spawnSync('cc', ['-E', '-include', 'fec.h', '-x', 'c', '/dev/null']).status === 0;
const CCSDS = { field: 0x187, firstRoot: 112, rootStep: 11, parityBytes: 32, basis: 'dual' };
const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** Per case, the codeword of its data and its decoded word, in hex. */
function libfec(program, cases) {
  const lines = cases.map(({ code, word, erasures }) =>
    [
      code.field,
      code.firstRoot,
      code.rootStep,
      code.parityBytes,
      +(code.basis === 'dual'),
      word.length,
      erasures.length,
      ...erasures,
      ...word,
    ].join(' '),
  );
  const output = execFileSync(program, { input: lines.join('\n'), encoding: 'utf8' });
  return output.split('\n', cases.length).map((line) => line.split(' '));
}

it.runIf(hasLibfec || process.env.VITERBI_CONFORMANCE_DIR)(
  'errors and erasures are corrected as libfec corrects them',
  () => {
    const program = scratch().path('libfec-rs');
    execFileSync('cc', [join(ROOT, 'test/support/libfec-rs.c'), '-o', program, '-lfec', '-lm']);
    const random = seeded(237);
    const codes = Array.from({ length: 8 }, () => ({
      field: random.pick([0x11d, 0x187, 0x12b]),
      firstRoot: random.int(0, 254),
      rootStep: random.pick([1, 7, 11]),
      parityBytes: random.int(2, 64),
      basis: 'conventional',
    }));
    const cases = Array.from({ length: 500 }, (_, i) => {
      const code = i % 2 ? CCSDS : random.pick(codes);
      const word = new Uint8Array(random.symbols(random.pick([255, random.int(70, 255)])).buffer);
      return { code, word, erasures: [] };
    });
    for (const [i, [sent]] of libfec(program, cases).entries()) {
      const { code, word, erasures } = cases[i];
      word.set(Buffer.from(sent, 'hex'));
      const places = [...word.keys()].sort(() => random.uniform() - 0.5);
      // Some words have too many errors, and so much parity left that none is taken for another.
      const hopeless = i % 10 === 1;
      erasures.push(
        ...places.splice(0, random.pick([0, random.int(0, hopeless ? 4 : code.parityBytes)])),
      );
      const most = (code.parityBytes - erasures.length) >> 1;
      const errors = hopeless ? most + 3 : random.pick([most, random.int(0, most)]);
      for (const at of erasures) word[at] = random.int(0, 255);
      for (const at of places.slice(0, errors)) word[at] ^= random.int(1, 255);
    }
    const expected = libfec(program, cases).map(([, decoded]) => decoded);
    expect(expected.filter((decoded) => decoded === '')).toHaveLength(50);

    for (const options of ENGINES) {
      const engine = frameEngineFor(selectBackend(options), registersOf(defineCode(K7)), {
        format: 'i8',
        softBits: 8,
        clip: 127,
        negate: false,
      });
      const ours = cases.map(({ code, word, erasures }) => {
        const [bytes, weakest, changed] = [
          word.slice(),
          new Uint8Array(code.parityBytes),
          new Int16Array(1),
        ];
        weakest.set(erasures);
        const tries = Int32Array.of(erasures.length, (code.parityBytes - erasures.length) >> 1);
        engine.correct({
          code,
          bytes,
          frames: 1,
          stride: 0,
          threads: 1,
          depth: 1,
          wordBytes: word.length,
          tries,
          weakest,
          changed,
        });
        return changed[0] < 0 ? '' : hex(bytes);
      });
      expect(ours, JSON.stringify(options)).toEqual(expected);
    }
  },
);
