import type { Isa } from '../engine/engine.js';
import type { BackendName } from '../engine/select.js';
import type { LinkReport } from '../link/receive/receiver.js';
import type { LinkSpec } from '../link/spec.js';
import type { Guess } from '../receiver/search/guess.js';
import type { LockEvent } from '../receiver/stage.js';

export interface FileReport {
  input: string;
  output: string;
  /** Read from the input. */
  symbols: number;
  /** Decoded; with a sync word, not all are written. */
  bits: number;
  /** The estimated share of symbols with the wrong sign, noise between signals aside; NaN if there were none to judge. */
  symbolErrorRate: number;
  seconds: number;
  backend: BackendName;
  isa?: Isa;
  /** Those written, with a link, a sync word or `frameSymbols`. */
  frames?: number;
  /** Where the first 10,000 frames with a sync word start, in decoded bits. */
  framePositions?: number[];
  /** How many of those frames were placed by their neighbours, their own marker being too damaged. */
  damagedMarkers?: number;
  /** With a link: the one used, as a link file holds it, and what became of its frames. */
  link?: LinkSpec;
  checked?: Omit<LinkReport, 'link'>;
  /** What `auto` found. */
  detected?: Guess;
  /** The first 1,000. */
  events: LockEvent[];
  warnings: string[];
}
