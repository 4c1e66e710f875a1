// Checks of options. Each returns the value with its type narrowed, or throws INVALID_OPTION.
import { type ErrorCode, show, ViterbiError } from './errors.js';
import { nearest } from './nearest.js';

export function badOption(name: string, expected: string, value: unknown): ViterbiError {
  return new ViterbiError('INVALID_OPTION', `${name} must be ${expected}, but is ${show(value)}.`);
}

/** Accepts `undefined` as no options. */
export function knownKeys<T extends object>(
  options: T | undefined,
  known: readonly string[],
  owner: string,
  code: ErrorCode = 'INVALID_OPTION',
  elsewhere?: { known: readonly string[]; owner: string },
): Partial<T> {
  if (options === undefined) return {};
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new ViterbiError(code, `${owner} takes its options as an object, not ${show(options)}.`);
  }
  // Unlike Object.keys, this allocates nothing, which a short frame would notice.
  for (const key in options) {
    if (key !== known[0] && !known.includes(key) && Object.hasOwn(options, key)) {
      const meant = nearest(key, known);
      const mend = meant ? `Did you mean '${meant}'?` : `Use ${known.join(', ')}.`;
      const moved = elsewhere?.known.includes(key) && `Give it to ${elsewhere.owner}.`;
      throw new ViterbiError(code, `${owner} has no option ${show(key)}. ${moved || mend}`);
    }
  }
  return options;
}

export function oneOf<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  const listed = choices.map(show).join(', ');
  throw badOption(name, choices.length > 1 ? `one of ${listed}` : listed, value);
}

export function integer(
  name: string,
  value: unknown,
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) {
    return value;
  }
  const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `${least} to ${most}`;
  throw badOption(name, `a whole number, ${range}`, value);
}

export function positive(name: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) return value;
  throw badOption(name, 'a finite number above 0', value);
}

export function flag(name: string, value: unknown): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw badOption(name, 'true or false', value);
}

export function abortSignal(value: unknown): AbortSignal | undefined {
  if (value === undefined || value instanceof AbortSignal) return value;
  throw badOption('signal', 'an AbortSignal', value);
}

const typedArrayName = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;

/** A typed array's built-in class name. Unlike `instanceof`, this holds across realms. */
export function arrayKind(value: unknown): string | undefined {
  return typedArrayName.call(value);
}

/** An array that was transferred away looks empty, and its own methods throw. */
export function attached<T>(name: string, value: T): T {
  const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
  try {
    if (buffer instanceof ArrayBuffer && buffer.byteLength === 0) new Uint8Array(buffer);
    return value;
  } catch {
    throw new ViterbiError(
      'INVALID_INPUT',
      `The buffer of ${name} is detached, as a transfer leaves it. Pass a copy that was made before.`,
    );
  }
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || arrayKind(value) !== undefined;
}
