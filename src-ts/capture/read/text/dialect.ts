// Works out from its beginning how a text file is written. Where it could be read two ways, that is
// an error that names the flag.
import { badFile } from '../bytes.js';
import { CELL_ERROR, type Dialect, numbersIn, TextScanner } from './scanner.js';

export interface TextOptions {
  /** How many lines to skip. By default, the leading lines that do not begin with a number. */
  headerLines?: number;
  decimal?: '.' | ',';
  /** The columns that hold symbols, from 1. By default all but a row index. */
  columns?: readonly number[];
}

const LINE = /[^\r\n]*(?:\r\n?|\n|$)/y;
const COMMENT = new RegExp(`(?:(?!${CELL_ERROR})[#%]|//).*`, 'g');
/** What stands where a number should, so that its line is data with a fault and not a header. */
const LIKE_A_VALUE = new RegExp(
  `^(?:[-+.\\u2212]?\\p{Nd}|(?:n/?a|null|none)$|${CELL_ERROR})`,
  'iu',
);
const tokensOf = (text: string): string[] =>
  text.replace(COMMENT, '').match(/[^\s;|,"'()[\]{}\cZ]+/g) ?? [];
const isData = (token: string): boolean =>
  /^[01]+$/.test(token) || Boolean(numbersIn(token)?.length);

/** Whether a line has a numeric cell, and the line after it is as many cells of numbers. */
function isRowLike(line: string, after: string): boolean {
  const cellsOf = (text: string): string[] =>
    text
      .split(/[\r\n]/, 1)[0]
      .split(/[;,\t]/)
      .map((cell) => cell.trim());
  const [cells, next] = [cellsOf(line), cellsOf(after)];
  return cells.length === next.length && cells.some(isData) && next.every(isData);
}

/** Where the data starts: after the header lines, and after an assignment such as `x = `. */
function findBody(sample: string, headerLines?: number): { offset: number; line: number } {
  let offset = 0;
  for (let line = 1; ; line++) {
    LINE.lastIndex = offset;
    const text = LINE.exec(sample)?.[0] ?? '';
    const assignment =
      /^\s*[A-Za-z_][\w.]*\s*(?:=|<-)(?=\s*(?:[[({]|np\.|numpy\.|array))/.exec(text)?.[0].length ??
      0;
    const tokens = tokensOf(text.slice(assignment)).filter(
      (token) => numbersIn(token)?.length !== 0,
    );
    const data = tokens.filter(isData).length;
    const looksLikeData =
      LIKE_A_VALUE.test(tokens[0] ?? '') ||
      (data > 0 &&
        isRowLike(text, sample.slice(offset + text.length, offset + text.length + 1000))) ||
      isData(tokens[0] ?? '') ||
      (data >= 4 && 2 * data > tokens.length);
    const isSetting =
      /^\s*[A-Za-z_][\w.]*\s*=\s*[^\s,;]+[\s,;]*$/.test(text) && assignment === 0 && data <= 1;
    // pandas leaves the index column unnamed, and numbers the others.
    const isPandas = /^(?:"")?[,;\t]0\b/.test(text) && sample[offset + text.length] === '0';
    const begins =
      headerLines === undefined ? looksLikeData && !isSetting && !isPandas : line > headerLines;
    if (begins || text === '' || text.length > 1 << 16)
      return { offset: offset + assignment, line };
    offset += text.length;
  }
}

function usesDecimalComma(body: string, wholeNumbers: boolean): boolean {
  if (!/\d,\d/.test(body)) return false;
  const thousands = /\d\.\d{3},\d+[;\t]|[;\t]-?\d+\.\d{3},\d/.test(body);
  if (thousands || /"-?\d+,\d+(?:e[-+]?\d+)?"/i.test(body)) return true;
  const separates = /\.|,\d+,|[eE][-+]?\d+,\d|,[-+\u2212 ]+\d|[\])],/.test(body);
  if (separates || wholeNumbers) return false;
  if (!/[2-9\u2212-]|\d\d/.test(body)) return !body.includes(',1') && ambiguous();
  // Two columns of signed numbers would by now have shown a minus after a comma.
  if (/[;"\t]|\de|-0,|,0\d|\d +[-\d]/i.test(body) || (body.match(/,/g) ?? []).length >= 40)
    return true;
  return ambiguous();
}

function ambiguous(): never {
  return badFile(
    'A comma here could be a decimal mark or a separator. Say which mark is used, with --decimal , or --decimal .',
  );
}

/** A column that counts rows is dropped; one that only rises, like a time, needs a word from the user. */
function symbolColumns(rows: number[][]): number[] | undefined {
  const width = rows[0]?.length ?? 0;
  if (rows.length < 4 || width < 2 || width > 4096 || rows.some((row) => row.length !== width))
    return undefined;
  const all = [...rows[0].keys()];
  const counts = (column: number): boolean =>
    rows[0][column] <= 1 && rows.every((row, i) => row[column] === rows[0][column] + i);
  const kept = all.filter((column) => !counts(column));
  const rising = kept.find(
    (column) =>
      rows.length >= 12 && rows.every((row, i) => i === 0 || row[column] > rows[i - 1][column]),
  );
  if (rising !== undefined) {
    badFile(
      `Column ${rising + 1} only rises, like a time or an index. Name the symbols' columns, as in --columns ${width}.`,
    );
  }
  return kept.length < width ? kept : undefined;
}

export function findDialect(
  sample: string,
  whole: boolean,
  wholeNumbers: boolean,
  options: TextOptions,
): { offset: number; line: number; dialect: Dialect; complex: boolean } {
  const { offset, line } = findBody(sample, options.headerLines);
  const body = sample.slice(offset).replace(COMMENT, '');
  const tokens = tokensOf(body).filter((token) => numbersIn(token)?.length !== 0);
  const settled = whole ? body : body.replace(/[^\s,;]{0,400}$/, '');
  const decimalComma = options.decimal
    ? options.decimal === ','
    : usesDecimalComma(settled, wholeNumbers);
  const bitStrings =
    !decimalComma && !wholeNumbers && tokens.every((token) => /^[01]+$/.test(token));
  const dialect: Dialect = {
    decimalComma,
    bitStrings,
    columns: options.columns?.map((column) => column - 1),
  };

  const ends = [0];
  const values = new TextScanner(dialect, line, (count) => ends.push(count)).scan(body, whole);
  const rows = ends.slice(1).map((end, i) => values.slice(ends[i], end));
  const complex = /\d[ij]\b/i.test(body);
  if (!bitStrings && !complex) dialect.columns ??= symbolColumns(rows);

  // pandas heads unnamed columns 0, 1, 2 …
  const firstLine = tokensOf(body.split(/[\r\n]/, 1)[0]);
  const numbered =
    firstLine.every((token, i) => token === `${i}`) &&
    firstLine.length === (dialect.columns ?? rows[1] ?? []).length;
  const others = rows.slice(1).flatMap((row) => row.slice(-1));
  if (
    options.headerLines === undefined &&
    numbered &&
    others.length > 8 &&
    !others.some(Number.isInteger)
  ) {
    badFile(
      `Line ${line} could be column numbers or symbols. Say which, with --header-lines ${line} or --header-lines ${line - 1}.`,
    );
  }
  return { offset, line, dialect, complex };
}
