import type { Quantiser, Values } from '../symbols/format.js';

/** A trellis in which every state has `fanIn` branches at every step, and may be the start. */
export interface UnrolledTrellis {
  states: number;
  fanIn: number;
  labels: number;
  /** `prefix` sections run once, and then `period` sections over and over. */
  prefix: number;
  period: number;
  /** In how many steps every state reaches every other; 0 if never. */
  mixingSteps: number;
  /** Per section, state and decision: source << 16 | input << 8 | label. */
  branches: Uint32Array;
}

export type Evidence = 'soft-bits' | 'costs' | 'real-samples' | 'complex-samples';

export const LARGEST_COST = 32767;

export interface TrellisJob {
  evidence: Evidence;
  quantiser: Quantiser;
  values: Values;
  frames: number;
  steps: number;
  /** For soft bits, 0 chooses one per frame. */
  scale: number;
  /** For costs: one per frame, in place of `scale`. */
  scales?: Float64Array;
  /** The real parts of all labels, then the imaginary parts. */
  points: Float64Array;
  /** Absent for the best state. */
  end?: number;
  threads: number;
  /** Out: one per step, and one per frame. */
  inputs: Uint8Array;
  metrics: Float64Array;
}

/** Returns false if a level is too large or a cost is negative or NaN. */
export type TrellisEngine = (job: TrellisJob) => boolean;

export function valuesPerStep(labels: number, evidence: Evidence): number {
  if (evidence === 'soft-bits') return Math.max(1, Math.ceil(Math.log2(labels)));
  return evidence === 'costs' ? labels : evidence === 'complex-samples' ? 2 : 1;
}
