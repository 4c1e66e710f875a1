// Which codes a search tries, and what to say when none of them fits.

import { type CodeLike, defineCode } from '../../code/define.js';
import type { PresetName } from '../../code/presets.js';
import { integer } from '../../support/check.js';
import { ViterbiError } from '../../support/errors.js';
import { Family, presetFamilies, type Sought } from './hypotheses.js';

/** The K up to which unknown codes are sought. Each step up takes four times the time and memory. */
export const UNKNOWN_LENGTHS = { usual: 9, most: 12 };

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
          preset: typeof code === 'string' ? (code as PresetName) : undefined,
        },
      ],
      'rotated',
    ),
  ];
}

/** `sought` is what was tried, if the caller knows. */
export const noCodeFound = (seen?: string, sought?: Sought): string =>
  `No code found: ${
    seen ??
    `the input looks like noise under every code tried. ${describeSearch(sought)} Check that its format and byte order are right, ` +
      'that there is one value per symbol (BPSK in complex values has two), and that it is de-interleaved.'
  }`;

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
