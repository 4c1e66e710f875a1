const CAPACITY = 64;

/** Keeps the values last made, so that short-lived decoders share their tables. */
export class RecentCache<T> {
  private readonly values = new Map<string, T>();

  get(key: string, make: () => T): T {
    let value = this.values.get(key);
    if (value === undefined) {
      value = make();
      if (this.values.size === CAPACITY) this.values.delete(this.values.keys().next().value ?? '');
      this.values.set(key, value);
    }
    return value;
  }
}
