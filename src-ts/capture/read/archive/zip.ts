// Finds the capture in a ZIP archive, and reads members with their checksums verified.
import { close, open } from 'node:fs';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import * as zlib from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { ViterbiError } from '../../../support/errors.js';
import { onDisk } from '../../disk-name.js';
import { ByteSource, badFile, type OpenBytes } from '../bytes.js';
import type { Recording, Stated } from '../sigmf.js';
import { isHidden, type ZipMember } from './member.js';
import { findArray } from './npz.js';
import { findRecording } from './sigmf-zip.js';

const MAX_ENTRIES = 1000;
/** Node has it from 20.15. */
const { crc32 } = zlib as { crc32?: (data: Uint8Array, value: number) => number };

function broken(error: unknown): never {
  if (error instanceof ViterbiError || (error as NodeJS.ErrnoException).syscall) throw error;
  return badFile(
    `The ZIP archive is broken (${(error as Error).message}). Copy or save it again.`,
    error,
  );
}

async function* contents(
  zip: ZipFile,
  entry: Entry,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  let checksum = 0;
  try {
    const stream = await new Promise<Readable>((resolve, reject) =>
      zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    for await (const chunk of stream) {
      signal?.throwIfAborted();
      checksum = crc32?.(chunk, checksum) ?? entry.crc32;
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error('wrong checksum');
  } catch (error) {
    signal?.throwIfAborted();
    broken(error);
  }
}

async function membersOf(zip: ZipFile, signal?: AbortSignal): Promise<ZipMember[]> {
  if (zip.entryCount > MAX_ENTRIES)
    badFile(
      `The archive has over ${MAX_ENTRIES} entries. Save the symbols alone, with numpy.save.`,
    );
  const members: ZipMember[] = [];
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: Entry) => {
      const { fileName: path, uncompressedSize: size } = entry;
      if (!isHidden(path)) members.push({ path, size, read: () => contents(zip, entry, signal) });
      zip.readEntry();
    });
    zip.on('end', resolve).on('error', reject).readEntry();
  }).catch(broken);
  return members;
}

/** Opens the archive's one SigMF recording, or else its one NumPy array. */
export async function openZip(
  path: string,
  stated: Stated,
  signal?: AbortSignal,
): Promise<{ recording?: Recording; opened: OpenBytes }> {
  const { fromFd } = await import('yauzl');
  const fd = await promisify(open)(onDisk(path), 'r');
  const zip = await new Promise<ZipFile>((resolve, reject) =>
    fromFd(fd, { lazyEntries: true, autoClose: false }, (error, opened) =>
      error ? close(fd, () => reject(error)) : resolve(opened),
    ),
  ).catch(broken);
  try {
    const members = await membersOf(zip, signal);
    const found = await findRecording(path, members, stated);
    const { size, read } = found?.data ?? (await findArray(members));
    const chunks = read();
    let position = 0;
    async function* counted(): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        position += chunk.length;
        yield chunk;
      }
    }
    const opened: OpenBytes = {
      bytes: new ByteSource(counted()),
      size,
      position: () => position,
      async close() {
        await chunks.return(undefined);
        zip.close();
      },
    };
    return { recording: found?.recording, opened };
  } catch (error) {
    zip.close();
    throw error;
  }
}
