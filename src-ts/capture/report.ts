import type { Report } from '../plan/report.js';
import type { ViterbiError } from '../support/errors.js';

export interface FileReport extends Report {
  input: string;
  output: string;
  seconds: number;
}

export interface FileFailure {
  input: string;
  error: ViterbiError;
  /** It was only found in a folder, and is no file of a known kind. This is no failure. */
  skipped: boolean;
}
