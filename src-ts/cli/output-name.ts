// An output's name is how it will be read back, so it should agree with what is written.
import { byExtension } from '../capture/read/extensions.js';
import type { OutputFormat } from '../capture/write/bit-writer.js';
import { printable } from './console.js';

const WRITTEN = { packed: 'eight bits to a byte', bits: 'a byte per bit', text: 'text' };

export function warnOfOutputName(path: string | undefined, written: OutputFormat): void {
  const { format } = byExtension(path ?? '');
  if (format === undefined || format === written) return;
  // Bytes of 0 and 1 are read as hard bits under either name.
  const wanted = format === 'i8' || format === 'u8' ? 'bits' : format;
  if (wanted === written) return;
  const ending = written === 'text' ? 'txt' : written;
  const mend =
    wanted in WRITTEN
      ? `Use --output-format ${wanted}, or end`
      : `Read it with --format ${written}, or end`;
  console.error(
    `viterbi: warning: ${printable(path ?? '')} gets ${WRITTEN[written]}, which is not what its name says. ${mend} the name in .${ending}.`,
  );
}
