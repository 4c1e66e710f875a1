import { createHash } from 'node:crypto';
import { devNull } from 'node:os';
import { join, resolve } from 'node:path';
import { type CodeLike, defineCode } from '../code/define.js';
import { badOption } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { decodeAll } from './batch.js';
import { expandInputs, type Input, identitiesOf, isFolder, stemsOf } from './inputs.js';
import { listedIn, loadLinks, SIDE_OUTPUTS, sideNamer } from './link/options.js';
import { type FileOptions, readFileOptions } from './options.js';
import { decodeJob, type Job, pathsOf } from './pipeline.js';
import { type FileFailure, type FileReport, failureOf } from './report.js';
import { Ledger, type Resumed } from './resume.js';
import { identity } from './write/output.js';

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

function checkPath(name: string, path: unknown): void {
  if (typeof path !== 'string' || path === '' || path.includes('\0'))
    throw badOption(name, "a path, or '-'", path);
}

function refuseShared({ output, sides }: Job): void {
  const taken = new Set([resolve(output)]);
  for (const [name, path] of Object.entries(sides)) {
    if (taken.has(resolve(path)) && path !== devNull)
      throw badOption(name, 'a path that no other output has', path);
    taken.add(resolve(path));
  }
}

const NO_SETTINGS = ['force', 'threads', 'backend', 'isa', 'signal', ...SIDE_OUTPUTS];

/** A digest of all that bears on what is found. */
function settingsOf(code: CodeLike | undefined, options: FileOptions): string {
  const settings = Object.entries(options).filter(
    ([name, value]) =>
      !NO_SETTINGS.includes(name) && !['function', 'undefined'].includes(typeof value),
  );
  return createHash('sha256')
    .update(JSON.stringify([code, settings.sort()]))
    .digest('base64');
}

function finishedEarlier(input: string, { earlier, figures }: Resumed): FileFailure {
  const error = new ViterbiError('FILE_ACCESS', `An earlier run finished it: ${earlier}.`);
  return { ...failureOf(input, error, true), earlier, figures };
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
  const listed =
    options.link === undefined || options.link === 'auto'
      ? undefined
      : await listedIn(options.link);
  if (listed) options.link = await loadLinks(listed, stated);

  const inputs = await expandInputs(paths, options.format !== undefined, output, options.resume);
  const folders = (await Promise.all(paths.map(isFolder))).includes(true);
  const intoFolder =
    output !== '-' &&
    output !== devNull &&
    (folders || paths.length > 1 || /[/\\]$/.test(output) || (await isFolder(output)));
  if (intoFolder && (await identity(output))) {
    throw new ViterbiError(
      'INVALID_OPTION',
      `Several inputs need a folder for their outputs, but ${output} is a file.`,
    );
  }
  const wanted = inputs.filter(({ failure }) => !failure);
  const sidesOf = await sideNamer(
    options,
    wanted.length > 1 || (folders && options.resume === true),
  );
  const jobOf = ({ path }: Input, stem: string): Job => ({
    input: path,
    output: intoFolder ? join(output, stem + EXTENSION_OF[options.output ?? 'packed']) : output,
    sides: sidesOf(stem),
    force: options.force === true,
  });
  const sample = jobOf({ path: '', name: '' }, 'name');
  refuseShared(sample);
  if (options.resume && (pathsOf(sample).includes('-') || pathsOf(sample).length === 0))
    throw new ViterbiError(
      'INVALID_OPTION',
      '--resume needs its outputs in files. Name a folder with -o.',
    );

  const jobs: Map<Input, Resumed> = options.resume
    ? await new Ledger(settingsOf(stated, options), jobOf).open(wanted)
    : new Map([...stemsOf(wanted)].map(([one, stem]) => [one, { job: jobOf(one, stem) }]));
  const linkFiles = listed?.filter((one) => typeof one === 'string') ?? [];
  const protectedFiles = await identitiesOf([...wanted.map(({ path }) => path), ...linkFiles]);
  const work = inputs.map((one) => {
    const resumed = jobs.get(one) as Resumed;
    return one.failure ?? (resumed.earlier ? finishedEarlier(one.path, resumed) : resumed);
  });
  if (typeof input === 'string' && !folders && !options.resume)
    return decodeJob((work[0] as Resumed).job, stated, options, protectedFiles);

  const report: FilesReport = { files: [], failures: [], bits: 0 };
  for (const result of await decodeAll(work, stated, options, protectedFiles)) {
    if ('error' in result) {
      report.failures.push(result);
    } else {
      report.files.push(result);
      report.bits += result.bits;
    }
  }
  return report;
}
