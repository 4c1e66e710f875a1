// A file or a stream as bytes, with gzip undone and a look ahead.
import { type FileHandle, open, stat } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ViterbiError } from '../../support/errors.js';
import { openPipe } from './pipes.js';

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
  const reason = REASONS[code ?? ''] ?? message;
  return new ViterbiError('FILE_ACCESS', `Cannot ${verb} ${path}: ${reason}.`, { cause: error });
}

/** Reads ahead into two buffers in turn, so a chunk is valid only until the next is asked for. */
async function* fileChunks(file: FileHandle, chunkBytes: number): AsyncGenerator<Uint8Array> {
  const buffers = [new Uint8Array(chunkBytes), new Uint8Array(chunkBytes)];
  const start = (turn: number): Promise<Uint8Array> => {
    const reading = file.read(buffers[turn], 0, chunkBytes, null);
    const chunk = reading.then(({ buffer, bytesRead }) => buffer.subarray(0, bytesRead));
    chunk.catch(() => {}); // It is awaited later, or the reader has gone.
    return chunk;
  };
  for (let turn = 0, next = start(0); ; ) {
    const chunk = await next;
    if (chunk.length === 0) return;
    turn ^= 1;
    next = start(turn);
    yield chunk;
  }
}

async function* gunzip(packed: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const chunk of packed) yield Buffer.from(chunk);
  }
  const source = Readable.from(copies(), { objectMode: false });
  try {
    yield* pipeline(source, createGunzip({ chunkSize: 1 << 18 }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    badFile(`The gzip data is broken (${message}). Copy or compress the file again.`, error);
  }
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

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    if (this.ahead.length > 0) yield this.ahead;
    this.ahead = new Uint8Array(0);
    for (let next = await this.chunks.next(); !next.done; next = await this.chunks.next()) {
      yield next.value;
    }
  }
}

export interface OpenBytes {
  bytes: ByteSource;
  /** Of the stored file; undefined for a pipe. */
  size?: number;
  /** How many stored bytes have been read. */
  position(): number;
  close(): Promise<void>;
}

const CHUNK_BYTES = 4 << 20;

/** Reads `path`, or standard input for '-'. */
export async function openBytes(path: string, signal?: AbortSignal): Promise<OpenBytes> {
  const isPipe = path !== '-' && (await stat(path)).isFIFO();
  const stream = isPipe ? await openPipe(path, 'read') : path === '-' ? process.stdin : undefined;
  const file = stream ? undefined : await open(path);
  const stats = await file?.stat();
  const size = stats?.isFile() ? stats.size : undefined;
  const stop = (): void => {
    stream?.destroy();
  };
  signal?.addEventListener('abort', stop);
  const close = async (): Promise<void> => {
    signal?.removeEventListener('abort', stop);
    stop();
    await file?.close();
  };

  let position = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    const chunkBytes = Math.min(CHUNK_BYTES, Math.max(size ?? 0, 1 << 16));
    signal?.throwIfAborted();
    for await (const chunk of stream ?? fileChunks(file as FileHandle, chunkBytes)) {
      signal?.throwIfAborted();
      position += chunk.length;
      yield chunk;
    }
  }
  try {
    let bytes = new ByteSource(counted());
    const head = await bytes.peek(4);
    if (head[0] === 0x1f && head[1] === 0x8b && head[2] === 8 && head[3] < 32) {
      bytes = new ByteSource(gunzip(bytes));
    } else if (/\.gz$/i.test(path)) {
      badFile('The name ends in .gz, but the file is not gzip. Rename it, or compress it again.');
    }
    return { bytes, size, position: () => position, close };
  } catch (error) {
    await close();
    throw error;
  }
}
