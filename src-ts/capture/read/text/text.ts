// jsdom has no global one.
import { TextDecoder } from 'node:util';
import { type ByteSource, badFile } from '../bytes.js';
import type { SymbolChunks } from '../look-ahead.js';
import { inColumnOrder } from './columns.js';
import { findDialect, type Layout, type TextOptions } from './dialect.js';
import { dumpStyle } from './dump-style.js';
import { readHexDump } from './hex-dump.js';
import { TextScanner } from './scanner.js';
import { hasSubscripts, SubscriptFilter } from './subscripts.js';

/** A live source must not keep its reader waiting. */
const SAMPLE_BYTES = { stored: 1 << 18, live: 1 << 14 };
const PIECE_BYTES = 1 << 16;

function encodingOf(head: Buffer): string {
  if (/^(?:fffe0000|0000feff)/.test(head.toString('hex', 0, 4))) {
    badFile('The text is UTF-32. Save it as UTF-8 or UTF-16.');
  }
  // Without a mark, UTF-16 shows by the zero byte that each digit has.
  const zeros = (side: number): number =>
    head.subarray(0, 256).filter((byte, i) => byte === 0 && i % 2 === side).length;
  if (
    head.toString('hex', 0, 2) === 'fffe' ||
    zeros(1) > 4 * zeros(0) + Math.min(head.length, 256) / 4
  )
    return 'utf-16le';
  if (
    head.toString('hex', 0, 2) === 'feff' ||
    zeros(0) > 4 * zeros(1) + Math.min(head.length, 256) / 4
  )
    return 'utf-16be';
  return 'utf-8'; // Another code page can differ only in the header.
}

/** `wholeNumbers` says that the values are known to be multi-level integers. */
export async function readText(
  bytes: ByteSource,
  wholeNumbers: boolean,
  options: TextOptions & { byteOrder?: 'little' | 'big' },
  live: boolean,
): Promise<SymbolChunks & Omit<Layout, 'offset' | 'line' | 'dialect'>> {
  const sampleBytes = SAMPLE_BYTES[live ? 'live' : 'stored'];
  const head = await bytes.peek(sampleBytes + 1);
  const encoding = encodingOf(head);
  const sample = new TextDecoder(encoding).decode(head.subarray(0, sampleBytes), { stream: true });
  if (sample.includes('\0'))
    badFile('This is binary data, not text. Say what it holds with --format.');

  const whole = head.length <= sampleBytes;
  const newFilter = (): SubscriptFilter | undefined =>
    hasSubscripts(sample) ? new SubscriptFilter(options.headerLines) : undefined;

  async function* pieces(skipped: number): AsyncGenerator<string> {
    const filter = newFilter();
    const decoder = new TextDecoder(encoding);
    let header = skipped;
    for await (const chunk of bytes) {
      for (let first = 0; first < chunk.length; first += PIECE_BYTES) {
        const piece = decoder.decode(chunk.subarray(first, first + PIECE_BYTES), { stream: true });
        const text = filter?.push(piece, false) ?? piece;
        yield text.slice(header);
        header = Math.max(0, header - text.length);
      }
    }
    const end = decoder.decode();
    yield (filter?.push(end, true) ?? end).slice(header);
  }
  const style =
    options.headerLines === undefined ? dumpStyle(sample, options.byteOrder) : undefined;
  if (style)
    return {
      format: 'u8',
      chunks: readHexDump(pieces(0), style),
      bytes: 'u8',
      complex: false,
      notes: [],
    };

  const { offset, line, dialect, ...layout } = findDialect(
    newFilter()?.push(sample, whole) ?? sample,
    whole,
    wholeNumbers,
    options,
  );
  async function* numbers(): AsyncGenerator<Float64Array> {
    const scanner = new TextScanner(dialect, line);
    for await (const piece of pieces(offset)) yield new Float64Array(scanner.scan(piece, false));
    yield new Float64Array(scanner.scan('', true));
  }
  const chunks = inColumnOrder(numbers(), dialect.columns ?? [], layout.complex ? 2 : 1);
  return { ...layout, format: 'f64', chunks };
}
