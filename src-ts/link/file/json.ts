// JSON as people type it, with comments and trailing commas. JSON.parse takes neither, and gives no line.
import { show, ViterbiError } from '../../support/errors.js';

/** No link needs half of this, and the reader recurses. */
const MOST_DEPTH = 16;

const BLANK = /\s+|(?:\/\/|#)[^\r\n]*|\/\*[\s\S]*?\*\//y;
const STRING = /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"/y;
const WORD = /[^\s,:[\]{}"/#]+/y;
const LITERAL = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;

function adviceOn(word: string): string {
  if (word.startsWith('/*')) return ' The comment is never closed.';
  if (word.includes('\0')) return ' Save the file as UTF-8.';
  if (/^['‘’“”„]/.test(word)) return ' Use straight double quotes.';
  if (/^(?:true|false)$/i.test(word)) return ' Write true and false in lower case.';
  if (/^0[xob]?[\da-f]+$/i.test(word)) return ' Only decimal numbers go without double quotes.';
  return /^[\w$-]+$/.test(word) ? ' Names and text go in double quotes.' : '';
}

class Reader {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly owner: string,
  ) {}

  whole(): unknown {
    const value = this.value(1);
    // An entry that is copied from a list brings its comma.
    this.takes(',');
    if (this.next() !== undefined) throw this.expected('the end of the file');
    return value;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  private next(): string | undefined {
    for (let blank = this.match(BLANK); blank; blank = this.match(BLANK)) this.at += blank.length;
    return this.text[this.at];
  }

  private takes(sign: string): boolean {
    const found = this.next() === sign;
    if (found) this.at++;
    return found;
  }

  private refuse(what: string, why: string): ViterbiError {
    const lines = this.text.slice(0, this.at).split(/\r\n?|\n/);
    const place = `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
    return new ViterbiError('INVALID_OPTION', `${this.owner} ${what} at ${place}: ${why}`);
  }

  private expected(what: string, quotable = false): ViterbiError {
    const word = this.match(WORD) ?? this.match(STRING) ?? this.match(/\/\*|./sy);
    if (word === undefined)
      return this.refuse('is no JSON', `expected ${what}, but the file ends.`);
    // A capture given by mistake must not write its bytes to the terminal.
    const found = show(word.replace(/\p{C}/gu, '?'));
    const advice = quotable || word === '/*' ? adviceOn(word) : '';
    return this.refuse('is no JSON', `expected ${what}, but found ${found}.${advice}`);
  }

  private string(): string {
    const quoted = this.match(STRING);
    if (quoted === undefined)
      throw this.refuse('is no JSON', 'the quote is not closed on its line.');
    try {
      const text: string = JSON.parse(quoted);
      this.at += quoted.length;
      return text;
    } catch {
      // In Shift JIS and others, a letter's second byte can be a backslash.
      if (quoted.includes('\ufffd')) throw this.refuse('is no JSON', 'save the file as UTF-8.');
      throw this.refuse('is no JSON', 'in quotes, write a backslash as \\\\ and a tab as \\t.');
    }
  }

  private items<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.takes(close)) {
      items.push(item());
      if (!this.takes(',') && this.next() !== close) throw this.expected(`',' or '${close}'`);
    }
    return items;
  }

  private field(depth: number): [string, unknown] {
    if (this.next() !== '"') throw this.expected("a field's name or '}'", true);
    const name = this.string();
    if (!this.takes(':')) throw this.expected("':'");
    return [name, this.value(depth)];
  }

  private value(depth: number): unknown {
    const first = this.next();
    if (first === '"') return this.string();
    if (first === '[' || first === '{') {
      if (depth > MOST_DEPTH)
        throw this.refuse('is nested too deeply', `the limit is ${MOST_DEPTH} levels.`);
      this.at++;
      return first === '['
        ? this.items(']', () => this.value(depth + 1))
        : Object.fromEntries(this.items('}', () => this.field(depth + 1)));
    }
    const word = this.match(WORD) ?? '';
    if (!LITERAL.test(word)) throw this.expected('a value', true);
    this.at += word.length;
    return JSON.parse(word);
  }
}

/** `owner` is the subject of an error's sentence. */
export const readJson = (text: string, owner: string): unknown => new Reader(text, owner).whole();
