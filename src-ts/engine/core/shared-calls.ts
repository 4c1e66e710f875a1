// Short frames that wait together share vector lanes and one trip to a thread. Each keeps its own
// result, error and signal.

import { lostOutput } from '../../support/allocate.js';
import type { SymbolFormat } from '../../symbols/format.js';
import type { BlockJob, FrameResult, ManyJob } from '../engine.js';
import { FrameList } from '../many.js';
import { onAbort, type TaskQueue } from '../queue.js';

interface Member {
  bits: Uint8Array;
  bytes: number;
  signal?: AbortSignal;
  forget?: () => void;
  resolve(result: FrameResult): void;
  reject(reason: unknown): void;
}

interface Trip {
  /** The first member's job, which has the settings of all. */
  model: BlockJob;
  frames: FrameList;
  members: Member[];
  branches: number;
}

/** A trip takes a millisecond or so on a thread, and delivering its results no more than that. */
const MOST_BRANCHES = 1 << 25;
const MOST_MEMBERS = 1024;
const MOST_SYMBOLS = 1 << 18;

function deliver(
  { bits, bytes, resolve, reject }: Member,
  from: Uint8Array,
  first: number,
  metric: number,
): void {
  if (bits.length < bytes) {
    reject(lostOutput());
    return;
  }
  if (bytes > 64) bits.set(from.subarray(first, first + bytes));
  else for (let i = 0; i < bytes; i++) bits[i] = from[first + i];
  resolve({ bits, metric });
}

export class SharedCalls {
  private open: Trip[] = [];

  /** `run` is called in the queue's turn. */
  constructor(
    private readonly format: SymbolFormat,
    private readonly branchesPerStep: number,
    private readonly queue: TaskQueue,
    private readonly run: (job: ManyJob) => Promise<void>,
  ) {}

  suits(job: BlockJob): boolean {
    const small =
      job.frameValues <= MOST_SYMBOLS / 16 && this.branchesOf(job) <= MOST_BRANCHES / 16;
    return small && job.metrics === undefined && job.starts === undefined;
  }

  add(job: BlockJob, signal?: AbortSignal): Promise<FrameResult> {
    return new Promise((resolve, reject) => {
      const known = this.open.find(({ model }) => alike(model, job));
      const trip = known ?? {
        model: job,
        frames: new FrameList(this.format),
        members: [],
        branches: 0,
      };
      const { bits, messageSteps } = job;
      trip.frames.add(job.values, job.erasures, messageSteps, bits.length);
      const forget = signal && onAbort(signal, () => reject(signal.reason));
      trip.members.push({ bits, bytes: bits.length, signal, forget, resolve, reject });
      trip.branches += this.branchesOf(job);
      if (known === undefined) {
        this.open.push(trip);
        // With room in the queue it leaves at once, so a lone call waits for nobody.
        this.queue.run(() => this.travel(trip));
      } else if (
        trip.members.length === MOST_MEMBERS ||
        trip.branches > MOST_BRANCHES ||
        trip.frames.symbols > MOST_SYMBOLS
      ) {
        this.close(trip);
      }
    });
  }

  /** A tail-biting frame may take a pass per start state, though few take more than two. */
  private branchesOf({ messageSteps, termination, candidates }: BlockJob): number {
    return (
      messageSteps *
      this.branchesPerStep *
      (termination === 'tail-biting' ? 1 + candidates / 16 : 1)
    );
  }

  private close(trip: Trip): void {
    this.open = this.open.filter((other) => other !== trip);
  }

  private async travel(trip: Trip): Promise<void> {
    this.close(trip);
    const { frames, members } = trip;
    try {
      if (members.every(({ signal }) => signal?.aborted)) return;
      const job = frames.job(trip.model, new Uint8Array(frames.bytes));
      await this.run(job);
      for (let i = 0, first = 0; i < members.length; first += members[i++].bytes) {
        if (!members[i].signal?.aborted) deliver(members[i], job.bits, first, job.metrics[i]);
      }
    } catch (error) {
      for (const { reject } of members) reject(error);
    } finally {
      for (const { signal, forget, reject } of members) {
        forget?.();
        if (signal?.aborted) reject(signal.reason);
      }
    }
  }
}

const alike = (a: BlockJob, b: BlockJob): boolean =>
  a.termination === b.termination &&
  a.packed === b.packed &&
  a.scale === b.scale &&
  a.candidates === b.candidates &&
  a.threads === b.threads;
