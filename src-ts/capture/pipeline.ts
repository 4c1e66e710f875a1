// One input to one output: reads, pushes through the stages, writes and reports.
import type { CodeLike } from '../code/define.js';
import { stagesOf } from '../plan/chain.js';
import { type Report, reportOn } from '../plan/report.js';
import type { Tally } from '../receiver/front.js';
import type { Chain } from '../receiver/stage.js';
import { ViterbiError } from '../support/errors.js';
import type { Values } from '../symbols/format.js';
import { type SideOutputs, Sides } from './link/sides.js';
import { type FileOptions, planOf } from './options.js';
import { accessError, badFile } from './read/bytes.js';
import { type Capture, openCapture } from './read/capture.js';
import type { OpenOptions } from './read/reader.js';
import type { FileReport } from './report.js';
import { settle } from './rival.js';
import { BitWriter, gather } from './write/bit-writer.js';
import type { Output } from './write/output.js';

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

async function pump(
  capture: Capture,
  { chain, tally, sides }: { chain: Chain<Values, Uint8Array>; tally: Tally; sides: Sides },
  output: Output,
  input: string,
  options: FileOptions,
): Promise<void> {
  const { signal, onProgress, onStopped } = options;
  let writing = Promise.resolve();
  try {
    for await (const values of capture.chunks) {
      signal?.throwIfAborted();
      const bytes = gather(chain.push(values));
      // One write runs while the next chunk is decoded.
      await writing;
      if (bytes.length > 0) writing = output.write(bytes);
      writing.catch(() => {}); // It is awaited later, or the decode has failed already.
      await sides.write();
      onProgress?.({ input, done: capture.position(), total: capture.size });
    }
    signal?.throwIfAborted();
  } catch (error) {
    // A file can be decoded again, but what came live cannot.
    if (signal?.aborted && onStopped && capture.size === undefined && output.keep) {
      await writing;
      await output.write(whatRemains(chain));
      const path = await output.keep();
      if (path) onStopped(path);
    }
    throw error;
  }
  if (tally.count === 0)
    badFile('The input holds no symbols. Check that it is the right file, and --format.');
  const rest = gather(chain.finish());
  await writing;
  await output.write(rest);
  signal?.throwIfAborted();
}

/** A signal that was cut off may not end as its termination says. */
function whatRemains(chain: Chain<Values, Uint8Array>): Uint8Array {
  try {
    return gather(chain.finish());
  } catch (error) {
    if (error instanceof ViterbiError) return new Uint8Array(0);
    throw error;
  }
}

export async function decodeOne(
  input: string,
  name: string,
  output: Output,
  code: CodeLike | undefined,
  options: FileOptions,
  sideOutputs: SideOutputs,
): Promise<FileReport> {
  const start = performance.now();
  const warnings: string[] = [];
  const decode = (how: FileOptions, settled: boolean): Promise<Report> =>
    withCapture(
      input,
      how,
      (message) => warnings.push(message),
      async (capture) => {
        const { rival, relabelled, size } = capture;
        if (rival && !settled) {
          const winner = size === undefined ? 'open' : await settle(input, code, how, rival);
          if (winner === 'open' && rival.open) warnings.push(rival.open);
          if (winner === 'rival') {
            warnings.splice(0, Infinity, rival.taken);
            return decode({ ...how, ...rival.options }, true);
          }
        }
        const format = how.output ?? 'packed';
        const sides = new Sides(
          sideOutputs,
          format,
          how.onFrame && ((frame) => how.onFrame?.(frame, input)),
        );
        const stages = stagesOf({ ...planOf(capture.format, code, how), watch: sides.watch });
        const chain = stages.chain
          .pipe({
            push: (given) => (Array.isArray(given) ? sides.sort(given) : [given]),
            finish: () => [],
          })
          .pipe(new BitWriter(format));
        await pump(capture, { chain, tally: stages.tally, sides }, output, input, how);
        const report = reportOn(stages);
        await sides.end(input, report);
        if (relabelled && report.detected)
          report.detected = { ...report.detected, flags: `${report.detected.flags} ${relabelled}` };
        return report;
      },
    );
  const report = await decode(options, false);
  const seconds = (performance.now() - start) / 1000;
  return { input, output: name, ...report, seconds, warnings: [...warnings, ...report.warnings] };
}
