// Progress and interruption, for a person at a terminal.
import type { SingleBar } from 'cli-progress';
import type { FileProgress } from '../capture/report.js';
import { printable } from './console.js';

export class Interrupted extends Error {
  constructor(readonly status: number) {
    super('interrupted');
  }
}

/** Aborts on the first Ctrl-C or SIGTERM, so that drafts are removed; a second ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const [name, status] of [
    ['SIGINT', 130],
    ['SIGTERM', 143],
    ['SIGHUP', 129],
  ] as const) {
    process.once(name, () => controller.abort(new Interrupted(status)));
  }
  return controller.signal;
}

function describeSignal({
  locked,
  symbolErrorRate,
  passed,
  lost,
}: NonNullable<FileProgress['signal']>): string {
  return [
    locked ? 'locked' : 'no lock',
    Number.isNaN(symbolErrorRate) ? [] : `channel errors ${(100 * symbolErrorRate).toFixed(2)}%`,
    passed === undefined ? [] : `${passed} frames passed`,
    lost ? `${lost} lost` : [],
  ]
    .flat()
    .join(', ');
}

/** One line on standard error, which shows only on a terminal. */
export class Progress {
  private bar?: SingleBar;

  follow({ input, done, total, all, signal }: FileProgress): void {
    if (signal) this.show(describeSignal(signal));
    else if (total) this.show(input, all ? all.done / all.total : done / total);
  }

  /** Without a fraction there is no bar. */
  show(text: string, fraction?: number): void {
    if (!process.stderr.isTTY) return;
    const room = (process.stderr.columns || 80) - (fraction === undefined ? 1 : 32);
    const label = printable(text).slice(-Math.max(10, room));
    if (this.bar === undefined) {
      // Only a terminal pays for loading it.
      const { SingleBar }: typeof import('cli-progress') = require('cli-progress');
      this.bar = new SingleBar({
        format: fraction === undefined ? '{label}' : '{bar} {percentage}% {label}',
        barsize: 24,
        clearOnComplete: true,
        linewrap: true,
      });
      this.bar.start(1000, 0, { label });
    }
    this.bar.update(Math.floor(1000 * Math.min(1, fraction ?? 0)), { label });
  }

  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}
