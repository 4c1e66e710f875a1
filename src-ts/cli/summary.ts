// What the commands say of a file.

import { byExtension } from '../capture/read/extensions.js';
import type { FileFailure, FileReport } from '../capture/report.js';
import type { OutputFormat } from '../capture/write/bit-writer.js';
import { linkText } from '../link/spec.js';
import type { Guess } from '../receiver/search/guess.js';
import { isTransparent } from '../receiver/search/hypotheses.js';
import type { LockEvent } from '../receiver/stage.js';
import { printable } from './console.js';
import { inFlagTerms } from './flags.js';
import { figure } from './table.js';

const EVENTS: Record<LockEvent['kind'], string> = {
  realigned: 'slip or phase jump, lock recovered',
  recoded: 'the code changed',
  lost: 'lock lost',
  regained: 'lock regained',
  inverted: 'phase flip, frames inverted back',
};

/** Bursts lose and regain lock by nature, and a line for each would bury the warnings. */
const MOST_EVENT_LINES = 12;

function describeEvents(events: readonly LockEvent[]): string[] {
  const shown = events.filter(({ kind }, i) => i < MOST_EVENT_LINES || kind === 'recoded');
  const more = events.length - shown.length;
  return [
    ...shown.map(
      ({ kind, symbol, flags }) =>
        `${EVENTS[kind]}${flags ? ` to ${flags}` : ''}, near symbol ${symbol}`,
    ),
    ...(more > 0 ? [`and ${more} more such events, which --json lists`] : []),
  ];
}

export function doubts(
  { code, polarityKnown, differential }: Guess,
  markerGiven: boolean,
): string[] {
  const open = [
    // Negation does not invert the bits of every code.
    polarityKnown || !isTransparent(code) ? [] : 'polarity (--negate)',
    differential === undefined ? 'NRZ-M (--differential)' : [],
  ].flat();
  return open.length === 0
    ? []
    : [
        `the code alone cannot tell ${open.join(' or ')}; ${markerGiven ? 'the sync word was not seen' : 'a --sync-word that occurs settles that'}`,
      ];
}

export function describeFailure(
  { input, error, skipped, outcome }: FileFailure,
  resume = false,
): string {
  const kind = skipped ? 'skipped' : resume && outcome === 'no-signal' ? 'no signal' : 'error';
  return printable(`${input}: ${kind}: ${inFlagTerms(error.message)}`);
}

export function failureJson({ input, outcome, error, skipped, earlier }: FileFailure): string {
  return JSON.stringify({
    input,
    outcome,
    ...(earlier
      ? { earlier }
      : { error: { code: error.code, message: inFlagTerms(error.message) } }),
    skipped,
  });
}

export function describeReport(report: FileReport, linkSought: boolean): string {
  const { input, bits, frames, symbolErrorRate, seconds, detected, link, checked } = report;
  const facts = [
    `${bits} bits`,
    frames === undefined || checked
      ? []
      : `${frames} frames${report.damagedMarkers ? ` (${report.damagedMarkers} with a damaged marker)` : ''}`,
    Number.isNaN(symbolErrorRate) ? [] : `channel errors ${(100 * symbolErrorRate).toFixed(2)}%`,
    `${figure(bits / seconds / 1e6)} Mbit/s on ${report.isa ?? report.backend}`,
  ];
  const notes = [
    ...(checked
      ? [
          `${checked.found} frames found: ${checked.passed} passed (${checked.saved} saved by feedback${checked.byChance >= 1 / 2 ? `; chance alone would pass ${checked.byChance}` : ''}), ${checked.lost} lost; ${checked.correctedBytes} bytes corrected`,
        ]
      : []),
    ...(link && linkSought
      ? [
          `detected ${link.name ? `--link ${link.name}` : 'this link'}; as a file, which --save-link writes:`,
          ...linkText(link).trimEnd().split('\n'),
        ]
      : []),
    ...(report.laterLinks ?? []).map(
      ({ link: later, symbol }) =>
        `from symbol ${symbol}: ${later.name ? `--link ${later.name}` : JSON.stringify(later)}`,
    ),
    ...(detected ? [`detected ${detected.flags}`, ...doubts(detected, frames !== undefined)] : []),
    ...describeEvents(report.events),
    ...report.warnings.map((warning) => `warning: ${warning}`),
  ];
  return [`${input}: ${facts.flat().join(', ')}`, ...notes.map((note) => `  ${note}`)]
    .map(printable)
    .join('\n');
}

const WRITTEN = { packed: 'eight bits to a byte', bits: 'a byte per bit', text: 'text' };

/** An output's name is how it will be read back, so it should agree with what is written. */
export function warnOfOutputName(path: string | undefined, written: OutputFormat): void {
  if (/\.cadu$/i.test(path ?? ''))
    console.error(
      `viterbi: warning: ${printable(path ?? '')} does not get CADUs, whatever its name. For those, use decode with --link and --cadu in place of -o.`,
    );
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
