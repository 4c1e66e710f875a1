// What a file's name says of its contents.
import { extname } from 'node:path';
import type { SymbolFormat } from '../../symbols/format.js';
import { SIGMF_NAME } from './sigmf.js';

export const COMPRESSED = /\.(gz|zstd?|(?<=\.sigmf\.)zip)$/i;
export const AUDIO = /\.(og[ga]|opus|flac|mp3|m4a|aac)$/i;
export const CONTAINER = /\.(npy|npz|wav|sigmf)$/i;

const EXTENSIONS: [RegExp, SymbolFormat | 'text'][] = [
  [/^(s|soft|c?[si]8|sc8|int8)$/, 'i8'],
  [/^(c?u8|uint8)$/, 'u8'],
  [/^(c?[si]16|sc16|int16)$/, 'i16'],
  [/^(c?f32|fc32|float|float32|cfile|c64|complex64)$/, 'f32'],
  [/^(c?f64|fc64|double|float64|c128|complex128)$/, 'f64'],
  [/^bits$/, 'bits'],
  [/^packed$/, 'packed'],
  [/^(txt|text|csv|tsv)$/, 'text'],
];

export function byExtension(path: string): {
  format?: SymbolFormat | 'text';
  bigEndian: boolean;
  complex: boolean;
} {
  const extension = extname(path.replace(COMPRESSED, '')).slice(1).toLowerCase();
  const [, name, order] = /^(.*\d)[_-]?([lb]e)$/.exec(extension) ?? ['', extension];
  const format = EXTENSIONS.find(([pattern]) => pattern.test(name))?.[1];
  return {
    format,
    bigEndian: order === 'be',
    complex: format !== 'text' && /^(c|[sf]c)/.test(name),
  };
}

export const hasKnownExtension = (path: string): boolean =>
  byExtension(path).format !== undefined ||
  CONTAINER.test(path.replace(COMPRESSED, '')) ||
  SIGMF_NAME.test(path);
