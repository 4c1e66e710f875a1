// Short calls that wait together share vector lanes and one trip to a thread. Each keeps its own
// result, error and signal.
import { onAbort, SHORT_BRANCHES, type TaskQueue } from './queue.js';

/** The work of one trip. */
export interface Cargo<Call, Result> {
  takes(call: Call): boolean;
  /** Copies its input. */
  add(call: Call): void;
  /** It is called in the queue's turn. */
  run(): Promise<void>;
  /** For the call that was added as that one. It throws the call's own error. */
  resultOf(index: number): Result;
}

interface Member<Result> {
  signal?: AbortSignal;
  forget?: () => void;
  resolve(result: Result): void;
  reject(reason: unknown): void;
}

interface Trip<Call, Result> {
  cargo: Cargo<Call, Result>;
  members: Member<Result>[];
  symbols: number;
  branches: number;
}

/** A trip takes a millisecond or so on a thread, and delivering its results no more than that. */
const MOST_MEMBERS = 1024;
const MOST_SYMBOLS = 1 << 18;

export const suitsTrip = (symbols: number, branches: number): boolean =>
  symbols <= MOST_SYMBOLS / 16 && branches <= SHORT_BRANCHES / 16;

export class Trips<Call, Result> {
  private open: Trip<Call, Result>[] = [];

  constructor(
    private readonly queue: TaskQueue,
    private readonly cargoLike: (call: Call) => Cargo<Call, Result>,
    private readonly gather?: () => Promise<void>,
  ) {}

  add(call: Call, symbols: number, branches: number, signal?: AbortSignal): Promise<Result> {
    return new Promise((resolve, reject) => {
      const known = this.open.find(({ cargo }) => cargo.takes(call));
      const trip = known ?? { cargo: this.cargoLike(call), members: [], symbols: 0, branches: 0 };
      trip.cargo.add(call);
      const forget = signal && onAbort(signal, () => reject(signal.reason));
      trip.members.push({ signal, forget, resolve, reject });
      trip.symbols += symbols;
      trip.branches += branches;
      if (known === undefined) {
        this.open.push(trip);
        // It waits for no further calls, so a lone one is not delayed.
        this.queue.run(() => this.travel(trip));
      } else if (
        trip.members.length === MOST_MEMBERS ||
        trip.branches > SHORT_BRANCHES ||
        trip.symbols > MOST_SYMBOLS
      ) {
        this.close(trip);
      }
    });
  }

  private close(trip: Trip<Call, Result>): void {
    this.open = this.open.filter((other) => other !== trip);
  }

  private async travel(trip: Trip<Call, Result>): Promise<void> {
    if (this.gather) await this.gather();
    this.close(trip);
    const { cargo, members } = trip;
    let failure: { error: unknown } | undefined;
    try {
      if (!members.every(({ signal }) => signal?.aborted)) await cargo.run();
    } catch (error) {
      failure = { error };
    }
    members.forEach(({ signal, forget, resolve, reject }, index) => {
      try {
        forget?.();
        signal?.throwIfAborted();
        if (failure) throw failure.error;
        resolve(cargo.resultOf(index));
      } catch (error) {
        reject(error);
      }
    });
  }
}
