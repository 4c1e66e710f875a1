// Finds the code of symbols that are all at hand.
import type { CodeLike } from '../code/define.js';
import type { BackendOptions } from '../engine/select.js';
import { Marker } from '../receiver/frames/marker.js';
import { type Guess, guessesOf } from '../receiver/search/guess.js';
import { knownKeys } from '../support/check.js';
import { readSymbolOptions, type SymbolOptions } from '../symbols/format.js';
import { formatOf, type Symbols, toValues } from '../symbols/input.js';
import { asMeant } from '../symbols/meant.js';
import { stagesOf } from './chain.js';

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

const KNOWN = [
  'code',
  'syncWord',
  'frameBits',
  'maxConstraintLength',
  'format',
  'softBits',
  'clip',
  'backend',
  'isa',
];
const PIECE_VALUES = 1 << 16;

/** Ranked guesses at the code, alignment and polarity of `symbols`; none for noise. */
export function detect(symbols: Symbols, options?: DetectOptions): Guess[] {
  const given = knownKeys(options, KNOWN, 'detect');
  const label = formatOf(symbols, readSymbolOptions(given).format);
  const stated = { values: toValues(symbols, label), format: label };
  const { values, format } = given.softBits ? stated : asMeant(stated.values, label);
  if (given.syncWord !== undefined && given.frameBits !== undefined)
    new Marker(given.syncWord).checkFrameBits(given.frameBits);

  const { chain, lock } = stagesOf({ ...given, format, auto: true, detects: true });
  for (let at = 0; at < values.length && !lock?.finding; at += PIECE_VALUES)
    Array.from(chain.push(values.subarray(at, at + PIECE_VALUES)));
  if (!lock?.finding) Array.from(chain.finish());
  return lock?.finding ? guessesOf(lock.finding.settled, lock.finding.position, 0) : [];
}
