// Finds the code of symbols that are all at hand.
import type { CodeLike } from '../../code/define.js';
import { type BackendOptions, selectBackend } from '../../engine/select.js';
import { knownKeys } from '../../support/check.js';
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
import { Prober } from './probe.js';
import { familiesFor } from './scope.js';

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

function drainUntilFound(lock: LockStage, output: Iterable<unknown>): void {
  for (const _ of output) if (lock.finding) return;
}
