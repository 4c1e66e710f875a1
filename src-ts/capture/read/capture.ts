// Opens a capture of any supported kind as chunks of symbols.
import { accessError, type OpenBytes } from './bytes.js';
import { withOneComponent } from './component.js';
import { openBytes } from './open.js';
import { type Contents, type OpenOptions, Reader, statedFormat, type Warn } from './reader.js';
import { type Recording, readRecording, SIGMF_NAME } from './sigmf.js';

export interface Capture extends Contents, Omit<OpenBytes, 'bytes'> {}

/** `warn` hears of flaws that do not stop the decode, and of readings that were not asked for. */
export async function openCapture(
  path: string,
  options: OpenOptions,
  warn: Warn,
): Promise<Capture> {
  const { signal, byteOrder } = options;
  const stated = { format: statedFormat(options), byteOrder };
  let opened: OpenBytes | undefined;
  try {
    const pair = SIGMF_NAME.test(path)
      ? await readRecording(path, options.format === 'text' ? { format: 'u8' } : stated)
      : undefined;
    let recording: Recording | undefined = options.format === 'text' ? undefined : pair;
    opened = await openBytes(pair?.dataPath ?? path, signal);
    const live = opened.size === undefined;
    const magicOf = async ({ bytes }: OpenBytes): Promise<string> =>
      (await bytes.peek(options.format && live ? 16 : 262)).toString('latin1', 0, 262);
    const outer = recording || live ? '' : await magicOf(opened);
    const container = opened;
    if (/^PK\cC\cD/.test(outer)) {
      const { openZip } = await import('./archive/zip.js');
      ({ recording, opened } = await openZip(path, stated, signal));
    } else if (/^.{257}ustar/s.test(outer)) {
      const { openArchive } = await import('./archive/sigmf-archive.js');
      ({ recording, opened } = await openArchive(path, container, stated, signal));
    }
    if (opened !== container) await container.close();
    const { bytes, ...file } = opened;
    const reader = new Reader(bytes, live, options, warn);
    const contents = await (recording
      ? reader.sigmf(recording)
      : reader.byContent(path, await magicOf(opened)));
    return { ...file, ...(await withOneComponent(contents, options, live, warn)) };
  } catch (error) {
    await opened?.close();
    throw accessError('read', path, error);
  }
}
