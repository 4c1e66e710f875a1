// Decides where to search for an unknown code. A search costs as much as decoding millions of symbols,
// so it runs at the start, where the input changes or a glance sees something, and seldom elsewhere.
import type { Held } from '../backlog.js';
import type { Hypothesis } from '../search/hypotheses.js';
import { Prober } from '../search/probe.js';
import type { Sighting } from '../search/rank.js';
import { Allowance } from './allowance.js';
import { ChangeWatch } from './change.js';
import { costOf, EQUAL_COST } from './confirm.js';
import { Recovery } from './recover.js';

/** What a search reads. The first has half, so that a strong live signal is found soon. */
const WINDOW = 1 << 15;
/** What the challenge to a sighting reads. */
export const CHALLENGE_SYMBOLS = 12_288;
const WATCH_EVERY = 1 << 12;
/** Under the lock's lead-in, so that a signal seen by a glance is still decoded from its start. */
const LONGEST_GLANCE_GAP = 1 << 20;
const LONGEST_SEARCH_GAP = 1 << 25;
/** A code that shares only some checks with the signal's fits worse than this. */
const CLOSE_FIT = 0.4;
/** Only a code this small has checks enough to lie wholly within one of rate 1/2 by chance. */
const SMALL_CONSTRAINT_LENGTH = 6;

export class Lookout {
  private readonly recovery: Recovery;
  private readonly watch = new ChangeWatch();
  private readonly allowances = {
    change: new Allowance(1 << 23, 8),
    glance: new Allowance(1 << 24, 4),
    restart: new Allowance(1 << 22, 4),
  };
  private origin = 0;
  private searchedTo = 0;
  private next = { watch: 0, glance: 0, search: 0 };
  /** The ends of the searches that a change has asked for. */
  private asked: number[] = [];

  constructor(
    private readonly prober: Prober,
    private readonly constraintLength: number,
    start: number,
  ) {
    this.recovery = new Recovery(prober);
    this.resume(start);
  }

  /** Nothing before `position` is searched from now on. */
  resume(position: number): void {
    this.origin = this.searchedTo = position;
    this.asked = [];
    this.next = {
      watch: position + WATCH_EVERY,
      glance: position + 2 * WINDOW,
      search: position + (this.allowances.restart.take(position) ? WINDOW / 2 : 32 * WINDOW),
    };
  }

  /** Hears that no named code was seen up to `position`. */
  look(held: Held, position: number): Sighting | undefined {
    const { next, allowances } = this;
    if (position < next.watch) return undefined;
    next.watch = position + WATCH_EVERY;
    const changed = this.watch.changedAt(held, position);
    // The early search catches a burst, and the later one a weak signal.
    if (changed && this.asked.length < 2 && allowances.change.take(position))
      this.asked = [position + WINDOW / 4, position + WINDOW];
    if (position >= this.asked[0]) {
      this.asked.shift();
      return this.search(held, position, this.asked.length > 0 ? WINDOW / 2 : WINDOW);
    }
    const passed = position - this.origin;
    if (position >= next.search) {
      next.search = position + Math.min(LONGEST_SEARCH_GAP, passed < WINDOW ? passed : 3 * passed);
      return this.search(held, position);
    }
    if (position < next.glance) return undefined;
    next.glance = position + Math.min(LONGEST_GLANCE_GAP, Math.max(WINDOW, passed / 16));
    if (!this.watch.signalLike) return undefined;
    const seen = this.recovery.glance(held, position - WINDOW, position);
    if (seen && allowances.glance.take(position)) this.asked = [position + WINDOW / 2];
    return undefined;
  }

  /** For an input that has ended. */
  lookLast(held: Held): Sighting | undefined {
    return held.end > this.searchedTo ? this.search(held, held.end) : undefined;
  }

  /** A code that explains a named code's sighting better, since that one only resembles it. */
  challenge(held: Held, { position, ranked: [named] }: Sighting): Sighting | undefined {
    const close = named.relativeMetric < CLOSE_FIT;
    let better: ((one: Hypothesis) => boolean) | undefined;
    return this.recovery.recover(held, position, position + CHALLENGE_SYMBOLS, {
      constraintLength:
        close && named.code.rate === 0.5 ? SMALL_CONSTRAINT_LENGTH : this.constraintLength,
      punctured: !close && named.code.rate >= 0.5,
      wanted: ({ hypotheses }) => {
        better ??= this.betterThan(held, position, named);
        return hypotheses.some(better);
      },
    });
  }

  /** Tells which hypotheses describe the symbols at `position` clearly more cheaply than `rival`. */
  betterThan(held: Held, position: number, rival: Hypothesis): (one: Hypothesis) => boolean {
    const probe = this.prober.read(held, position, position + Prober.symbolsFor(rival.code));
    const bar = costOf(this.prober, rival, probe) - EQUAL_COST;
    return (one) => costOf(this.prober, one, probe) < bar;
  }

  private search(held: Held, to: number, length = WINDOW): Sighting | undefined {
    this.searchedTo = to;
    return this.recovery.recover(held, Math.max(this.origin, to - length), to, {
      constraintLength: this.constraintLength,
      punctured: true,
    });
  }
}
