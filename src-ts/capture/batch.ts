// Runs the jobs of several inputs side by side, and tells of them in their order.
import { setMaxListeners } from 'node:events';
import { stat } from 'node:fs/promises';
import type { CodeLike } from '../code/define.js';
import { packageRoot } from '../engine/core/addon.js';
import { ViterbiError } from '../support/errors.js';
import { onDisk } from './disk-name.js';
import { Lane } from './lane.js';
import type { FileOptions } from './options.js';
import { decodeJob, pathsOf } from './pipeline.js';
import { type FileFailure, type FileResult, failureOf } from './report.js';
import type { Resumed } from './resume.js';
import { type Opening, refuseInput } from './write/output.js';

/** A thread takes longer to start than so many bytes do to decode, and holds some tens of megabytes. */
const BYTES_PER_LANE = 1 << 20;

interface Task extends Resumed {
  index: number;
  /** Unknown for a pipe. */
  size?: number;
  done: number;
}

const sum = (counts: number[]): number => counts.reduce((a, b) => a + b, 0);

async function tasksOf(work: readonly (Resumed | FileFailure)[]): Promise<Task[]> {
  const tasks: Task[] = [];
  for (const [index, one] of work.entries()) {
    if (!('job' in one)) continue;
    const stats = await stat(onDisk(one.job.input)).catch(() => undefined);
    const isPipe = one.job.input === '-' || stats?.isFile() === false;
    tasks.push({ ...one, index, size: isPipe ? undefined : (stats?.size ?? 0), done: 0 });
  }
  return tasks;
}

/** Pipes, and a listener to frames, need the inputs one after another. */
function laneCount(tasks: readonly Task[], { threads = 1, onFrame }: FileOptions): number {
  const paths = tasks.flatMap(({ job }) => pathsOf(job));
  if (onFrame || paths.includes('-') || tasks.some(({ size }) => size === undefined)) return 1;
  const bytes = sum(tasks.map(({ size = 0 }) => size));
  return Math.max(1, Math.min(threads, tasks.length, Math.floor(bytes / BYTES_PER_LANE)));
}

export async function decodeAll(
  work: readonly (Resumed | FileFailure)[],
  code: CodeLike | undefined,
  options: FileOptions,
  inputs: Opening['inputs'],
): Promise<FileResult[]> {
  const { threads = 1, signal, onProgress, onFile } = options;
  const results = work.map((one): FileResult | undefined => ('job' in one ? undefined : one));
  const waiting = await tasksOf(work);
  const all = { done: 0, total: sum(waiting.map(({ size = 0 }) => size)) };
  const root = packageRoot();
  const count = root === undefined ? 1 : laneCount(waiting, options);
  const stop = new AbortController();
  const onAbort = (): void => stop.abort(signal?.reason);
  setMaxListeners(0, stop.signal);

  let told = 0;
  const tell = (): void => {
    for (; results[told]; told++) onFile?.(results[told] as FileResult);
  };
  const advance = (task: Task, done: number): void => {
    all.done += done - task.done;
    task.done = done;
  };
  const run = async (task: Task, lane?: Lane): Promise<FileResult> => {
    const { job, size = 0 } = task;
    // A file that is most of what is left gets most of the cores.
    const share = Math.round((threads * size) / (all.total - all.done || 1));
    const own: FileOptions = {
      ...options,
      threads: count > 1 ? Math.min(threads, Math.max(1, share)) : threads,
      signal: stop.signal,
      onProgress(progress) {
        advance(task, Math.min(size, progress.done));
        onProgress?.(work.length > 1 ? { ...progress, all: { ...all } } : progress);
      },
    };
    try {
      if (lane === undefined) return await decodeJob(job, code, own, inputs);
      for (const path of pathsOf(job)) await refuseInput(path, inputs);
      return await lane.decode(job, code, own);
    } catch (error) {
      if (!(error instanceof ViterbiError) || error.code === 'INVALID_OPTION') throw error;
      return failureOf(job.input, error);
    } finally {
      advance(task, size);
    }
  };
  const drain = async (lane?: Lane): Promise<void> => {
    if (lane && !(await lane.ready)) return;
    for (let task = waiting.shift(); task && !stop.signal.aborted; task = waiting.shift()) {
      const result = await run(task, lane);
      if (result.outcome !== 'failed') await task.finish?.(result);
      results[task.index] = result;
      tell();
    }
  };

  signal?.throwIfAborted();
  tell();
  signal?.addEventListener('abort', onAbort);
  const lanes = Array.from({ length: count - 1 }, () => new Lane(root as string));
  // Every lane removes its drafts before the first error goes on.
  await Promise.all(
    [undefined, ...lanes].map((lane) => drain(lane).catch((error) => stop.abort(error))),
  );
  signal?.removeEventListener('abort', onAbort);
  await Promise.all(lanes.map((lane) => lane.close()));
  stop.signal.throwIfAborted();
  return results as FileResult[];
}
