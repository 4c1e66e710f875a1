// Copies of descriptions and reports. jsdom has no structuredClone.
import { arrayKind } from '../../support/check.js';

/** For plain data and typed arrays. */
export function copyOf<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  // A Buffer's own `slice` is a view.
  if (arrayKind(value)) return Uint8Array.prototype.slice.call(value) as T;
  return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, copyOf(one)])) as T;
}
