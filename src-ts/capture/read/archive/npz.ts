// NumPy's .npz: a ZIP archive of .npy files.
import { close, open } from 'node:fs';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import * as zlib from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { show, ViterbiError } from '../../../support/errors.js';
import { onDisk } from '../../disk-name.js';
import { ByteSource, badFile, type OpenBytes } from '../bytes.js';

const MAX_ENTRIES = 1000;
/** A header of 128 bytes and one number: a setting, such as the sample rate. */
const SCALAR_BYTES = 128 + 16;
/** Node has it from 20.15. */
const { crc32 } = zlib as { crc32?: (data: Uint8Array, value: number) => number };

function broken(error: unknown): never {
  if (error instanceof ViterbiError || (error as NodeJS.ErrnoException).syscall) throw error;
  return badFile(
    `The ZIP archive is broken (${(error as Error).message}). Copy or save it again.`,
    error,
  );
}

async function findArray(zip: ZipFile): Promise<Entry> {
  if (zip.entryCount > MAX_ENTRIES)
    badFile(
      `The archive has over ${MAX_ENTRIES} entries. Save the symbols alone, with numpy.save.`,
    );
  const all: Entry[] = [];
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: Entry) => {
      if (entry.fileName.endsWith('.npy')) all.push(entry);
      zip.readEntry();
    });
    zip.on('end', resolve).on('error', reject).readEntry();
  });
  if (all.length === 0)
    badFile(
      'This file is a ZIP archive with no NumPy array, as .xlsx is. Unpack it, or save it as CSV.',
    );
  const arrays = all.length > 1 ? all.filter((one) => one.uncompressedSize > SCALAR_BYTES) : all;
  if (arrays.length === 1) return arrays[0];
  const names = all.slice(0, 8).map(({ fileName }) => show(fileName.slice(0, -4)));
  return badFile(
    `The archive holds several arrays: ${names.join(', ')}. Save the one with the symbols, as in numpy.save('symbols.npy', numpy.load(file)[${names[0]}]).`,
  );
}

/** Opens the archive's one array. */
export async function openNpz(path: string, signal?: AbortSignal): Promise<OpenBytes> {
  const { fromFd } = await import('yauzl');
  const fd = await promisify(open)(onDisk(path), 'r');
  const zip = await new Promise<ZipFile>((resolve, reject) =>
    fromFd(fd, { lazyEntries: true, autoClose: false }, (error, opened) =>
      error ? close(fd, () => reject(error)) : resolve(opened),
    ),
  ).catch(broken);
  try {
    const entry = await findArray(zip);
    const stream = await new Promise<Readable>((resolve, reject) =>
      zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    let position = 0;
    async function* checked(): AsyncGenerator<Uint8Array> {
      let checksum = 0;
      try {
        for await (const chunk of stream) {
          signal?.throwIfAborted();
          position += chunk.length;
          checksum = crc32?.(chunk, checksum) ?? entry.crc32;
          yield chunk;
        }
        if (checksum !== entry.crc32) throw new Error('wrong checksum');
      } catch (error) {
        broken(error);
      }
    }
    return {
      bytes: new ByteSource(checked()),
      size: entry.uncompressedSize,
      position: () => position,
      async close() {
        stream.destroy();
        zip.close();
      },
    };
  } catch (error) {
    zip.close();
    return broken(error);
  }
}
