import { devNull } from 'node:os';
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
  figures?: Figures;
}

/** What a summary says of a decoded input. */
export type Figures = Record<string, string | number | undefined>;

export function figuresOf(result: FileResult): Figures | undefined {
  if ('error' in result) return result.figures;
  const { output, link, detected, symbols, frames, checked, symbolErrorRate, seconds } = result;
  return {
    output: output === devNull ? undefined : output,
    link: link?.name ?? detected?.flags,
    symbols,
    passed: frames,
    lost: checked?.lost,
    symbolErrorRate: Number.isNaN(symbolErrorRate) ? undefined : Number(symbolErrorRate.toFixed(5)),
    seconds: Number(seconds.toFixed(3)),
  };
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
