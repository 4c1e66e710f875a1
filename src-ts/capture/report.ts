import type { Report } from '../plan/report.js';

export interface FileReport extends Report {
  input: string;
  output: string;
  seconds: number;
}
