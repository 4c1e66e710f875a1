// Which columns of a table hold the symbols.
import { concatenate } from '../../../receiver/backlog.js';

export interface Columns {
  /** From 0, in the order to read them. */
  kept: number[];
  note?: string;
}

const IN_PHASE = /^(i|re|real|in[-_ ]?phase)$/i;
const QUADRATURE = /^(q|im|imag|imaginary|quadrature)$/i;
const BOOKKEEPING = /^(t|time\w*|date\w*|index|idx|n|Unnamed: 0)( ?[([].*)?$/i;

/** The header's cells, if there is one for each column. R leaves out that of its row names. */
function namesOf(header: string, width: number): string[] {
  const cells = header.replace(/^\s*[#%]\s*/, '').replace(/[\r\n]+$/, '');
  const names = (/[,;\t|]/.test(cells) ? cells.split(/[,;\t|]/) : cells.trim().split(/\s+/)).map(
    (name) => name.replace(/["']/g, '').trim(),
  );
  while (names.length > width && names.at(-1) === '') names.pop();
  if (names.length === width - 1) names.unshift('');
  return names.length === width ? names : [];
}

/** `rows` has a number for each cell, and NaN for words. Undefined means all, as they come. */
export function symbolColumns(
  rows: number[][],
  header: string,
  keepOrder: boolean,
): Columns | undefined {
  const width = rows[0]?.length ?? 0;
  if (rows.length < 4 || width < 2 || width > 4096 || rows.some((row) => row.length !== width))
    return undefined;
  const all = [...rows[0].keys()];
  const names = namesOf(header, width);
  const counts = (column: number): boolean =>
    rows[0][column] <= 1 && rows.every((row, i) => row[column] === rows[0][column] + i);
  // A clock may be too coarse to move at every row.
  const rises = (column: number): boolean =>
    rows.every((row, i) => i === 0 || row[column] >= rows[i - 1][column]) &&
    new Set(rows.map((row) => row[column])).size >= (BOOKKEEPING.test(names[column]) ? 3 : 12);
  const words = (column: number): boolean => rows.every((row) => Number.isNaN(row[column]));
  // As in "0 days".
  const quantity = (column: number): boolean =>
    column + 1 < width && words(column + 1) && rows.every((row) => row[column] === rows[0][column]);
  const clocks = all.filter((column) => !counts(column) && rises(column));
  const kept = all.filter(
    (column) => !counts(column) && !words(column) && !quantity(column) && !clocks.includes(column),
  );

  const [i, q] = [IN_PHASE, QUADRATURE].map((name) =>
    kept.filter((column) => name.test(names[column] ?? '')),
  );
  if (i.length === 1 && q.length === 1 && (kept.length > 2 || (q[0] < i[0] && !keepOrder))) {
    return {
      kept: keepOrder ? [i[0], q[0]].sort((a, b) => a - b) : [i[0], q[0]],
      note: `By their headings, column ${i[0] + 1} was read as I and column ${q[0] + 1} as Q.`,
    };
  }
  if (kept.length === width || kept.length === 0) return undefined;
  const unnamed = clocks.find((column) => !BOOKKEEPING.test(names[column] ?? ''));
  return {
    kept,
    note:
      unnamed === undefined
        ? undefined
        : `Column ${unnamed + 1} only rises, like a time or an index, so it was left out.`,
  };
}

/** Takes rows of the kept columns from the file's order to that of `kept`. */
export async function* inColumnOrder(
  chunks: AsyncIterable<Float64Array>,
  kept: readonly number[],
  cellValues: number,
): AsyncGenerator<Float64Array> {
  const wanted = [...new Set(kept)];
  const stored = wanted.toSorted((a, b) => a - b);
  const sources = wanted.map((column) => stored.indexOf(column) * cellValues);
  if (sources.every((source, i) => source === i * cellValues)) return yield* chunks;
  const width = wanted.length * cellValues;
  let rest: Float64Array = new Float64Array(0);
  for await (const chunk of chunks) {
    const values = concatenate(rest, chunk);
    const whole = values.length - (values.length % width);
    rest = values.subarray(whole);
    yield values.subarray(0, whole).map((_, i) => {
      const place = i % width;
      return values[i - place + sources[Math.floor(place / cellValues)] + (place % cellValues)];
    });
  }
  yield rest;
}
