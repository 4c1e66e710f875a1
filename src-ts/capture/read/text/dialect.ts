// Works out from its beginning how a text file is written. Where it could be read two ways, that is
// an error that names the flag.
import { badFile } from '../bytes.js';
import type { Rival } from '../meaning.js';
import { symbolColumns } from './columns.js';
import { CELL_ERROR, type Dialect, numbersIn, TextScanner } from './scanner.js';

export interface TextOptions {
  /** How many lines to skip. By default, the leading lines that do not begin with a number. */
  headerLines?: number;
  decimal?: '.' | ',';
  /** The columns that hold symbols, from 1. By default all but an index or a time. */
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

interface Body {
  offset: number;
  line: number;
  /** The last line before it that is not blank. */
  header: string;
}

/** The start of an array in C or a language like it, up to its brace. */
const DECLARATION =
  /^[ \t]*([A-Za-z_][\w:<>,* \t]{0,200}(?:\[[^\]\n]{0,80}\][\w \t]{0,80}){1,4}|std::[^=\n]{1,200})=\s*\{/m;

/** What precedes a list in Python, MATLAB or R. */
const ASSIGNMENT =
  /^\s*(?:(?:[A-Za-z_][\w.]*\s*(?:=|<-)\s*)?c(?=\()|[A-Za-z_][\w.]*\s*(?:=|<-)(?=\s*(?:[[({]|np\.|numpy\.|array)))/;
/** MATLAB's common factor, and the labels of an R matrix's columns. */
const CAPTION = /^\s*(?:1\.0e[-+]\d+ \*|(?:\[,\d+\] *)+)\s*$/;
/** Each line begins with R's index, or the address in a dump by od. */
const LABELLED = /^\s*\[1,?\] +\S|^0{7}(?: +[-+.\de]+){2,}\r?\n0{5}[1-4]0\b/;
/** So many values that count from 0 are no symbols. */
const SURELY_NUMBERED = 8;

/** Where the data starts: after the header lines, and after an assignment such as `x = `. */
function findBody(sample: string, whole: boolean, headerLines?: number): Body {
  let offset = 0;
  let header = '';
  for (let line = 1; ; line++) {
    LINE.lastIndex = offset;
    const text = LINE.exec(sample)?.[0] ?? '';
    const assignment = ASSIGNMENT.exec(text)?.[0].length ?? 0;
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
    const isPandas =
      header === '' &&
      /^(?:"")?[,;\t]0\b/.test(text) &&
      /\d/.test(sample.charAt(offset + text.length));
    const begins =
      headerLines === undefined
        ? (looksLikeData && !isSetting && !isPandas && !CAPTION.test(text)) || text.length > 1 << 16
        : line > headerLines;
    if (!begins && !whole && offset + text.length === sample.length && headerLines !== undefined)
      badFile(`Line ${line} is too long to skip as a header. Save the file without it.`);
    if (begins || text === '') return { offset: offset + assignment, line, header };
    if (text.trim() !== '') header = text;
    offset += text.length;
  }
}

function usesDecimalComma(body: string, wholeNumbers: boolean): boolean {
  if (!/\d,\d/.test(body)) return false;
  if (/"-?\d+,\d+(?:e[-+]?\d+)?"/i.test(body)) return true;
  const starts = body
    .trim()
    .split(/[\r\n]+/, 64)
    .map((row) => Number(/^\d+(?=,)/.exec(row)?.[0]));
  if (starts.length >= 4 && starts.every((start, i) => start === starts[0] + i)) return false;
  const thousands = /\d\.\d{3},\d+[;\t]|[;\t]-?\d+\.\d{3},\d/.test(body);
  if (thousands) return true;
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

export interface Layout {
  /** Where the numbers start. */
  offset: number;
  line: number;
  dialect: Dialect;
  complex: boolean;
  /** The numbers are bytes, of this kind unless they show otherwise. */
  bytes?: 'i8' | 'u8';
  notes: string[];
  rival?: Rival;
}

function sourceLayout(sample: string, { 0: declared, 1: type, index }: RegExpExecArray): Layout {
  const offset = index + declared.length;
  const unsigned = /unsigned\s+char|\b(uint8_t|u8|ubit_t|byte)\b/.test(type);
  const signedHex = /char|int8_t|sbit_t/.test(type) && sample.includes('0x', offset);
  return {
    offset,
    line: sample.slice(0, offset).split('\n').length,
    dialect: { decimalComma: false, bitStrings: false, source: true },
    complex: false,
    bytes: unsigned ? 'u8' : signedHex ? 'i8' : undefined,
    notes: [],
  };
}

function surveyRows(body: string, whole: boolean, dialect: Dialect, line: number): number[][] {
  const ends = [0];
  const scanner = new TextScanner({ ...dialect, survey: true }, line, (count) => ends.push(count));
  const values = scanner.scan(body, whole);
  return ends.slice(1).map((end, i) => values.slice(ends[i], end));
}

export function findDialect(
  sample: string,
  whole: boolean,
  wholeNumbers: boolean,
  options: TextOptions & { swapIq?: boolean },
): Layout {
  const declaration = options.headerLines === undefined && DECLARATION.exec(sample);
  if (declaration) return sourceLayout(sample, declaration);
  const { offset, line, header } = findBody(sample, whole, options.headerLines);
  const body = sample.slice(offset).replace(COMMENT, '');
  const labelled = LABELLED.test(body);
  const tokens = tokensOf(labelled ? body.replace(/^ *\S+/gm, '') : body).filter(
    (token) => numbersIn(token)?.length !== 0,
  );
  const settled = whole ? body : body.replace(/[^\s,;]{0,400}$/, '');
  const hexadecimal = /^0x[\da-f]{1,2}$/i.test(tokens[0] ?? '');
  const decimalComma = options.decimal
    ? options.decimal === ','
    : usesDecimalComma(settled, wholeNumbers || hexadecimal);
  const bitStrings =
    !decimalComma && !wholeNumbers && tokens.every((token) => /^[01]+$/.test(token));
  const complex = /[\d.][ij]\b/i.test(body);
  const dialect: Dialect = {
    complex,
    decimalComma,
    bitStrings,
    labelled,
    columns: options.columns?.map((column) => column - 1),
  };
  const layout: Layout = {
    offset,
    line,
    dialect,
    complex,
    bytes: hexadecimal ? 'u8' : undefined,
    notes: [],
  };

  const rows = surveyRows(body, whole, dialect, line);
  if (!dialect.columns && !(bitStrings && tokens.some(({ length }) => length > 1))) {
    const found = symbolColumns(rows, header, options.swapIq === true);
    dialect.columns = found?.kept;
    if (found?.note) layout.notes.push(found.note);
  }

  // pandas heads unnamed columns 0, 1, 2 …
  const names = tokensOf(body.split(/[\r\n]/, 1)[0]);
  const counting = names
    .slice(0, whole || rows.length > 0 ? undefined : -1)
    .every((token, i) => token === `${i}`);
  const fitsRows = names.length === rows[1]?.length;
  const surely = names.length >= SURELY_NUMBERED && (fitsRows || (!whole && rows.length < 2));
  if (options.headerLines !== undefined || header.trim() !== '' || !counting) return layout;
  if (!surely && !(fitsRows && rows.length > 9)) return layout;
  if (surely || !tokens.slice(names.length, -1).some((token) => /^[-+]?\d+$/.test(token))) {
    const rest = findDialect(sample, whole, wholeNumbers, { ...options, headerLines: line });
    return {
      ...rest,
      notes: [`Line ${line} only numbers the columns, so it was read as a header.`, ...rest.notes],
    };
  }
  const flag = `--header-lines ${line}`;
  layout.rival = {
    options: { headerLines: line },
    taken: `Line ${line} only numbers the columns, and the code fits without it, so it was read as with ${flag}.`,
    open: `Line ${line} was read as symbols. If it numbers the columns, as pandas does, use ${flag}.`,
  };
  return layout;
}
