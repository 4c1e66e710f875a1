// GF(256), by logarithms to the base x.
export class Field {
  /** Twice round, so that a sum of two logarithms needs no reduction. */
  readonly exp: Uint8Array = new Uint8Array(510);
  readonly log: Uint8Array = new Uint8Array(256);
  /** Whether the powers of x are all 255 elements. Nothing else holds otherwise. */
  readonly primitive: boolean;

  constructor(polynomial: number) {
    for (let i = 0, value = 1; i < 255; i++) {
      this.exp[i] = this.exp[i + 255] = value;
      this.log[value] = i;
      value = (value << 1) ^ (value & 128 ? polynomial : 0);
    }
    this.primitive = polynomial % 2 === 1 && new Set(this.exp).size === 255;
  }

  times(a: number, b: number): number {
    return a && b && this.exp[this.log[a] + this.log[b]];
  }

  over(a: number, b: number): number {
    return a && this.exp[this.log[a] + 255 - this.log[b]];
  }

  power(exponent: number): number {
    return this.exp[((exponent % 255) + 255) % 255];
  }

  /** The first `count` coefficients, the lowest first, at x^exponent for an exponent below 255. */
  evaluate(polynomial: Uint8Array, count: number, exponent: number): number {
    const { exp, log } = this;
    let sum = 0;
    for (let i = 0, power = 0; i < count; i++) {
      if (polynomial[i]) sum ^= exp[log[polynomial[i]] + power];
      power += exponent;
      if (power >= 255) power -= 255;
    }
    return sum;
  }

  /** Each element in the dual of the basis 1, b, b², … with b = x^exponent: its traces against those. */
  dualBasis(exponent: number): Uint8Array {
    const trace = (value: number): number => {
      let sum = 0;
      for (let i = 0, square = value; i < 8; i++, square = this.times(square, square))
        sum ^= square;
      return sum;
    };
    return new Uint8Array(256).map((_, value) => {
      let byte = 0;
      for (let i = 0; i < 8; i++)
        byte = 2 * byte + trace(this.times(value, this.power(i * exponent)));
      return byte;
    });
  }
}
