// How many message steps a number of symbols stands for.

import type { Registers } from '../code/registers.js';
import type { Termination } from '../code/spec.js';
import { integer } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';

function fail(message: string): never {
  throw new ViterbiError('INVALID_LENGTH', message);
}

export function impossibleLength(
  registers: Registers,
  termination: Termination,
  symbols: number,
): ViterbiError {
  const tail = termination === 'zero-tail' ? registers.tailSteps : 0;
  const below = registers.stepsIn(symbols);
  const nearest = (below < tail ? [tail] : [below, below + 1]).map(
    (steps) => `${registers.symbolsIn(steps)} (${(steps - tail) * registers.inputs} message bits)`,
  );
  return new ViterbiError(
    'INVALID_LENGTH',
    `No ${termination} frame of this code has ${symbols} symbols. The nearest valid ` +
      `${nearest.length > 1 ? 'lengths are' : 'length is'} ${nearest.join(' and ')}. Check the ` +
      'length, termination and puncture.',
  );
}

/** Up to `padding` of the symbols may be the filling of a last packed byte. */
export function messageStepsOf(
  registers: Registers,
  termination: Termination,
  symbols: number,
  padding: number,
  messageBits: unknown,
): number {
  const { inputs } = registers;
  const tail = termination === 'zero-tail' ? registers.tailSteps : 0;
  const most = registers.stepsIn(symbols) - tail;
  // A continuous signal may be cut anywhere, and a last step that is not whole is left out.
  const needed = termination === 'continuous' ? registers.symbolsIn(most) : symbols;
  const used = Math.min(needed, symbols - padding);
  const least = Math.max(0, (used <= 0 ? 0 : registers.stepsIn(used - 1) + 1) - tail);

  if (messageBits !== undefined) {
    const steps = integer('messageBits', messageBits, 0) / inputs;
    if (!Number.isInteger(steps)) {
      fail(`messageBits is ${messageBits}, but must be a multiple of the code's ${inputs} inputs.`);
    }
    if ((steps >= least && steps <= most) || steps + symbols === 0) return steps;
    fail(
      `A ${termination} frame of ${messageBits} message bits has ` +
        `${registers.symbolsIn(steps + tail)} symbols, but ${symbols} came. Mend one or the other.`,
    );
  }
  if (symbols === 0) return 0;
  if (least > most) throw impossibleLength(registers, termination, symbols);
  if (least === most || (termination === 'continuous' && padding > 0)) return most;
  return fail(
    `${symbols} ${padding > 0 ? 'packed' : 'punctured'} symbols fit any message of ` +
      `${least * inputs} to ${most * inputs} bits. Pass messageBits to say which.`,
  );
}
