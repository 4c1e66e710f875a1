// Expands folders to their captures, and gives each an output of its own.
import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { ViterbiError } from '../support/errors.js';
import { legible, nameFrom, onDisk } from './disk-name.js';
import { accessError } from './read/bytes.js';
import { COMPRESSED, hasKnownExtension } from './read/extensions.js';
import type { FileFailure } from './report.js';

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
  failure: { input: path, error: error as ViterbiError, skipped },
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
      if (inputs.slice(before).every(({ failure }) => failure)) {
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

/** a.f32 gives a.bin. Where that is not unique it gives a.f32.bin, and then a.f32.2.bin. */
export function outputNames(inputs: readonly Input[], extension: string): string[] {
  const stems = inputs.map(({ name }) => name.replace(COMPRESSED, '').replace(/\.[^./\\]*$/, ''));
  const uses = new Map<string, number>();
  // Some file systems ignore case.
  for (const stem of stems) uses.set(stem.toLowerCase(), (uses.get(stem.toLowerCase()) ?? 0) + 1);
  const taken = new Set<string>();
  return inputs.map(({ name }, i) => {
    const stem = uses.get(stems[i].toLowerCase()) === 1 ? stems[i] : name;
    let unique = stem;
    for (let copy = 2; taken.has(unique.toLowerCase()); copy++) unique = `${stem}.${copy}`;
    taken.add(unique.toLowerCase());
    return unique + extension;
  });
}
