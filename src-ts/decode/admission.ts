// Counts a decoder's async calls, and bounds them.
import { integer } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';

export interface QueueOptions {
  /** How many async calls may be unsettled. One more is rejected at once, with `QUEUE_FULL`. Default: any number. */
  maxPending?: number;
}

export class Admission {
  pending = 0;
  private readonly limit: number;

  constructor({ maxPending = Infinity }: QueueOptions) {
    this.limit = maxPending === Infinity ? maxPending : integer('maxPending', maxPending, 1);
  }

  /** Before a call copies anything. */
  checkRoom(): void {
    if (this.pending < this.limit) return;
    throw new ViterbiError(
      'QUEUE_FULL',
      `${this.pending} calls are pending, and maxPending allows no more. Try again when some have settled, or raise maxPending.`,
    );
  }

  count<T>(call: Promise<T>): Promise<T> {
    this.pending++;
    return call.then(this.resolved, this.rejected);
  }

  private readonly resolved = <T>(result: T): T => {
    this.pending--;
    return result;
  };

  private readonly rejected = (error: unknown): never => {
    this.pending--;
    throw error;
  };
}
