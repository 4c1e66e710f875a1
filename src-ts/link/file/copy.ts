// Copies of descriptions and reports. jsdom has no structuredClone.
import { arrayKind, isList } from '../../support/check.js';

/** For plain data and typed arrays. */
export function copyOf<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  // A Buffer's own `slice` is a view.
  if (arrayKind(value)) return Uint8Array.prototype.slice.call(value) as T;
  return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, copyOf(one)])) as T;
}

/** Whether `value` would be copied as `copy` is. */
export function sameData(copy: unknown, value: unknown): boolean {
  if (typeof copy !== 'object' || copy === null || typeof value !== 'object' || value === null)
    return copy === value;
  if (isList(copy)) {
    let i = isList(value) && value.length === copy.length ? 0 : Infinity;
    while (i < copy.length && sameData(copy[i], (value as unknown[])[i])) i++;
    return i === copy.length;
  }
  const names = Object.keys(copy) as (keyof object)[];
  return (
    Object.getPrototypeOf(value) === Object.prototype &&
    names.length === Object.keys(value).length &&
    names.every((name) => name in value && sameData(copy[name], value[name]))
  );
}
