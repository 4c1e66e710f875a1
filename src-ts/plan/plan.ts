// What a receiver is asked to do. Flags, `detect`, link files and `auto` all come to one of these.
import type { CodeLike } from '../code/define.js';
import type { StreamOptions } from '../decode/stream-settings.js';
import type { Link } from '../link/shape.js';
import type { Alignment } from '../receiver/search/alignment.js';
import type { SymbolFormat, Values } from '../symbols/format.js';
import type { BitOrder } from '../symbols/pack.js';

export interface ReceiverOptions
  extends Omit<StreamOptions, 'format' | 'output'>,
    Partial<Omit<Alignment, 'offset'>> {
  /** Subtracted from every signed value, or from the even and the odd ones, before all else. */
  offset?: number | readonly [number, number];
  /** Finds the given code's order, inversion and alignment, and keeps lock on it. */
  auto?: boolean;
  /** How far the search for a code that is no preset goes: 9, the default, to 12. */
  maxConstraintLength?: number;
  /** Keeps one of each (I, Q) pair, for BPSK stored as complex values. */
  component?: 'i' | 'q';
  /** The file is back-to-back terminated frames of this many symbols. */
  frameSymbols?: number;
  /** Of each such frame, or of a file that is one block. */
  messageBits?: number;
  tailBitingCandidates?: number;
  /** Undoes NRZ-M after decoding. */
  differential?: boolean;
  /** Writes only frames that begin with this marker, in hexadecimal digits; or with several in turn: '53,9A,C6'. */
  syncWord?: string;
  /** A frame's length with its marker. Without it, a frame runs to the next marker. */
  frameBits?: number;
  /** How many of the marker's bits may be wrong. Default: a tenth, and more in a row of frames. */
  syncErrors?: number;
  /** Gives frames that fail their check a second chance. Default true. */
  feedback?: boolean;
  /** With a link: where in a payload's byte its first bit goes. Default `'msb-first'`. */
  bitOrder?: BitOrder;
}

export interface Plan extends ReceiverOptions {
  format: SymbolFormat;
  /** Without it, and without a link, the code is searched for. */
  code?: CodeLike;
  /** Several are searched for. */
  link?: Link | Link[] | 'auto';
  /** With a link: whether good frames get their CADU, and whether a sample is kept to explain a failure. */
  cadu?: unknown;
  explains?: boolean;
  /** With a link: hears of the signed values on their way to it. */
  watch?: (values: Values) => void;
  /** Finds the code, and decodes nothing. */
  detects?: boolean;
}

export function alignmentOf(options: ReceiverOptions): Alignment {
  const { skip = 0, pairOffset = 0, swapIq = false, rotate = 0, negate = false, offset } = options;
  return {
    skip,
    pairOffset,
    swapIq,
    rotate,
    negate,
    offset: typeof offset === 'number' ? [offset, offset] : offset,
  };
}
