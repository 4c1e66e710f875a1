// Text and NumPy files hold numbers without saying whether those are bits, levels or signed symbols.

import { ARRAY_OF, type SymbolFormat, type Values } from '../../symbols/format.js';
import { holdsHardBits } from '../../symbols/hard-bits.js';
import { kindOfBytes, looksPacked } from '../../symbols/look.js';
import { badFile } from './bytes.js';
import { lookAhead, type SymbolChunks } from './look-ahead.js';

/** Another way to read a file, which only the code can confirm. */
export interface Rival {
  options: { format?: SymbolFormat; headerLines?: number; trustLabel?: boolean };
  /** What to say if it is taken. */
  taken: string;
  /** What to say if the code cannot tell. */
  open?: string;
}

/** A live source must not keep its reader waiting. */
const sampleValues = (live: boolean): number => (live ? 1 << 12 : 1 << 15);

function infer(sample: Values, held: SymbolFormat): SymbolFormat {
  let least = Infinity;
  let most = -Infinity;
  let whole = true;
  for (const value of sample) {
    if (value < least) least = value;
    if (value > most) most = value;
    whole &&= Number.isInteger(value);
  }
  if (least < 0) return whole && least >= -128 && most <= 127 ? 'i8' : held;
  if (whole && most === 1) return 'bits';
  // NaN is an erasure, which only a soft format can hold.
  if (holdsHardBits(sample)) return held;
  if (most <= 0) return held === 'u8' ? 'bits' : held;
  if (held === 'u8' && most > 127) return held;
  const levels =
    whole && most < 256
      ? `--format ${held === 'u8' || most < 128 ? 'u8' : kindOfBytes(Uint8Array.from(sample), 'u8')}${most < 128 ? ` --soft-bits ${Math.ceil(Math.log2(most + 1))}` : ''}`
      : '';
  return badFile(
    `The values run from ${least} to ${most} and none is negative, so their meaning is unclear. ` +
      (levels
        ? `If ${most < 128 ? 'the highest is a sure 1' : 'they are soft bytes'}, use ${levels}. `
        : 'Subtract the value that means "unsure". ') +
      'If they are signed symbols as they stand, use --format f32.',
  );
}

function convert(values: Values, format: SymbolFormat, before: number, inferred: boolean): Values {
  const Type = ARRAY_OF[format];
  if (values instanceof Type) return values;
  // Signed bytes are often printed or saved as 0 to 255.
  if (format === 'i8' && !inferred && values.every((value) => value === (value & 255)))
    return Int8Array.from(values);
  const converted = new Type(values.length);
  converted.set(values);
  const misfit =
    format[0] === 'f'
      ? -1
      : converted.findIndex((value, i) => value !== values[i] || (format === 'bits' && value > 1));
  if (misfit < 0) return converted;
  return badFile(
    `Symbol ${before + misfit} is ${values[misfit]}, but ${inferred ? 'the first ones were' : 'the format is'} ` +
      `'${format}'. Mend it, or use --format f32 for any signed values.`,
  );
}

/** Bytes from a dump or a C array, which may be packed bits as well as soft symbols. */
function inferBytes(sample: Values, label: 'i8' | 'u8'): { format: SymbolFormat; rival?: Rival } {
  if (sample.some((value) => value !== (value & 255))) return { format: infer(sample, 'f64') };
  const bytes = Uint8Array.from(sample);
  if (bytes.every((byte) => byte < 128)) return { format: infer(sample, 'u8') };
  const soft = kindOfBytes(bytes, label);
  const [format, other] = looksPacked(bytes)
    ? (['packed', soft] as const)
    : ([soft, 'packed'] as const);
  const name = (kind: SymbolFormat): string => (kind === 'packed' ? 'packed bits' : 'soft symbols');
  return {
    format,
    rival: {
      options: { format: other },
      taken: `The bytes fit the code as ${name(other)}, so they were read as with --format ${other}.`,
      open: `The bytes were read as ${name(format)}. If they are ${name(other)}, use --format ${other}.`,
    },
  };
}

/** `source.format` names only the arrays that hold the numbers. `bytes` says that they are written as bytes. */
export async function interpret(
  source: SymbolChunks,
  stated: SymbolFormat | undefined,
  live: boolean,
  bytes?: 'i8' | 'u8',
): Promise<SymbolChunks & { rival?: Rival }> {
  const ahead = await lookAhead(source, stated ? 0 : sampleValues(live));
  // Silence before the signal says nothing.
  const first = Math.max(0, ahead.head.findIndex((value) => value !== 0) - 1);
  const sample = ahead.head.subarray(first, first + sampleValues(live));
  const guess = bytes && !stated ? inferBytes(sample, bytes) : undefined;
  const format = stated ?? guess?.format ?? infer(sample, source.format);

  async function* chunks(): AsyncGenerator<Values> {
    let before = 0;
    for await (const values of ahead.chunks) {
      yield convert(values, format, before, !stated && !bytes);
      before += values.length;
    }
  }
  return { format, chunks: chunks(), rival: guess?.rival };
}
