import { attached, badOption, integer, isList, knownKeys } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';
import { defineTrellis, type Trellis, type TrellisSpec } from './trellis.js';

/** Walks a trellis, and returns a label per input and the state it ends in. */
export function encodeTrellis(
  trellis: Trellis | TrellisSpec,
  inputs: ArrayLike<number>,
  options?: { start?: number },
): { labels: Uint8Array; end: number } {
  const { sections } = defineTrellis(trellis);
  const { start = 0 } = knownKeys(options, ['start'], 'encodeTrellis');
  if (!isList(attached('inputs', inputs))) throw badOption('inputs', 'an array of numbers', inputs);
  let state = integer('start', start, 0, sections[0].nextStates.length - 1);
  const labels = new Uint8Array(inputs.length);
  for (let step = 0; step < labels.length; step++) {
    const { nextStates, outputs } = sections[step % sections.length];
    const input = inputs[step];
    const next = typeof input === 'number' ? nextStates[state][input] : undefined;
    if (next === undefined || next < 0) {
      const allowed = nextStates[state].flatMap((to, i) => (to < 0 ? [] : i));
      throw new ViterbiError(
        'INVALID_INPUT',
        `At step ${step}, state ${state} has no branch for input ${show(input)}. It takes ${allowed.join(', ')}.`,
      );
    }
    labels[step] = outputs[state][input];
    state = next;
  }
  return { labels, end: state };
}
