// Takes whatever a caller passes as symbols to a typed array of a known format.

import { allocate } from '../support/allocate.js';
import { arrayKind, attached, isList } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';
import { ARRAY_OF, FORMATS, type Quantiser, type SymbolFormat, type Values } from './format.js';

/** A typed array; or, with `format` set, a plain array of values or the raw bytes. */
export type Symbols = Values | Uint8ClampedArray | readonly number[] | ArrayBufferLike | DataView;

function fail(message: string): never {
  throw new ViterbiError('INVALID_INPUT', message);
}

function naturalFormat(kind: string | undefined): SymbolFormat | undefined {
  switch (kind) {
    case 'Int8Array':
      return 'i8';
    case 'Uint8Array':
    case 'Uint8ClampedArray':
      return 'bits';
    case 'Float32Array':
      return 'f32';
    case 'Int16Array':
      return 'i16';
    case 'Float64Array':
      return 'f64';
    default:
      return undefined;
  }
}

function refuseListOfFrames(symbols: unknown): void {
  if (Array.isArray(symbols) && isList(symbols[0]))
    fail(
      "The symbols are a list of frames. Join them in one array, or pass them to a Decoder's decodeMany.",
    );
}

export function formatOf(symbols: unknown, stated: SymbolFormat | undefined): SymbolFormat {
  const format = stated ?? naturalFormat(arrayKind(symbols));
  if (format !== undefined) return format;
  refuseListOfFrames(symbols);
  return fail(
    `Symbols must be a Uint8Array, Int8Array, Int16Array, Float32Array or Float64Array, not ` +
      `${show(symbols)}. For a plain array or raw bytes, set format to say what it holds, as in ` +
      `new Decoder(code, { format: 'f32' }).`,
  );
}

function fromList(list: readonly unknown[], format: SymbolFormat): Values {
  refuseListOfFrames(list);
  const values = allocate(ARRAY_OF[format], list.length);
  for (let i = 0; i < values.length; i++) {
    const value = list[i];
    if (typeof value === 'number') values[i] = value;
    if (typeof value !== 'number' || (format[0] !== 'f' && values[i] !== value)) {
      fail(
        `Symbol ${i} is ${show(value)}, which format '${format}' cannot hold. Mend it or format.`,
      );
    }
  }
  return values;
}

/** A page that is not isolated has no such class. */
const isShared = (value: unknown): value is SharedArrayBuffer =>
  typeof SharedArrayBuffer === 'function' && value instanceof SharedArrayBuffer;

const bytesOfView = (view: ArrayBufferView): Uint8Array =>
  view.byteLength === 0
    ? new Uint8Array(0)
    : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

/** The symbols' little-endian bytes, without a copy where they are in memory already. */
export function toBytes(symbols: unknown, format: SymbolFormat): Uint8Array {
  if (Array.isArray(symbols)) return bytesOfView(fromList(symbols, format));
  const kind = arrayKind(attached('the symbols', symbols));
  const natural = naturalFormat(kind);
  const sameSize = natural === 'i8' && ARRAY_OF[format] === Uint8Array;
  if (natural === format || natural === 'bits' || sameSize) return bytesOfView(symbols as Values);
  if (kind === undefined && ArrayBuffer.isView(symbols)) return bytesOfView(symbols);
  if (symbols instanceof ArrayBuffer || isShared(symbols)) {
    return symbols.byteLength === 0 ? new Uint8Array(0) : new Uint8Array(symbols);
  }
  return fail(
    `The format is '${format}', but the symbols are ${show(symbols)}. Pass that format's typed ` +
      'array, its raw bytes or a plain array, or change format.',
  );
}

const KIND_OF = Object.fromEntries(FORMATS.map((format) => [format, ARRAY_OF[format].name]));

export function toValues(symbols: unknown, format: SymbolFormat): Values {
  const Type = ARRAY_OF[format];
  if (arrayKind(symbols) === KIND_OF[format] && (symbols as Values).length > 0)
    return symbols as Values;
  let bytes = toBytes(symbols, format);
  const size = Type.BYTES_PER_ELEMENT;
  if (bytes.length % size !== 0) {
    throw new ViterbiError(
      'INVALID_LENGTH',
      `Format '${format}' takes ${size} bytes per symbol, but there are ${bytes.length} bytes. ` +
        'Check format, and whether the input was cut short.',
    );
  }
  if (bytes.byteOffset % size !== 0) bytes = bytes.slice();
  return new Type(bytes.buffer, bytes.byteOffset, bytes.length / size);
}

export function hasLevels({ format, softBits }: Quantiser): boolean {
  return softBits < 8 && format !== 'packed';
}

export function levelsFit(values: Values, softBits: number): boolean {
  let seen = 0;
  for (let i = 0; i < values.length; i++) seen |= values[i];
  return seen >> softBits === 0;
}

export function checkLevels(values: Values, quantiser: Quantiser): void {
  if (hasLevels(quantiser) && !levelsFit(values, quantiser.softBits))
    throw levelError(values, quantiser);
}

/** The error for input that failed `levelsFit`. `before` symbols came earlier in the stream. */
export function levelError(values: Values, quantiser: Quantiser, before = 0): ViterbiError {
  const { format, softBits } = quantiser;
  const index = values.findIndex((value) => value >> softBits !== 0);
  return new ViterbiError(
    'INVALID_INPUT',
    `Symbol ${before + index} is ${values[index]}, but ` +
      (format === 'bits'
        ? "format 'bits' holds only 0 and 1. Set format to 'i8' for signed bytes, 'u8' where 128 is unsure, " +
          "'packed' for eight bits to a byte, or 'f32' for the bytes of floats."
        : `format 'u8' with softBits ${softBits} holds 0 to ${2 ** softBits - 1}. Raise softBits.`),
  );
}
