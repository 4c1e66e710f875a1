// Lists of the best messages: their options, their memory, and the check that picks one.
import { type BlockJob, type Engine, type ListJob, snapshot } from '../engine/engine.js';
import { allocate, allocateUncleared, type Bytes } from '../support/allocate.js';
import { badOption, integer } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { ARRAY_OF } from '../symbols/format.js';
import { packBits } from '../symbols/pack.js';
import type { BlockJobs, FrameOptions } from './blocks.js';
import { overLimit, type Settings } from './settings.js';

export interface ListOptions extends FrameOptions {
  /** How many messages to consider, up to 65,536. Default 8. */
  listSize?: number;
  /** A check such as a CRC. It sees the messages in order, until it takes one, and cannot be async. */
  accept?: (bits: Uint8Array) => boolean;
}

export interface ListEntry {
  bits: Bytes;
  metric: number;
  /** 0 for the best message. */
  rank: number;
}

export const MAX_LIST_SIZE = 1 << 16;
/** About what an entry takes beside its bits. */
const ENTRY_BYTES = 256;
/** Most checks pass early, so a long list is made in stages. */
const FIRST_STAGE = 8;

// A short list would notice allocating these. Entries are copied out before any check runs.
const keptMessages = new Uint8Array(1 << 17);
const keptMetrics = new Float64Array(64);

/** The entries from rank `first` on. */
function search(
  engine: Engine,
  job: BlockJob,
  settings: Settings,
  first: number,
  size: number,
): ListEntry[] {
  const length = job.messageSteps * settings.registers.inputs;
  const output = size * (length + (settings.packed ? Math.ceil(length / 8) : length) + ENTRY_BYTES);
  if (output > settings.memoryLimit)
    throw overLimit(`${size} messages`, output, settings.memoryLimit, 'Lower listSize');
  const { values, erasures, frameValues, scale, messageSteps, termination } = job;
  const list: ListJob = {
    values,
    erasures,
    firstValue: 0,
    frames: 1,
    frameValues,
    firstPosition: 0,
    scale,
    messageSteps,
    termination: messageSteps === 0 && termination === 'tail-biting' ? 'truncated' : termination,
    size,
    memoryLimit: Math.min(settings.memoryLimit - output, Number.MAX_SAFE_INTEGER),
    messages:
      size * length <= keptMessages.length
        ? keptMessages.subarray(0, size * length)
        : allocateUncleared(size * length),
    metrics: size <= keptMetrics.length ? keptMetrics : allocate(Float64Array, size),
  };
  const found = engine.decodeList(list);
  if (found === undefined) {
    throw new ViterbiError(
      'MEMORY_LIMIT',
      `The search for ${size} messages needs more than the ${settings.memoryLimit} bytes of memoryLimit. Lower listSize, or raise memoryLimit.`,
    );
  }
  const entries: ListEntry[] = [];
  for (let rank = first; rank < found; rank++) {
    const bits = list.messages.slice(rank * length, (rank + 1) * length);
    entries.push({
      bits: (settings.packed ? packBits(bits) : bits) as Bytes,
      metric: list.metrics[rank],
      rank,
    });
  }
  return entries;
}

export function takes(
  accept: (bits: Uint8Array) => unknown,
  { bits }: Pick<ListEntry, 'bits'>,
): boolean {
  const verdict = accept(bits);
  if (typeof (verdict as PromiseLike<unknown> | undefined)?.then !== 'function')
    return Boolean(verdict);
  throw new ViterbiError(
    'INVALID_OPTION',
    'accept returned a promise, but must answer at once with true or false. For an async check, leave accept out and go through the list.',
  );
}

/** Holds a frame's values while a check runs, since that could change them. A nested call makes its own. */
let spare: Int8Array | undefined = new Int8Array(1 << 12);

function firstAccepted(
  jobs: BlockJobs,
  job: BlockJob,
  listSize: number,
  accept: (bits: Uint8Array) => unknown,
): ListEntry[] {
  const { engine, settings } = jobs;
  const { format } = jobs.quantiser;
  const { length } = job.values;
  const room = spare;
  const fitsRoom =
    room !== undefined &&
    job.values.BYTES_PER_ELEMENT === 1 &&
    length <= room.length &&
    !job.erasures;
  const held = fitsRoom ? job : snapshot(job);
  job.candidates = settings.registers.states;
  const best = { bits: job.bits as Bytes, metric: engine.decode(job), rank: 0 };
  if (fitsRoom) room.set(job.values);
  spare = undefined;
  try {
    if (takes(accept, best)) return [best];
    if (fitsRoom) held.values = new ARRAY_OF[format](room.buffer, 0, length);
    for (let seen = 1; seen < listSize; ) {
      const size = Math.min(listSize, FIRST_STAGE * seen);
      const entries = search(engine, held, settings, seen, size);
      const taken = entries.find((entry) => takes(accept, entry));
      if (taken || entries.length < size - seen) return taken ? [taken] : [];
      seen = size;
    }
    return [];
  } finally {
    spare = room;
  }
}

export function readListOptions({
  listSize = 8,
  accept,
}: ListOptions): ListOptions & { listSize: number } {
  integer('listSize', listSize, 1, MAX_LIST_SIZE);
  if (accept !== undefined && typeof accept !== 'function')
    throw badOption('accept', 'a function', accept);
  return { listSize, accept };
}

export function decodeList(jobs: BlockJobs, symbols: unknown, options: ListOptions): ListEntry[] {
  const { listSize, accept } = readListOptions(options);
  const job = jobs.makeWithMetrics(symbols, options);
  return accept
    ? firstAccepted(jobs, job, listSize, accept)
    : search(jobs.engine, job, jobs.settings, 0, listSize);
}
