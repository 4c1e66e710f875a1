// The core in the addon, whose async calls run on its own threads.
import { branchesOf, type Channel, type ChannelEngine } from '../channel.js';
import { type BlockJob, type ManyJob, snapshot } from '../engine.js';
import { onAbort, Queues, type TaskQueue } from '../queue.js';
import { loadAddon } from './addon.js';
import {
  type Caller,
  decodeBlocks,
  decodeChannel,
  decodeMany,
  STATUS,
  type Status,
} from './calls.js';
import { CoreChannel } from './channel.js';
import { CoreEngine } from './engine.js';
import { CoreFrameEngine } from './frames.js';
import { type Addon, check, errorOf } from './host.js';

/** Handing a call to a thread and back costs the event loop as much as this does: some 30 µs. */
const THREAD_BRANCHES = 1 << 20;

let pool: Queues | undefined;

export class NativeEngine extends CoreEngine {
  declare protected readonly host: Addon;
  readonly frames = new CoreFrameEngine((this as NativeEngine).host, this.plan);

  protected get queues(): Queues {
    pool ??= new Queues(loadAddon().cores);
    return pool;
  }

  protected decodeManyAsync(job: ManyJob): Promise<void> {
    return startCall(this.host, (caller) => decodeMany.run(caller, this.plan.handle, job));
  }

  protected async decodeAloneAsync(
    job: BlockJob,
    queue: TaskQueue,
    signal?: AbortSignal,
  ): Promise<number> {
    const metrics = job.metrics ?? new Float64Array(1);
    const held = { ...(queue.hasRoom ? job : snapshot(job)), metrics };
    const run = (caller: Caller): Status => decodeBlocks.run(caller, this.plan.handle, held);
    await queue.run(() => startCall(this.host, run, signal), signal);
    return metrics[0];
  }

  prepare(channel: Channel): ChannelEngine {
    const { plan, decode, explain } = new CoreChannel(this.host, this.plan, channel);
    return {
      queues: this.queues,
      decode,
      gather: this.host.turn,
      start: async (job, signal) => {
        const branches = job.frames * branchesOf(channel, this.registers, job.known !== undefined);
        if (branches <= THREAD_BRANCHES) return decode(job);
        const run = (caller: Caller): Status => decodeChannel.run(caller, plan.handle, job);
        return startCall(this.host, run, signal, explain);
      },
    };
  }
}

/** Has copied the call's input by the time it returns. */
function startCall(
  addon: Addon,
  run: (caller: Caller) => Status,
  signal?: AbortSignal,
  explain = errorOf,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let forget = (): void => {};
    const done = (status: Status, reason: string): void => {
      try {
        forget();
        signal?.throwIfAborted();
        if (status !== STATUS.ok) throw explain(status, reason);
        resolve();
      } catch (error) {
        reject(error);
      }
    };
    const call: Caller['call'] = (...values) => {
      const started = addon.start(done, ...values);
      if (typeof started !== 'function') return started;
      forget = onAbort(signal, started);
      return STATUS.ok;
    };
    check(addon, run({ call }));
  });
}
