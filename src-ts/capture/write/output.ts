// An output appears whole or not at all: it is written beside its place, and then moved there.
import { randomBytes } from 'node:crypto';
import { link, mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, parse } from 'node:path';
import { ViterbiError } from '../../support/errors.js';
import { nextTurn } from '../../support/sliced.js';
import { onDisk } from '../disk-name.js';
import { accessError } from '../read/bytes.js';
import { openPipe } from '../read/pipes.js';

export interface Output {
  write(bytes: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  discard(): Promise<void>;
  /** Publishes an unfinished output under a name that says so. Returns that, unless it is empty. */
  keep?(): Promise<string | undefined>;
}

/** Tells files apart whatever their names; undefined where there is none. */
export async function identity(path: string): Promise<string | undefined> {
  const stats = await stat(onDisk(path), { bigint: true }).catch(() => undefined);
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

function exists(path: string): ViterbiError {
  return new ViterbiError(
    'FILE_ACCESS',
    `${path} exists. Use --force to replace it, or choose another name.`,
  );
}

function standardOutput(): Output {
  // A failed write reaches its callback; without a listener it would also end the process.
  const ignore = (): void => {};
  const finish = async (): Promise<void> => {
    await nextTurn();
    process.stdout.off('error', ignore);
  };
  process.stdout.on('error', ignore);
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      process.stdout.write(bytes, (error) =>
        error ? reject(accessError('write', 'standard output', error)) : resolve(),
      );
    });
  return { write, commit: finish, discard: finish };
}

async function pipeOutput(path: string, signal?: AbortSignal): Promise<Output> {
  const pipe = (await openPipe(path, 'write', signal)).on('error', () => {});
  const stop = (): void => void pipe.destroy();
  signal?.addEventListener('abort', stop);
  const close = async (): Promise<void> => {
    signal?.removeEventListener('abort', stop);
    stop();
  };
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      pipe.write(bytes, (error) => (error ? reject(accessError('write', path, error)) : resolve()));
    });
  return { write, commit: close, discard: close };
}

/** out.bin gives out.stopped.bin, and then out.stopped-2.bin. */
async function stoppedName(target: string): Promise<string> {
  const { dir, name, ext } = parse(target);
  for (let copy = 1; ; copy++) {
    const path = join(dir, `${name}.stopped${copy > 1 ? `-${copy}` : ''}${ext}`);
    if (!(await stat(path).catch(() => undefined))) return path;
  }
}

async function publish(draft: string, target: string, force: boolean): Promise<void> {
  if (!force) {
    // A link fails if the name was taken meanwhile. Some file systems have none.
    const failure = await link(draft, target).catch((error: NodeJS.ErrnoException) => error);
    if (failure === undefined) return rm(draft);
    if (failure.code === 'EEXIST') throw exists(target);
  }
  return rename(draft, target);
}

/** Opens `path`, or standard output for '-'. `inputs` are the identities that it must not have. */
export async function openOutput(
  path: string,
  force: boolean,
  inputs: ReadonlySet<string | undefined>,
  signal?: AbortSignal,
): Promise<Output> {
  if (path === '-') return standardOutput();
  const rethrow = (error: unknown): never => {
    throw accessError('write', path, error);
  };
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isFile()) {
    if (inputs.has(await identity(path)))
      throw new ViterbiError('FILE_ACCESS', `${path} is an input. Choose another output.`);
    if (!force) throw exists(path);
  }
  if (existing?.isFIFO()) return pipeOutput(path, signal).catch(rethrow);
  // A device cannot be replaced, only written to.
  const direct = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? await realpath(path) : path;
  const draft = direct
    ? path
    : join(
        dirname(target),
        `.${basename(target).slice(0, 64)}.${randomBytes(6).toString('hex')}.part`,
      );
  await mkdir(dirname(target), { recursive: true }).catch(rethrow);
  const file = await open(draft, direct ? 'w' : 'wx').catch(rethrow);
  return {
    write: (bytes) => file.writeFile(bytes).catch(rethrow),
    async commit() {
      await file.close().catch(rethrow);
      if (!direct) await publish(draft, target, force).catch(rethrow);
    },
    async keep() {
      if (direct || (await file.stat()).size === 0) return undefined;
      await file.close().catch(rethrow);
      const name = await stoppedName(target);
      await publish(draft, name, false).catch(rethrow);
      return name;
    },
    async discard() {
      await file.close().catch(() => {});
      if (!direct) await rm(draft, { force: true });
    },
  };
}

export async function withOutput<T>(
  opening: Promise<Output>,
  fill: (output: Output) => Promise<T>,
): Promise<T> {
  const output = await opening;
  try {
    const result = await fill(output);
    await output.commit();
    return result;
  } catch (error) {
    await output.discard();
    throw error;
  }
}
