// Bytes with a look ahead, and the errors of reading them.
import { ViterbiError } from '../../support/errors.js';

export function badFile(message: string, cause?: unknown): never {
  throw new ViterbiError('INVALID_FILE', message, { cause });
}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  EACCES: 'permission is denied. Check its owner and mode',
  EISDIR: 'it is a folder. Name a file',
  ENOSPC: 'the disk is full. Free some space, or write elsewhere',
  EDQUOT: 'the disk quota is used up. Free some space, or write elsewhere',
};

/** Passes on anything but a system error. */
export function accessError(verb: string, path: string, error: unknown): unknown {
  const { code, syscall, message } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === undefined || code === 'EPIPE') return error;
  // Node replaces the bytes of an argument that are not UTF-8.
  const garbled = code === 'ENOENT' && path.includes('\ufffd');
  const reason = garbled
    ? 'its name is not UTF-8. Rename it, or name its folder'
    : (REASONS[code ?? ''] ?? message);
  return new ViterbiError('FILE_ACCESS', `Cannot ${verb} ${path}: ${reason}.`, { cause: error });
}

export class ByteSource implements AsyncIterable<Uint8Array> {
  private ahead: Uint8Array = new Uint8Array(0);

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  /** At least `count` bytes unless the input is shorter. They are still to be read. */
  async peek(count: number): Promise<Buffer> {
    const parts = [this.ahead];
    for (let length = this.ahead.length; length < count; ) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      parts.push(new Uint8Array(value));
      length += value.length;
    }
    const head =
      parts.length > 1
        ? Buffer.concat(parts)
        : Buffer.from(this.ahead.buffer, this.ahead.byteOffset, this.ahead.length);
    this.ahead = head;
    return head;
  }

  /** Drops bytes that were peeked at. */
  drop(count: number): void {
    this.ahead = this.ahead.subarray(count);
  }

  putBack(bytes: Uint8Array): void {
    this.ahead = Buffer.concat([bytes, this.ahead]);
  }

  async skip(count: number): Promise<void> {
    for (let left = count; left > 0; ) {
      const step = Math.min(left, (await this.peek(1)).length);
      if (step === 0) return;
      this.drop(step);
      left -= step;
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    if (this.ahead.length > 0) yield this.ahead;
    this.ahead = new Uint8Array(0);
    for (let next = await this.chunks.next(); !next.done; next = await this.chunks.next()) {
      yield next.value;
    }
  }
}

/** Reads no more than it takes to give `most` bytes, or all if there are fewer. */
export async function firstBytes(chunks: AsyncIterable<Uint8Array>, most: number): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    length += chunk.length;
    if (length >= most) break;
  }
  return Buffer.concat(parts, Math.min(length, most));
}

export interface OpenBytes {
  bytes: ByteSource;
  /** Of the stored file; undefined for a pipe. */
  size?: number;
  /** How many stored bytes have been read. */
  position(): number;
  close(): Promise<void>;
}
