// What the page and its worker tell each other.
import type { ReadOptions } from '../../src-ts/capture/read/reader.js';
import type { LinkFrame } from '../../src-ts/link/receive/reception.js';
import type { Pass } from '../../src-ts/link/timeline.js';

export interface Job {
  capture: File;
  /** Of a SigMF recording. */
  metadata?: File;
  /** `'auto'`, a preset or a link file. */
  link: string | File;
  format?: ReadOptions['format'];
  component?: 'i' | 'q';
}

/** Its payload is `length` bytes, from `offset` in its update's `payloads` or, if it is lost, in `failed`. */
export interface FrameRow extends Omit<LinkFrame, 'payload'> {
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
  /** With these, the command gets something from the file all the same. */
  flags?: string[];
}

export interface Update {
  /** It rises when the file is read again in another way, and earlier frames no longer count. */
  reading: number;
  fraction: number;
  /** These three are new since the last update. */
  rows: FrameRow[];
  payloads: Blob;
  failed: Blob;
  pass: Pass;
  spread: Spread;
  qpsk: boolean;
  symbolErrorRate: number;
  finding?: Finding;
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
  checkLink: { input: File; output: never };
  sample: { input: undefined; output: File };
  measure: { input: string; output: Measurement };
}

export type Reply<T> = { output: T } | { error: string } | { done: true };
