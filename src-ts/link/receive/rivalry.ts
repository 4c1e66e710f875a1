// Chooses among places within a few bytes of a frame that has passed. The better marker and fewer corrections decide.
import type { Waiting } from '../../receiver/stage.js';
import { MARKER_BITS } from '../sources/odds.js';
import type { Bench } from './bench.js';
import type { Setting, Tried } from './judge.js';
import { unsharedEvidence } from './twins.js';

/** A candidate, and how it lay when its turn came. */
export interface Claim {
  one: Tried;
  setting: Setting;
}

export class Rivalry {
  constructor(
    private readonly bench: Bench,
    public best: Claim,
  ) {}

  ownMarkerOf({ one }: Claim): number {
    return Math.max(one.seen, this.bench.judgeOf(one).ownEvidence(one));
  }

  /** For a place that a search proposed. */
  meet(rival: Claim): void {
    const { one, setting } = rival;
    const judge = this.bench.judgeOf(one);
    // The true word may have just too many errors, of which a rotation drops some. Better lost than rotated.
    const outshines =
      this.best.one.source.shape.body.cyclic &&
      judge.fits(one) &&
      judge.evidence(one) >= this.markersOf(this.best) + MARKER_BITS.sure;
    if (outshines) judge.retry(one);
    if (judge.passes(one, setting) ? this.beatsBest(rival) : outshines) this.best = rival;
  }

  /** A poor marker may be chance, beside a true one that was missed. Tries those places, from symbol `earliest` on. */
  *settle(earliest: number): Waiting<void> {
    const { one, setting } = this.best;
    const { source, cut } = one;
    if (!source.shape.body.cyclic || this.markersOf(this.best) >= MARKER_BITS.sure) return;
    // Each byte between the two was corrected.
    for (let bytes = -cut.correctedBytes; bytes <= cut.correctedBytes; bytes++) {
      const moved = source.after(one, 0, 8 * bytes);
      if (moved.symbol < earliest || !(yield* this.bench.arrives(moved))) continue;
      const others = bytes === 0 ? [moved.negated()] : [moved, moved.negated()];
      this.bench.judgeOf(one).try(others);
      for (const other of others as Tried[]) {
        const rival = { one: other, setting: { ...setting, distance: 0 } };
        if (other.cut.holds && this.beatsBest(rival)) this.best = rival;
      }
    }
    // With no marker and no grid, nothing shows its polarity.
    if (this.markersOf(this.best) < MARKER_BITS.hint / 2)
      Object.assign(this.best.one.cut, { holds: false, retried: true, triedAlone: true });
  }

  /** With those of its neighbours. */
  private markersOf({ one, setting }: Claim): number {
    const grid = setting.distance > 0 ? MARKER_BITS.hint : 0;
    return Math.max(one.seen, this.bench.judgeOf(one).evidence(one)) + grid;
  }

  /** Two decodings of the same symbols can differ by a few bytes, so corrections there never outweigh a marker. */
  private beatsBest(rival: Claim): boolean {
    const { best } = this;
    // A gap of a few bytes puts the next marker right behind a rotation, so the own marker counts first.
    const unshared = unsharedEvidence(rival.one, best.one);
    const own = this.ownMarkerOf(rival) - this.ownMarkerOf(best) + unshared;
    if (unshared !== 0 || Math.abs(own) > MARKER_BITS.hint) return own > 0;
    const gain = this.markersOf(rival) - this.markersOf(best);
    return Math.abs(gain) > MARKER_BITS.hint / 2
      ? gain > 0
      : rival.one.cut.correctedBytes < best.one.cut.correctedBytes;
  }
}
