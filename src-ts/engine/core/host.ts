// What every host of the C++ core offers, and how its statuses become errors.
import { outOfMemory } from '../../support/allocate.js';
import { ViterbiError } from '../../support/errors.js';
import type { Quantiser, SymbolFormat } from '../../symbols/format.js';
import type { Isa } from '../engine.js';
import {
  type CallArray,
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
  /** Changes whenever the host has dropped all its plans. */
  readonly generation?: number;
  /** Gives back memory after a large decode. */
  trim?(): void;
}

export function errorOf(status: Status, reason: string): Error {
  if (status === STATUS.outOfMemory) return outOfMemory(new Error(reason));
  if (status === STATUS.internal) return new Error(`A fault in viterbi-simd: ${reason}.`);
  return new ViterbiError('INVALID_INPUT', `The decoder's core refused its input: ${reason}.`);
}

export function check(host: Host, status: Status): void {
  if (status !== STATUS.ok) throw errorOf(status, host.reason());
}

export function isasOf(host: Host): Isa[] {
  const names = new Uint8Array(ISA_NAME_CHOICES.length);
  check(host, listIsas.run(host, { names }));
  return Array.from(names.subarray(0, listIsas.found), (name) => ISA_NAME_CHOICES[name] as Isa);
}

interface Made {
  host: Host;
  handle: number;
  generation?: number;
}

const collected = new FinalizationRegistry<Made>(({ host, handle, generation }) => {
  if (host.generation === generation) dropPlan.run(host, { handle });
});

/** A plan that lives as long as this object, and is made again if its host loses it. */
export class Plan {
  private readonly made: Made;

  constructor(
    host: Host,
    private readonly make: () => number,
  ) {
    this.made = { host, handle: make(), generation: host.generation };
    collected.register(this, this.made);
  }

  get handle(): number {
    const { made } = this;
    if (made.generation !== made.host.generation) {
      made.handle = this.make();
      made.generation = made.host.generation;
    }
    return made.handle;
  }
}

export type CoreIsa = PlanCodeFields['isa'];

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

/** What native/addon/addon.cc exports. */
export interface Addon extends Host {
  /** Is added in delivery.ts: it waits until the event loop has read what is ready. */
  turn(): Promise<void>;
  /** Makes a call on another thread. Returns how to cancel it, or why it did not start. */
  start(
    done: (status: Status, reason: string) => void,
    numbers: ArrayBuffer,
    ...arrays: (CallArray | undefined)[]
  ): (() => void) | Status;
}
