// Progress and interruption, for a person at a terminal.
import type { SingleBar } from 'cli-progress';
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

/** A bar on standard error, which shows only on a terminal. */
export class Progress {
  private bar?: SingleBar;

  show(text: string, fraction: number): void {
    if (!process.stderr.isTTY) return;
    const label = printable(text);
    if (this.bar === undefined) {
      // Only a terminal pays for loading it.
      const { SingleBar }: typeof import('cli-progress') = require('cli-progress');
      this.bar = new SingleBar({
        format: '{bar} {percentage}% {label}',
        barsize: 24,
        clearOnComplete: true,
        linewrap: true,
      });
      this.bar.start(1000, 0, { label });
    }
    this.bar.update(Math.floor(1000 * Math.min(1, fraction)), {
      label: label.slice(-Math.max(10, (process.stderr.columns || 80) - 32)),
    });
  }

  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}
