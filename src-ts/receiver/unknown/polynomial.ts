// Polynomials over GF(2) in the delay D. Bit i is the coefficient of D^i.

/** How many coefficients it has, up to its highest term. */
export const lengthOf = (polynomial: number): number => 32 - Math.clz32(polynomial);

export function multiply(a: number, b: number): number {
  let product = 0;
  for (let i = 0; i < lengthOf(b); i++) if ((b >> i) & 1) product ^= a << i;
  return product;
}

function divide(dividend: number, divisor: number): { quotient: number; rest: number } {
  let [quotient, rest] = [0, dividend];
  while (lengthOf(rest) >= lengthOf(divisor)) {
    const shift = lengthOf(rest) - lengthOf(divisor);
    quotient |= 1 << shift;
    rest ^= divisor << shift;
  }
  return { quotient, rest };
}

const commonFactor = (a: number, b: number): number =>
  b === 0 ? a : commonFactor(b, divide(a, b).rest);

/** At least one must not be 0. */
export function withoutCommonFactor(polynomials: readonly number[]): number[] {
  const factor = polynomials.reduce(commonFactor);
  return polynomials.map((polynomial) => divide(polynomial, factor).quotient);
}

export const delaysOf = (polynomial: number): number[] =>
  Array.from({ length: lengthOf(polynomial) }, (_, i) => i).filter((i) => (polynomial >> i) & 1);
