// Finds the code of symbols that are all at hand.
import { type CodeLike, defineCode } from '../../code/define.js';
import { type BackendOptions, selectBackend } from '../../engine/select.js';
import { integer, knownKeys } from '../../support/check.js';
import { ViterbiError } from '../../support/errors.js';
import {
  quantiserFor,
  readSymbolOptions,
  type SymbolOptions,
  type Values,
} from '../../symbols/format.js';
import { formatOf, type Symbols, toValues } from '../../symbols/input.js';
import { asMeant } from '../../symbols/meant.js';
import { Marker } from '../frames/marker.js';
import { isSigned, Signing } from '../front.js';
import { LockStage } from '../lock.js';
import { Chain } from '../stage.js';
import { type Guess, guessesOf } from './guess.js';
import { Family, presetFamilies, type Sought } from './hypotheses.js';
import { Prober } from './probe.js';

export interface DetectOptions
  extends Pick<SymbolOptions, 'format' | 'softBits' | 'clip'>,
    BackendOptions {
  /** Search this code's orders, inversions and alignments, in place of the presets'. */
  code?: CodeLike;
  /** A marker in the decoded bits, as hexadecimal digits. It settles polarity and NRZ-M. */
  syncWord?: string;
  /** How far apart the markers are. It helps where they are short and few. */
  frameBits?: number;
  /** The largest K of a code that is no preset: 9, the default, to 12. */
  maxConstraintLength?: number;
}

const PIECE_VALUES = 1 << 20;

/** The K up to which unknown codes are sought. Each step up takes four times the time and memory. */
const UNKNOWN_LENGTHS = { usual: 9, most: 12 };

/** Without a code: the presets, and then any code up to `maxConstraintLength`. */
export function familiesFor(code: CodeLike | undefined, maxConstraintLength?: number): Sought {
  const { usual, most } = UNKNOWN_LENGTHS;
  const unknownUpTo = integer('maxConstraintLength', maxConstraintLength ?? usual, usual, most);
  if (code === undefined) return Object.assign([...presetFamilies()], { unknownUpTo });
  if (maxConstraintLength !== undefined) {
    throw new ViterbiError(
      'INVALID_OPTION',
      'maxConstraintLength widens the search for an unknown code. Leave out either it or the code.',
    );
  }
  return [
    new Family(
      [
        {
          code: defineCode(code),
          preset: typeof code === 'string' ? (code as Guess['preset']) : undefined,
        },
      ],
      'rotated',
    ),
  ];
}

/** `sought` is what was tried, if the caller knows. */
export function noCodeFound(seen?: string, sought?: Sought): ViterbiError {
  return new ViterbiError(
    'NO_CODE_FOUND',
    `No code found: ${
      seen ??
      `the input looks like noise under every code tried. ${describeSearch(sought)} Check that its format and byte order are right, ` +
        'that there is one value per symbol (BPSK in complex values has two), and that it is de-interleaved.'
    }`,
  );
}

function describeSearch(sought: Sought | undefined): string {
  if (sought && sought.unknownUpTo === undefined)
    return 'That was the given code, in its orders, inversions and alignments.';
  const { usual, most } = UNKNOWN_LENGTHS;
  const longest = sought?.unknownUpTo ?? usual;
  return (
    `${sought ? 'Those' : 'Unless a code was named, those'} were the presets, codes of rate 1/2 to 1/4 with K up to ${longest}, ` +
    'and the K=7 (171, 133) code punctured up to rate 7/8.' +
    (longest < most ? ` "viterbi detect --max-constraint-length ${most}" tries larger K.` : '')
  );
}

/** Ranked guesses at the code, alignment and polarity of `symbols`; none for noise. */
export function detect(symbols: Symbols, options?: DetectOptions): Guess[] {
  const given = knownKeys(
    options,
    [
      'code',
      'syncWord',
      'frameBits',
      'maxConstraintLength',
      'format',
      'softBits',
      'clip',
      'backend',
      'isa',
    ],
    'detect',
  );
  const settings = readSymbolOptions(given);
  const label = formatOf(symbols, settings.format);
  const stated = { values: toValues(symbols, label), format: label };
  const { values, format } = given.softBits ? stated : asMeant(stated.values, label);
  const quantiser = quantiserFor(settings, format);
  const backend = selectBackend(given);
  const marker = given.syncWord === undefined ? undefined : new Marker(given.syncWord);
  const frameBits =
    given.frameBits === undefined ? undefined : marker?.checkFrameBits(given.frameBits);

  const signing = isSigned(quantiser) ? undefined : new Signing(backend, quantiser);
  const prober = new Prober(backend, signing?.quantiser ?? quantiser);
  const lock = new LockStage(prober, {
    families: familiesFor(given.code, given.maxConstraintLength),
    skip: 0,
    marker,
    frameBits,
    differential: false,
  });
  const chain = Chain.of<Values>().maybe(signing).pipe(lock);
  for (let at = 0; at < values.length && !lock.finding; at += PIECE_VALUES) {
    drainUntilFound(lock, chain.push(values.subarray(at, at + PIECE_VALUES)));
  }
  if (!lock.finding) drainUntilFound(lock, chain.finish());
  return lock.finding ? guessesOf(lock.finding.settled, lock.finding.position, 0) : [];
}

export function drainUntilFound(lock: LockStage, output: Iterable<unknown>): void {
  for (const _ of output) if (lock.finding) return;
}
