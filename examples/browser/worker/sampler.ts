// Keeps pairs of values from all along the input, in constant memory.
import type { Values } from '../../../src-ts/symbols/format.js';
import type { Spread } from '../messages.js';

const MOST_VALUES = 1 << 15;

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
    this.count /= 2;
    this.stride *= 2;
    for (let i = 0; i < this.count; i++) kept[i] = kept[2 * i - (i & 1)];
  }
}
