// One input to one output: read → align → decode → NRZ-M → frame → write.
import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { selectBackend } from '../engine/select.js';
import { AlignedStage } from '../receiver/align.js';
import { FramesStage } from '../receiver/blocks.js';
import type { SymbolChunks } from '../receiver/front.js';
import { oneComponent, signed } from '../receiver/front.js';
import { AutoStage } from '../receiver/lock.js';
import { DifferentialDecoder } from '../receiver/nrzm.js';
import { FitWatcher } from '../receiver/search/fit.js';
import type { Stage, StageOptions } from '../receiver/stage.js';
import { StreamStage } from '../receiver/stream.js';
import { ViterbiError } from '../support/errors.js';
import type { SymbolFormat } from '../symbols/format.js';
import type { FileOptions } from './options.js';
import { accessError, badFile } from './read/bytes.js';
import { type Capture, openCapture } from './read/capture.js';
import type { FileReport } from './report.js';
import { Results } from './results.js';
import type { Output } from './write/output.js';

/** The capture's symbols as the stages need them, and the options that describe them then. */
export function prepare(
  capture: Capture,
  options: FileOptions,
): { source: SymbolChunks; common: StageOptions } {
  const { auto, swapIq, rotate, component, skip, frameSymbols, clip, softBits } = options;
  const splitsBytes = capture.format === 'packed' && (skip || frameSymbols || component);
  let source: SymbolChunks =
    auto || swapIq || rotate || splitsBytes ? signed(capture, softBits) : capture;
  const converted = source.format !== capture.format;
  if (component) source = oneComponent(source, component);
  const { scale, negate, backend, isa, threads, memoryLimit } = options;
  const largest = capture.format === 'u8' ? Math.min(127, 2 ** (softBits ?? 8) - 1) : 1;
  const format: SymbolFormat = source.format;
  const levels = converted ? { clip: Math.min(clip ?? 127, largest) } : { clip, softBits };
  return {
    source,
    common: { format, scale, negate, backend, isa, threads, memoryLimit, ...levels },
  };
}

function statedStage(
  code: Code,
  common: StageOptions,
  options: FileOptions,
  results: Results,
): Stage {
  const { frameSymbols, messageBits, tailBitingCandidates, tracebackDepth, windowSteps } = options;
  const usual = code.termination === 'continuous' ? undefined : code.termination;
  const termination = options.termination ?? usual ?? (frameSymbols ? 'zero-tail' : 'continuous');
  const frame = { frameSymbols, messageBits };
  const decoding = isBlocks(code, options)
    ? new FramesStage(code, { ...common, termination, tailBitingCandidates }, frame, results)
    : new StreamStage(code, { ...common, termination, tracebackDepth, windowSteps }, results);
  const watched = new FitWatcher(code, { ...common, termination }, frame, decoding, () =>
    results.warn(
      'The input does not look like this code: it fits no better than noise. Check the flags, or try --auto.',
    ),
  );
  const { skip = 0, pairOffset = 0, swapIq = false, rotate = 0 } = options;
  return new AlignedStage({ skip, pairOffset, swapIq, rotate, negate: false }, watched);
}

function isBlocks(code: Code, { frameSymbols, messageBits, termination }: FileOptions): boolean {
  return (
    frameSymbols !== undefined ||
    messageBits !== undefined ||
    (termination ?? code.termination) === 'tail-biting'
  );
}

async function decodeCapture(
  capture: Capture,
  output: Output,
  code: CodeLike | undefined,
  options: FileOptions,
  report: FileReport,
): Promise<void> {
  const { source, common } = prepare(capture, options);
  const stated = options.auto || code === undefined ? undefined : defineCode(code);
  const plain =
    !options.differential &&
    options.syncWord === undefined &&
    (options.output ?? 'packed') === 'packed';
  const packed =
    plain &&
    stated !== undefined &&
    (options.frameSymbols !== undefined || !isBlocks(stated, options));
  const results = new Results(report, options, packed);
  const place = ({ rate }: Code, skip: number): void => {
    results.symbolOf = (bit) => skip + Math.round(bit / rate);
  };

  let stage: Stage;
  if (stated) {
    place(stated, options.skip ?? 0);
    stage = statedStage(
      stated,
      { ...common, output: packed ? 'packed' : 'bits' },
      options,
      results,
    );
  } else {
    const { syncWord, backend, isa, tracebackDepth, windowSteps } = options;
    stage = new AutoStage(
      { ...common, tracebackDepth, windowSteps },
      { code, syncWord, backend, isa },
      options.skip ?? 0,
      results,
      (guess) => {
        report.detected = guess;
        place(guess.code, guess.skip);
        if (guess.differential) results.differential ??= new DifferentialDecoder();
      },
    );
  }

  let writing = Promise.resolve();
  for await (const values of source.chunks) {
    options.signal?.throwIfAborted();
    report.symbols += source.format === 'packed' ? 8 * values.length : values.length;
    stage.push(values);
    const bytes = results.writer.take();
    // One write runs while the next chunk is decoded.
    await writing;
    if (bytes.length > 0) writing = output.write(bytes);
    writing.catch(() => {}); // It is awaited later, or the decode has failed already.
    options.onProgress?.({ input: report.input, done: capture.position(), total: capture.size });
  }
  if (report.symbols === 0)
    badFile('The input holds no symbols. Check that it is the right file, and --format.');
  stage.finish();
  results.finish();
  await writing;
  await output.write(results.writer.take());
  options.signal?.throwIfAborted();
}

/** Opens a capture for `use`, and makes every failure to read it a clear one. */
export async function withCapture<T>(
  input: string,
  options: FileOptions,
  warn: (message: string) => void,
  use: (capture: Capture) => Promise<T>,
): Promise<T> {
  let capture: Capture | undefined;
  try {
    capture = await openCapture(input, options, warn);
    return await use(capture);
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error instanceof ViterbiError ? error : accessError('read', input, error);
  } finally {
    await capture?.close();
  }
}

export async function decodeOne(
  input: string,
  name: string,
  output: Output,
  code: CodeLike | undefined,
  options: FileOptions,
): Promise<FileReport> {
  const start = performance.now();
  const { name: backend, isa } = selectBackend(options);
  const report: FileReport = {
    input,
    output: name,
    symbols: 0,
    bits: 0,
    symbolErrorRate: Number.NaN,
    seconds: 0,
    backend,
    isa,
    events: [],
    warnings: [],
  };
  await withCapture(
    input,
    options,
    (message) => report.warnings.push(message),
    (capture) => decodeCapture(capture, output, code, options, report),
  );
  report.seconds = (performance.now() - start) / 1000;
  return report;
}
