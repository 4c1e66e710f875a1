// What every receiver of a link is given, and what it gives.
import type { Prober } from '../../receiver/search/probe.js';
import type { LockEvent, Stage } from '../../receiver/stage.js';
import type { StreamStageOptions } from '../../receiver/stream.js';
import type { Values } from '../../symbols/format.js';
import type { Verdict } from './checker.js';

export interface LinkFrame {
  /** `'saved'` passed its check after feedback. The payload of a `'lost'` one has errors. */
  status: 'passed' | 'saved' | 'lost';
  /** About where it begins, in symbols from the start of the input. */
  symbol: number;
  /** The estimated share of its symbols with the wrong sign; NaN if they are no longer at hand. */
  symbolErrorRate: number;
  /** How many bytes differ from what the Viterbi decoder first gave. */
  correctedBytes: number;
  payload: Uint8Array;
}

export interface Context {
  prober: Prober;
  stream: StreamStageOptions;
  feedback: boolean;
  /** Whether frames get a symbol error rate, which costs a second decoding. */
  measure: boolean;
  /** The position in the input of the first value pushed. */
  origin: number;
  /** Told of each stretch of the input in which the code was seen. */
  onSignal?: (from: number, to: number) => void;
}

/** The values must be signed. */
export interface Receiver extends Stage<Values, LinkFrame> {
  /** How many bits the Viterbi decoder gave. */
  readonly bits: number;
  /** NaN until the code has been seen. */
  readonly symbolErrorRate: number;
  readonly events: LockEvent[];
}

export function frameOf(
  { status, correctedBytes, payload }: Verdict,
  symbol: number,
  symbolErrorRate: number,
): LinkFrame {
  return { status, symbol, symbolErrorRate, correctedBytes, payload };
}
