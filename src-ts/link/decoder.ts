// The library's way from symbols to checked payloads, for a stream or one block.
import {
  type Backend,
  type BackendName,
  type BackendOptions,
  selectBackend,
} from '../engine/select.js';
import { isSigned, Signing } from '../receiver/front.js';
import { Prober } from '../receiver/search/probe.js';
import { Chain } from '../receiver/stage.js';
import { flag, knownKeys } from '../support/check.js';
import { Cutter } from '../support/cutter.js';
import { ViterbiError } from '../support/errors.js';
import {
  ARRAY_OF,
  quantiserFor,
  readSymbolOptions,
  type SymbolFormat,
  type SymbolOptions,
  type SymbolSettings,
  type Values,
} from '../symbols/format.js';
import { formatOf, type Symbols, toBytes, toValues } from '../symbols/input.js';
import { defineLink, type Link, type LinkLike } from './define.js';
import type { LinkFrame } from './receive/context.js';
import { type LinkReport, LinkStage } from './receive/receiver.js';

export interface LinkOptions
  extends Pick<SymbolOptions, 'format' | 'softBits' | 'clip'>,
    BackendOptions {
  /** Gives frames that fail their check a second chance. Default true. */
  feedback?: boolean;
}

export interface LinkResult extends LinkReport {
  /** Every frame found, lost ones too. */
  frames: LinkFrame[];
  /** Those of the frames that passed. */
  payloads: Uint8Array[];
}

const KNOWN = ['feedback', 'format', 'softBits', 'clip', 'backend', 'isa'];
/** Long input goes through in pieces, so that the stages' copies stay small. */
const PIECE_VALUES = 1 << 20;

/** Takes symbols in pieces of any length, and gives each frame once it is checked. */
export class LinkDecoder {
  readonly #link: Link | undefined;
  readonly #symbols: SymbolSettings;
  readonly #backend: Backend;
  readonly #feedback: boolean;
  #stage?: LinkStage;
  #open?: { format: SymbolFormat; chain: Chain<Values, LinkFrame>; cutter: Cutter };

  /** `'auto'` searches the presets and the CCSDS family. */
  constructor(link: LinkLike, options?: LinkOptions) {
    const given = knownKeys(options, KNOWN, 'LinkDecoder');
    this.#link = link === 'auto' ? undefined : defineLink(link);
    this.#symbols = readSymbolOptions(given);
    this.#backend = selectBackend(given);
    this.#feedback = flag('feedback', given.feedback ?? true);
  }

  get backend(): BackendName {
    return this.#backend.name;
  }

  /** On the stream so far, or on the one last flushed. */
  get report(): LinkReport {
    return (
      this.#stage?.report ?? {
        link: structuredClone(this.#link?.spec),
        found: 0,
        passed: 0,
        saved: 0,
        lost: 0,
        correctedBytes: 0,
      }
    );
  }

  push(symbols: Symbols): LinkFrame[] {
    const format = formatOf(symbols, this.#symbols.format);
    this.#open ??= {
      format,
      chain: this.#chainFor(format),
      cutter: new Cutter(ARRAY_OF[format].BYTES_PER_ELEMENT),
    };
    if (format !== this.#open.format) {
      throw new ViterbiError(
        'INVALID_INPUT',
        `This stream began as '${this.#open.format}', but these symbols are '${format}'. Keep to one type, or flush first.`,
      );
    }
    const values = toValues(this.#open.cutter.whole(toBytes(symbols, format)), format);
    const frames: LinkFrame[] = [];
    for (let at = 0; at < values.length; at += PIECE_VALUES)
      for (const frame of this.#open.chain.push(values.subarray(at, at + PIECE_VALUES)))
        frames.push(frame);
    return frames;
  }

  /** Gives the remaining frames, and starts a new stream. */
  flush(): LinkFrame[] {
    const chain = this.#open?.chain;
    this.#open = undefined;
    return [...(chain?.finish() ?? [])];
  }

  #chainFor(format: SymbolFormat): Chain<Values, LinkFrame> {
    const source = quantiserFor(this.#symbols, format);
    const signing = isSigned(source) ? undefined : new Signing(this.#backend, source);
    const quantiser = signing?.quantiser ?? source;
    const prober = new Prober(this.#backend, quantiser);
    const stream = { format: quantiser.format, clip: quantiser.clip, ...prober.engineOptions };
    this.#stage = new LinkStage(this.#link, {
      prober,
      stream,
      feedback: this.#feedback,
      measure: true,
      origin: 0,
    });
    return Chain.of<Values>().maybe(signing).pipe(this.#stage);
  }
}

/** All the frames in a block of symbols. */
export function decodeLink(link: LinkLike, symbols: Symbols, options?: LinkOptions): LinkResult {
  const decoder = new LinkDecoder(link, options);
  const frames = [...decoder.push(symbols), ...decoder.flush()];
  const payloads = frames.filter(({ status }) => status !== 'lost').map(({ payload }) => payload);
  return { ...decoder.report, frames, payloads };
}
