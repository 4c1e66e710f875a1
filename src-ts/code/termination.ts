import { oneOf } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import type { Code } from './code.js';
import { LinearMap, solve } from './linear.js';
import type { Registers } from './registers.js';
import { TERMINATIONS, type Termination } from './spec.js';

/** A block of a code that is usually sent without end is zero-tailed, like any other block. */
export function blockTermination(code: Code, option: unknown): Termination {
  if (option !== undefined) return oneOf('termination', option, TERMINATIONS);
  return code.termination === 'continuous' ? 'zero-tail' : (code.termination ?? 'zero-tail');
}

export function streamTermination(option: unknown): Termination {
  const termination = oneOf('termination', option ?? 'continuous', TERMINATIONS);
  if (termination !== 'tail-biting') return termination;
  throw new ViterbiError(
    'INVALID_OPTION',
    "A stream cannot be 'tail-biting', because its start depends on its end. Use whole blocks.",
  );
}

/** Where a state drifts in `steps` steps of zero input, by repeated squaring. */
function drift(registers: Registers, steps: number): LinearMap {
  const { memory, feedbackOf } = registers;
  let power = new LinearMap(memory, (state) => registers.next(state, feedbackOf.at(state)));
  let total = new LinearMap(memory, (state) => state);
  for (let rest = steps; rest > 0; rest = Math.floor(rest / 2)) {
    const [factor, sofar] = [power, total];
    if (rest % 2 === 1) total = new LinearMap(memory, (state) => factor.at(sofar.at(state)));
    power = new LinearMap(memory, (state) => factor.at(factor.at(state)));
  }
  return total;
}

/** The state to which a message returns, given where it ends when started from state 0. */
export function tailBitingState(registers: Registers, steps: number, endFromZero: number): number {
  if (registers.code.feedback === undefined && steps >= registers.tailSteps) return endFromZero;
  const drifted = drift(registers, steps);
  const state = solve(registers.memory, (start) => start ^ drifted.at(start), endFromZero);
  if (state !== undefined) return state;
  throw new ViterbiError(
    'INVALID_LENGTH',
    `This recursive code has no unique tail-biting state for ${steps * registers.inputs} message ` +
      `bits, because its feedback polynomial shares a factor with 1 + D^${steps}. Use another ` +
      "length or termination: 'zero-tail'. (Feedback with an even number of taps fails at every length.)",
  );
}
