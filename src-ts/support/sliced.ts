/** Work in slices: each `yield` is a chance to let the event loop turn. */
export type Sliced<T = void> = Generator<void, T, void>;

const MILLISECONDS_PER_TURN = 2;

export function finish<T>(work: Sliced<T>): T {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}

export async function finishInTurns(work: Sliced<unknown>, signal?: AbortSignal): Promise<void> {
  for (;;) {
    await new Promise(setImmediate);
    signal?.throwIfAborted();
    const deadline = performance.now() + MILLISECONDS_PER_TURN;
    do if (work.next().done) return;
    while (performance.now() < deadline);
  }
}
