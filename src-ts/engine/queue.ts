/** Runs at most `limit` tasks at a time, in the order they came. */
export class TaskQueue {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly limit: number) {}

  /** Whether `run` would call its task before it returns. */
  get hasRoom(): boolean {
    return this.running < this.limit;
  }

  async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.hasRoom) this.running++;
    else await this.turn(signal);
    try {
      signal?.throwIfAborted();
      return await task();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.running--;
    }
  }

  private turn(signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        this.waiting.delete(start);
        forget();
        resolve();
      };
      const forget = onAbort(signal, () => {
        this.waiting.delete(start);
        forget();
        reject(signal?.reason);
      });
      this.waiting.add(start);
    });
  }
}

interface Watcher {
  reactions: Set<() => void>;
  listener(): void;
}
const watchers = new WeakMap<AbortSignal, Watcher>();

function watch(signal: AbortSignal): Watcher {
  const reactions = new Set<() => void>();
  const listener = (): void => {
    for (const reaction of reactions) reaction();
  };
  const watcher = { reactions, listener };
  watchers.set(signal, watcher);
  signal.addEventListener('abort', listener);
  return watcher;
}

/**
 * Returns how to stop listening. Many calls share one listener, or Node would warn of a leak. It goes
 * with the last of them, as it keeps a signal from `AbortSignal.any` or `timeout` alive.
 * An earlier listener can withhold the event, so no call may count on `react` to settle it.
 */
export function onAbort(signal: AbortSignal | undefined, react: () => void): () => void {
  if (signal === undefined) return () => {};
  const { reactions, listener } = watchers.get(signal) ?? watch(signal);
  reactions.add(react);
  return () => {
    if (!reactions.delete(react) || reactions.size > 0) return;
    watchers.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}

/** About a millisecond's work. */
export const SHORT_BRANCHES = 1 << 25;

/** A queue for each size of call, so that none waits for calls that are far longer. */
export class Queues {
  private readonly sizes: TaskQueue[] = [];

  constructor(private readonly limit: number) {}

  for(branches: number): TaskQueue {
    const size = Math.max(0, Math.ceil(Math.log2(branches / SHORT_BRANCHES) / 5));
    this.sizes[size] ??= new TaskQueue(this.limit);
    return this.sizes[size];
  }
}

/** For work in slices: one call of a size at a time, or each turn would wait for a slice of every call. */
export const eventLoop = new Queues(1);
