// The library's way from symbols to checked payloads, for a stream or one block.

import { MAX_THREADS, readMemoryLimit } from '../decode/settings.js';
import { type BackendName, type BackendOptions, selectBackend } from '../engine/select.js';
import type { LinkLike, Spelt } from '../link/define.js';
import { copyOf } from '../link/file/copy.js';
import { checkCost, type Frame, type LinkFrame } from '../link/receive/reception.js';
import { type LinkReport, LinkTally } from '../link/report.js';
import { defineLinks } from '../link/search/list.js';
import type { Link } from '../link/shape.js';
import type { Bytes } from '../support/allocate.js';
import { flag, integer, knownKeys, oneOf } from '../support/check.js';
import { Cutter } from '../support/cutter.js';
import { ViterbiError } from '../support/errors.js';
import {
  ARRAY_OF,
  readSymbolOptions,
  SYMBOL_OPTIONS,
  type SymbolFormat,
  type SymbolOptions,
} from '../symbols/format.js';
import { formatOf, type Symbols, toBytes, toValues } from '../symbols/input.js';
import { readBitOrder } from '../symbols/pack.js';
import { type Stages, stagesOf } from './chain.js';
import type { ReceiverOptions } from './plan.js';

export interface LinkOptions
  extends SymbolOptions,
    BackendOptions,
    Pick<ReceiverOptions, 'feedback' | 'bitOrder' | 'component' | 'threads' | 'memoryLimit'> {
  /** Gives each good frame its `cadu`. */
  cadu?: boolean;
}

/** A link, a list of links to search for, or `'auto'`, which searches the presets and the CCSDS family. */
export type Sought<Name extends string> = Spelt<Name, 'auto'> | readonly LinkLike[];

export interface LinkResult extends LinkReport {
  /** Every frame found, lost ones too. */
  frames: LinkFrame[];
  /** Those of the frames that passed. */
  payloads: Bytes[];
}

export const LINK_DECODER_OPTIONS = [
  'feedback',
  'bitOrder',
  'cadu',
  ...SYMBOL_OPTIONS,
  'component',
  'backend',
  'isa',
  'threads',
  'memoryLimit',
];
/** Long input goes through in pieces, so that the stages' copies stay small. */
const PIECE_VALUES = 1 << 22;

function collect(output: Iterable<unknown>, frames: LinkFrame[] = []): LinkFrame[] {
  for (const batch of output) for (const { frame } of batch as Frame[]) frames.push(frame);
  return frames;
}

/** Takes symbols in pieces of any length, and gives each frame once it is checked. */
export class LinkDecoder<Name extends string = string> {
  readonly #link: Link | Link[] | 'auto';
  readonly #options: LinkOptions;
  readonly #backend: BackendName;
  #tally = new LinkTally();
  #open?: { format: SymbolFormat; chain: Stages['chain']; cutter: Cutter };

  constructor(link: Sought<Name>, options?: LinkOptions) {
    const given = knownKeys(options, LINK_DECODER_OPTIONS, 'LinkDecoder');
    this.#link = link === 'auto' ? 'auto' : defineLinks(link as LinkLike);
    const { name: backend, isa } = selectBackend(given);
    const { format } = readSymbolOptions(given);
    if (given.component !== undefined) oneOf('component', given.component, ['i', 'q']);
    readBitOrder(given.bitOrder);
    integer('threads', given.threads ?? 1, 1, MAX_THREADS);
    flag('cadu', given.cadu);
    for (const one of this.#link === 'auto' ? [] : [this.#link].flat())
      checkCost(one, readMemoryLimit(given.memoryLimit));
    this.#options = {
      ...given,
      format,
      backend,
      isa,
      feedback: flag('feedback', given.feedback ?? true),
    };
    this.#backend = backend;
  }

  get backend(): BackendName {
    return this.#backend;
  }

  /** On the stream so far, or on the one last flushed. */
  get report(): LinkReport {
    const report = this.#tally.report();
    if (this.#link !== 'auto' && !Array.isArray(this.#link))
      report.link ??= copyOf(this.#link.spec);
    return report;
  }

  push(symbols: Symbols): LinkFrame[] {
    const format = formatOf(symbols, this.#options.format);
    if (this.#open === undefined) {
      const { chain, link } = stagesOf(
        Object.assign({}, this.#options, { format, link: this.#link }),
      );
      this.#open = { format, chain, cutter: new Cutter(ARRAY_OF[format].BYTES_PER_ELEMENT) };
      this.#tally = link?.tally ?? this.#tally;
    }
    if (format !== this.#open.format) {
      throw new ViterbiError(
        'INVALID_INPUT',
        `This stream began as '${this.#open.format}', but these symbols are '${format}'. Keep to one type, or flush first.`,
      );
    }
    const values = toValues(this.#open.cutter.whole(toBytes(symbols, format)), format);
    const frames: LinkFrame[] = [];
    for (let at = 0; at < values.length; at += PIECE_VALUES)
      collect(this.#open.chain.push(values.subarray(at, at + PIECE_VALUES)), frames);
    return frames;
  }

  /** Gives the remaining frames, and starts a new stream. */
  flush(): LinkFrame[] {
    const chain = this.#open?.chain;
    this.#open = undefined;
    return collect(chain?.finish() ?? []);
  }
}

/** All the frames in a block of symbols. */
export function decodeLink<Name extends string>(
  link: Sought<Name>,
  symbols: Symbols,
  options?: LinkOptions,
): LinkResult {
  const decoder = new LinkDecoder(link as LinkLike, options);
  const frames = [...decoder.push(symbols), ...decoder.flush()];
  const payloads = frames.filter(({ good }) => good).map(({ payload }) => payload);
  return { ...decoder.report, frames, payloads };
}
