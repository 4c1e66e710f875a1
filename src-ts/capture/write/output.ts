// An output appears whole or not at all: it is written beside its place, and then moved there. What a
// pipe gives cannot be decoded again, so that grows in its place, and is kept if the run stops.
import { randomBytes } from 'node:crypto';
import { link, lstat, mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { devNull } from 'node:os';
import { basename, dirname, join, parse } from 'node:path';
import { ViterbiError } from '../../support/errors.js';
import { nextTurn } from '../../support/sliced.js';
import { onDisk } from '../disk-name.js';
import { accessError } from '../read/bytes.js';
import { writePipe } from '../read/pipes.js';

export interface Output {
  write(bytes: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  discard(): Promise<void>;
  /** Empties it. */
  rewind?(): Promise<void>;
}

export interface Opening {
  force?: boolean;
  /** The identities that it must not have. */
  inputs?: ReadonlySet<string | undefined>;
  signal?: AbortSignal;
  /** Lets a file grow in its place, and hears under what name it is kept if it is not finished. */
  onKept?: (path: string) => void;
  /** Whether other outputs go on, so that a reader that has had enough of this one ends nothing. */
  oneOfSeveral?: boolean;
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
      process.stdout.write(bytes, (error) => (error ? reject(error) : resolve()));
    });
  return { write, commit: finish, discard: finish };
}

async function pipeOutput(path: string, signal?: AbortSignal): Promise<Output> {
  const pipe = (await writePipe(path, signal)).on('error', () => {});
  const stop = (): void => void pipe.destroy();
  signal?.addEventListener('abort', stop);
  const close = async (): Promise<void> => {
    signal?.removeEventListener('abort', stop);
    stop();
  };
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      pipe.write(bytes, (error) => (error ? reject(error) : resolve()));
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

const draftStart = (target: string): string => `.${basename(target).slice(0, 64)}.`;

const draftOf = (target: string): string =>
  join(dirname(target), `${draftStart(target)}${randomBytes(6).toString('hex')}.part`);

/** Names that are cut short may be shared, so theirs do not count. */
export const isDraftOf = (target: string, name: string): boolean =>
  name.replace(/\.[\da-f]{12}\.part$/, '') === `.${basename(target)}` && name.endsWith('.part');

export async function refuseInput(path: string, inputs: Opening['inputs']): Promise<void> {
  const own = await identity(path);
  if (own && inputs?.has(own))
    throw new ViterbiError('FILE_ACCESS', `${path} is an input. Choose another output.`);
}

/** A device cannot be replaced, only written to. */
async function deviceOutput(path: string): Promise<Output> {
  const file = await open(path, 'w');
  const close = (): Promise<void> => file.close();
  return { write: (bytes) => file.writeFile(bytes), commit: close, discard: close };
}

async function draftOutput(target: string, force: boolean): Promise<Output> {
  const draft = draftOf(target);
  const file = await open(draft, 'wx');
  let position = 0;
  return {
    async write(bytes) {
      for (let done = 0; done < bytes.length; ) {
        const { bytesWritten } = await file.write(bytes, done, bytes.length - done, position);
        done += bytesWritten;
        position += bytesWritten;
      }
    },
    rewind() {
      position = 0;
      return file.truncate();
    },
    async commit() {
      await file.close();
      await publish(draft, target, force);
    },
    async discard() {
      await file.close().catch(() => {});
      await rm(draft, { force: true });
    },
  };
}

/** What it replaces waits aside, and comes back unless the run finishes. */
async function growingOutput(target: string, onKept: (path: string) => void): Promise<Output> {
  const aside = (await lstat(target).catch(() => undefined)) && draftOf(target);
  if (aside) await rename(target, aside);
  const file = await open(target, 'wx');
  return {
    write: (bytes) => file.writeFile(bytes),
    async commit() {
      await file.close();
      if (aside) await rm(aside);
    },
    async discard() {
      await file.close().catch(() => {});
      const size = (await stat(target).catch(() => undefined))?.size;
      const name = size ? await stoppedName(target) : undefined;
      await (name ? publish(target, name, false) : rm(target, { force: true }));
      if (aside) await rename(aside, target);
      if (name) onKept(name);
    },
  };
}

async function outputAt(path: string, { force, inputs, signal, onKept }: Opening): Promise<Output> {
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isFIFO()) return pipeOutput(path, signal);
  if (path === devNull || (existing && !existing.isFile())) return deviceOutput(path);
  await refuseInput(path, inputs);
  if (existing && !force) throw exists(path);
  const target = existing ? await realpath(path) : path;
  await mkdir(dirname(target), { recursive: true });
  return onKept ? growingOutput(target, onKept) : draftOutput(target, force === true);
}

/** Opens `path`, or standard output for '-'. */
export async function openOutput(path: string, opening: Opening): Promise<Output> {
  const rethrow = (error: unknown): never => {
    throw accessError('write', path === '-' ? 'standard output' : path, error);
  };
  const output = path === '-' ? standardOutput() : await outputAt(path, opening).catch(rethrow);
  let unread = false;
  return {
    ...output,
    async write(bytes) {
      if (unread) return;
      await output.write(bytes).catch((error: NodeJS.ErrnoException) => {
        unread = error.code === 'EPIPE' && opening.oneOfSeveral === true;
        if (!unread) rethrow(error);
      });
    },
    commit: () => output.commit().catch(rethrow),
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
