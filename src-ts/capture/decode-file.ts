import { fstatSync } from 'node:fs';
import { join } from 'node:path';
import { type CodeLike, defineCode } from '../code/define.js';
import { badOption } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { expandInputs, type Input, isFolder, outputNames } from './inputs.js';
import { loadLink, SIDE_OUTPUTS, type SidePaths, sidePathsOf } from './link/options.js';
import type { SideOutputs } from './link/sides.js';
import { type FileOptions, readFileOptions } from './options.js';
import { decodeOne } from './pipeline.js';
import { SIGMF_NAME } from './read/sigmf.js';
import type { FileFailure, FileReport } from './report.js';
import { identity, type Output, openOutput, withOutput } from './write/output.js';

/** The report on several files. One that fails does not stop the rest. */
export interface FilesReport {
  files: FileReport[];
  failures: FileFailure[];
  /** Summed over `files`. */
  bits: number;
}

/** A path may name a file or a folder, which only the run can tell. Only a folder's has `files`. */
type PathReport = FileReport & FilesReport;

const EXTENSION_OF = { packed: '.bin', bits: '.bits', text: '.txt' };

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

function checkPath(name: string, path: unknown): void {
  if (typeof path !== 'string' || path === '' || path.includes('\0'))
    throw badOption(name, "a path, or '-'", path);
}

/** Opens the outputs beside the main one. Like it, each appears only if all goes well. */
function withSides<T>(
  paths: SidePaths,
  open: (path: string) => Promise<Output>,
  fill: (sides: SideOutputs) => Promise<T>,
  sides: SideOutputs = {},
): Promise<T> {
  const name = SIDE_OUTPUTS.find((one) => paths[one] !== undefined && !sides[one]);
  if (name === undefined) return fill(sides);
  return withOutput(open(paths[name] as string), (side) =>
    withSides(paths, open, fill, { ...sides, [name]: side }),
  );
}

/** A link names its own code, so its options may stand in that place. */
type CodeOrLink = CodeLike | 'auto' | (FileOptions & Required<Pick<FileOptions, 'link'>>);

/**
 * Decodes a capture, or a folder or list of them into a folder, in constant memory. '-' is standard
 * input or output. The code `'auto'` searches the presets. A folder gives a `FilesReport`.
 */
export function decodeFile(
  input: readonly string[],
  output: string,
  code: CodeOrLink,
  options?: FileOptions,
): Promise<FilesReport>;
export function decodeFile<Report extends FileReport | FilesReport = PathReport>(
  input: string,
  output: string,
  code: CodeOrLink,
  options?: FileOptions,
): Promise<Report>;
export async function decodeFile(
  input: string | readonly string[],
  output: string,
  code: CodeOrLink,
  given?: FileOptions,
): Promise<FileReport | FilesReport> {
  if (typeof code === 'object' && code !== null && 'link' in code)
    return decodeFile(input as string, output, 'auto', { ...code, ...given });
  const paths: readonly string[] = Array.isArray(input) ? input : [input as string];
  for (const path of paths) checkPath('input', path);
  checkPath('output', output);
  const searched = code === 'auto' || (code === undefined && given?.link !== undefined);
  const stated = searched ? undefined : code;
  if (!searched) defineCode(code);
  const options = readFileOptions(given, searched);
  const linkFile = typeof options.link === 'string' ? [options.link] : [];
  if (options.link !== undefined && options.link !== 'auto')
    options.link = (await loadLink(options.link, stated)).spec;

  const inputs = await expandInputs(paths, options.format !== undefined, output);
  const folders = (await Promise.all(paths.map(isFolder))).includes(true);
  const intoFolder =
    output !== '-' &&
    (folders || paths.length > 1 || /[/\\]$/.test(output) || (await isFolder(output)));
  if (intoFolder && (await identity(output))) {
    throw new ViterbiError(
      'INVALID_OPTION',
      `Several inputs need a folder for their outputs, but ${output} is a file.`,
    );
  }
  const wanted = inputs.filter(({ failure }) => !failure);
  const names = outputNames(wanted, EXTENSION_OF[options.output ?? 'packed']);
  const targets = new Map(
    wanted.map((one, i) => [one, intoFolder ? join(output, names[i]) : output]),
  );
  const protectedFiles = await identitiesOf([...wanted.map(({ path }) => path), ...linkFile]);
  const sidePaths = await sidePathsOf(options, wanted, [...targets.values()]);
  const open = (path: string): Promise<Output> =>
    openOutput(path, options.force === true, protectedFiles, options.signal);
  const run = (one: Input): Promise<FileReport> => {
    const target = targets.get(one) as string;
    return withSides(sidePaths[wanted.indexOf(one)], open, (sides) =>
      withOutput(open(target), (opened) =>
        decodeOne(one.path, target, opened, stated, options, sides),
      ),
    );
  };
  if (typeof input === 'string' && !folders) return run(inputs[0]);

  const report: FilesReport = { files: [], failures: [], bits: 0 };
  for (const one of inputs) {
    const result =
      one.failure ??
      (await run(one).catch((error: unknown): FileFailure => {
        if (!(error instanceof ViterbiError) || error.code === 'INVALID_OPTION') throw error;
        return { input: one.path, error, skipped: false };
      }));
    if ('error' in result) {
      report.failures.push(result);
    } else {
      report.files.push(result);
      report.bits += result.bits;
    }
    options.onFile?.(result);
  }
  return report;
}
