import { flag, integer, oneOf, positive } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';

export const FORMATS = ['bits', 'packed', 'u8', 'i8', 'i16', 'f32', 'f64'] as const;
export type SymbolFormat = (typeof FORMATS)[number];

export type Values = Uint8Array | Int8Array | Int16Array | Float32Array | Float64Array;

interface ValuesType {
  new (length: number): Values;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Values;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

export const ARRAY_OF: Readonly<Record<SymbolFormat, ValuesType>> = {
  bits: Uint8Array,
  packed: Uint8Array,
  u8: Uint8Array,
  i8: Int8Array,
  i16: Int16Array,
  f32: Float32Array,
  f64: Float64Array,
};

export const isScaled = (format: SymbolFormat): boolean => ARRAY_OF[format].BYTES_PER_ELEMENT > 1;

export const bitsPerValue = (format: SymbolFormat): number =>
  format === 'packed' ? 1 : 8 * ARRAY_OF[format].BYTES_PER_ELEMENT;

export interface SymbolOptions {
  /** What the input holds. By default it follows from the array's type. */
  format?: SymbolFormat;
  /** With format `'u8'`: levels run from 0 (a sure 0) to 2^softBits − 1 (a sure 1). */
  softBits?: number;
  /** Multiplies `'i16'`, `'f32'` and `'f64'` values. By default it follows the signal's level. */
  scale?: number;
  /** Limits the magnitude of quantised symbols, 1 to 127. */
  clip?: number;
  /** Flips every symbol, for input in which positive means 1. */
  negate?: boolean;
}
export const SYMBOL_OPTIONS = ['format', 'softBits', 'scale', 'clip', 'negate'];

export interface SymbolSettings {
  readonly format: SymbolFormat | undefined;
  readonly softBits: number;
  /** 0 for automatic. */
  readonly scale: number;
  readonly clip: number;
  readonly negate: boolean;
}

/** How values of one format become symbols. Hard bits are levels with `softBits` 1. */
export interface Quantiser {
  readonly format: SymbolFormat;
  readonly softBits: number;
  readonly clip: number;
  readonly negate: boolean;
}

export function readSymbolOptions(options: SymbolOptions): SymbolSettings {
  const { softBits, scale, clip = 127 } = options;
  const named = options.format ?? (softBits === undefined ? undefined : 'u8');
  const format = named === undefined ? undefined : oneOf('format', named, FORMATS);
  if (softBits !== undefined && format !== 'u8') {
    throw new ViterbiError(
      'INVALID_OPTION',
      `softBits describes format 'u8', but format is '${format}'. Use clip to limit other formats.`,
    );
  }
  const settings = {
    format,
    softBits: integer('softBits', softBits ?? 8, 1, 8),
    scale: scale === undefined ? 0 : positive('scale', scale),
    clip: integer('clip', clip, 1, 127),
    negate: flag('negate', options.negate),
  };
  if (format !== undefined) quantiserFor(settings, format);
  return settings;
}

/** For symbols that are quantised already. */
export const SYMBOLS: Quantiser = { format: 'i8', softBits: 8, clip: 127, negate: false };

export function quantiserFor(settings: SymbolSettings, format: SymbolFormat): Quantiser {
  if (settings.scale !== 0 && !isScaled(format)) {
    throw new ViterbiError(
      'INVALID_OPTION',
      `scale applies to 'i16', 'f32' and 'f64', but the format is '${format}'. Leave scale out.`,
    );
  }
  const softBits = format === 'bits' || format === 'packed' ? 1 : settings.softBits;
  return { format, softBits, clip: settings.clip, negate: settings.negate };
}

export function largestSymbol({ softBits, clip }: Quantiser): number {
  return Math.min(clip, 2 ** softBits - 1);
}
