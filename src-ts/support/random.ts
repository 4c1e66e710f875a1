/** Seeded random words: Doty-Humphrey's small fast counting generator, sfc32. */
export class Random {
  private readonly state = new Int32Array(4);

  /** Each `stream` of a seed is independent. */
  constructor(seed: number, stream = 0) {
    this.state.set([stream, seed, seed / 2 ** 32, 1]);
    this.fill(new Int32Array(16));
  }

  fill(words: Int32Array): Int32Array {
    const { state } = this;
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let counter = state[3];
    for (let i = 0; i < words.length; i++) {
      const word = (a + b + counter) | 0;
      counter = (counter + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + word) | 0;
      words[i] = word;
    }
    state.set([a, b, c, counter]);
    return words;
  }

  bits(count: number): Uint8Array {
    const words = this.fill(new Int32Array(Math.ceil(count / 32)));
    const spread = new Int32Array(8 * words.length);
    for (let i = 0; i < spread.length; i++) spread[i] = (words[i >>> 3] >> (i & 7)) & 0x01010101;
    return new Uint8Array(spread.buffer, 0, count);
  }
}
