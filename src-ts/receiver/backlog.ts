import type { Values } from '../symbols/format.js';

export function sameKind<T extends Values>(model: T, length: number): T {
  const Type = (model instanceof Uint8Array ? Uint8Array : model.constructor) as new (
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

/** The values at positions [start, end) of a longer input. */
export interface Held {
  readonly values: Values;
  readonly start: number;
  readonly end: number;
}

/** Gathers values in one reused array, and knows their positions in the whole input. */
export class Backlog<T extends Values> implements Held {
  private store?: T;
  /** The store, while borrowed values take its place. */
  private own?: T;
  private borrowed = false;
  /** Where `start` lies in the store. */
  private first = 0;
  start = 0;
  end = 0;

  get values(): T {
    return this.view();
  }

  append(values: T): void {
    const { store, first } = this;
    const held = this.end - this.start;
    if (store === undefined || first + held + values.length > store.length) {
      const needed = held + values.length;
      const roomy = store !== undefined && 1.2 * needed <= store.length;
      this.store = roomy ? store : sameKind(values, Math.ceil(1.5 * needed));
      if (store) this.store.set(store.subarray(first, first + held));
      this.first = 0;
    }
    this.store?.set(values, this.first + held);
    this.end += values.length;
  }

  /**
   * Takes `values` in pieces of up to `most()`, and yields after each. A first one of `joining` lets the caller
   * finish what it held before. The rest then needs no copy.
   */
  *take(values: T, joining: number, most = (): number => Infinity): Generator<void> {
    const position = this.end;
    try {
      for (let at = 0, end = 0; at < values.length; at = end) {
        const inPlace = this.start >= position;
        const joins = at === 0 && !inPlace && joining > 0 && 4 * joining < values.length;
        end = Math.min(values.length, at + (joins ? joining : most()));
        if (inPlace) this.borrow(values.subarray(0, end) as T, position);
        else this.append(values.subarray(at, end) as T);
        yield;
      }
    } finally {
      this.release();
    }
  }

  /**
   * Holds `values` in place until `release`, where they repeat all that is held. `position` is that of
   * their first.
   */
  private borrow(values: T, position: number): void {
    if (!this.borrowed) this.own = this.store;
    this.borrowed = true;
    this.store = values;
    this.first = this.start - position;
    this.end = position + values.length;
  }

  /** Copies what is still held of borrowed values, if there are any. */
  private release(): void {
    if (!this.borrowed) return;
    this.borrowed = false;
    const { values } = this;
    [this.store, this.own, this.first, this.end] = [this.own, undefined, 0, this.start];
    this.append(values);
  }

  /** Valid until the next `append`. */
  view(from = this.start, to = this.end): T {
    const shift = this.first - this.start;
    return (this.store?.subarray(from + shift, Math.min(to, this.end) + shift) ??
      new Uint8Array(0)) as T;
  }

  dropBefore(position: number): void {
    const start = Math.max(this.start, Math.min(position, this.end));
    this.first += start - this.start;
    this.start = start;
  }
}
