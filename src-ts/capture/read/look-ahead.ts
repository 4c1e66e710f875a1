// The first values of a source, seen without using them up.
import { concatenate } from '../../receiver/backlog.js';
import { ARRAY_OF, type SymbolFormat, type Values } from '../../symbols/format.js';

export interface SymbolChunks {
  format: SymbolFormat;
  /** Each is valid until the next is asked for. */
  chunks: AsyncIterable<Values>;
}

/** `head` has `count` values at least, unless the source is shorter. `chunks` begins with it. */
export async function lookAhead(
  source: SymbolChunks,
  count: number,
): Promise<{ head: Values; chunks: AsyncIterable<Values> }> {
  const iterator = source.chunks[Symbol.asyncIterator]();
  let head: Values = new ARRAY_OF[source.format](0);
  while (head.length < count) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = head.length === 0 && value.length >= count ? value : concatenate(head, value);
  }
  async function* chunks(): AsyncGenerator<Values> {
    try {
      if (head.length > 0) yield head;
      for (let next = await iterator.next(); !next.done; next = await iterator.next())
        yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: chunks() };
}
