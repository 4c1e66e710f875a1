// What a run made of its inputs: a table of totals, and a row for each as CSV.
import { readFile } from 'node:fs/promises';
import { identitiesOf } from '../capture/inputs.js';
import { type Figures, type FileResult, figuresOf } from '../capture/report.js';
import { identity, openOutput, withOutput } from '../capture/write/output.js';
import type { Outcome } from '../support/errors.js';
import { printable } from './console.js';
import { inFlagTerms } from './flags.js';
import { formatTable } from './table.js';

const OUTCOMES: Outcome[] = ['decoded', 'no-signal', 'unknown-link', 'skipped', 'failed'];
const COLUMNS =
  'input outcome earlier output link symbols passed lost symbolErrorRate seconds message'.split(
    ' ',
  );

function rowOf(result: FileResult): Figures {
  const row = { input: result.input, outcome: result.outcome, ...figuresOf(result) };
  return 'error' in result
    ? { ...row, earlier: result.earlier, message: inFlagTerms(result.error.message) }
    : { ...row, message: result.warnings.join(' ') };
}

const isSummary = (path: string): Promise<boolean> =>
  readFile(path, 'latin1').then(
    (text) => text.startsWith('"input","outcome",'),
    () => false,
  );

export class Totals {
  private readonly rows: Figures[] = [];

  add(result: FileResult): void {
    this.rows.push(rowOf(result));
  }

  table(): string {
    const line = (name: string, rows: Figures[]): string[] => [
      name,
      `${rows.length}`,
      ...['passed', 'lost'].map(
        (key) => `${rows.reduce((sum, row) => sum + Number(row[key] ?? 0), 0)}`,
      ),
    ];
    const lines = OUTCOMES.map((name) =>
      line(
        name,
        this.rows.filter((row) => row.outcome === name),
      ),
    );
    return `\n${formatTable(['Outcome', 'Inputs', 'Frames', 'Lost'], [...lines.filter(([, count]) => count !== '0'), line('all', this.rows)])}`;
  }

  /** The name is checked before `run`. A run that resumes replaces the summary of the one before. */
  async withCsv(
    path: string,
    { force, resume, inputs }: { force?: boolean; resume?: boolean; inputs: string[] },
    run: () => Promise<void>,
  ): Promise<void> {
    const { stringify }: typeof import('csv-stringify/sync') = require('csv-stringify/sync');
    const again = resume && (await identity(path)) !== undefined && (await isSummary(path));
    const opening = { force: force || again, inputs: await identitiesOf(inputs) };
    await (await openOutput(path, opening)).discard();
    await run();
    const text = stringify(this.rows, {
      header: true,
      columns: COLUMNS,
      escape_formulas: true,
      quoted_string: true,
      cast: { string: printable },
    });
    await withOutput(openOutput(path, opening), (output) => output.write(Buffer.from(text)));
  }
}
