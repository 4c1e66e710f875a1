import type { Report } from '../plan/report.js';
import { NotFound, type Outcome, type ViterbiError } from '../support/errors.js';

export interface FileReport extends Report {
  input: string;
  output: string;
  seconds: number;
}

export interface FileFailure {
  input: string;
  outcome: Outcome;
  error: ViterbiError;
  /** It is no file of a known kind in a folder, or an earlier run finished it. This is no failure. */
  skipped: boolean;
  /** With `resume`: what that run made of it. */
  earlier?: Outcome;
}

export type FileResult = FileReport | FileFailure;

export interface FileProgress {
  input: string;
  /** Both count stored bytes. `total` is unknown for a pipe. */
  done: number;
  total?: number;
  /** The same over all inputs, if there are several. */
  all?: { done: number; total: number };
  /** With a pipe: how the signal is doing. The error rate is NaN until there is one. */
  signal?: { locked: boolean; symbolErrorRate: number; passed?: number; lost?: number };
}

export function failureOf(input: string, error: ViterbiError, skipped = false): FileFailure {
  const outcome = skipped ? 'skipped' : error instanceof NotFound ? error.outcome : 'failed';
  return { input, outcome, error, skipped };
}
