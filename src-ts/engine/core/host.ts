// What every host of the C++ core offers, and how its statuses become errors.
import { outOfMemory } from '../../support/allocate.js';
import { ViterbiError } from '../../support/errors.js';
import type { Quantiser, SymbolFormat } from '../../symbols/format.js';
import type { Isa } from '../engine.js';
import {
  type Caller,
  dropPlan,
  ISA_NAME_CHOICES,
  listIsas,
  type PlanCodeFields,
  STATUS,
  type Status,
} from './calls.js';

export interface Host extends Caller {
  /** Why the last call that failed did so. */
  reason(): string;
}

export function errorOf(status: Status, reason: string): Error {
  if (status === STATUS.outOfMemory) return outOfMemory(new Error(reason));
  if (status === STATUS.internal) return new Error(`A fault in viterbi-simd: ${reason}.`);
  return new ViterbiError('INVALID_INPUT', `The native decoder refused its input: ${reason}.`);
}

export function check(host: Host, status: Status): void {
  if (status !== STATUS.ok) throw errorOf(status, host.reason());
}

export function isasOf(host: Host): Isa[] {
  const names = new Uint8Array(ISA_NAME_CHOICES.length);
  check(host, listIsas.run(host, { names }));
  return Array.from(names.subarray(0, listIsas.found), (name) => ISA_NAME_CHOICES[name]);
}

const plans = new FinalizationRegistry<{ host: Host; handle: number }>(({ host, handle }) =>
  dropPlan.run(host, { handle }),
);

/** Drops the plan once `owner` has been collected. */
export function tiePlanTo(owner: object, host: Host, handle: number): void {
  plans.register(owner, { host, handle });
}

const CORE_FORMAT: Record<SymbolFormat, PlanCodeFields['format']> = {
  bits: 'offset-binary',
  u8: 'offset-binary',
  packed: 'packed',
  i8: 'int8',
  i16: 'int16',
  f32: 'float32',
  f64: 'float64',
};

export function quantiserFields(quantiser: Quantiser): Pick<PlanCodeFields, keyof Quantiser> {
  return { ...quantiser, format: CORE_FORMAT[quantiser.format] };
}
