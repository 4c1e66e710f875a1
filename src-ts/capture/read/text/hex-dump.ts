// Bytes written as digits: bare, or by xxd, hexdump -C and od.
import { show } from '../../../support/errors.js';
import { badFile } from '../bytes.js';
import { type DumpStyle, orderShown, REMAKE, reverseWords, XXD_LINE } from './dump-style.js';

const MAX_LINE = 1 << 12;
/** hexdump also puts two spaces amid its bytes. */
const OD_LINE = /^[\da-f]+((?: {1,2}[\da-f]{2})*)(?: +[|>].*|\s*)$/i;
const WORDS = /^(?: +(?:[\da-f]{2})+)+ *$/i;

function groupsOf(line: string, { layout, width, binary }: DumpStyle): string | undefined {
  if (line.length > MAX_LINE) return undefined;
  if (layout === 'lines') return WORDS.exec(line)?.[0];
  if (width) return WORDS.exec(line.slice(line.indexOf(':') + 1).slice(0, width))?.[0];
  const groups = (XXD_LINE.exec(line) ?? OD_LINE.exec(line))?.[1];
  if (!binary || groups === undefined) return groups;
  if (!/^(?: (?:[01]{8})+)*$/.test(groups)) return undefined;
  return groups.replace(/\d{4}/g, (bits) => Number.parseInt(bits, 2).toString(16));
}

/** The line's bytes in order, as hexadecimal digits and spaces. */
function bytesOfLine(line: string, number: number, style: DumpStyle): string {
  if (line.trim() === '' || line.trimStart().startsWith('#')) return '';
  if (line.trim() === '*')
    badFile(`Line ${number} has '*' where the dump left repeated lines out. ${REMAKE}`);
  const groups =
    groupsOf(line, style) ??
    badFile(`Line ${number} is ${show(line)}, which is no line of a hex dump. Mend it.`);
  if (style.assumed && orderShown(line) === 'little')
    badFile(`Line ${number} is the first to show that the dump's bytes are swapped. ${REMAKE}`);
  return style.reversed ? reverseWords(groups) : groups;
}

export async function* readHexDump(
  pieces: AsyncIterable<string>,
  style: DumpStyle,
): AsyncGenerator<Uint8Array> {
  let rest = '';
  let line = 1;
  const convert = (text: string, final: boolean): Uint8Array => {
    let digits: string;
    if (style.layout !== 'bare') {
      const lines = (rest + text).split('\n');
      rest = final || lines[lines.length - 1].length > MAX_LINE ? '' : (lines.pop() as string);
      digits = lines
        .map((one) => bytesOfLine(one.trimEnd(), line++, style))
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
