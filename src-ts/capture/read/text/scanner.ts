// Numbers from text, a piece at a time. CSV libraries buffer a whole row, and a capture may be one.
import { show } from '../../../support/errors.js';
import { badFile } from '../bytes.js';

export interface Dialect {
  decimalComma: boolean;
  /** Whether 0110 is four bits. */
  bitStrings: boolean;
  /** The columns to keep, from 0; all if absent. */
  columns?: readonly number[];
  /** Whether this is source code, in which a semicolon ends the numbers. */
  source?: boolean;
  /** Whether each line begins with a label, as R's [1] does. */
  labelled?: boolean;
  /** Whether the numbers are complex, so that a missing one stands for two values. */
  complex?: boolean;
  /** Gives one number per cell, and NaN for a word, to show a table's shape. */
  survey?: boolean;
}

/** A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment. */
export const CELL_ERROR = '#(?:N/A|DIV/0!|[A-Z]{3,6}[!?])';
const MAX_TOKEN = 400;
const REAL = '(?:(?:\\d+\\.?\\d*|\\.\\d+)(?:[ed][+-]?\\d+)?|nan|inf(?:inity)?)';
const NUMBER = new RegExp(`^[+-]?${REAL}$`, 'i');
const C_LITERAL =
  /^([+-]?(?:\d+\.\d*|\.\d+|\d+(?=e))(?:e[+-]?\d+)?)[fl]$|^([+-]?\d+)(?:ul{0,2}|l{1,2}|f)$/i;
const HEXADECIMAL = /^(-?)0x([\da-f]{1,8})u?$/i;
const IMAGINARY = new RegExp(`^[+-]${REAL}[ij]$`, 'i');
const COMPLEX = new RegExp(`^([+-]?${REAL})?([+-]${REAL})[ij]$|^(${REAL})[ij]$`, 'i');
/** What Python, MATLAB and Markdown write around numbers when they print an array. */
const WRAPPER = /^(?:(?:np|numpy)\.\w+|array|tensor|dtype=[\w.]*|\w+=|=|```\w*)$/;
/** MATLAB breaks a long row with "Columns 1 through 7", and pandas ends a column with its name and type. */
const REMARKS = new Set(['Columns', 'Column', 'Name:', 'dtype:']);
/** A missing value of R or pandas, which is an erasure as NaN is. */
const MISSING = /^(?:NA(?:_real_|_integer_)?|<NA>)$/;
const LOGICAL = new Map([
  ['true', 1],
  ['false', 0],
]);

const toNumber = (text: string): number =>
  Number(text.replace(/inf.*/i, 'Infinity').replace(/d/i, 'e'));

/** A point then becomes a comma, so that 1.234 is refused rather than guessed at. */
const swapMarks = (token: string): string =>
  token.replace(/[.,]/g, (mark) => (mark === ',' ? '.' : ','));

/** A token's numbers: two for a complex one, none for a wrapper, undefined for anything else. */
export function numbersIn(token: string): number[] | undefined {
  if (token.length > MAX_TOKEN) return undefined;
  const text = /[^ -~]/.test(token)
    ? token.normalize('NFKC').replace(/[\u2212\u2013]/g, '-')
    : token;
  if (NUMBER.test(text)) return [toNumber(text)];
  if (MISSING.test(text)) return [Number.NaN];
  const complex = COMPLEX.exec(text);
  if (complex) return [toNumber(complex[1] ?? '0'), toNumber(complex[2] ?? complex[3])];
  const literal = C_LITERAL.exec(text);
  if (literal) return [Number(literal[1] ?? literal[2])];
  const [, minus, digits] = HEXADECIMAL.exec(text) ?? [];
  if (digits) {
    const value = Number.parseInt(digits, 16);
    // Words are in two's complement. What a byte means is settled later.
    return [minus ? -value : digits.length === 4 ? (value << 16) >> 16 : value | 0];
  }
  const logical = LOGICAL.get(text.toLowerCase());
  return logical !== undefined ? [logical] : WRAPPER.test(text) ? [] : undefined;
}

export class TextScanner {
  private readonly pattern: RegExp;
  private rest = '';
  private inComment = false;
  private column = 0;
  private cellFilled = false;
  /** The line has an empty cell, which is an error if a value follows. */
  private gap = false;
  /** The line had '...', which may only end it. */
  private continued = false;
  private columnsSeen = 0;
  /** pandas writes a missing value that is alone on its line as "". */
  private quoted = false;
  /** NumPy and MATLAB put blanks within a complex number: these are its parts so far. */
  private afterReal = false;
  private sign = '';
  private inBlockComment = false;
  private ended = false;
  private inLabel: boolean;
  /** Empty cells at the line's start, and whether it ends in one. */
  private indent = 0;
  private openEnd = false;
  private firstRow?: { indent: number; columns: number; openEnd: boolean };
  /** A line whose last cell was empty where the first row's was not. */
  private shortLine = 0;

  /** `onRow` hears how many values the piece holds so far, at each line's end. */
  constructor(
    private readonly dialect: Dialect,
    private line: number,
    private readonly onRow?: (values: number) => void,
  ) {
    this.inLabel = dialect.labelled === true;
    const plain = `[^\\s;|,"'()[\\]{}#%\\cZ]`;
    const token = dialect.decimalComma ? `(?:${plain}|(?<=\\d),(?=\\d|$))+` : `${plain}+`;
    // A line end; a comment; a cell delimiter; a quote; a token. Blanks and brackets only separate.
    this.pattern = new RegExp(`(\\r\\n?|\\n)|${CELL_ERROR}|([#%]|//)|([;|,\\t])|"|${token}`, 'g');
  }

  scan(piece: string, final: boolean): number[] {
    const text = this.rest + piece;
    const values: number[] = [];
    this.rest = '';
    for (const { 0: match, 1: lineEnd, 2: comment, 3: delimiter, index } of text.matchAll(
      this.pattern,
    )) {
      const open = !final && index + match.length === text.length;
      if (!final && comment && text.length - index < 8) {
        this.rest = text.slice(index); // It may yet turn out to be a cell error.
        break;
      }
      const longBits = this.dialect.bitStrings && match.length > MAX_TOKEN;
      if (open && match.length <= MAX_TOKEN) this.rest = match;
      else if (lineEnd) this.endLine(values);
      else if (match === '"') this.quoted ||= !this.inComment;
      else if (this.ended || (this.dialect.source && this.skipsSource(match))) continue;
      else if (this.inComment || comment || REMARKS.has(match)) this.inComment = true;
      else if (this.inLabel) this.inLabel = false;
      else if (delimiter) this.endCell(delimiter);
      else this.take(match, values, open && longBits);
    }
    if (final) this.endLine(values);
    return values;
  }

  private fail(problem: string): never {
    return badFile(`Line ${this.line} ${problem}`);
  }

  private skipsSource(token: string): boolean {
    if (this.inComment) return false;
    if (this.inBlockComment || token.startsWith('/*')) {
      this.inBlockComment = !token.endsWith('*/');
      return true;
    }
    this.ended = token === ';';
    return this.ended;
  }

  private endLine(values: number[]): void {
    this.endNumber();
    this.inLabel = this.dialect.labelled === true;
    if (this.columnsSeen > 0) {
      if (this.dialect.columns?.some((column) => column >= this.columnsSeen)) {
        this.fail(`has only ${this.columnsSeen} column(s). Check --columns.`);
      }
      const { indent, columnsSeen: columns, openEnd } = this;
      this.firstRow ??= { indent, columns, openEnd };
      if (openEnd && !this.firstRow.openEnd && columns < this.firstRow.columns)
        this.shortLine = this.line;
      this.onRow?.(values.length);
    } else if (this.quoted && this.firstRow && !this.dialect.source) {
      this.shortLine ||= this.line;
    }
    this.line++;
    this.column = this.columnsSeen = this.indent = 0;
    this.inComment = this.cellFilled = this.gap = this.continued = this.quoted = false;
  }

  private endNumber(): void {
    if (this.sign) this.fail(`has a lone '${this.sign}'. Mend it.`);
    this.afterReal = false;
  }

  /** Takes the sign or the imaginary part that follows a real part and a blank. */
  private continues(token: string, values: number[]): boolean {
    if (!this.afterReal) return false;
    if (!this.sign && (token === '+' || token === '-')) {
      this.sign = token;
      return true;
    }
    const { decimalComma, columns, survey } = this.dialect;
    const part = this.sign + (decimalComma ? swapMarks(token) : token);
    if (!IMAGINARY.test(part)) return false;
    if (!survey && (columns?.includes(this.column - 1) ?? true))
      values.push(toNumber(part.slice(0, -1)));
    this.sign = '';
    this.afterReal = false;
    return true;
  }

  private endCell(delimiter: string): void {
    this.endNumber();
    // Tabs also indent and align.
    if (delimiter === '\t') return;
    if (this.columnsSeen === 0) this.indent++;
    else if (!this.cellFilled) this.gap = true;
    this.cellFilled = false;
    this.openEnd = true;
  }

  private take(token: string, values: number[], unfinished: boolean): void {
    if (token === '...' && this.columnsSeen > 0 && !this.continued) {
      this.continued = true;
      return;
    }
    if (token === '...' || this.continued) {
      this.fail(
        "has '...' where a printout left values out. Save the whole array, as with numpy.savetxt.",
      );
    }
    if (this.continues(token, values)) return;
    this.endNumber();
    const { bitStrings, decimalComma, columns, survey } = this.dialect;
    const bits = bitStrings && /^[01]+$/.test(token);
    const numbers = bits
      ? Array.from(token, Number)
      : numbersIn(decimalComma ? swapMarks(token) : token);
    if (numbers?.length === 0) return;
    const wanted = columns === undefined || columns.includes(this.column);
    if (numbers === undefined && ((wanted && !survey) || token.length > MAX_TOKEN)) {
      this.fail(
        token.length > MAX_TOKEN
          ? `has a token of more than ${MAX_TOKEN} characters, ${show(token)}. Check that this is a text file of numbers.`
          : `has ${show(token)}, which is not a number. Mend it, or use --header-lines, --columns or --decimal.`,
      );
    }
    if (this.shortLine > 0) this.line = this.shortLine;
    if (this.gap || this.shortLine > 0 || this.indent !== (this.firstRow?.indent ?? this.indent))
      this.fail(
        'has an empty cell. Write 0 or nan for an erased symbol, or the rest would be misaligned.',
      );
    // A column with nothing but NA holds no symbols.
    if (survey) values.push(numbers && !MISSING.test(token) ? numbers[0] || 0 : Number.NaN);
    else if (wanted && this.dialect.complex && MISSING.test(token))
      values.push(Number.NaN, Number.NaN);
    else if (wanted) for (const number of numbers ?? []) values.push(number);
    this.afterReal = numbers?.length === 1;
    this.cellFilled = true;
    this.openEnd = false;
    this.columnsSeen = this.column + 1;
    if (!unfinished) this.column++;
  }
}
