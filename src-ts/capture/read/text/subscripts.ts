// Values that a loop printed with their names, as in sym[0] = 0.93.
import { show } from '../../../support/errors.js';
import { badFile } from '../bytes.js';

const MAX_LINE = 1 << 16;
const LABEL = /(?<![\w.])([A-Za-z_][\w.]{0,80})? ?[[(] *(\d+) *[\])][ \t]*(?:=|:|<-)/g;
const LABELLED_LINE = new RegExp(`^[ \\t]*${LABEL.source}`);
const NO_VALUES = /^\s*(?:$|[#%]|\/\/)/;

export function hasSubscripts(sample: string): boolean {
  const lines = sample.split('\n', 1000).filter((line) => !NO_VALUES.test(line));
  const labelled = lines.filter((line) => LABELLED_LINE.test(line)).length;
  return labelled > 1 && 2 * labelled > lines.length;
}

/** Takes the labels out of text, a piece at a time, and checks that they count up by one. */
export class SubscriptFilter {
  private rest = '';
  private line = 0;
  /** For each name of the first labelled line, the subscript that is due. */
  private readonly due = new Map<string, number>();

  constructor(private readonly headerLines = 0) {}

  push(piece: string, final: boolean): string {
    const lines = (this.rest + piece).split(/(?<=\n)/);
    this.rest = final || lines[lines.length - 1].endsWith('\n') ? '' : (lines.pop() as string);
    const text = lines.map((line) => this.withoutLabels(line)).join('');
    if (this.rest.length > MAX_LINE)
      badFile(
        `Line ${this.line + 1} is too long for values with subscripts. Save the values alone.`,
      );
    return text;
  }

  private withoutLabels(line: string): string {
    if (++this.line <= this.headerLines || NO_VALUES.test(line)) return line;
    const isFirst = this.due.size === 0;
    if (!LABELLED_LINE.test(line)) {
      if (isFirst) return line;
      badFile(
        `Line ${this.line} is ${show(line.trim())}, but those before it have subscripts. Mend or remove it.`,
      );
    }
    const values = line.replace(LABEL, (label, name: string | undefined = '', digits: string) => {
      const due = this.due.get(name) ?? (isFirst ? Number(digits) : undefined);
      if (due !== Number(digits))
        badFile(
          `Line ${this.line} has ${show(label)}, ${due === undefined ? 'which is another array' : `where subscript ${due} is due`}. Save one array, whole and in order.`,
        );
      this.due.set(name, due + 1);
      return ' ';
    });
    if (!/[\p{L}\p{N}]/u.test(values))
      badFile(`Line ${this.line} has no value. Write 0 or nan for an erased symbol.`);
    return values;
  }
}
