import { availableParallelism } from 'node:os';
import type { CodeLike } from '../code/define.js';
import { TERMINATIONS } from '../code/spec.js';
import { MAX_THREADS } from '../decode/settings.js';
import { STREAM_OPTIONS } from '../decode/stream-settings.js';
import { selectBackend } from '../engine/select.js';
import { defineLinks } from '../link/search/list.js';
import type { Plan, ReceiverOptions } from '../plan/plan.js';
import { Marker } from '../receiver/frames/marker.js';
import { familiesFor } from '../receiver/search/scope.js';
import { abortSignal, badOption, flag, integer, knownKeys, oneOf } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { readSymbolOptions, type SymbolFormat } from '../symbols/format.js';
import { checkLinkOptions, LINK_OPTIONS, type LinkFileOptions } from './link/options.js';
import { FILE_FORMATS, type ReadOptions } from './read/reader.js';
import type { FileProgress, FileResult } from './report.js';
import { OUTPUT_FORMATS, type OutputFormat } from './write/bit-writer.js';

export interface FileOptions extends ReceiverOptions, ReadOptions, LinkFileOptions {
  /** Default `'packed'`. Frames start at a whole byte, or on a line of their own. */
  output?: OutputFormat;
  /** Replaces existing outputs. */
  force?: boolean;
  /** Skips the inputs that an earlier run finished. The result is then always a `FilesReport`. */
  resume?: boolean;
  onProgress?: (progress: FileProgress) => void;
  /** Asks that a pipe's outputs grow in their places and be kept if the run stops, and hears under what names. */
  onStopped?: (path: string) => void;
  /** Hears of each file of several, in their order. */
  onFile?: (result: FileResult) => void;
}

const ALIGNMENT = ['skip', 'offset', 'pairOffset', 'swapIq', 'rotate', 'negate'] as const;
const KNOWN = [
  ...new Set([...STREAM_OPTIONS, ...ALIGNMENT, ...LINK_OPTIONS]),
  ...[
    'byteOrder',
    'headerLines',
    'decimal',
    'columns',
    'auto',
    'maxConstraintLength',
    'component',
    'frameSymbols',
    'messageBits',
    'tailBitingCandidates',
  ],
  ...[
    'differential',
    'syncWord',
    'frameBits',
    'syncErrors',
    'force',
    'resume',
    'signal',
    'onProgress',
    'onFile',
    'onStopped',
  ],
];

function conflict(message: string): never {
  throw new ViterbiError('INVALID_OPTION', message);
}

/** Checks all that does not depend on a file, so that a mistake fails once, before any is read. */
export function readFileOptions(options: FileOptions | undefined, noCode: boolean): FileOptions {
  const given = knownKeys(options, KNOWN, 'decodeFile');
  const check = <K extends keyof FileOptions>(
    name: K,
    test: (name: K, value: FileOptions[K]) => unknown,
  ): void => {
    if (given[name] !== undefined) test(name, given[name]);
  };
  const choices = {
    format: FILE_FORMATS,
    output: OUTPUT_FORMATS,
    termination: TERMINATIONS,
    byteOrder: ['little', 'big'],
    decimal: ['.', ','],
    component: ['i', 'q'],
  };
  for (const [name, list] of Object.entries(choices))
    check(name as keyof typeof choices, (_, value) => oneOf(name, value, list));
  for (const name of ['auto', 'negate', 'swapIq', 'differential', 'force', 'resume'] as const)
    check(name, flag);
  for (const name of ['skip', 'headerLines', 'messageBits'] as const)
    check(name, (_, value) => integer(name, value, 0));
  for (const name of ['onProgress', 'onFile', 'onStopped', 'onFrame'] as const) {
    if (given[name] !== undefined && typeof given[name] !== 'function')
      throw badOption(name, 'a function', given[name]);
  }
  check('pairOffset', (name, value) => integer(name, value, 0, 1));
  check('frameSymbols', (name, value) => integer(name, value, 1));
  check('columns', (name, value) =>
    (Array.isArray(value) && value.length > 0 ? value : [0]).map((column) =>
      integer(name, column, 1),
    ),
  );
  if (![0, 90, 180, 270].includes(given.rotate ?? 0))
    throw badOption('rotate', '0, 90, 180 or 270', given.rotate);
  check('offset', (name, value) => {
    const fine = Array.isArray(value)
      ? value.length === 2 && value.every(Number.isFinite)
      : Number.isFinite(value);
    if (!fine) throw badOption(name, 'a number, or one for I and one for Q', value);
  });
  checkLinkOptions(given);
  check('maxConstraintLength', (_, value) => familiesFor(noCode ? undefined : 'ccsds', value));
  abortSignal(given.signal);
  selectBackend(given);
  readSymbolOptions({ ...given, format: given.format === 'text' ? undefined : given.format });

  if (given.syncWord !== undefined) {
    const marker = new Marker(given.syncWord, given.syncErrors);
    check('frameBits', (_, value) => marker.checkFrameBits(value));
  } else if (given.frameBits !== undefined || given.syncErrors !== undefined) {
    conflict(
      '--frame-bits and --sync-errors need --sync-word. For terminated frames, use --frame-symbols.',
    );
  }
  const auto = noCode || given.auto === true || given.link !== undefined;
  if (
    auto &&
    (ALIGNMENT.some(
      (name) => name !== 'skip' && given[name] && !(name === 'negate' && given.link),
    ) ||
      given.frameSymbols ||
      given.messageBits ||
      (given.termination ?? 'continuous') !== 'continuous')
  ) {
    conflict(
      '--auto finds the polarity and rotation of a continuous signal itself. Leave out either it, or the flags that set those or frames.',
    );
  }
  return {
    ...given,
    auto,
    threads: given.threads ?? Math.min(availableParallelism(), MAX_THREADS),
  };
}

/** `options.link` is `'auto'` or a description, if it is given. */
export function planOf(
  format: SymbolFormat,
  code: CodeLike | undefined,
  options: FileOptions,
): Plan {
  const { link } = options;
  return {
    ...options,
    format,
    code,
    link: link === undefined || link === 'auto' ? (link as 'auto' | undefined) : defineLinks(link),
    explains: true,
  };
}
