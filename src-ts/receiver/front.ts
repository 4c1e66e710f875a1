// Prepares a file's values for steps that move or negate single symbols.
import {
  isScaled,
  quantiserFor,
  readSymbolOptions,
  type SymbolFormat,
  type Values,
} from '../symbols/format.js';
import { hasLevels, levelError, levelsFit } from '../symbols/input.js';
import { quantise } from '../symbols/quantise.js';
import { sameKind } from './backlog.js';

/** Bits and levels become 'i8'; other formats are signed already. */
export function signed(source: SymbolChunks, softBits: number | undefined): SymbolChunks {
  const format: SymbolFormat = source.format;
  if (format === 'i8' || isScaled(format)) return source;
  const quantiser = quantiserFor(readSymbolOptions({ format, softBits }), format);
  async function* chunks(): AsyncGenerator<Values> {
    let before = 0;
    for await (const values of source.chunks) {
      if (hasLevels(quantiser) && !levelsFit(values, quantiser.softBits))
        throw levelError(values, quantiser, before);
      const symbols = new Int8Array(format === 'packed' ? 8 * values.length : values.length);
      quantise(quantiser, 0, values, 0, symbols);
      before += symbols.length;
      yield symbols;
    }
  }
  return { format: 'i8', chunks: chunks() };
}

export function oneComponent(source: SymbolChunks, component: 'i' | 'q'): SymbolChunks {
  async function* chunks(): AsyncGenerator<Values> {
    let first = component === 'i' ? 0 : 1;
    for await (const values of source.chunks) {
      const kept = sameKind(values, Math.ceil((values.length - first) / 2));
      for (let i = 0; i < kept.length; i++) kept[i] = values[first + 2 * i];
      first = (first + values.length) % 2;
      yield kept;
    }
  }
  return { format: source.format, chunks: chunks() };
}

export interface SymbolChunks {
  format: SymbolFormat;
  /** Each is valid until the next is asked for. */
  chunks: AsyncIterable<Values>;
}
