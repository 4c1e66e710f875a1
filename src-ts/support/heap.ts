/** A binary heap that gives the item that `before` ranks first. */
export class Heap<T> {
  private readonly items: T[] = [];

  constructor(private readonly before: (a: T, b: T) => boolean) {}

  get size(): number {
    return this.items.length;
  }

  /** Keeps the first items in order, for as long as `wanted` says. */
  keepWhile(wanted: (item: T) => boolean): void {
    // A sorted array is a heap.
    const end = this.items
      .sort((a, b) => (this.before(a, b) ? -1 : 1))
      .findIndex((item) => !wanted(item));
    if (end >= 0) this.items.length = end;
  }

  push(item: T): void {
    const { items } = this;
    let at = items.length;
    while (at > 0 && this.before(item, items[(at - 1) >> 1])) {
      items[at] = items[(at - 1) >> 1];
      at = (at - 1) >> 1;
    }
    items[at] = item;
  }

  pop(): T | undefined {
    const { items } = this;
    const first = items[0];
    const last = items.pop();
    if (last === undefined || items.length === 0) return first;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && this.before(items[child + 1], items[child])) child++;
      if (!this.before(items[child], last)) break;
      items[at] = items[child];
      at = child;
    }
    items[at] = last;
    return first;
  }
}
