// Opens a capture of any supported kind as chunks of symbols.
import { extname } from 'node:path';
import { FORMATS, type SymbolFormat, type Values } from '../../symbols/format.js';
import { accessError, badFile, type OpenBytes, openBytes } from './bytes.js';
import { type Element, elementOf, formatHolding, readElements } from './elements.js';
import { interpret, type SymbolChunks } from './meaning.js';
import { NPY_MAGIC, readNpyHeader } from './npy.js';
import { readRecording, SIGMF_NAME, withoutGaps } from './sigmf.js';
import type { TextOptions } from './text/dialect.js';
import { readText } from './text/text.js';

export const FILE_FORMATS = [...FORMATS, 'text'] as const;

export interface ReadOptions extends TextOptions {
  /** By default it follows from the extension. For text and NumPy it says what the numbers are. */
  format?: (typeof FILE_FORMATS)[number];
  softBits?: number;
  /** Of raw files. Default `'little'`, unless the extension ends in `be`. */
  byteOrder?: 'little' | 'big';
  signal?: AbortSignal;
}

export interface Capture extends SymbolChunks, Omit<OpenBytes, 'bytes'> {
  /** Whether the file says that its values are in-phase and quadrature in turn. */
  complex: boolean;
}

const EXTENSIONS: [RegExp, SymbolFormat | 'text'][] = [
  [/^(s|soft|c?[si]8|sc8|int8)$/, 'i8'],
  [/^(c?u8|uint8)$/, 'u8'],
  [/^(c?[si]16|sc16|int16)$/, 'i16'],
  [/^(c?f32|fc32|float|float32|cfile|complex64)$/, 'f32'],
  [/^(c?f64|fc64|double|float64|complex128)$/, 'f64'],
  [/^bits$/, 'bits'],
  [/^packed$/, 'packed'],
  [/^(txt|text|csv|tsv)$/, 'text'],
];

const FOREIGN: [RegExp, string][] = [
  [/^RIFF.{4}WAVE/s, 'WAV audio. Demodulate it to one soft value per symbol first'],
  [/^PK\cC\cD/, 'a ZIP archive, as .npz and .xlsx are. Unpack it, or save it as .npy or CSV'],
  [
    /^(MATLAB \d\.\d MAT|\x89HDF\r\n)/,
    'a MAT or HDF5 file. Save the symbols with fwrite or writematrix',
  ],
  [
    /^(\xfd7zXZ\0|\x28\xb5\x2f\xfd|BZh\d1AY)/,
    'compressed, but not with gzip. Unpack it, or pipe it in',
  ],
  [/^.{257}ustar/s, 'a tar archive, as .sigmf is. Unpack it first'],
];

export function byExtension(path: string): {
  format?: SymbolFormat | 'text';
  bigEndian: boolean;
  complex: boolean;
} {
  const extension = extname(path.replace(/\.gz$/i, '')).slice(1).toLowerCase();
  const [, name, order] = /^(.*\d)[_-]?([lb]e)$/.exec(extension) ?? ['', extension];
  const format = EXTENSIONS.find(([pattern]) => pattern.test(name))?.[1];
  return {
    format,
    bigEndian: order === 'be',
    complex: format !== 'text' && /^(c|[sf]c)/.test(name),
  };
}

export const hasKnownExtension = (path: string): boolean =>
  byExtension(path).format !== undefined || /\.npy(\.gz)?$/i.test(path) || SIGMF_NAME.test(path);

async function* centred(chunks: AsyncIterable<Values>, { size }: Element): AsyncGenerator<Values> {
  for await (const chunk of chunks) yield chunk.map((value) => 2 ** (8 * size - 1) - value);
}

/** `warn` hears of flaws that do not stop the decode. */
export async function openCapture(
  path: string,
  options: ReadOptions,
  warn: (message: string) => void,
): Promise<Capture> {
  let opened: OpenBytes | undefined;
  try {
    const recording =
      SIGMF_NAME.test(path) && options.format === undefined ? await readRecording(path) : undefined;
    opened = await openBytes(
      recording?.dataPath ?? path.replace(SIGMF_NAME, '.sigmf-data'),
      options.signal,
    );
    const { bytes, ...file } = opened;
    const live = file.size === undefined;
    const raw = (chunks: AsyncIterable<Uint8Array>, element: Element): SymbolChunks => ({
      format: formatHolding(element),
      chunks: readElements(chunks, element, (_, stray) => {
        if (stray > 0)
          warn(
            `The last ${stray} byte(s) are no whole symbol and were left out. Check --format, and whether the file was cut short.`,
          );
      }),
    });
    if (recording) {
      const { element, complex, gaps } = recording;
      const { format, chunks } = raw(withoutGaps(bytes, gaps), element);
      return {
        ...file,
        complex,
        format,
        chunks: element.kind === 'u' && element.size > 1 ? centred(chunks, element) : chunks,
      };
    }

    const named = byExtension(path);
    const given = options.format === 'text' ? undefined : options.format;
    const stated = given ?? (options.softBits === undefined ? undefined : 'u8');
    const magic = (await bytes.peek(options.format ? 16 : 262)).toString('latin1', 0, 262);
    if (magic.startsWith(NPY_MAGIC)) {
      const { element, complex, count } = await readNpyHeader(bytes);
      const chunks = readElements(bytes, element, (found, stray) => {
        if (found !== count || stray > 0)
          badFile(
            `The .npy header promises ${count} numbers, but ${found} follow. Copy or save the file again.`,
          );
      });
      const format = formatHolding(element);
      return { ...file, complex, ...(await interpret({ format, chunks }, stated, live)) };
    }
    const foreign = FOREIGN.find(([pattern]) => pattern.test(magic));
    if (foreign) badFile(`This file is ${foreign[1]}.`);
    if (/\.npy(\.gz)?$/i.test(path))
      badFile(
        'The name ends in .npy, but the file has no whole NumPy header. Save it again, or rename it.',
      );

    if (options.format === 'text' || named.format === 'text') {
      const { chunks, complex } = await readText(
        bytes,
        stated !== undefined && /^[iup]/.test(stated),
        options,
        live,
      );
      return { ...file, complex, ...(await interpret({ format: 'f64', chunks }, stated, live)) };
    }
    const format = given ?? named.format ?? stated;
    if (format === undefined) {
      const what =
        path === '-'
          ? 'Standard input has no extension to say'
          : `The extension '${extname(path)}' does not say`;
      badFile(`${what} what it holds. Use --format with one of ${FILE_FORMATS.join(', ')}.`);
    }
    const source = raw(
      bytes,
      elementOf(format, options.byteOrder ? options.byteOrder === 'big' : named.bigEndian),
    );
    // GNU Radio users name files of hard bits .u8 as well.
    const symbols =
      format === 'u8' && stated === undefined
        ? await interpret(source, undefined, live)
        : { ...source, format };
    return { ...file, complex: named.complex, ...symbols };
  } catch (error) {
    await opened?.close();
    throw accessError('read', path, error);
  }
}
