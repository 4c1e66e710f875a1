// Tries every parity check on a window of bits at once. The Walsh-Hadamard transform of the windows'
// histogram holds, for each mask, how many more windows are even under it than odd.

export interface Peak {
  mask: number;
  /** The lead of even over odd windows, or of odd over even, as a share of all. */
  bias: number;
  /** Whether chance explains it, among so many masks. */
  significant: boolean;
}

/** How far a peak must stand above the highest that noise usually gives, in standard deviations. */
const MARGIN = 1.2;
/** Passes over a block of this many sums stay in the first-level cache. */
const BLOCK = 1 << 12;

/** Two levels of the transform: those of `step` and of twice that. */
function fourfold(sums: Int32Array, from: number, to: number, step: number): void {
  for (let first = from; first < to; first += 4 * step) {
    for (let i = first, end = first + step; i < end; i++) {
      const j = (i + step) | 0;
      const k = (j + step) | 0;
      const l = (k + step) | 0;
      const lowSum = (sums[i] + sums[j]) | 0;
      const lowLead = (sums[i] - sums[j]) | 0;
      const highSum = (sums[k] + sums[l]) | 0;
      const highLead = (sums[k] - sums[l]) | 0;
      sums[i] = lowSum + highSum;
      sums[j] = lowLead + highLead;
      sums[k] = lowSum - highSum;
      sums[l] = lowLead - highLead;
    }
  }
}

function highest(sums: Int32Array): number {
  let mask = 1;
  for (let i = 1, top = 0; i < sums.length; i++) {
    const lead = Math.abs(sums[i]);
    if (lead <= top) continue;
    top = lead;
    mask = i;
  }
  return mask;
}

/** Counts windows of an even number of bits. */
export class Histogram {
  private readonly sums: Int32Array;
  private count = 0;

  constructor(readonly bits: number) {
    this.sums = new Int32Array(1 << bits);
  }

  add(window: number): void {
    this.sums[window]++;
    this.count++;
  }

  /** The signs of neighbouring symbols, every `stride` symbols. An erasure voids its windows. */
  addRuns(symbols: Int8Array, stride: number): void {
    const all = this.sums.length - 1;
    for (let i = 0, window = 0, whole = this.bits - 1; i < symbols.length; i++) {
      window = ((window << 1) | (symbols[i] >>> 31)) & all;
      if (symbols[i] === 0) whole = i + this.bits;
      if (i >= whole && i % stride === 0) this.add(window);
    }
  }

  /** The check that holds most often. The histogram is empty afterwards. */
  takePeak(): Peak {
    const { sums, count, bits } = this;
    const block = Math.min(BLOCK, sums.length);
    for (let from = 0; from < sums.length; from += block)
      for (let step = 1; step < block; step *= 4) fourfold(sums, from, from + block, step);
    for (let step = block; step < sums.length; step *= 4) fourfold(sums, 0, sums.length, step);
    const mask = highest(sums);
    const lead = Math.abs(sums[mask]);
    sums.fill(0);
    this.count = 0;
    const chance = Math.sqrt(2 * Math.LN2 * bits) + MARGIN;
    return { mask, bias: lead / Math.max(1, count), significant: lead > chance * Math.sqrt(count) };
  }
}
