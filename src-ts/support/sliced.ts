/** Work in slices: each `yield` is a chance to let the event loop turn. */
export type Sliced<T = void> = Generator<void, T, void>;

const MILLISECONDS_PER_TURN = 2;

export function finish<T>(work: Sliced<T>): T {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}

/** Browsers have no setImmediate, and slow down repeated timers; a message is not delayed. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === 'function') {
      setImmediate(resolve);
      return;
    }
    // jsdom has neither.
    if (typeof MessageChannel !== 'function') {
      setTimeout(resolve);
      return;
    }
    const { port1, port2 } = new MessageChannel();
    Object.assign(port1, {
      onmessage: () => {
        port1.close();
        resolve();
      },
    });
    port2.postMessage(0);
  });
}

export async function finishInTurns<T>(work: Sliced<T>, signal?: AbortSignal): Promise<T> {
  for (;;) {
    await nextTurn();
    signal?.throwIfAborted();
    const deadline = performance.now() + MILLISECONDS_PER_TURN;
    do {
      const slice = work.next();
      if (slice.done) return slice.value;
    } while (performance.now() < deadline);
  }
}
