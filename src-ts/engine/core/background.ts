// Makes the addon's calls on libuv's thread pool.
import { availableParallelism } from 'node:os';
import { onAbort, TaskQueue } from '../queue.js';
import type { Addon } from './addon.js';
import { type Caller, STATUS, type Status } from './calls.js';
import { check, errorOf } from './host.js';

// One of libuv's threads stays free for file and DNS work.
const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4;
export const pool = new TaskQueue(Math.max(1, Math.min(poolSize - 1, availableParallelism())));

// Node waits for the pool at exit, so running decodes are told to stop.
const cancels = new Set<() => void>();
function cancelAll(): void {
  for (const cancel of cancels) cancel();
}

/** Has copied the call's input by the time it returns. */
export function startCall(
  addon: Addon,
  run: (caller: Caller) => Status,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let cancel = (): void => {};
    const done = (status: Status, reason: string): void => {
      forget();
      cancels.delete(cancel);
      if (cancels.size === 0) process.off('exit', cancelAll);
      if (signal?.aborted) reject(signal.reason);
      else if (status === STATUS.ok) resolve();
      else reject(errorOf(status, reason));
    };
    const call: Caller['call'] = (...values) => {
      const started = addon.start(done, ...values);
      if (typeof started !== 'function') return started;
      cancel = started;
      return STATUS.ok;
    };
    check(addon, run({ call }));
    const forget = onAbort(signal, cancel);
    if (cancels.size === 0) process.on('exit', cancelAll);
    cancels.add(cancel);
  });
}
