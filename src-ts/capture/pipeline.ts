// One input to its outputs: reads, pushes through the stages, writes and reports.
import { stat } from 'node:fs/promises';
import { devNull } from 'node:os';
import type { CodeLike } from '../code/define.js';
import { type Stages, stagesOf } from '../plan/chain.js';
import { type Report, reportOn } from '../plan/report.js';
import { NotFound, ViterbiError } from '../support/errors.js';
import { onDisk } from './disk-name.js';
import type { SidePaths } from './link/options.js';
import { type SideOutputs, Sides } from './link/sides.js';
import { type FileOptions, planOf } from './options.js';
import { accessError, badFile } from './read/bytes.js';
import { type Capture, openCapture } from './read/capture.js';
import type { Rival } from './read/meaning.js';
import type { OpenOptions } from './read/reader.js';
import type { FileProgress, FileReport } from './report.js';
import { passesAs, settle } from './rival.js';
import { BitWriter, gather } from './write/bit-writer.js';
import { type Opening, type Output, openOutput, withOutput } from './write/output.js';

/** Opens a capture for `use`, and makes every failure to read it a clear one. */
export async function withCapture<T>(
  input: string,
  options: FileOptions & OpenOptions,
  warn: (message: string) => void,
  use: (capture: Capture) => Promise<T>,
): Promise<T> {
  let capture: Capture | undefined;
  try {
    capture = await openCapture(input, options, warn);
    return await use(capture);
  } catch (error) {
    options.signal?.throwIfAborted();
    const noCode = error instanceof ViterbiError && error.code === 'NO_CODE_FOUND';
    if (noCode && capture?.relabelled && capture.size !== undefined) {
      warn('No code was found that way, so they were read as labelled.');
      return await withCapture(input, { ...options, trustLabel: true }, warn, use);
    }
    throw error instanceof ViterbiError ? error : accessError('read', input, error);
  } finally {
    await capture?.close();
  }
}

/** Where one input goes. */
export interface Job {
  input: string;
  output: string;
  sides: SidePaths;
  force: boolean;
}

export const pathsOf = ({ output, sides }: Pick<Job, 'output' | 'sides'>): string[] =>
  [output, ...Object.values(sides)].filter((path) => path !== devNull);

type Outputs = SideOutputs & { output: Output };

function signalIn({ link, synced, lock, decoder, sync }: Stages): FileProgress['signal'] {
  const tally = (link ?? synced?.link)?.tally;
  if (tally) return tally.status;
  const symbolErrorRate = decoder?.errorRate.value ?? Number.NaN;
  const locked = !lock || (lock.finding !== undefined && lock.log.events.at(-1)?.kind !== 'lost');
  return { locked, symbolErrorRate, passed: sync?.count.frames };
}

async function pump(
  input: string,
  capture: Capture,
  code: CodeLike | undefined,
  options: FileOptions,
  { output, ...sideOutputs }: Outputs,
): Promise<Report> {
  const { signal, onProgress, onStopped, onFrame, output: format = 'packed' } = options;
  const sides = new Sides(sideOutputs, format, onFrame && ((frame) => onFrame(frame, input)));
  const stages = stagesOf({ ...planOf(capture.format, code, options), watch: sides.watch });
  const chain = stages.chain
    .pipe({
      push: (given) => (Array.isArray(given) ? sides.sort(given) : [given]),
      finish: () => [],
    })
    .pipe(new BitWriter(format));
  const live = capture.size === undefined;
  let writing = Promise.resolve();
  const finish = async (): Promise<void> => {
    const rest = gather(chain.finish());
    await writing;
    await output.write(rest);
    await sides.write();
  };
  try {
    for await (const values of capture.chunks) {
      signal?.throwIfAborted();
      const bytes = gather(chain.push(values));
      // One write runs while the next chunk is decoded.
      await writing;
      if (bytes.length > 0) writing = output.write(bytes);
      writing.catch(() => {}); // It is awaited later, or the decode has failed already.
      await sides.write();
      const size = live ? { signal: signalIn(stages) } : {};
      onProgress?.({ input, done: capture.position(), total: capture.size, ...size });
    }
    signal?.throwIfAborted();
  } catch (error) {
    await writing.catch(() => {});
    // A file can be decoded again, but what came live cannot. A signal that was cut off may not end as it should.
    if (live && onStopped && stages.tally.count > 0) {
      await finish().catch(() => {});
      await sides.end(input, stages.link?.tally.link?.spec).catch(() => {});
    }
    throw error;
  }
  if (stages.tally.count === 0)
    badFile('The input holds no symbols. Check that it is the right file, and --format.');
  await finish();
  signal?.throwIfAborted();
  const report = reportOn(stages);
  await sides.end(input, report.link);
  return report;
}

async function decodeInto(
  input: string,
  outputs: Outputs,
  code: CodeLike | undefined,
  options: FileOptions,
  warnings: string[],
  settled = false,
): Promise<Report> {
  const again = async (rival: Rival): Promise<Report> => {
    for (const output of Object.values(outputs)) await output.rewind?.();
    warnings.splice(0, Infinity, rival.taken);
    return decodeInto(input, outputs, code, { ...options, ...rival.options }, warnings, true);
  };
  const warn = (message: string): number => warnings.push(message);
  return withCapture(input, options, warn, async (capture) => {
    const { rival, relabelled, size } = capture;
    if (rival && !settled) {
      const winner = size === undefined ? 'open' : await settle(input, code, options, rival);
      if (winner === 'open' && rival.open) warn(rival.open);
      if (winner === 'rival') return again(rival);
    }
    const result = await pump(input, capture, code, options, outputs).catch((error: unknown) => {
      if (error instanceof NotFound) return error;
      throw error;
    });
    // Bytes of the wrong kind keep their signs, so the code shows, but their sure values are the doubtful ones.
    const shows =
      result instanceof NotFound ? result.outcome === 'unknown-link' : result.checked?.passed === 0;
    const other = shows && !settled && size !== undefined && options.link && capture.otherBytes;
    if (other && (await passesAs(input, code, { ...options, ...other.options })))
      return again(other);
    if (result instanceof NotFound) throw result;
    if (relabelled && result.detected)
      result.detected = { ...result.detected, flags: `${result.detected.flags} ${relabelled}` };
    return result;
  });
}

/** Each output appears only if all goes well, the main one last. */
export async function decodeJob(
  job: Job,
  code: CodeLike | undefined,
  options: FileOptions,
  inputs: Opening['inputs'],
): Promise<FileReport> {
  const { input, output, force } = job;
  const start = performance.now();
  const stats = input === '-' ? undefined : await stat(onDisk(input)).catch(() => null);
  const live = stats !== null && !stats?.isFile();
  const opening = {
    force,
    inputs,
    signal: options.signal,
    onKept: live ? options.onStopped : undefined,
    oneOfSeveral: pathsOf(job).length > 1,
  };
  const warnings: string[] = [];
  const open = ([next, ...rest]: [string, string][], opened: object): Promise<Report> =>
    next === undefined
      ? decodeInto(input, opened as Outputs, code, options, warnings)
      : withOutput(openOutput(next[1], opening), (one) =>
          open(rest, { ...opened, [next[0]]: one }),
        );
  const report = await open(Object.entries({ output, ...job.sides }), {});
  const seconds = (performance.now() - start) / 1000;
  return { input, output, ...report, seconds, warnings: [...warnings, ...report.warnings] };
}
