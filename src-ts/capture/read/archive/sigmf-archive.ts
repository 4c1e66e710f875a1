// A .sigmf archive: a tar file with one recording. Its metadata may come last, so it is read twice.
import { ByteSource, badFile, type OpenBytes } from '../bytes.js';
import { openBytes } from '../open.js';
import { describeRecording, MAX_META_BYTES, type Recording, type Stated } from '../sigmf.js';
import { isHidden, type Member } from './member.js';

async function* contents(
  bytes: ByteSource,
  wanted: (entry: Member) => boolean,
): AsyncGenerator<Uint8Array> {
  const { Parser } = await import('tar');
  const pieces: Uint8Array[] = [];
  let failure: Error | undefined;
  const parser = new Parser({
    strict: true,
    onReadEntry(entry) {
      const isFile = /File$/.test(entry.type) && !isHidden(entry.path);
      if (isFile && wanted(entry)) entry.on('data', (piece) => pieces.push(piece));
      else entry.resume();
    },
  });
  parser.on('error', (error: Error) => {
    failure ??= error;
  });
  const taken = (): Uint8Array[] =>
    failure
      ? badFile(`The tar archive is broken (${failure.message}). Copy or save it again.`, failure)
      : pieces.splice(0);
  for await (const chunk of bytes) {
    parser.write(Buffer.from(chunk));
    yield* taken();
  }
  parser.end();
  yield* taken();
}

/** `first` is the archive, open and unread. */
export async function openArchive(
  path: string,
  first: OpenBytes,
  stated: Stated,
  signal?: AbortSignal,
): Promise<{ recording: Recording; opened: OpenBytes }> {
  let name: string | undefined;
  const sizes = new Map<string, number>();
  const parts: Uint8Array[] = [];
  let flaw: string | undefined;
  const isMeta = ({ path: inner, size }: Member): boolean => {
    if (inner.endsWith('.sigmf-data') && sizes.size < 1000) sizes.set(inner, size);
    if (!inner.endsWith('.sigmf-meta')) return false;
    if (name !== undefined) flaw = 'several recordings';
    if (size > MAX_META_BYTES) flaw = `over ${MAX_META_BYTES} bytes of metadata`;
    name = inner.replace(/meta$/, 'data');
    return flaw === undefined;
  };
  for await (const part of contents(first.bytes, isMeta)) parts.push(part);
  const size = sizes.get(name ?? '');
  if (flaw || size === undefined)
    badFile(
      `This tar archive holds ${flaw ?? 'no SigMF recording'}. Unpack it with tar -xf, and name what it held.`,
    );
  const recording = await describeRecording(path, Buffer.concat(parts), stated, async () => size);
  const opened = await openBytes(path, signal);
  const bytes = new ByteSource(contents(opened.bytes, (entry) => entry.path === name));
  return { recording, opened: { ...opened, bytes } };
}
