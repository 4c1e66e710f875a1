// One input to one output: reads, pushes through the stages, writes and reports.
import type { CodeLike } from '../code/define.js';
import { BlockStage } from '../receiver/blocks.js';
import { guessesOf } from '../receiver/search/guess.js';
import { noCodeFound } from '../receiver/search/scope.js';
import { MOST_EVENTS } from '../receiver/stage.js';
import { ViterbiError } from '../support/errors.js';
import { LinkStages, type SideOutputs } from './link/stages.js';
import type { FileOptions } from './options.js';
import { accessError, badFile } from './read/bytes.js';
import { type Capture, openCapture } from './read/capture.js';
import type { OpenOptions } from './read/reader.js';
import type { FileReport } from './report.js';
import { settle } from './rival.js';
import { type Stages, stagesOf } from './stages.js';
import {
  describeAmbiguity,
  describeErasure,
  describeFraming,
  describeMisfit,
  describePadding,
  whyNoCode,
} from './warnings.js';
import { gather } from './write/bit-writer.js';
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
  stages: Stages | LinkStages,
  output: Output,
  input: string,
  options: FileOptions,
): Promise<void> {
  const { chain, tally } = stages;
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
      if (stages instanceof LinkStages) await stages.writeSides();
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
function whatRemains(chain: Stages['chain']): Uint8Array {
  try {
    return gather(chain.finish());
  } catch (error) {
    if (error instanceof ViterbiError) return new Uint8Array(0);
    throw error;
  }
}

function reportOn(
  stages: Stages,
  options: FileOptions,
): Omit<FileReport, 'input' | 'output' | 'seconds'> {
  const { lock, watcher, decoder, framer, backend } = stages;
  if (lock && !lock.finding) throw noCodeFound(whyNoCode(stages, framer?.marker));
  const guesses =
    lock?.finding && guessesOf(lock.finding.settled, lock.finding.position, lock.finding.origin);
  const blocks = decoder instanceof BlockStage && options.frameSymbols ? decoder : undefined;
  const warnings = [
    blocks?.leftOver
      ? `The last ${blocks.leftOver} symbol(s) are no whole frame of ${options.frameSymbols} and were left out. Check the frame's length and where the first begins.`
      : [],
    describeErasure(stages, options),
    describePadding(stages, options),
    watcher?.misfit ? describeMisfit(watcher.misfit, options) : [],
    lock?.driftedAt === undefined
      ? []
      : `The values' offset moves, first near symbol ${lock.driftedAt}. It was followed, but bits just before a jump may be wrong.`,
    guesses ? describeAmbiguity(guesses, options) : [],
    describeFraming(stages, options),
  ].flat();
  return {
    symbols: stages.tally.count,
    bits: decoder.bits,
    symbolErrorRate: decoder.errorRate.value,
    backend: backend.name,
    isa: backend.isa,
    events: [...(lock?.events ?? []), ...(framer?.events ?? [])]
      .sort((a, b) => a.symbol - b.symbol)
      .slice(0, MOST_EVENTS),
    warnings,
    ...(blocks && { frames: blocks.frames }),
    ...(framer && {
      frames: framer.frames,
      framePositions: framer.positions,
      damagedMarkers: framer.damaged,
    }),
    ...(guesses && { detected: guesses[0] }),
  };
}

export async function decodeOne(
  input: string,
  name: string,
  output: Output,
  code: CodeLike | undefined,
  options: FileOptions,
  sides: SideOutputs,
): Promise<FileReport> {
  const start = performance.now();
  const warnings: string[] = [];
  const decode = (how: FileOptions, settled: boolean): Promise<ReturnType<typeof reportOn>> =>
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
        if (how.link !== undefined) {
          const stages = new LinkStages(capture.format, code, how, sides);
          await pump(capture, stages, output, input, how);
          return stages.report(input);
        }
        const stages = stagesOf(capture.format, code, how);
        await pump(capture, stages, output, input, how);
        const report = reportOn(stages, how);
        if (relabelled && report.detected)
          report.detected = { ...report.detected, flags: `${report.detected.flags} ${relabelled}` };
        return report;
      },
    );
  const report = await decode(options, false);
  const seconds = (performance.now() - start) / 1000;
  return { input, output: name, ...report, seconds, warnings: [...warnings, ...report.warnings] };
}
