// How the results of the addon's threads reach JavaScript.
import { AsyncResource } from 'node:async_hooks';
import * as timers from 'node:timers';
import type { Addon } from './host.js';

const MOST_SECONDS = 0.001;
// Taken now and from Node itself, since test runners fake the global one or remove it.
const { setImmediate } = timers;
let deliveringSince: number | undefined;

/** Node delivers results for as long as they come, and each starts the next call, so timers and I/O would starve. */
function fairly(deliver: () => void): void {
  if (deliveringSince === undefined) {
    deliveringSince = process.uptime();
    setImmediate(() => {
      deliveringSince = undefined;
    });
  } else if (process.uptime() - deliveringSince > MOST_SECONDS) {
    setImmediate(deliver);
    return;
  }
  deliver();
}

/** The addon keeps the async context of its first call for good, so that must not be a caller's. */
const libraryContext = new AsyncResource('viterbi');

export function withDelivery({ call, reason, start }: Addon): Addon {
  return {
    call,
    reason,
    turn: () => new Promise((resolve) => setImmediate(resolve)),
    start(done, ...values) {
      const fair: typeof done = (status, why) => fairly(() => done(status, why));
      // The addon refuses what is no function.
      const callback = typeof done === 'function' ? fair : done;
      return libraryContext.runInAsyncScope(start, undefined, callback, ...values);
    },
  };
}
