// Makes the addon's calls on its own threads.
import { availableParallelism } from 'node:os';
import { onAbort, TaskQueue } from '../queue.js';
import type { Addon } from './addon.js';
import { type Caller, STATUS, type Status } from './calls.js';
import { check, errorOf } from './host.js';

export const pool = new TaskQueue(availableParallelism());

/** Has copied the call's input by the time it returns. */
export function startCall(
  addon: Addon,
  run: (caller: Caller) => Status,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let forget = (): void => {};
    const done = (status: Status, reason: string): void => {
      forget();
      if (signal?.aborted) reject(signal.reason);
      else if (status === STATUS.ok) resolve();
      else reject(errorOf(status, reason));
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
