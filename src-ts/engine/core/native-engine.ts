// The core in the addon, whose async calls run on its own threads.
import { checkLevels } from '../../symbols/input.js';
import { type ChannelJob, heldChannelJob, listTooLarge } from '../channel.js';
import { type BlockJob, type ManyJob, snapshot } from '../engine.js';
import { onAbort, TaskQueue } from '../queue.js';
import { loadAddon } from './addon.js';
import {
  type Caller,
  decodeBlocks,
  decodeChannel,
  decodeMany,
  STATUS,
  type Status,
} from './calls.js';
import { channelFields } from './channel.js';
import { CoreEngine } from './engine.js';
import { CoreFrameEngine } from './frames.js';
import { type Addon, check, errorOf } from './host.js';

let pool: TaskQueue | undefined;

export class NativeEngine extends CoreEngine {
  declare protected readonly host: Addon;
  readonly frames = new CoreFrameEngine((this as NativeEngine).host, this.plan);

  protected get queue(): TaskQueue {
    pool ??= new TaskQueue(loadAddon().cores);
    return pool;
  }

  protected decodeManyAsync(job: ManyJob): Promise<void> {
    return startCall(this.host, (caller) => decodeMany.run(caller, this.plan.handle, job));
  }

  protected async decodeAloneAsync(job: BlockJob, signal?: AbortSignal): Promise<number> {
    const metrics = job.metrics ?? new Float64Array(1);
    const held = { ...(this.queue.hasRoom ? job : snapshot(job)), metrics };
    const run = (caller: Caller): Status => decodeBlocks.run(caller, this.plan.handle, held);
    await this.queue.run(() => startCall(this.host, run, signal), signal);
    return metrics[0];
  }

  async decodeChannelAsync(job: ChannelJob, signal?: AbortSignal): Promise<void> {
    checkLevels(job.values, job.quantiser);
    const fields = channelFields(this.queue.hasRoom ? job : heldChannelJob(job));
    const run = (caller: Caller): Status => decodeChannel.run(caller, this.plan.handle, fields);
    const explain: typeof errorOf = (status, reason) =>
      status === STATUS.memoryLimit ? listTooLarge(job) : errorOf(status, reason);
    await this.queue.run(() => startCall(this.host, run, signal, explain), signal);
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
