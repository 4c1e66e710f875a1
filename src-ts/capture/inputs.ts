// Expands folders to their captures, and gives each an output of its own.
import { fstatSync } from 'node:fs';
import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { ViterbiError } from '../support/errors.js';
import { legible, nameFrom, onDisk } from './disk-name.js';
import { accessError } from './read/bytes.js';
import { AUDIO, byExtension, COMPRESSED, hasKnownExtension } from './read/extensions.js';
import { IS_AUDIO } from './read/reader.js';
import { SIGMF_NAME } from './read/sigmf.js';
import { type FileFailure, failureOf } from './report.js';
import { identity } from './write/output.js';

export interface Input {
  path: string;
  /** Its path below the folder that was named, or its own name. */
  name: string;
  failure?: FileFailure;
}

export async function isFolder(path: string): Promise<boolean> {
  return path !== '-' && ((await stat(path).catch(() => undefined))?.isDirectory() ?? false);
}

const failed = (path: string, error: unknown, skipped = false): Input => ({
  path,
  name: '',
  failure: failureOf(path, error as ViterbiError, skipped),
});

async function* walk(
  folder: string,
  below: string,
  anyExtension: boolean,
  outputs: string,
): AsyncGenerator<Input> {
  const names = new Set((await readdir(onDisk(folder), 'buffer')).map(nameFrom));
  for (const own of [...names].sort()) {
    const path = join(folder, own);
    const name = join(below, legible(own));
    const describedElsewhere =
      /\.sigmf-data$/.test(name) && names.has(own.replace(/data$/, 'meta'));
    if (own.startsWith('.') || describedElsewhere) continue;
    const entry = await lstat(onDisk(path)).catch(() => undefined);
    if (entry?.isDirectory()) {
      if ((await realpath(onDisk(path))) !== outputs)
        yield* walk(path, name, anyExtension, outputs);
    } else if (
      !entry?.isFile() &&
      (await stat(onDisk(path)).catch(() => undefined))?.isFile() === false
    ) {
      const why =
        'It is not a regular file, and reading it could wait for ever. To decode it, name it.';
      yield failed(path, new ViterbiError('INVALID_FILE', why), true);
    } else if (AUDIO.test(path)) {
      yield failed(path, new ViterbiError('INVALID_FILE', IS_AUDIO), true);
    } else if (hasKnownExtension(path) || (anyExtension && !/\.(json|md)$/i.test(path))) {
      yield { path, name };
    } else {
      yield failed(
        path,
        new ViterbiError(
          'INVALID_FILE',
          'Its extension does not say what it holds. To decode it, use --format.',
        ),
        true,
      );
    }
  }
}

/** Folders are searched to any depth, but for `outputFolder` and hidden names. */
export async function expandInputs(
  paths: readonly string[],
  anyExtension: boolean,
  outputFolder = '',
  mayBeEmpty = false,
): Promise<Input[]> {
  const outputs = await realpath(outputFolder).catch(() => '');
  const inputs: Input[] = [];
  for (const path of paths) {
    if (!(await isFolder(path))) {
      inputs.push({ path, name: path === '-' ? 'stdin' : basename(path) });
      continue;
    }
    const before = inputs.length;
    try {
      for await (const input of walk(path, '', anyExtension, outputs)) inputs.push(input);
      if (!mayBeEmpty && inputs.slice(before).every(({ failure }) => failure)) {
        throw new ViterbiError(
          'INVALID_FILE',
          'The folder holds no capture with a known extension. Use --format to say what its files hold.',
        );
      }
    } catch (error) {
      inputs.push(failed(path, accessError('read', path, error)));
    }
  }
  return inputs;
}

export async function identitiesOf(paths: readonly string[]): Promise<Set<string | undefined>> {
  const partners = paths.flatMap((path) =>
    SIGMF_NAME.test(path)
      ? ['.sigmf-meta', '.sigmf-data'].map((end) => path.replace(SIGMF_NAME, end))
      : path,
  );
  const identities = new Set(await Promise.all(partners.map(identity)));
  if (paths.includes('-')) {
    const { dev, ino } = fstatSync(0, { bigint: true });
    identities.add(`${dev}:${ino}`);
  }
  return identities;
}

/** What an input's outputs may be called, the best first: a.f32 gives a, then a.f32, then a.f32.2. */
export function* stemsFor({ name }: Input): Generator<string, never> {
  yield name.replace(COMPRESSED, '').replace(/\.[^./\\]*$/, '');
  for (let copy = 1; ; copy++) yield copy > 1 ? `${name}.${copy}` : name;
}

/** The order in which they choose their stems. Bare symbols come first, as a container may be their recording. */
export function byClaim(inputs: readonly Input[]): Input[] {
  const rankOf = ({ name }: Input): number =>
    (byExtension(name).format === undefined ? 2 : 0) + Number(COMPRESSED.test(name));
  return inputs.toSorted(
    (a, b) => rankOf(a) - rankOf(b) || Number(a.name > b.name) - Number(a.name < b.name),
  );
}

/** Gives each its best stem that is free. Some file systems ignore case. */
export function stemsOf(inputs: readonly Input[]): Map<Input, string> {
  const [stems, taken] = [new Map<Input, string>(), new Set<string>()];
  for (
    let waiting = byClaim(inputs).map((one) => ({ one, names: stemsFor(one) }));
    waiting.length > 0;
  ) {
    waiting = waiting.filter(({ one, names }) => {
      const stem = names.next().value;
      if (taken.has(stem.toLowerCase())) return true;
      taken.add(stem.toLowerCase());
      stems.set(one, stem);
      return false;
    });
  }
  return stems;
}
