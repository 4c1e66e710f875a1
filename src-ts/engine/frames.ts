// The work around the decoder that touches every symbol or byte, in batches of equal rows.
import type { Termination } from '../code/spec.js';
import type { CrcCode } from '../outer/crc.js';
import type { ReedSolomonCode } from '../outer/reed-solomon.js';
import type { Values } from '../symbols/format.js';
import type { SymbolInput } from '../symbols/quantise.js';

/** What is done to a row's values. Even and odd count from the row's start. */
export const TURN = {
  /** The two values of each pair change places. */
  crossed: 1,
  /** The row begins with the second of a pair. */
  midPair: 2,
  /** These two apply after the crossing. */
  negateEven: 4,
  negateOdd: 8,
  /** First of all, even and odd values each lose their mean over the level's stretch. */
  centred: 16,
} as const;

/** The numbers per row in `GatherJob.places` and `GatherJob.levels`. */
export const PLACE = { start: 0, turn: 1, position: 2, size: 3 } as const;
export const LEVEL = { even: 0, odd: 1, magnitude: 2, size: 3 } as const;

/** Cuts rows from anywhere in signed values, and quantises, turns and depunctures them. */
export interface GatherJob {
  values: Values;
  threads: number;
  /** Per row: its first value, its turn, and its position in the puncture pattern. What lies outside `values` is erased. */
  places: Int32Array;
  /** The stretch, from a row's first value, that gives its level. */
  levelFrom: number;
  levelValues: number;
  /** 0 chooses one per row, from that stretch, and multiplies it by `gain`. */
  scale: number;
  gain: number;
  /** In coded positions. */
  rowLength: number;
  rows: Int8Array;
  /** Out, per row, over that stretch before any turn: the sums of the even and odd symbols, and of all magnitudes. */
  levels: Int32Array;
}

/** Symbol i of each row, negated if `flips[i]`, is added to position `to[i]`; −1 skips it. Sums are limited to ±127. */
export interface MapJob {
  symbols: Int8Array;
  frames: number;
  to: Int32Array;
  flips: Uint8Array;
  rowLength: number;
  rows: Int8Array;
}

/** The numbers per peak. A place is its row × `positions` + its position. */
export const PEAK = { place: 0, pattern: 1, even: 2, odd: 3, energy: 4, size: 5 } as const;
export const MOST_TAPS = 256;

/** Finds where a pattern's correlation c and the taps' energy e have c > 0 and 16 c² ≥ bar × e. */
export interface CorrelateJob {
  rows: Int8Array;
  frames: number;
  rowLength: number;
  threads: number;
  /** How many of each row's first positions are tried. All their taps lie within the row. */
  positions: number;
  /** Rising. */
  taps: Int32Array;
  /** Per pattern and tap: −1, 0 or 1. */
  weights: Int8Array;
  /** Whether the sums over even and odd taps may differ in sign: c is then |even| + |odd|, not |even + odd|. */
  apart: boolean;
  /** A whole number. */
  bar: number;
  /** Out, by place and then pattern, as many as fit. */
  peaks: Int32Array;
}

/** The numbers per frame. `cost` and `magnitude` sum |q| over the wrong symbols and over all; `energy` sums q². */
export const TALLY = { wrong: 0, present: 1, cost: 2, magnitude: 3, energy: 4, size: 5 } as const;

/** Encodes decoded frames again, and compares them with their symbols. */
export interface TallyJob extends SymbolInput {
  threads: number;
  /** These five are those of the job that decoded them. A continuous frame needs its start. */
  bits: Uint8Array;
  packed: boolean;
  messageSteps: number;
  termination: Termination;
  starts?: Int32Array;
  /** The steps that count. A zero tail follows the message's. */
  firstStep: number;
  steps: number;
  tallies: Float64Array;
  /** For frames of any lengths, as in a `ManyJob`, in place of `messageSteps`. */
  shapes?: Int32Array;
}

/** Frames of bytes, each `stride` after the last. */
interface ByteRows {
  bytes: Uint8Array;
  frames: number;
  stride: number;
}

/** Corrects, in place, the `depth` interleaved words of `wordBytes` with which each frame begins. */
export interface CorrectJob extends ByteRows {
  code: ReedSolomonCode;
  threads: number;
  depth: number;
  wordBytes: number;
  /** Pairs, tried in turn until one succeeds: how many bytes are erased, and how many more may be wrong. */
  tries: Int32Array;
  /** Per word, `parityBytes` different places in it. A try erases the first of them. */
  weakest?: Uint8Array;
  /** Out, per word: how many bytes changed, or −1 if it failed and was left alone. */
  changed: Int16Array;
}

/** Each frame begins with `dataBits` and their CRC. */
export interface CrcJob extends ByteRows {
  code: CrcCode;
  dataBits: number;
  /** Out, per frame: the low and the high word of the CRC's bits as stored XOR as computed, the last bit lowest. */
  masks: Uint32Array;
}

/** Like an `Engine`, it serves one code and symbol format, and all give the same results. */
export interface FrameEngine {
  gather(job: GatherJob): void;
  map(job: MapJob): void;
  /** Returns how many peaks there are, also if not all fit. */
  correlate(job: CorrelateJob): number;
  tally(job: TallyJob): void;
  correct(job: CorrectJob): void;
  checkCrcs(job: CrcJob): void;
}
