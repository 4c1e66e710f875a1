// A code's parity checks from its generators, and the reverse: each is the other's null space.
import { isList } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';
import type { Code } from './code.js';
import { defineCode } from './define.js';
import { mirrored } from './linear.js';

/** Rows of polynomials, in which bit i is the coefficient of D^i. */
type Matrix = readonly (readonly number[])[];

const MOST_OUTPUTS = 16;
const MOST_DEGREE = 24;
/** Room for a product of two polynomials. */
const ROW_BITS = 64;

const degreeOf = (row: readonly number[]): number => 31 - Math.clz32(Math.max(...row));

/**
 * The rows of least degree that span all those orthogonal to `matrix`. Its columns are shifted by one
 * more power of D at a time, until each is a sum of earlier ones; that sum is a row.
 */
function nullSpace(matrix: Matrix, mostDegree: number): number[][] {
  const columns = matrix[0].map((_, i) =>
    matrix.reduce((column, row) => (column << BigInt(ROW_BITS)) | BigInt(row[i]), 0n),
  );
  const open = new Set(columns.keys());
  const pivots: { image: bigint; row: number[] }[] = [];
  const rows: number[][] = [];
  for (let degree = 0; degree <= mostDegree; degree++) {
    for (const i of open) {
      let image = columns[i] << BigInt(degree);
      let row = columns.map((_, j) => (j === i ? 1 << degree : 0));
      for (const pivot of pivots) {
        if ((image & pivot.image & -pivot.image) === 0n) continue;
        image ^= pivot.image;
        row = row.map((polynomial, j) => polynomial ^ pivot.row[j]);
      }
      if (image !== 0n) pivots.push({ image, row });
      else if (open.delete(i)) rows.push(row);
    }
  }
  return rows;
}

/** Before puncturing and inversion. Feedback changes no codeword, and so no check. */
export function parityChecksOf({ generators, constraintLength, memory }: Code): number[][] {
  return nullSpace(
    generators.map((row, j) => row.map((taps) => mirrored(taps, constraintLength[j] - 1))),
    memory,
  );
}

function readChecks(checks: unknown): Matrix {
  const bad = (why: string): ViterbiError =>
    new ViterbiError('INVALID_CODE', `The parity checks ${why}.`);
  if (!isList(checks) || checks.length === 0)
    throw bad(`must be a list of polynomials, not ${show(checks)}`);
  const given = Array.from(isList(checks[0]) ? checks : [checks]);
  const rows = given.map((row) =>
    Array.from(isList(row) ? row : [], (taps) => {
      const value =
        typeof taps === 'string' && /^(0o)?[0-7]+$/.test(taps)
          ? Number.parseInt(taps.replace('0o', ''), 8)
          : taps;
      if (Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 << MOST_DEGREE)
        return value as number;
      throw bad(
        `must be numbers or octal text of degree ${MOST_DEGREE} at most, not ${show(taps)}`,
      );
    }),
  );
  const outputs = rows[0].length;
  if (
    outputs <= rows.length ||
    outputs > MOST_OUTPUTS ||
    rows.some((row) => row.length !== outputs || !row.some(Boolean))
  )
    throw bad(
      `need a polynomial for each of up to ${MOST_OUTPUTS} outputs, fewer rows than outputs, and no row of zeros`,
    );
  if (rows.reduce((sum, row) => sum + degreeOf(row), 0) > MOST_DEGREE)
    throw bad(`have a total degree above ${MOST_DEGREE}`);
  return rows;
}

/**
 * The code whose words pass these checks, with a minimal feed-forward encoder. A check has a polynomial
 * per output, in which bit i is the coefficient of D^i, as tables print them.
 */
export function fromParityChecks(
  checks: readonly (number | string)[] | readonly (readonly (number | string)[])[],
): Code {
  const rows = nullSpace(readChecks(checks), MOST_DEGREE).reverse();
  return defineCode({
    constraintLength: rows.map((row) => degreeOf(row) + 1),
    generators: rows.map((row) => row.map((polynomial) => mirrored(polynomial, degreeOf(row)))),
  });
}
