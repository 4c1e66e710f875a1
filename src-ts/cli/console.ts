// What the commands print is inert on a terminal, and a failure to print it is a failure.
import { legible } from '../capture/disk-name.js';
import { accessError } from '../capture/read/bytes.js';
import { ACTIVE, escaped } from '../support/errors.js';

export const printable = (text: string): string => legible(text).replace(ACTIVE, escaped);

export const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

export function guardConsole(): void {
  for (const method of ['log', 'error'] as const) {
    const print = console[method];
    console[method] = (text: unknown): void =>
      print(typeof text === 'string' ? printableLines(text) : text);
  }
  // The console swallows its errors.
  let failure: NodeJS.ErrnoException | undefined;
  process.stdout.on('error', (error) => {
    failure ??= error;
  });
  process.once('beforeExit', () => {
    if (failure === undefined || failure.code === 'EPIPE' || process.exitCode) return;
    console.error(
      `viterbi: ${(accessError('write', 'standard output', failure) as Error).message}`,
    );
    process.exitCode = 1;
  });
}
