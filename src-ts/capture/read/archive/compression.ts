// Undoes gzip, in constant memory.
import { createGunzip } from 'node:zlib';
import { type ByteSource, badFile } from '../bytes.js';

export function broken(kind: string, error: unknown): never {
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
