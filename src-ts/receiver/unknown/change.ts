// A signal that rises out of noise changes the size of the values, or how much their sizes vary.
import type { Held } from '../backlog.js';

const SAMPLE = 512;
/** Both lie over four standard deviations beyond what Gaussian noise gives. */
const LEVEL_RATIO = 1.2;
const EVENNESS_STEP = 0.07;
const SIGNAL_EVENNESS = 0.68;
const MEMORY = 8;

export class ChangeWatch {
  private level = 0;
  /** The squared mean size over the mean square: 0.64 for Gaussian noise, 1 for a clean signal. */
  private evenness = 0;
  private samples = 0;

  /** Whether the latest sizes vary too little for Gaussian noise, so that a signal would change nothing. */
  get signalLike(): boolean {
    return this.evenness > SIGNAL_EVENNESS;
  }

  /** Whether the values just before `position` differ from those of earlier calls. */
  changedAt({ values, start }: Held, position: number): boolean {
    let [sizes, squares] = [0, 0];
    for (let i = position - start - SAMPLE; i < position - start; i++) {
      const size = Math.abs(values[i]) || 0;
      sizes += size;
      squares += size * size;
    }
    const evenness = (sizes * sizes) / (SAMPLE * squares) || 0;
    const changed =
      this.samples > 0 &&
      (Math.max(sizes, this.level) > LEVEL_RATIO * Math.min(sizes, this.level) ||
        Math.abs(evenness - this.evenness) > EVENNESS_STEP);
    this.samples = changed ? 1 : Math.min(MEMORY, this.samples + 1);
    const kept = (usual: number, latest: number): number =>
      this.samples === 1 ? latest : usual + (latest - usual) / this.samples;
    this.level = kept(this.level, sizes);
    this.evenness = kept(this.evenness, evenness);
    return changed;
  }
}
