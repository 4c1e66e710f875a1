export type ErrorCode =
  | 'INVALID_CODE'
  | 'INVALID_OPTION'
  | 'INVALID_INPUT'
  | 'INVALID_LENGTH'
  | 'MEMORY_LIMIT'
  | 'OUT_OF_MEMORY'
  | 'QUEUE_FULL'
  | 'NATIVE_UNAVAILABLE'
  | 'INVALID_FILE'
  | 'FILE_ACCESS'
  | 'NO_CODE_FOUND';

/** Every error of this library. `code` is stable; the message is for people. */
export class ViterbiError extends Error {
  override readonly name = 'ViterbiError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** What became of an input. */
export type Outcome = 'decoded' | 'no-signal' | 'unknown-link' | 'skipped' | 'failed';

/** A search found nothing. */
export class NotFound extends ViterbiError {
  constructor(
    message: string,
    readonly outcome: Outcome,
  ) {
    super('NO_CODE_FOUND', message);
  }
}

/** Controls, and the marks that reorder a line. */
export const ACTIVE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** As JSON writes it, so that JSON stays valid. */
export const escaped = (mark: string): string =>
  `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A short rendering of any value that runs none of its code. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    return `'${value.length > 40 ? `${value.slice(0, 40)}…` : value}'`;
  }
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  return `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`;
}
