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
        reject(signal?.reason);
      });
      this.waiting.add(start);
    });
  }
}

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** Returns how to stop listening. Many calls share one listener, or Node would warn of a leak. */
export function onAbort(signal: AbortSignal | undefined, react: () => void): () => void {
  if (signal === undefined) return () => {};
  const reactions = watchers.get(signal) ?? new Set();
  if (!watchers.has(signal)) {
    watchers.set(signal, reactions);
    signal.addEventListener('abort', () => {
      for (const reaction of reactions) reaction();
    });
  }
  reactions.add(react);
  return () => reactions.delete(react);
}

/** For work in slices: one call at a time, or each turn would wait for a slice of every call. */
export const eventLoop = new TaskQueue(1);
