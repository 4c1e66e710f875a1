// Bytes written as hexadecimal digits: bare, or by xxd, hexdump -C and od -tx1.
import { show } from '../../../support/errors.js';
import { badFile } from '../bytes.js';

const MAX_LINE = 1 << 12;
const COMMENT = /^[ \t]*#.*/gm;
/** The text column is set off by two spaces or more, which hexdump also puts amid its bytes. */
const XXD_LINE = /^[\da-f]+:((?: (?:[\da-f]{2})+)+)(?: {2}.*|\s*)$/i;
const OD_LINE = /^[\da-f]+((?: {1,2}[\da-f]{2})*)(?: +[|>].*|\s*)$/i;

export type DumpStyle = 'bare' | 'addressed';

export function dumpStyle(sample: string): DumpStyle | undefined {
  const text = sample.replace(COMMENT, '').trimStart();
  if (/^0{4,}: [\da-f]{2}|^0{6,}( {1,2}[\da-f]{2}){8}\s/i.test(text)) return 'addressed';
  if (/^0{7}( [\da-f]{4}){8}\r?\n00000[12]0\b/i.test(text))
    badFile(
      'This dump shows 16-bit words, whose byte order is unknown. Make it with xxd or hexdump -Cv.',
    );
  if (/^0{7}( [0-7]{3}| [0-7]{6}){8,}\r?\n0000020\b/.test(text))
    badFile('This dump is in octal. Make it with xxd or hexdump -Cv.');
  // Hard bits, as xxd -p writes them.
  if (
    /^(?:(?:0[01]){30}\r?\n){2}/.test(text) &&
    /^(?:0[01]|\s)*0?$/.test(text.slice(0, 4096)) &&
    text.includes('0100')
  )
    return 'bare';
  if (/[^\da-f\s,:]/i.test(text) || !/[a-df]/i.test(text.replace(/^.*\n(?=.)/, '')))
    return undefined;
  const groups = text.split(/[\s,:]+/).slice(0, -1);
  return groups.every(({ length }) => length % 2 === 0) ? 'bare' : undefined;
}

function bytesOfLine(line: string, number: number): string {
  if (line.trim() === '' || line.startsWith('#')) return '';
  if (line.trim() === '*')
    badFile(
      `Line ${number} has '*' where the dump left repeated lines out. Make it with xxd or hexdump -Cv.`,
    );
  const match = line.length > MAX_LINE ? undefined : (XXD_LINE.exec(line) ?? OD_LINE.exec(line));
  return (
    match?.[1] ??
    badFile(`Line ${number} is ${show(line)}, which is no line of a hex dump. Mend it.`)
  );
}

export async function* readHexDump(
  pieces: AsyncIterable<string>,
  style: DumpStyle,
): AsyncGenerator<Uint8Array> {
  let rest = '';
  let line = 1;
  const convert = (text: string, final: boolean): Uint8Array => {
    let digits: string;
    if (style === 'addressed') {
      const lines = (rest + text).split('\n');
      rest = final || lines[lines.length - 1].length > MAX_LINE ? '' : (lines.pop() as string);
      digits = lines
        .map((one) => bytesOfLine(one.trimEnd(), line++))
        .join('')
        .replaceAll(' ', '');
    } else {
      const all = rest + text;
      const inComment = !final && /#.*$/.test(all.slice(all.lastIndexOf('\n') + 1));
      digits = all.replace(/#.*|[\s,:]+/g, '');
      const whole = final ? digits.length : digits.length - (digits.length % 2);
      rest = digits.slice(whole) + (inComment ? '#' : '');
      digits = digits.slice(0, whole);
    }
    const bytes = Buffer.from(digits, 'hex');
    if (2 * bytes.length < digits.length)
      badFile(
        `The hex dump has ${show(digits.slice(2 * bytes.length))} where two digits should be. Mend it.`,
      );
    return new Uint8Array(bytes);
  };
  for await (const piece of pieces) yield convert(piece, false);
  yield convert('', true);
}
