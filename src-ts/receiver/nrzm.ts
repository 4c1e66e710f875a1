/** Undoes NRZ-M: each bit becomes itself XOR the one before. */
export class DifferentialDecoder {
  private last = 0;

  /** Works in place. */
  push(bits: Uint8Array): Uint8Array {
    let { last } = this;
    for (let i = 0; i < bits.length; i++) {
      const bit = bits[i];
      bits[i] = bit ^ last;
      last = bit;
    }
    this.last = last;
    return bits;
  }
}
