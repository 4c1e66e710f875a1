export function parity(value: number): number {
  let x = value ^ (value >>> 16);
  x ^= x >>> 8;
  x ^= x >>> 4;
  return (0x6996 >>> (x & 15)) & 1;
}

export function popCount(value: number): number {
  const pairs = value - ((value >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** A polynomial read from the other end. */
export function mirrored(polynomial: number, degree: number): number {
  let mirror = 0;
  for (let i = 0; i <= degree; i++) mirror |= ((polynomial >> i) & 1) << (degree - i);
  return mirror;
}

export function leastCommonMultiple(a: number, b: number): number {
  let [x, y] = [a, b];
  while (y !== 0) [x, y] = [y, x % y];
  return (a / x) * b;
}

/** Every sum over GF(2) of the given images of single bits. */
function span(images: readonly number[]): Int32Array {
  const table = new Int32Array(1 << images.length);
  images.forEach((image, bit) => {
    for (let x = 0; x < 1 << bit; x++) table[x | (1 << bit)] = table[x] ^ image;
  });
  return table;
}

/** A function of up to 24 bits that is linear over GF(2), held in two small tables. */
export class LinearMap {
  readonly low: Int32Array;
  readonly high: Int32Array;

  constructor(bits: number, map: (x: number) => number) {
    const images = Array.from({ length: bits }, (_, bit) => map(1 << bit));
    this.low = span(images.slice(0, 12));
    this.high = span(images.slice(12));
  }

  at(x: number): number {
    return this.low[x & 4095] ^ this.high[x >>> 12];
  }
}

/** The x for which map(x) = target, or undefined if `map` is singular. */
export function solve(
  bits: number,
  map: (x: number) => number,
  target: number,
): number | undefined {
  const rows: { image: number; source: number }[] = [];
  const reduce = (image: number, source: number): { image: number; source: number } => {
    const row = { image, source };
    for (const pivot of rows) {
      if ((row.image & pivot.image & -pivot.image) === 0) continue;
      row.image ^= pivot.image;
      row.source ^= pivot.source;
    }
    return row;
  };
  for (let bit = 0; bit < bits; bit++) {
    const row = reduce(map(1 << bit), 1 << bit);
    if (row.image === 0) return undefined;
    rows.push(row);
  }
  return reduce(target, 0).source;
}
