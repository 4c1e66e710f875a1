// Decodes terminated frames that lie end to end, or the whole input as one block.
import { encode } from '../code/encode.js';
import { Decoder, type DecoderOptions } from '../decode/decoder.js';
import {
  type Quantiser,
  quantiserFor,
  readSymbolOptions,
  type SymbolFormat,
  type Values,
} from '../symbols/format.js';
import { packBits, unpackBits } from '../symbols/pack.js';
import { quantise } from '../symbols/quantise.js';
import { chooseScale } from '../symbols/scale.js';
import { Backlog } from './backlog.js';
import { ErrorRate } from './error-rate.js';
import { type Bits, piecesOf, type Run, type Span, type Stage } from './stage.js';

export interface BlockShape {
  /** Absent for one block. */
  frameSymbols?: number;
  messageBits?: number;
}

const AUDITED_SYMBOLS_PER_BATCH = 1 << 15;

/** Takes a single run. */
export class BlockStage implements Stage<Span, Bits> {
  readonly errorRate = new ErrorRate();
  bits = 0;
  frames = 0;
  private readonly backlog = new Backlog<Values>();
  private open?: { run: Run; decoder: Decoder; quantiser: Quantiser };

  constructor(
    private readonly options: Omit<DecoderOptions, 'output' | 'negate'> & { format: SymbolFormat },
    private readonly shape: BlockShape,
  ) {}

  /** The symbols after the last whole frame. */
  get leftOver(): number {
    return this.shape.frameSymbols ? this.backlog.end - this.backlog.start : 0;
  }

  *push({ run, values }: Span): Generator<Bits> {
    const { backlog } = this;
    const { frameSymbols, messageBits } = this.shape;
    const options = { ...this.options, negate: run.negate };
    this.open ??= {
      run,
      decoder: new Decoder(run.code, { ...options, output: frameSymbols ? 'packed' : 'bits' }),
      quantiser: quantiserFor(readSymbolOptions(options), options.format),
    };
    backlog.append(values);
    if (frameSymbols === undefined) return;
    const end = backlog.end - ((backlog.end - backlog.start) % frameSymbols);
    if (end === backlog.start) return;
    const frames = backlog.view(backlog.start, end);
    const { bits, metrics, frameBits } = this.open.decoder.decodeBatch(frames, {
      frameSymbols,
      messageBits,
    });
    this.frames += metrics.length;
    yield this.audited(frames, {
      run,
      signal: true,
      bytes: bits,
      count: metrics.length * frameBits,
      frameBits,
    });
    backlog.dropBefore(end);
  }

  *finish(): Generator<Bits> {
    const { frameSymbols, messageBits } = this.shape;
    if (this.open === undefined || frameSymbols !== undefined) return;
    const { run, decoder } = this.open;
    const { values } = this.backlog;
    const { bits } = decoder.decode(values, { messageBits });
    yield this.audited(values, { run, signal: true, bytes: packBits(bits), count: bits.length });
  }

  /** Encodes the first frames again, and counts the symbols that disagree. */
  private audited(values: Values, bits: Bits): Bits {
    const quantiser = this.open?.quantiser as Quantiser;
    let [wrong, present, first] = [0, 0, 0];
    for (const { bytes, count } of piecesOf(bits)) {
      const coded = encode(bits.run.code, unpackBits(bytes, count), {
        termination: this.options.termination,
      });
      const symbols = new Int8Array(coded.length);
      const scale = this.options.scale ?? (chooseScale(values, first, first + coded.length) || 1);
      quantise(quantiser, scale, values, first, symbols);
      symbols.forEach((symbol, i) => {
        present += +(symbol !== 0);
        wrong += +(coded[i] ? symbol > 0 : symbol < 0);
      });
      first += this.shape.frameSymbols ?? 0;
      if (first >= AUDITED_SYMBOLS_PER_BATCH) break;
    }
    this.errorRate.add(wrong, present, bits.count);
    this.bits += bits.count;
    return bits;
  }
}
