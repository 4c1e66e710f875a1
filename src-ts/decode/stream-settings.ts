import type { Code } from '../code/code.js';
import { streamTermination } from '../code/termination.js';
import { badOption, integer, knownKeys } from '../support/check.js';
import {
  COMMON_OPTIONS,
  type CommonOptions,
  decisionBytes,
  overLimit,
  readSettings,
  type Settings,
} from './settings.js';
import type { WindowSettings } from './windows.js';

export interface StreamOptions extends CommonOptions {
  /** How many later steps every bit has seen before it is decided. */
  tracebackDepth?: number;
  /** How many steps one traceback releases. Fewer shorten the delay and cost speed. */
  windowSteps?: number;
}
export const STREAM_OPTIONS = [...COMMON_OPTIONS, 'tracebackDepth', 'windowSteps'];

const MOST_STEPS = 1 << 22;
const WINDOW_BYTES = 32 << 20;

/** Survivors merge within a multiple of memory / (1 − rate). */
export function defaultDepth(code: Code): number {
  const memory = Math.max(2, Math.max(...code.constraintLength) - 1);
  return Math.round((8 * memory) / Math.max(1 - code.rate, 1 / 32));
}

/** A power of two, so that the usual chunk sizes fill the vector lanes. */
function defaultWindow({ registers }: Settings, depth: number): number {
  let steps = Math.min(2 ** Math.ceil(Math.log2(Math.max(8 * depth, 256))), MOST_STEPS);
  while (steps > 64 && decisionBytes(registers, steps) > WINDOW_BYTES) steps /= 2;
  return steps;
}

export function checkDepth(settings: Settings, windowSteps: number, value: unknown): number {
  const depth = integer('tracebackDepth', value, 1, MOST_STEPS);
  const needed = decisionBytes(settings.registers, windowSteps + depth);
  if (needed <= settings.memoryLimit) return depth;
  throw overLimit(
    `The decisions for windowSteps ${windowSteps} and tracebackDepth ${depth}`,
    needed,
    settings.memoryLimit,
    'Shorten them',
  );
}

export function readStreamSettings(
  code: Code,
  options: StreamOptions | undefined,
  onAudit: WindowSettings['onAudit'],
): WindowSettings {
  const given = knownKeys(options, STREAM_OPTIONS, 'StreamDecoder');
  const settings = readSettings(code, given);
  const depth = integer(
    'tracebackDepth',
    given.tracebackDepth ?? defaultDepth(code),
    1,
    MOST_STEPS,
  );
  const steps = given.windowSteps ?? defaultWindow(settings, depth);
  const windowSteps = integer('windowSteps', steps, 1, MOST_STEPS);
  if (settings.packed && windowSteps % 8 !== 0) {
    throw badOption('windowSteps', 'a multiple of 8 for packed output', windowSteps);
  }
  return {
    ...settings,
    termination: streamTermination(given.termination),
    windowSteps,
    tracebackDepth: checkDepth(settings, windowSteps, depth),
    onAudit,
  };
}
