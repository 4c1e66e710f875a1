import type { Values } from '../symbols/format.js';

export function sameKind<T extends Values>(model: T, length: number): T {
  const Type = (Buffer.isBuffer(model) ? Uint8Array : model.constructor) as new (
    length: number,
  ) => T;
  return new Type(length);
}

/** Always a copy. */
export function concatenate<T extends Values>(first: T, second: T): T {
  const both = sameKind(second, first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** Gathers values in one reused array, and knows their positions in the whole input. */
export class Backlog<T extends Values> {
  private store?: T;
  private length = 0;
  start = 0;

  get end(): number {
    return this.start + this.length;
  }

  append(values: T): void {
    const length = this.length + values.length;
    if (this.store === undefined || length > this.store.length) {
      const larger = sameKind(values, Math.ceil(1.5 * length));
      if (this.store) larger.set(this.store.subarray(0, this.length));
      this.store = larger;
    }
    this.store.set(values, this.length);
    this.length = length;
  }

  /** Valid until the next change. */
  view(from = this.start, to = this.end): T {
    const end = Math.min(to, this.end) - this.start;
    return (this.store?.subarray(from - this.start, end) ?? new Uint8Array(0)) as T;
  }

  dropBefore(position: number): void {
    const count = Math.max(0, Math.min(position - this.start, this.length));
    this.store?.copyWithin(0, count, this.length);
    this.length -= count;
    this.start += count;
  }
}
