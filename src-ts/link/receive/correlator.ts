// Finds where an uncoded marker may begin. A count of agreeing signs picks the places worth a soft sum.
import { popCount } from '../../code/linear.js';
import type { Values } from '../../symbols/format.js';
import type { UncodedMarker } from '../layers/interleavers.js';

export interface Peak {
  position: number;
  inverted: boolean;
}

/** In standard deviations of noise, and as a share of what a clean marker scores. The lower counts. */
const LEAST_SCORE = 4.2;
const LEAST_SHARE = 0.68;
const MOST_WRONG_SIGNS = 0.3;

export class Correlator {
  private readonly places: Int32Array;
  private readonly signs: Int8Array;
  private readonly least: number;
  private readonly headBits: number;
  private readonly head: number;

  /** `count` markers, a frame apart, are summed. */
  constructor(
    private readonly marker: UncodedMarker,
    count: number,
  ) {
    const { bits, spacing, frameSymbols } = marker;
    this.places = new Int32Array(count * bits.length).map(
      (_, i) => Math.floor(i / bits.length) * frameSymbols + (i % bits.length) * spacing,
    );
    this.signs = Int8Array.from(this.places, (_, i) => 1 - 2 * bits[i % bits.length]);
    this.least = Math.min(LEAST_SCORE, LEAST_SHARE * Math.sqrt(this.places.length));
    this.headBits = Math.min(32, bits.length);
    this.head = bits.subarray(0, this.headBits).reduce((word, bit) => (word << 1) | bit, 0);
  }

  /** The peaks in [0, count). Every marker that begins there lies within `values`. */
  peaks(values: Values, count: number): Peak[] {
    const { head, headBits } = this;
    const { spacing } = this.marker;
    const most = Math.floor(MOST_WRONG_SIGNS * headBits);
    const reach = (headBits - 1) * spacing;
    const histories = new Int32Array(spacing);
    const peaks: Peak[] = [];
    for (let i = 0, phase = 0; i < count + reach; i++) {
      const history = (histories[phase] << 1) | +(values[i] < 0);
      histories[phase] = history;
      if (++phase === spacing) phase = 0;
      const wrong = popCount((history ^ head) << (32 - headBits));
      if ((wrong > most && wrong < headBits - most) || i < reach) continue;
      const score = this.score(values, i - reach);
      if (Math.abs(score) >= this.least) peaks.push({ position: i - reach, inverted: score < 0 });
    }
    return peaks;
  }

  private score(values: Values, position: number): number {
    const { places, signs } = this;
    let sum = 0;
    let energy = 0;
    for (let i = 0; i < places.length; i++) {
      const value = values[position + places[i]];
      if (!Number.isFinite(value)) continue;
      sum += signs[i] * value;
      energy += value * value;
    }
    return sum / Math.sqrt(energy);
  }
}
