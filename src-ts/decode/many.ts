// Frames of any lengths in one call.
import { FrameList } from '../engine/many.js';
import { allocateUncleared, type Bytes, outputIn } from '../support/allocate.js';
import { badOption } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';
import type { SymbolFormat } from '../symbols/format.js';
import { formatOf, hasLevels, levelError, toValues } from '../symbols/input.js';
import { type BlockJobs, type DecodeOptions, readErasures } from './blocks.js';
import { countWrong } from './corrections.js';

export interface ManyOptions extends Pick<DecodeOptions, 'corrections'> {
  /** One for all frames, or one for each. */
  messageBits?: number | readonly (number | undefined)[];
  /** Each frame's flags, where it has any. */
  erasures?: readonly DecodeOptions['erasures'][];
  /** Receives all messages, end to end, each from a whole byte. */
  into?: Uint8Array;
}

/** Lanes fill better the more frames there are to sort, while a part this size stays in cache. */
const PART_BYTES = 1 << 22;

/** Filling fresh pages would take a third of the call. No user code runs while these are in use. */
const lists = new Map<SymbolFormat, FrameList>();

export function inFrame(index: number, error: unknown): unknown {
  return error instanceof ViterbiError
    ? new ViterbiError(error.code, `Frame ${index}: ${error.message}`, { cause: error.cause })
    : error;
}

/** Checks the lists, and gives each frame's own options. */
export function optionsPerFrame(
  frames: unknown,
  { messageBits, erasures }: ManyOptions,
): (index: number) => DecodeOptions {
  if (!Array.isArray(frames)) {
    throw new ViterbiError(
      'INVALID_INPUT',
      `frames must be an array with each frame's symbols, not ${show(frames)}.`,
    );
  }
  const each = `an array with an entry for each of the ${frames.length} frames`;
  if (Array.isArray(messageBits) && messageBits.length !== frames.length)
    throw badOption('messageBits', `a number, or ${each}`, messageBits);
  if (erasures !== undefined && (!Array.isArray(erasures) || erasures.length !== frames.length))
    throw badOption('erasures', each, erasures);
  return (index) => ({
    messageBits: Array.isArray(messageBits) ? messageBits[index] : messageBits,
    erasures: erasures?.[index],
  });
}

interface Decoded {
  bits: Bytes;
  metric: number;
  corrected?: number;
}

/** Of the corrections, it gives only counts. */
export function decodeMany(
  jobs: BlockJobs,
  frames: readonly unknown[],
  options: ManyOptions,
): Decoded[] {
  const { registers, packed, symbols, threads } = jobs.settings;
  const optionsOf = optionsPerFrame(frames, options);
  let total = 0;
  // Every frame is checked before any is decoded.
  const checked = Array.from(frames, (frame, index) => {
    try {
      const { messageBits, erasures } = optionsOf(index);
      const format = formatOf(frame, symbols.format);
      const given = toValues(frame, format);
      const values = jobs.prepared(given, format, 1, given.length);
      const count = format === 'packed' ? 8 * values.length : values.length;
      const padding = format === 'packed' && count > 0 ? 7 : 0;
      const steps = jobs.stepsOf(count, padding, messageBits);
      jobs.choose(format);
      if (hasLevels(jobs.quantiser) && !jobs.engine.levelsFit(values))
        throw levelError(values, jobs.quantiser);
      const bytes = Math.ceil((steps * registers.inputs) / (packed ? 8 : 1));
      total += bytes;
      const flags =
        erasures === undefined ? undefined : readErasures(erasures, count - padding, count);
      const { engine, quantiser } = jobs;
      return { format, engine, quantiser, values, flags, steps, bytes, first: total - bytes };
    } catch (error) {
      throw inFrame(index, error);
    }
  });

  const into = options.into === undefined ? undefined : outputIn(options.into, total);
  // A later part's symbols could lie in `into`, so it is written last unless one part is all.
  const onePart =
    checked.every(({ format }) => format === checked[0].format) && total <= PART_BYTES;
  const bits = into && onePart ? into : allocateUncleared(total);
  const metrics: Float64Array[] = [];
  const counts: Uint32Array[] | undefined = options.corrections && [];
  const model = {
    scale: symbols.scale,
    threads,
    packed,
    termination: jobs.termination,
    candidates: jobs.candidates,
  };
  for (let next = 0; next < checked.length; ) {
    const { format, engine, quantiser, first } = checked[next];
    const list = lists.get(format) ?? new FrameList(format);
    lists.delete(format);
    list.clear();
    for (; checked[next]?.format === format && (onePart || list.bytes < PART_BYTES); next++) {
      const { values, flags, steps, bytes } = checked[next];
      list.add(values, flags, steps, bytes);
    }
    const job = list.job(model, bits.subarray(first, first + list.bytes));
    if (counts && job.termination === 'continuous') job.starts = new Int32Array(list.count);
    engine.decodeMany(job);
    counts?.push(countWrong(job, jobs.settings, quantiser));
    metrics.push(job.metrics);
    if (job.values.byteLength <= PART_BYTES) lists.set(format, list);
  }
  if (into && into !== bits) into.set(bits);

  const results: Decoded[] = [];
  for (const [index, part] of metrics.entries()) {
    for (let i = 0; i < part.length; i++) {
      const { first, bytes } = checked[results.length];
      const own = into ? into.subarray(first, first + bytes) : bits.slice(first, first + bytes);
      const metric = part[i];
      results.push(
        counts ? { bits: own, metric, corrected: counts[index][i] } : { bits: own, metric },
      );
    }
  }
  return results;
}

export function movedInto<T extends { bits: Uint8Array }>(into: unknown, results: T[]): T[] {
  let rest = outputIn(
    into,
    results.reduce((sum, { bits }) => sum + bits.length, 0),
  );
  return results.map((result) => {
    const bits = rest.subarray(0, result.bits.length);
    bits.set(result.bits);
    rest = rest.subarray(bits.length);
    return { ...result, bits };
  });
}
