import type { CommonOptions } from '../decode/settings.js';
import type { Values } from '../symbols/format.js';

export interface LockEvent {
  /**
   * - `'realigned'`: a slip or a phase jump was followed.
   * - `'lost'`, `'regained'`: the code could not be seen for a while.
   * - `'inverted'`: the sync word changed polarity.
   */
  kind: 'realigned' | 'lost' | 'regained' | 'inverted';
  /** About where, in symbols from the start of the input. */
  symbol: number;
}

/** Where a decoding stage puts its results. */
export interface StageSink {
  /** A bit per byte, or packed if the stage was asked for that. `count` is in bits either way. */
  decoded(bits: Uint8Array, count: number): void;
  /** After each terminated frame. */
  frameEnd(): void;
  /** `wrong` of `present` symbols disagreed with the result, in a sample that stands for `weight`. */
  audit(wrong: number, present: number, weight: number): void;
  event(event: LockEvent): void;
  warn(message: string): void;
}

/** Takes a file's values, a chunk at a time. It keeps none of a chunk's memory. */
export interface Stage {
  push(values: Values): void;
  finish(): void;
}

export type StageOptions = CommonOptions & { format: NonNullable<CommonOptions['format']> };
