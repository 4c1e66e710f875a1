// Keeps pairs of values from all along the input, in constant memory.
import type { Values } from '../../../src-ts/symbols/format.js';
import type { Spread } from '../messages.js';

/** A stride that doubled would meet the same few places of every frame, as their lengths are often powers of two. */
const THINNING = 3;
const MOST_VALUES = 2 * THINNING * 6000;

export class Sampler {
  private readonly kept = new Float32Array(MOST_VALUES);
  private count = 0;
  private stride = 2;
  private position = 0;

  get spread(): Spread {
    return { values: this.kept.slice(0, this.count & ~1), stride: this.stride };
  }

  add(values: Values): void {
    const { kept } = this;
    for (;;) {
      if (this.count === MOST_VALUES) this.thin();
      const at = (this.count >> 1) * this.stride + (this.count & 1) - this.position;
      if (at >= values.length) break;
      kept[this.count++] = values[at];
    }
    this.position += values.length;
  }

  private thin(): void {
    const { kept } = this;
    this.count /= THINNING;
    this.stride *= THINNING;
    for (let i = 0; i < this.count; i++) kept[i] = kept[THINNING * (i & ~1) + (i & 1)];
  }
}
