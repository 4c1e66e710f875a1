// Typed arrays whose failure to allocate is an error of ours.
import { arrayKind, attached, badOption } from './check.js';
import { ViterbiError } from './errors.js';

/** `Uint8Array<ArrayBuffer>`, which TypeScript before 5.7 cannot write. */
export type Bytes = ReturnType<typeof Uint8Array.of>;

export function outOfMemory(cause: unknown): ViterbiError {
  return new ViterbiError(
    'OUT_OF_MEMORY',
    'The system could not provide the memory for this call. Decode shorter blocks, or use a ' +
      'StreamDecoder, whose memory is constant.',
    { cause },
  );
}

export function allocate<T>(Type: new (length: number) => T, length: number): T {
  try {
    return new Type(length);
  } catch (cause) {
    throw outOfMemory(cause);
  }
}

/** For a caller that writes every byte. Clearing a large output takes a twentieth of its decode. */
export function allocateUncleared(length: number): Bytes {
  if (length < 4096) return new Uint8Array(length);
  if (typeof Buffer !== 'function') return allocate(Uint8Array, length);
  try {
    return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
  } catch (cause) {
    throw outOfMemory(cause);
  }
}

const POOL_BYTES = 1 << 15;
const pool = { buffer: new ArrayBuffer(0), used: 0 };

/** Zeros, for an array that no user gets. A buffer of its own costs a microsecond once the addon sees it. */
export function pooled<T>(
  Type: {
    new (length: number): T;
    new (buffer: ArrayBuffer, first: number, length: number): T;
    BYTES_PER_ELEMENT: number;
  },
  length: number,
): T {
  const bytes = 8 * Math.ceil((length * Type.BYTES_PER_ELEMENT) / 8);
  if (bytes > POOL_BYTES / 8) return allocate(Type, length);
  if (pool.used + bytes > pool.buffer.byteLength)
    [pool.buffer, pool.used] = [new ArrayBuffer(POOL_BYTES), 0];
  pool.used += bytes;
  return new Type(pool.buffer, pool.used - bytes, length);
}

export function joinBytes(parts: readonly Uint8Array[]): Bytes {
  const all = allocateUncleared(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

/** To the start of `to`. A view would cost a few bytes more than copying them does. */
export function copyBytes(from: Uint8Array, first: number, count: number, to: Uint8Array): void {
  if (count > 64) to.set(from.subarray(first, first + count));
  else for (let i = 0; i < count; i++) to[i] = from[first + i];
}

/** The same array, or a larger one that begins with it. */
export function grown<T extends { length: number; set(from: T): void }>(
  array: T,
  needed: number,
): T {
  if (needed <= array.length) return array;
  const Type = array.constructor as new (length: number) => T;
  const larger = allocate(Type, Math.max(needed, 2 * array.length));
  larger.set(array);
  return larger;
}

/** The first `bytes` of a caller's array. */
export function outputIn(into: unknown, bytes: number): Bytes {
  if (arrayKind(into) !== 'Uint8Array') throw badOption('into', 'a Uint8Array', into);
  const array = into as Bytes;
  if (array.length === 0) attached('into', array);
  if (array.length >= bytes) return array.length === bytes ? array : array.subarray(0, bytes);
  throw new ViterbiError(
    'INVALID_LENGTH',
    `into has ${array.length} bytes, but the output needs ${bytes}. Pass a longer one.`,
  );
}

/** Two SharedArrayBuffer objects can stand for the same memory. */
export function mayOverlap(
  { buffer: a }: ArrayBufferView,
  { buffer: b }: ArrayBufferView,
): boolean {
  return a === b || !(a instanceof ArrayBuffer || b instanceof ArrayBuffer);
}

/** A Buffer's own slice would not copy. */
export const copyOf = <A extends ArrayBufferView>(array: A): A =>
  Int8Array.prototype.slice.call(array) as unknown as A;

export const lostOutput = (): ViterbiError =>
  new ViterbiError('INVALID_INPUT', 'into was detached or shrunk during the call.');
