import type { Code } from '../code/code.js';
import { encode } from '../code/encode.js';
import { Decoder, type DecoderOptions } from '../decode/decoder.js';
import { type Quantiser, quantiserFor, readSymbolOptions, type Values } from '../symbols/format.js';
import { unpackBits } from '../symbols/pack.js';
import { Backlog } from './backlog.js';
import { toSymbols } from './search/probe.js';
import type { Stage, StageOptions, StageSink } from './stage.js';

const AUDITED_SYMBOLS_PER_BATCH = 1 << 15;

/** Terminated frames end to end, through the batch path; without `frameSymbols`, a single block. */
export class FramesStage implements Stage {
  private readonly decoder: Decoder;
  private readonly quantiser: Quantiser;
  private readonly backlog = new Backlog<Values>();

  constructor(
    code: Code,
    private readonly options: StageOptions & DecoderOptions,
    private readonly shape: { frameSymbols?: number; messageBits?: number },
    private readonly sink: StageSink,
  ) {
    this.decoder = new Decoder(code, options);
    this.quantiser = quantiserFor(readSymbolOptions(options), options.format);
  }

  push(values: Values): void {
    const { backlog } = this;
    const { frameSymbols, messageBits } = this.shape;
    backlog.append(values);
    if (frameSymbols === undefined) return;
    const end = backlog.end - ((backlog.end - backlog.start) % frameSymbols);
    if (end === backlog.start) return;
    const frames = backlog.view(backlog.start, end);
    const { bits, metrics, frameBits } = this.decoder.decodeBatch(frames, {
      frameSymbols,
      messageBits,
    });
    this.audit(frames, bits, frameBits, metrics.length);
    const bytes = bits.length / metrics.length;
    if (this.options.output === 'packed') {
      this.sink.decoded(bits, metrics.length * frameBits);
    }
    for (let frame = 0; frame < metrics.length; frame++) {
      if (this.options.output !== 'packed')
        this.sink.decoded(bits.subarray(frame * bytes, (frame + 1) * bytes), frameBits);
      this.sink.frameEnd();
    }
    backlog.dropBefore(end);
  }

  finish(): void {
    const rest = this.backlog.view();
    const { frameSymbols, messageBits } = this.shape;
    if (frameSymbols === undefined) {
      const { bits } = this.decoder.decode(rest, { messageBits });
      this.audit(rest, bits, bits.length, 1);
      this.sink.decoded(bits, bits.length);
    } else if (rest.length > 0) {
      this.sink.warn(
        `The last ${rest.length} symbol(s) are no whole frame of ${frameSymbols} and were left out. Check --frame-symbols and --skip.`,
      );
    }
  }

  /** Encodes the first frames again, and counts the symbols that disagree. */
  private audit(values: Values, bits: Uint8Array, frameBits: number, frames: number): void {
    const { termination, output } = this.options;
    const bytes = bits.length / frames;
    let [wrong, present, first] = [0, 0, 0];
    for (let frame = 0; frame < frames && first < AUDITED_SYMBOLS_PER_BATCH; frame++) {
      const message = bits.subarray(frame * bytes, (frame + 1) * bytes);
      const coded = encode(
        this.decoder.code,
        output === 'packed' ? unpackBits(message, frameBits) : message,
        { termination },
      );
      toSymbols(values, this.quantiser, first, coded.length).forEach((symbol, i) => {
        present += +(symbol !== 0);
        wrong += +(coded[i] ? symbol > 0 : symbol < 0);
      });
      first += this.shape.frameSymbols ?? 0;
    }
    this.sink.audit(wrong, present, frames);
  }
}
