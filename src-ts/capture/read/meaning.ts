// Text and NumPy files hold numbers without saying whether those are bits, levels or signed symbols.

import { concatenate } from '../../receiver/backlog.js';
import { ARRAY_OF, type SymbolFormat, type Values } from '../../symbols/format.js';
import { badFile } from './bytes.js';

export interface SymbolChunks {
  format: SymbolFormat;
  /** Each is valid until the next is asked for. */
  chunks: AsyncIterable<Values>;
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
  if (most <= 0) return held === 'u8' ? 'bits' : held;
  if (held === 'u8' && most > 127) return held;
  const levels =
    whole && most < 256
      ? `--format u8${most < 128 ? ` --soft-bits ${Math.ceil(Math.log2(most + 1))}` : ''}`
      : '';
  return badFile(
    `The values run from ${least} to ${most} and none is negative, so their meaning is unclear. ` +
      (levels
        ? `If ${most < 128 ? 'the highest' : '255'} is a sure 1, use ${levels}. `
        : 'Subtract the value that means "unsure". ') +
      'If they are signed symbols as they stand, use --format f32.',
  );
}

function convert(values: Values, format: SymbolFormat, before: number, inferred: boolean): Values {
  const Type = ARRAY_OF[format];
  if (values instanceof Type) return values;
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

/** `source.format` names only the arrays that hold the numbers. */
export async function interpret(
  source: SymbolChunks,
  stated: SymbolFormat | undefined,
  live: boolean,
): Promise<SymbolChunks> {
  const iterator = source.chunks[Symbol.asyncIterator]();
  let head: Values = new ARRAY_OF[source.format](0);
  while (stated === undefined && head.length < sampleValues(live)) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = concatenate(head, value);
  }
  const format = stated ?? infer(head.subarray(0, sampleValues(live)), source.format);

  async function* chunks(): AsyncGenerator<Values> {
    let before = 0;
    for (
      let next: IteratorResult<Values> = { value: head };
      !next.done;
      next = await iterator.next()
    ) {
      yield convert(next.value, format, before, stated === undefined);
      before += next.value.length;
    }
  }
  return { format, chunks: chunks() };
}
