// How well what a frame would have sent explains the symbols, in bits, against signs that fall at random.
import { MISHAP, SURE_SYMBOL_BITS } from '../sources/odds.js';

/** Signs, 0 where they are not known, that would lie from symbol `at` on. */
export interface Lane {
  signs: Int8Array;
  at: number;
  /** Where among them the frame may end. The next marker may follow. */
  end: number;
  /** In bits: for taking up this lane, as it is and negated, other than by a slip, and for each symbol in it. */
  upright: number;
  negated: number;
  toll: number;
}

/** The amplitude is followed over this many symbols on each side, which gives its power to a third of the noise's. */
const LOCAL = 32;
/** The mean of a symbol's gains where it agrees and where it does not, by its likelihood ratio in quarters of a bit. */
const MEANS = Float64Array.from(
  { length: 4 * SURE_SYMBOL_BITS + 1 },
  (_, i) => 1 - Math.log2(1 + 2 ** (-i / 4)) - i / 8,
);

export class Likelihood {
  /** In quarters of a bit, and positive where `path` mostly is. */
  private readonly ratios: Int8Array;

  /** One of `paths` is what the decoder made of the symbols. It gives the signal's amplitude and noise. */
  constructor(symbols: Int8Array, paths: readonly Lane[]) {
    const [{ at, end }] = paths;
    const own = symbols.subarray(at, at + end);
    let [count, sum, energy] = [0, 0, 0];
    for (const { signs } of paths) {
      let agreement = 0;
      [count, energy] = [0, 0];
      for (let i = 0; i < own.length; i++) {
        const one = signs[i] * own[i];
        count += +(one !== 0);
        agreement += one;
        energy += one * one;
      }
      if (Math.abs(agreement) > Math.abs(sum)) sum = agreement;
    }
    const power = (sum / count) ** 2;
    const variance = Math.max(energy / count - power, power / 64);
    const unit = (Math.sign(sum) * 8 * Math.LOG2E) / variance;
    const most = 4 * SURE_SYMBOL_BITS;
    this.ratios = new Int8Array(symbols.length);
    for (let i = -LOCAL, local = 0; i < symbols.length; i++) {
      if (i + LOCAL < symbols.length) local += symbols[i + LOCAL] * symbols[i + LOCAL];
      if (i >= LOCAL) local -= symbols[i - LOCAL] * symbols[i - LOCAL];
      if (i < 0) continue;
      const amplitude = Math.sqrt(Math.max(0, Math.min(power, local / (2 * LOCAL) - variance)));
      this.ratios[i] = Math.max(-most, Math.min(most, Math.round(unit * amplitude * symbols[i])));
    }
  }

  /**
   * The best way through the symbols along these lanes, each in either polarity. It pays for each change of
   * lane, and for each end of a stretch that it leaves unexplained. The symbols in `skipped` do not count.
   */
  of(lanes: readonly Lane[], [from, to]: readonly number[] = []): number {
    const { ratios } = this;
    const costs = Float64Array.from(lanes.flatMap(({ upright, negated }) => [upright, negated]));
    const scores = costs.map((cost) => -cost);
    let [leading, unexplained, ended] = [Math.max(...scores), -Infinity, -Infinity];
    for (let t = 0; t < ratios.length; t = t + 1 === from && to > from ? to : t + 1) {
      unexplained = Math.max(unexplained, leading - MISHAP.edge);
      const slipped = leading - MISHAP.slip;
      const begun = unexplained - MISHAP.edge;
      const ratio = ratios[t];
      const mean = MEANS[Math.abs(ratio)];
      leading = -Infinity;
      for (let l = 0; l < lanes.length; l++) {
        const { signs, at, end, toll } = lanes[l];
        const sign = t >= at && t - at < signs.length ? signs[t - at] : 0;
        const gain = sign * sign * (mean - toll);
        const half = (sign * ratio) / 8;
        const upright = Math.max(scores[2 * l], slipped, begun - costs[2 * l]) + gain + half;
        const negated =
          Math.max(scores[2 * l + 1], slipped, begun - costs[2 * l + 1]) + gain - half;
        scores[2 * l] = upright;
        scores[2 * l + 1] = negated;
        leading = Math.max(leading, upright, negated);
        if (t - at === end - 1) ended = Math.max(ended, upright, negated);
      }
    }
    return Math.max(leading, unexplained, ended);
  }
}
