// Takes the bytes of an open file, of whatever kind, to symbols.
import { extname } from 'node:path';
import { ARRAY_OF, FORMATS, type SymbolFormat } from '../../symbols/format.js';
import { type Reading, wideIntegerSize } from '../../symbols/look.js';
import { NEEDS_DEMODULATOR } from '../../symbols/waveform.js';
import { ByteSource, badFile } from './bytes.js';
import { centred, type Element, elementOf, formatHolding, readElements } from './elements.js';
import { AUDIO, byExtension, COMPRESSED, CONTAINER } from './extensions.js';
import { inRowOrder } from './fortran.js';
import { withHardBits } from './hard-bits.js';
import { lookAhead, type SymbolChunks } from './look-ahead.js';
import { interpret, type Rival } from './meaning.js';
import { NPY_MAGIC, readNpyHeader, withoutIndex } from './npy.js';
import { findMislabel, looksLikeText, type Mislabel, otherKind } from './raw.js';
import { type Recording, withoutGaps } from './sigmf.js';
import type { TextOptions } from './text/dialect.js';
import { readText } from './text/text.js';
import { readWavHeader, WAV_MAGIC, wavData } from './wav.js';

export const FILE_FORMATS = [...FORMATS, 'text'] as const;

export interface ReadOptions extends TextOptions {
  /** By default it follows from the extension. For text and NumPy it says what the numbers are. */
  format?: (typeof FILE_FORMATS)[number];
  softBits?: number;
  /** Of raw files. Default `'little'`, unless the extension ends in `be`. */
  byteOrder?: 'little' | 'big';
  signal?: AbortSignal;
}

/** The options that say something of the values, and so bear on how they are read. */
interface Circumstances {
  auto?: boolean;
  link?: unknown;
  offset?: unknown;
  component?: unknown;
  swapIq?: boolean;
  /** The look at the values has been tried, and led nowhere. */
  trustLabel?: boolean;
}

export interface Contents extends SymbolChunks {
  /** Whether the file says that its values are in-phase and quadrature in turn. */
  complex: boolean;
  /** The flags that `auto` took up, because the values belied their label. */
  relabelled?: string;
  /** The values belied their label, and were read by it all the same. */
  doubted?: boolean;
  rival?: Rival;
  /** For bare bytes: their other kind, which is worth a try where frames show and none passes. */
  otherBytes?: Rival;
}

export type OpenOptions = ReadOptions & Circumstances;
export type Warn = (message: string) => void;

const FOREIGN: [RegExp, string][] = [
  [/^PK\cC\cD/, 'a ZIP archive, which cannot be read from a pipe. Name the file'],
  [/^.{257}ustar/s, 'a tar archive, which cannot be read from a pipe. Name the file'],
  [
    /^MATLAB \d\.\d MAT/,
    "a MAT file. Export its variable x in MATLAB with writematrix(reshape(x.', [], 1), 'symbols.txt'), or in Python with numpy.save('symbols.npy', scipy.io.loadmat(file)['x'])",
  ],
  [
    /^\x89HDF\r\n/,
    "an HDF5 file. Export its dataset x with numpy.save('symbols.npy', h5py.File(file)['x'])",
  ],
  [/^(\xfd7zXZ\0|BZh\d1AY)/, 'compressed, but not with gzip or zstd. Unpack it first'],
  [
    /^(OggS\0|fLaC\0|fLaC\x80|ID3[\cB-\cD]\0|.{4}ftyp(M4A|mp4|iso))/s,
    `an audio recording, which ${NEEDS_DEMODULATOR}`,
  ],
  [
    /^(\x89PNG\r\n|GIF8[79]a|\xff\xd8\xff.{3}(JFIF|Exif)|%PDF-\d|RIFF.{4}WEBP)/s,
    "a picture or a document, not a demodulator's symbols. Check that it is the right one",
  ],
];

export const IS_AUDIO = `It is an audio recording, which ${NEEDS_DEMODULATOR}.`;

export class Reader {
  private readonly given?: SymbolFormat;
  private readonly stated?: SymbolFormat;

  constructor(
    private readonly bytes: ByteSource,
    private readonly live: boolean,
    private readonly options: OpenOptions,
    private readonly warn: Warn,
  ) {
    this.given = options.format === 'text' ? undefined : options.format;
    this.stated = statedFormat(options);
  }

  async byContent(path: string, magic: string): Promise<Contents> {
    const { bytes, options, warn } = this;
    if (magic.startsWith(NPY_MAGIC)) return this.npy();
    if (WAV_MAGIC.test(magic)) {
      const header = await readWavHeader(bytes);
      return this.waveform(wavData(bytes, header, warn), header);
    }
    const foreign = FOREIGN.find(([pattern]) => pattern.test(magic));
    if (foreign) badFile(`This file is ${foreign[1]}.`);
    const [promised] = CONTAINER.exec(path.replace(COMPRESSED, '')) ?? [];
    if (promised && (!options.format || /npy/i.test(promised))) {
      const kind = /np/i.test(promised) ? 'NumPy' : /wav/i.test(promised) ? 'WAV' : 'archive';
      badFile(
        `The name ends in ${promised}, but the file has no whole ${kind} header. Save it again, or rename it.`,
      );
    }
    if (AUDIO.test(path) && !options.format) badFile(IS_AUDIO);
    const named = byExtension(path);
    if (options.format === 'text' || named.format === 'text') return this.text(path);
    const format = this.given ?? named.format ?? this.stated;
    if (format === undefined) {
      const what =
        path === '-'
          ? 'Standard input has no extension to say'
          : `The extension '${extname(path)}' does not say`;
      badFile(`${what} what it holds. Use --format with one of ${FILE_FORMATS.join(', ')}.`);
    }
    if (looksLikeText(await bytes.peek(1))) {
      if (format !== 'packed') {
        warn('The file holds numbers as text, so it was read as text.');
        return this.text(path);
      }
      warn('The file looks like text, not packed bits. Use --format text.');
    }
    const bigEndian = options.byteOrder ? options.byteOrder === 'big' : named.bigEndian;
    return { complex: named.complex, ...(await this.raw({ format, bigEndian }, named.complex)) };
  }

  async sigmf(recording: Recording): Promise<Contents> {
    const samples = new ByteSource(withoutGaps(this.bytes, recording.gaps));
    const { element, complex } = recording;
    if (this.stated) {
      const source = { ...this.numbers(samples, element), format: this.stated };
      return { complex, ...this.hardIfBits(source) };
    }
    const label = { format: formatHolding(element), bigEndian: element.bigEndian };
    const isPlain =
      elementOf(label.format, false).kind + ARRAY_OF[label.format].BYTES_PER_ELEMENT ===
      element.kind + element.size;
    const seen = isPlain && this.mislabel(await samples.peek(1 << 16), label, complex);
    if (seen) this.warn(`${seen.cause}. Correct core:datatype in the SigMF metadata.`);
    return { ...this.waveform(samples, recording), doubted: Boolean(seen) };
  }

  private mislabel(head: Uint8Array, label: Reading, complex: boolean): Mislabel | undefined {
    const { component, offset, softBits, trustLabel } = this.options;
    if (trustLabel || offset || softBits) return undefined;
    return findMislabel(head, label, component !== undefined, complex);
  }

  private numbers(chunks: AsyncIterable<Uint8Array>, element: Element): SymbolChunks {
    return {
      format: formatHolding(element),
      chunks: readElements(chunks, element, (_, stray) => {
        if (stray > 0)
          this.warn(
            `The last ${stray} byte(s) are no whole symbol and were left out. Check --format, and whether the file was cut short.`,
          );
      }),
    };
  }

  /** An offset or a number of levels says what 0 and 1 mean. */
  private hardIfBits<T extends SymbolChunks>(source: T, zero = 0): T {
    const { offset, softBits } = this.options;
    if (source.format === 'bits' || source.format === 'packed' || offset || softBits) return source;
    return { ...source, chunks: withHardBits(source, this.live, this.warn, zero) };
  }

  private waveform(
    samples: AsyncIterable<Uint8Array>,
    { element, complex }: Omit<Recording, 'gaps'>,
  ): Contents {
    const source = this.numbers(samples, element);
    if (element.kind !== 'u') return { complex, ...this.hardIfBits(source) };
    if (this.stated && ARRAY_OF[this.stated] === Uint8Array && element.size === 1)
      return { complex, ...source, format: this.stated };
    const format = element.size === 1 ? 'i8' : 'f64';
    const zero = -(2 ** (8 * element.size - 1));
    return this.hardIfBits({ complex, format, chunks: centred(source.chunks, element) }, zero);
  }

  private async npy(): Promise<Contents> {
    const { element, complex, count, columns, fortranShape } = await readNpyHeader(this.bytes);
    const data = fortranShape
      ? inRowOrder(this.bytes, fortranShape, element.size * (complex ? 2 : 1))
      : this.bytes;
    const chunks = readElements(data, element, (found, stray) => {
      if (found !== count || stray > 0)
        badFile(
          `The .npy header promises ${count} numbers, but ${found} follow. Copy or save the file again.`,
        );
    });
    const numbers = { format: formatHolding(element), chunks };
    const source = complex ? numbers : await withoutIndex(numbers, columns, this.warn);
    return { complex, ...this.hardIfBits(await interpret(source, this.stated, this.live)) };
  }

  private async text(path: string): Promise<Contents> {
    const { stated, live } = this;
    const wholeNumbers = stated !== undefined && /^[iup]/.test(stated);
    const text = await readText(this.bytes, wholeNumbers, this.options, live);
    for (const note of text.notes) this.warn(note);
    const source = text.format === 'u8' ? await this.dumped(text) : text;
    if (source.format !== text.format) return { ...this.hardIfBits(source), complex: false };
    const symbols = this.hardIfBits(await interpret(source, stated, live, text.bytes));
    // Only a table has a header that numbers its columns.
    const isTable = /\.[ct]sv$/i.test(path.replace(COMPRESSED, ''));
    const rival = text.rival && { ...text.rival, open: isTable ? text.rival.open : undefined };
    return { ...symbols, complex: text.complex, rival: symbols.rival ?? rival };
  }

  /** A dump's bytes may be those of wider numbers. */
  private async dumped(dump: SymbolChunks): Promise<SymbolChunks> {
    const { head, chunks } = await lookAhead(dump, this.live ? 1 : 1 << 13);
    const label = { format: this.stated ?? 'i8', bigEndian: this.options.byteOrder === 'big' };
    const seen = this.stated ? undefined : findMislabel(head as Uint8Array, label);
    const { format, bigEndian } = seen?.reading ?? label;
    if (ARRAY_OF[format].BYTES_PER_ELEMENT === 1) return { format: 'u8', chunks };
    if (seen) this.warn(`${seen.cause}, so they were read as with ${seen.flags}.`);
    return this.numbers(chunks as AsyncIterable<Uint8Array>, elementOf(format, bigEndian));
  }

  private async raw(label: Reading, complex: boolean): Promise<Omit<Contents, 'complex'>> {
    const { bytes, options, live } = this;
    const { auto, component, trustLabel } = options;
    const head = await bytes.peek(live ? 1 : 1 << 16);
    const size = trustLabel || component || complex ? undefined : wideIntegerSize(head);
    if (size && (label.format[0] === 'f' || size > ARRAY_OF[label.format].BYTES_PER_ELEMENT)) {
      this.warn(`The values are ${8 * size}-bit integers, and were read as those.`);
      return this.hardIfBits(this.numbers(bytes, { kind: 'i', size, bigEndian: false }));
    }
    const mislabel = this.mislabel(head, label, complex);
    const taken = auto ? mislabel : undefined;
    if (taken) this.warn(`${taken.cause}, so they were read as with ${taken.flags}.`);
    else if (mislabel && label.format === 'bits')
      badFile(`${mislabel.cause}. Use ${mislabel.flags}.`);
    else if (mislabel) this.warn(`${mislabel.cause}. Use ${mislabel.flags}.`);
    const { format, bigEndian } = taken?.reading ?? label;
    const source = { ...this.numbers(bytes, elementOf(format, bigEndian)), format };
    // GNU Radio users name files of hard bits .u8 as well.
    const symbols =
      format === 'u8' && !this.stated && !mislabel
        ? await interpret(source, undefined, live)
        : this.hardIfBits(source);
    const otherBytes = options.softBits ? undefined : otherKind(symbols.format);
    return { ...symbols, relabelled: taken?.flags, doubted: mislabel !== taken, otherBytes };
  }
}

export function statedFormat({ format, softBits }: ReadOptions): SymbolFormat | undefined {
  return (format === 'text' ? undefined : format) ?? (softBits === undefined ? undefined : 'u8');
}
