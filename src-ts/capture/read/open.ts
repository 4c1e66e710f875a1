// Opens a file or a stream, and undoes its compression.
import { type FileHandle, open, stat } from 'node:fs/promises';
import { onDisk } from '../disk-name.js';
import { ByteSource, badFile, type OpenBytes } from './bytes.js';
import { readPipe } from './pipes.js';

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

const CHUNK_BYTES = 4 << 20;

/** Reads `path`, or standard input for '-'. */
export async function openBytes(path: string, signal?: AbortSignal): Promise<OpenBytes> {
  const isPipe = path !== '-' && (await stat(onDisk(path))).isFIFO();
  const stream = isPipe ? await readPipe(path) : path === '-' ? process.stdin : undefined;
  const file = stream ? undefined : await open(onDisk(path));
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
    const isZstdName = /\.zstd?$/i.test(path);
    if (head[0] === 0x1f && head[1] === 0x8b && head[2] === 8 && head[3] < 32) {
      bytes = new ByteSource((await import('./archive/compression.js')).gunzip(bytes));
    } else if (head.toString('hex', 0, 4) === '28b52ffd' || (isZstdName && head[3] === 0x18)) {
      // pzstd begins with a skippable frame, whose magic is too short to trust by itself.
      bytes = new ByteSource((await import('./archive/zstd.js')).unzstd(bytes));
    } else if (isZstdName) {
      badFile('The name ends in .zst, but the file is not zstd. Rename it, or compress it again.');
    } else if (/\.gz$/i.test(path)) {
      badFile('The name ends in .gz, but the file is not gzip. Rename it, or compress it again.');
    }
    return { bytes, size, position: () => position, close };
  } catch (error) {
    await close();
    throw error;
  }
}
