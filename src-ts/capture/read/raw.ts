// Files of bare numbers, whose type only an extension or a flag tells.
import { ARRAY_OF, type SymbolFormat } from '../../symbols/format.js';
import { otherReading, type Reading } from '../../symbols/look.js';
import type { Rival } from './meaning.js';

const NAMES: Record<SymbolFormat, string> = {
  bits: 'bits, one to a byte',
  packed: 'packed bits',
  u8: 'offset bytes',
  i8: 'signed bytes',
  i16: '16-bit integers',
  f32: '32-bit floats',
  f64: '64-bit floats',
};

export interface Mislabel {
  reading: Reading;
  flags: string;
  cause: string;
}

/** `paired` says that I and Q may differ in kind, which would look like one wider number. So does an empty Q. */
export function findMislabel(
  head: Uint8Array,
  label: Reading,
  paired = false,
  complex = false,
): Mislabel | undefined {
  const reading = otherReading(head, label);
  if (reading === undefined) return undefined;
  const wider = ['i8 i16', 'u8 i16', 'i16 f32', 'f32 f64'].includes(
    `${label.format} ${reading.format}`,
  );
  const { BYTES_PER_ELEMENT: size } = ARRAY_OF[label.format];
  const isEmpty = (side: number): boolean =>
    head.subarray(0, 4096).every((byte, i) => byte === 0 || Math.floor(i / size) % 2 !== side);
  if (wider && (paired || (complex && isEmpty(1)))) return undefined;
  const order = reading.bigEndian ? 'big' : 'little';
  const [retyped, swapped] = [
    reading.format !== label.format,
    reading.bigEndian !== label.bigEndian,
  ];
  const flags = [
    retyped ? `--format ${reading.format}` : [],
    swapped ? `--byte-order ${order}` : [],
  ];
  return {
    reading,
    flags: flags.flat().join(' '),
    cause: `The values look like ${swapped ? `${order}-endian ` : ''}${NAMES[reading.format]}${retyped ? `, not ${NAMES[label.format]}` : ''}`,
  };
}

export function otherKind(format: SymbolFormat): Rival | undefined {
  if (format !== 'i8' && format !== 'u8') return undefined;
  const other = format === 'i8' ? 'u8' : 'i8';
  return {
    options: { format: other, trustLabel: true },
    taken: `Frames pass only if the values are ${NAMES[other]}, so they were read as with --format ${other}.`,
  };
}

/** No signal keeps to the bytes of digits and their separators. */
export function looksLikeText(head: Buffer): boolean {
  const text = head.toString('latin1', 0, 4096).replace(/^\xef\xbb\xbf/, '');
  const digits = /^(\xff\xfe|\xfe\xff)/.test(text) ? text.slice(2).replaceAll('\0', '') : text;
  return (
    /^[\d\t\r\n ,;.eE+[\]-]+$/.test(digits) &&
    (/^[01\s,]*(0[\s,]*1|1[\s,]*0)[01\s,]*$/.test(digits.slice(0, 256)) ||
      (digits.length >= 64 && /\d[\s,;]+-?\d/.test(digits)))
  );
}
