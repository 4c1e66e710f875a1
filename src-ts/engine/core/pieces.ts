// Decodes a call in pieces of bounded size, with the result that one call would give. WebAssembly needs
// that for input larger than its memory, and to let the event loop turn.
import type { Registers } from '../../code/registers.js';
import { allocate } from '../../support/allocate.js';
import type { Sliced } from '../../support/sliced.js';
import { isScaled, type SymbolFormat } from '../../symbols/format.js';
import type { SymbolInput } from '../../symbols/quantise.js';
import { chooseScale } from '../../symbols/scale.js';
import { type BlockJob, UNREACHABLE } from '../engine.js';
import type { DecodePieceFields } from './calls.js';

export interface Path {
  metric: number;
  firstState: number;
  lastState: number;
}

export interface PieceRunner {
  registers: Registers;
  format: SymbolFormat;
  frames(job: BlockJob): number;
  piece(fields: DecodePieceFields): Path;
}

/** The job with only the values that it reads. */
export function trimmed<T extends SymbolInput>(job: T, format: SymbolFormat): T {
  const { values, erasures, firstValue } = job;
  const each = format === 'packed' ? 8 : 1;
  const first = Math.floor(firstValue / each);
  const end = firstValue + job.frames * job.frameValues;
  if (first === 0 && values.length * each < end + 64) return job;
  return {
    ...job,
    values: values.subarray(first, Math.ceil(end / each)),
    erasures: erasures?.subarray(first * each, end),
    firstValue: firstValue - first * each,
  };
}

/** How many of the job's frames fit in `steps` steps of work; 0 if one is too much. */
function framesWithin(
  { messageSteps, termination, candidates }: BlockJob,
  { tailSteps }: Registers,
  steps: number,
): number {
  // A search mostly ends after a few start states, but noise takes many.
  const passes = termination === 'tail-biting' ? 1 + Math.ceil(candidates / 8) : 1;
  const frames = Math.floor(steps / ((messageSteps + tailSteps + 1) * passes));
  return messageSteps <= tailSteps ? Math.max(1, frames) : frames;
}

/** Returns the first frame's metric. */
export function* decodeInPieces(runner: PieceRunner, job: BlockJob, steps: number): Sliced<number> {
  const together = framesWithin(job, runner.registers, steps);
  const bytes = Math.ceil((job.messageSteps * runner.registers.inputs) / (job.packed ? 8 : 1));
  const metrics = job.metrics ?? new Float64Array(1);
  for (let first = 0; first < job.frames; first += Math.max(1, together)) {
    const frames = Math.min(Math.max(1, together), job.frames - first);
    const part: BlockJob = {
      ...job,
      frames,
      firstValue: job.firstValue + first * job.frameValues,
      bits: job.bits.subarray(first * bytes, (first + frames) * bytes),
      metrics: metrics.subarray(first, first + frames),
      starts: job.starts?.subarray(first, first + frames),
    };
    if (together > 0) {
      runner.frames(trimmed(part, runner.format));
    } else {
      const path = yield* new LongFrame(runner, part, 8 * Math.ceil(steps / 8)).decode();
      metrics[first] = path.metric;
      if (job.starts) job.starts[first] = path.firstState;
    }
    yield;
  }
  return metrics[0];
}

/** Each piece starts from the metrics that the last left, and is decoded again if it guessed its end wrongly. */
class LongFrame {
  private readonly scale: number;

  constructor(
    private readonly runner: PieceRunner,
    private readonly job: BlockJob,
    private readonly pieceSteps: number,
  ) {
    const { values, firstValue, frameValues } = job;
    this.scale =
      job.scale ||
      (isScaled(runner.format) && chooseScale(values, firstValue, firstValue + frameValues)) ||
      1;
  }

  *decode(): Sliced<Path> {
    const { termination, bits, candidates } = this.job;
    const { states } = this.runner.registers;
    const fromZero = termination === 'zero-tail' || termination === 'truncated';
    const free = yield* this.path(fromZero ? 0 : undefined, undefined, bits);
    if (termination !== 'tail-biting' || free.firstState === free.lastState) return free;

    // Each end state's metric from any start bounds its tail-biting metric from below.
    const rank = (metric: number, state: number): number => (metric - free.metric) * states + state;
    const trial = allocate(Uint8Array, bits.length);
    let best: Path = { ...free, metric: Infinity };
    for (const bound of free.ends.map(rank).sort().subarray(0, candidates)) {
      if (bound > rank(best.metric, best.lastState)) break;
      const closed = yield* this.path(bound % states, bound % states, trial);
      if (rank(closed.metric, closed.lastState) > rank(best.metric, best.lastState)) continue;
      best = closed;
      bits.set(trial);
    }
    return best;
  }

  private *path(
    start: number | undefined,
    end: number | undefined,
    bits: Uint8Array,
  ): Sliced<Path & { ends: Float64Array }> {
    const { states } = this.runner.registers;
    const count = Math.ceil(this.job.messageSteps / this.pieceSteps);
    const pieces: (Path & { before: Float64Array })[] = [];
    let metrics = allocate(Float64Array, states);
    if (start !== undefined) metrics.fill(UNREACHABLE)[start] = 0;
    let removed = 0;
    for (let i = 0; i < count; i++) {
      const before = metrics;
      removed += before.reduce((a, b) => Math.min(a, b));
      metrics = allocate(Float64Array, states);
      pieces.push({
        ...this.piece(i, before, metrics, i + 1 === count ? end : undefined, bits),
        before,
      });
      yield;
    }
    const { metric, lastState } = pieces[count - 1];
    let { firstState } = pieces[count - 1];
    for (let i = count - 2; i >= 0; i--) {
      const guessed = pieces[i].lastState === firstState;
      ({ firstState } = guessed
        ? pieces[i]
        : this.piece(i, pieces[i].before, allocate(Float64Array, states), firstState, bits));
      if (!guessed) yield;
    }
    return {
      metric: removed + metric,
      firstState,
      lastState,
      ends: metrics.map((last) => removed + last),
    };
  }

  private piece(
    index: number,
    before: Float64Array,
    after: Float64Array,
    end: number | undefined,
    bits: Uint8Array,
  ): Path {
    const { job, runner, pieceSteps } = this;
    const { registers } = runner;
    const first = index * pieceSteps;
    const last = first + pieceSteps >= job.messageSteps;
    const messageSteps = last ? job.messageSteps - first : pieceSteps;
    const skipped = registers.symbolsIn(first);
    const byteAt = (step: number): number =>
      Math.ceil((step * registers.inputs) / (job.packed ? 8 : 1));
    const fields: DecodePieceFields = {
      ...job,
      firstValue: job.firstValue + skipped,
      frameValues: (last ? job.frameValues : registers.symbolsIn(first + pieceSteps)) - skipped,
      firstPosition: (first * registers.outputs) % registers.puncturing.pattern.length,
      scale: this.scale,
      messageSteps,
      termination: last ? job.termination : 'continuous',
      anyEnd: end === undefined,
      end: end ?? 0,
      before,
      after,
      bits: bits.subarray(byteAt(first), byteAt(first + messageSteps)),
    };
    return runner.piece(trimmed(fields, runner.format));
  }
}
