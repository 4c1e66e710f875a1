// What a run made of its inputs: a table of totals, and a row for each as CSV.
import { identitiesOf } from '../capture/inputs.js';
import type { FileResult } from '../capture/report.js';
import { openOutput, withOutput } from '../capture/write/output.js';
import type { Outcome } from '../support/errors.js';
import { printable } from './console.js';
import { inFlagTerms } from './flags.js';
import { formatTable } from './table.js';

const OUTCOMES: Outcome[] = ['decoded', 'no-signal', 'unknown-link', 'skipped', 'failed'];
const COLUMNS =
  'input outcome output link symbols passed lost symbolErrorRate seconds message'.split(' ');

type Row = Record<string, string | number | undefined>;

function rowOf(result: FileResult): Row {
  const { input, outcome } = result;
  if ('error' in result) return { input, outcome, message: inFlagTerms(result.error.message) };
  const { output, link, detected, symbols, frames, checked, symbolErrorRate, seconds } = result;
  return {
    input,
    outcome,
    output,
    link: link?.name ?? detected?.flags,
    symbols,
    passed: frames,
    lost: checked?.lost,
    symbolErrorRate: Number.isNaN(symbolErrorRate) ? undefined : Number(symbolErrorRate.toFixed(5)),
    seconds: Number(seconds.toFixed(3)),
    message: result.warnings.join(' '),
  };
}

export class Totals {
  private readonly rows: Row[] = [];

  add(result: FileResult): void {
    this.rows.push(rowOf(result));
  }

  table(): string {
    const line = (name: string, rows: Row[]): string[] => [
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
    const opening = { force: force || resume, inputs: await identitiesOf(inputs) };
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
