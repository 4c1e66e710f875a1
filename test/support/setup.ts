import { expect } from 'vitest';

const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

// `toEqual` takes microseconds for each element. Arrays that differ still go its way, for the report.
expect.addEqualityTesters([
  (a, b) =>
    ArrayBuffer.isView(a) &&
    ArrayBuffer.isView(b) &&
    a.constructor === b.constructor &&
    a.byteLength > 0 &&
    Buffer.compare(bytesOf(a), bytesOf(b)) === 0
      ? true
      : undefined,
]);
