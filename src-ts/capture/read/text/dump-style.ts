// Works out from its beginning whether a text is a dump, and how its digits stand for bytes.
import { badFile } from '../bytes.js';

export interface DumpStyle {
  /** With addresses; in lines without them, as od -An writes; or digits in any layout. */
  layout: 'addressed' | 'lines' | 'bare';
  binary?: boolean;
  /** Each group of digits is a little-endian word. */
  reversed?: boolean;
  /** The length of a full line's groups, in which xxd -e pushes a short word to the right. */
  width?: number;
  /** The order of the bytes is only what xxd does by default, so a later line may belie it. */
  assumed?: boolean;
}
type ByteOrder = 'little' | 'big';

const COMMENT = /^[ \t]*#.*/gm;
/** The text column is set off by two spaces or more. */
export const XXD_LINE = /^[\da-f]+:((?: (?:[\da-f]{2})+)+)(?: {2}.*|\s*)$/i;
export const REMAKE = 'Make it with xxd or hexdump -Cv.';

export const reverseWords = (groups: string): string =>
  groups.replace(/[\da-f]+/gi, (word) => (word.match(/..?/g) as string[]).reverse().join(''));

/** The order of the bytes in each group, where the line's text column allows only one. */
export function orderShown(line: string): ByteOrder | undefined {
  const groups = XXD_LINE.exec(line)?.[1] ?? '';
  const [big, little] = [groups, reverseWords(groups)].map((digits) => {
    const text = Buffer.from(digits.replaceAll(' ', ''), 'hex').toString('latin1');
    return line.trimEnd().endsWith(`  ${text.replace(/[^ -~]/g, '.')}`.trimEnd());
  });
  return big === little ? undefined : big ? 'big' : 'little';
}

function unknownOrder(digits: number): never {
  return badFile(
    `This dump shows ${4 * digits}-bit words, whose byte order is unknown. Use --byte-order little if od or xxd -e made it, or --byte-order big if the bytes are in order.`,
  );
}

function xxdStyle(lines: string[], stated?: ByteOrder): DumpStyle {
  const layout = 'addressed';
  const groups = XXD_LINE.exec(lines[0])?.[1] ?? '';
  const words = groups.trim().split(' ');
  if (/^(?: (?:[01]{8})+)+$/.test(groups)) {
    // Hard bits in hexadecimal have the same digits, but four times the step between addresses.
    const bytes = words.join('').length / 8;
    const next = /^[\da-f]+(?=:)/i.exec(lines[1] ?? '')?.[0];
    const binary = next
      ? [10, 16].some((radix) => Number.parseInt(next, radix) === bytes)
      : lines[0].slice(lines[0].indexOf(':') + 1 + groups.length).trim().length <= bytes;
    if (binary) return { layout, binary };
  }
  const digits = words[0].length;
  if (digits <= 2) return { layout };
  const telling = lines.find(orderShown);
  const isUsual = digits === 4 || words.length === 1;
  if (telling === undefined && isUsual) return { layout, assumed: true };
  const order = telling === undefined ? (stated ?? unknownOrder(digits)) : orderShown(telling);
  return order === 'big' ? { layout } : { layout, reversed: true, width: groups.length };
}

/** od -An starts each line with a space, and gives all groups one width. */
function odStyle(lines: string[], stated?: ByteOrder): DumpStyle | undefined {
  const digits = /^ ([\da-f]+)/.exec(lines[0])?.[1].length ?? 0;
  if (![2, 3, 4, 6, 8, 16].includes(digits)) return undefined;
  const shape = new RegExp(`^(?:(?: [\\da-f]{${digits}})+|\\*|)$`);
  if (!lines.every((line) => shape.test(line))) return undefined;
  const text = lines.join('').replaceAll('*', '');
  const groups = lines[0].length / (digits + 1);
  // Without letters, these could be decimal numbers or strings of bits.
  const fills = (bytesEach: number): boolean => lines.length > 2 && groups * bytesEach === 16;
  if (digits % 3 === 0) {
    const octal = /[2-7]/.test(text) ? / 0/.test(text) : !/ [01]1/.test(text);
    if (octal && fills(digits / 3) && !/[89a-f]/.test(text))
      badFile(`This dump is in octal. ${REMAKE}`);
    return undefined;
  }
  const smallBytes = fills(digits / 2) && !/[^0]/.test(text.replace(/ ?(\w)\w/g, '$1'));
  if (!smallBytes && !/[a-df]/.test(text)) return undefined;
  return { layout: 'lines', reversed: digits > 2 && (stated ?? unknownOrder(digits)) === 'little' };
}

/** `stated` is the order of words, for a dump that does not show it. */
export function dumpStyle(sample: string, stated?: ByteOrder): DumpStyle | undefined {
  const indented = sample.replace(COMMENT, '').replace(/^\s*\n/, '');
  const text = indented.trimStart();
  // The sample may end within a line.
  const wholeLines = (from: string): string[] => from.replace(/\n[^\n]*$/, '\n').split(/\r?\n/);
  if (/^0{4,}: [\da-f]{2}/i.test(text)) return xxdStyle(wholeLines(text), stated);
  if (/^0{6,}( {1,2}[\da-f]{2}){8}\s/i.test(text)) return { layout: 'addressed' };
  const [, word] =
    /^0{6,7}(?=(?: [\da-f]{4}){8}|(?: [\da-f]{8}){4}|(?: [\da-f]{16}){2}) (\w+).*\r?\n(?:\*\r?\n|0{4,5}(?:10|16|20)\b)/i.exec(
      text,
    ) ?? [];
  if (word)
    badFile(`This dump shows ${4 * word.length}-bit words, whose byte order is unknown. ${REMAKE}`);
  if (/^0{7}( [0-7]{3}| [0-7]{6}){8,}\r?\n0000020\b/.test(text))
    badFile(`This dump is in octal. ${REMAKE}`);
  const byOd = odStyle(wholeLines(indented), stated);
  if (byOd) return byOd;
  // Hard bits, as xxd -p writes them.
  if (
    /^(?:(?:0[01]){30}\r?\n){2}/.test(text) &&
    /^(?:0[01]|\s)*0?$/.test(text.slice(0, 4096)) &&
    text.includes('0100')
  )
    return { layout: 'bare' };
  if (/[^\da-f\s,:]/i.test(text) || !/[a-df]/i.test(text.replace(/^.*\n(?=.)/, '')))
    return undefined;
  const groups = text.split(/[\s,:]+/).slice(0, -1);
  return groups.every(({ length }) => length % 2 === 0) ? { layout: 'bare' } : undefined;
}
