// The options that block and stream decoders share.

import type { Code } from '../code/code.js';
import { type Registers, registersOf } from '../code/registers.js';
import type { Termination } from '../code/spec.js';
import { type Backend, type BackendOptions, selectBackend } from '../engine/select.js';
import { badOption, integer, oneOf } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import {
  readSymbolOptions,
  SYMBOL_OPTIONS,
  type SymbolOptions,
  type SymbolSettings,
} from '../symbols/format.js';

export interface CommonOptions extends SymbolOptions, BackendOptions {
  termination?: Termination;
  /** A bit per byte (the default), or eight with the first highest. */
  output?: 'bits' | 'packed';
  /** How many threads one call may use. Results do not depend on it. Default 1. */
  threads?: number;
  /** The most bytes that one frame's decisions may need. Default 2 GiB. */
  memoryLimit?: number;
}

export const COMMON_OPTIONS = [
  'termination',
  ...SYMBOL_OPTIONS,
  'output',
  'backend',
  'isa',
  'threads',
  'memoryLimit',
];

export interface Settings {
  readonly registers: Registers;
  readonly symbols: SymbolSettings;
  readonly backend: Backend;
  readonly packed: boolean;
  readonly threads: number;
  readonly memoryLimit: number;
}

export const MAX_THREADS = 256;

export function readMemoryLimit(limit: unknown = 2 ** 31): number {
  if (typeof limit === 'number' && limit > 0) return limit;
  throw badOption('memoryLimit', 'a number of bytes above 0', limit);
}

export function readSettings(code: Code, options: CommonOptions): Settings {
  const { output = 'bits', threads = 1 } = options;
  return {
    registers: registersOf(code),
    symbols: readSymbolOptions(options),
    backend: selectBackend(options),
    packed: oneOf('output', output, ['bits', 'packed']) === 'packed',
    threads: integer('threads', threads, 1, MAX_THREADS),
    memoryLimit: readMemoryLimit(options.memoryLimit),
  };
}

export function overLimit(what: string, needed: number, limit: number, mend: string): ViterbiError {
  return new ViterbiError(
    'MEMORY_LIMIT',
    `${what} need ${needed} bytes, and memoryLimit is ${limit}. ${mend}, or raise memoryLimit.`,
  );
}

/** A bit per state, input and step. */
export const decisionBytes = ({ states, inputs }: Registers, steps: number): number =>
  Math.ceil((steps * states * inputs) / 8);
