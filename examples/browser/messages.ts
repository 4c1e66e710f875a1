// What the page and its worker tell each other.
import type { ReadOptions } from '../../src-ts/capture/read/reader.js';
import type { LinkFrame } from '../../src-ts/link/receive/reception.js';
import type { Pass } from '../../src-ts/link/timeline.js';
import type { Bytes } from '../../src-ts/support/allocate.js';

/** A small file, read when it was dropped. */
export interface Kept {
  name: string;
  bytes: Bytes;
}

export interface Job {
  /** The page reads it for the worker, which WebKit does not let read a file under file://. */
  capture: { name: string; size: number };
  /** Of a SigMF recording. */
  metadata?: Kept;
  /** `'auto'`, a preset or a link file. */
  link: string | Kept;
  format?: ReadOptions['format'];
  component?: 'i' | 'q';
}

/** Its payload is `length` bytes, from `offset` in its update's `payloads` or, if it is lost, in `failed`. */
export interface FrameRow extends Omit<LinkFrame, 'payload' | 'cadu'> {
  offset: number;
  length: number;
}

/** Pairs of values, one from every `stride` symbols. */
export interface Spread {
  values: Float32Array;
  stride: number;
}

export interface Finding {
  name: string;
  layers: string[];
  /** The text of its link file. */
  file: string;
  checked: boolean;
}

export interface Refusal {
  why: string;
  codeShows?: boolean;
  /** With these, the command gets something from the file all the same. */
  flags?: string[];
}

export interface Update {
  /** It rises when the file is read again in another way, and earlier frames no longer count. */
  reading: number;
  fraction: number;
  /** These four are new since the last update. */
  rows: FrameRow[];
  payloads: Bytes;
  failed: Bytes;
  cadus: Bytes;
  pass: Pass;
  spread: Spread;
  qpsk: boolean;
  symbolErrorRate: number;
  finding?: Finding;
  /** The other links of a file that has several. */
  others: Finding[];
  notes: string[];
  /** With these, the command does the same. */
  flags: string[];
  refusal?: Refusal;
}

export type Measurement = { speed: string } | { curve: string };

/** The worker's tasks. Each gives results as it goes. */
export interface Tasks {
  decode: { input: Job; output: Update };
  /** Fails for a faulty link file. */
  checkLink: { input: Kept; output: never };
  sample: { input: undefined; output: Kept };
  measure: { input: string; output: Measurement };
}

export type Reply<T> =
  { output: T } | { error: string } | { done: true } | { read: [from: number, to: number] };

/** The answer to a `read`. */
export type Piece = { bytes: Bytes } | { error: string };
