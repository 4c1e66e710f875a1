// A file's name need not be UTF-8. Here each high byte of such a name is a lone surrogate.
import { isUtf8 } from 'node:buffer';

const RAW_BYTE = /([\udc80-\udcff])/u;

export const nameFrom = (bytes: Buffer): string =>
  isUtf8(bytes)
    ? bytes.toString()
    : String.fromCharCode(...Array.from(bytes, (byte) => (byte < 128 ? byte : 0xdc00 + byte)));

/** What the file system calls `path`. */
export function onDisk(path: string): string | Buffer {
  if (!RAW_BYTE.test(path)) return path;
  const parts = path.split(RAW_BYTE);
  return Buffer.concat(
    parts.map((part, i) => (i % 2 ? Buffer.of(part.charCodeAt(0) & 255) : Buffer.from(part))),
  );
}

/** Takes the raw bytes for Latin-1, the likeliest. */
export const legible = (path: string): string =>
  path.replace(/[\udc80-\udcff]/gu, (byte) => String.fromCharCode(byte.charCodeAt(0) & 255));
