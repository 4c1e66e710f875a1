import { expect } from 'vitest';

const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

/** `toEqual` takes microseconds for each element. Arrays that differ still go its way, for the report. */
function sameBytes(a, b) {
  const alike = ArrayBuffer.isView(a) && ArrayBuffer.isView(b) && a.constructor === b.constructor;
  if (alike && a.byteLength > 0 && Buffer.compare(bytesOf(a), bytesOf(b)) === 0) return true;
  return undefined;
}

// This file runs before each test file, and a worker takes many.
const ADDED = Symbol.for('viterbi-simd.sameBytes');
if (!globalThis[ADDED]) expect.addEqualityTesters([sameBytes]);
globalThis[ADDED] = true;
