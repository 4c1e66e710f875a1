/** Work in slices: each `yield` is a chance to let the event loop turn. */
export type Sliced<T = void> = Generator<void, T, void>;

const MILLISECONDS_PER_TURN = 2;

export function finish<T>(work: Sliced<T>): T {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}

export async function finishInTurns<T>(work: Sliced<T>, signal?: AbortSignal): Promise<T> {
  for (;;) {
    await new Promise(setImmediate);
    signal?.throwIfAborted();
    const deadline = performance.now() + MILLISECONDS_PER_TURN;
    do {
      const slice = work.next();
      if (slice.done) return slice.value;
    } while (performance.now() < deadline);
  }
}
