// Undoes gzip and zstd, in constant memory.
import { createGunzip } from 'node:zlib';
import { type ByteSource, badFile } from '../bytes.js';

/** zstd's own default limit. */
const MAX_WINDOW_BYTES = 128 << 20;
/** Four bytes of zstd can stand for 128 KiB, and all that a push gives is held at once. */
const ZSTD_PUSH_BYTES = 512;

function broken(kind: string, error: unknown): never {
  return badFile(
    `The ${kind} data is broken (${(error as Error).message}). Copy or compress the file again.`,
    error,
  );
}

/** zlib reads members until it meets a zero byte after one. What it leaves is put back. */
async function* adjoiningMembers(packed: ByteSource): AsyncGenerator<Uint8Array> {
  const inflater = createGunzip({ chunkSize: 1 << 18 });
  let last = Buffer.alloc(0);
  let fed = 0;
  const feed = async (): Promise<void> => {
    for (let head = await packed.peek(1); head.length > 0; head = await packed.peek(1)) {
      last = Buffer.from(head.subarray(0, 1 << 18));
      packed.drop(last.length);
      fed += last.length;
      await new Promise((written) => inflater.write(last, written));
      if (inflater.bytesWritten < fed || inflater.destroyed) return;
    }
    inflater.end();
  };
  feed().catch((error: Error) => inflater.destroy(error));
  yield* inflater;
  packed.putBack(last.subarray(last.length - (fed - inflater.bytesWritten)));
}

export async function* gunzip(packed: ByteSource): AsyncGenerator<Uint8Array> {
  try {
    // Tapes and block devices pad each member with zeros.
    for (let head = await packed.peek(1); head.length > 0; head = await packed.peek(1)) {
      const padding = head.findIndex((byte) => byte !== 0);
      packed.drop(padding < 0 ? head.length : padding);
      if (padding >= 0) yield* adjoiningMembers(packed);
    }
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith?.('Z_')) throw error;
    broken('gzip', error);
  }
}

/** RFC 8878, section 3.1.1.1. A frame of a single segment has its content's size for a window. */
function windowBytes(head: Buffer): number {
  if (head.length < 18 || head[0] !== 0x28) return 0;
  if (!(head[4] & 32)) return 2 ** (10 + (head[5] >> 3)) * (1 + (head[5] & 7) / 8);
  return head.readUIntLE(5 + [0, 1, 2, 4][head[4] & 3], [1, 2, 4, 6][head[4] >> 6]);
}

export async function* unzstd(packed: ByteSource): AsyncGenerator<Uint8Array> {
  if (windowBytes(await packed.peek(18)) > MAX_WINDOW_BYTES) {
    badFile(
      `The zstd window is over the limit of ${MAX_WINDOW_BYTES >> 20} MiB. Pipe the file in through zstd -dc --long=31.`,
    );
  }
  const { Decompress } = await import('fzstd');
  const blocks: Uint8Array[] = [];
  const inflater = new Decompress((block) => blocks.push(block));
  const push = (bytes: Uint8Array, final: boolean): Uint8Array[] => {
    try {
      inflater.push(new Uint8Array(bytes), final);
    } catch (error) {
      broken('zstd', error);
    }
    return blocks.splice(0);
  };
  for await (const chunk of packed) {
    for (let at = 0; at < chunk.length; at += ZSTD_PUSH_BYTES)
      for (const block of push(chunk.subarray(at, at + ZSTD_PUSH_BYTES), false)) yield block;
  }
  yield* push(new Uint8Array(0), true);
}
