// Reed-Solomon codes over GF(256). A word is its data and then its parity, and may be shortened.
import { RecentCache } from '../support/cache.js';
import { Field } from './field.js';

export interface ReedSolomonCode {
  /** The field's polynomial, such as 0x187. */
  field: number;
  /** The generator's roots are x^(rootStep × (firstRoot + i)). */
  firstRoot: number;
  rootStep: number;
  parityBytes: number;
  basis: 'conventional' | 'dual';
}

/** CCSDS 131.0-B sends each symbol in the dual of the basis that x^117 spans. */
const DUAL_EXPONENT = 117;
const IDENTITY = new Uint8Array(256).map((_, i) => i);

export class ReedSolomon {
  readonly parityBytes: number;
  private readonly field: Field;
  private readonly toWire: Uint8Array;
  private readonly fromWire = new Uint8Array(256);
  /** The parity of each byte, followed by 0 to 3 zeros: four coefficients to a word, the highest first. */
  private readonly multiples: Int32Array;
  /** A remainder, laid out likewise, and a word of zeros. */
  private readonly register: Int32Array;

  constructor(private readonly code: ReedSolomonCode) {
    const { parityBytes, firstRoot, rootStep } = code;
    const field = new Field(code.field);
    this.field = field;
    this.parityBytes = parityBytes;
    this.toWire = code.basis === 'dual' ? field.dualBasis(DUAL_EXPONENT) : IDENTITY;
    for (let value = 0; value < 256; value++) this.fromWire[this.toWire[value]] = value;

    const generator = new Uint8Array(parityBytes + 1);
    generator[0] = 1;
    for (let i = 0; i < parityBytes; i++)
      this.multiplyIn(generator, i, field.power(rootStep * (firstRoot + i)));
    const words = Math.ceil(parityBytes / 4);
    this.register = new Int32Array(words + 1);
    this.multiples = new Int32Array(4 * 256 * words);
    for (let byte = 0; byte < 256; byte++) {
      for (let i = 0; i < parityBytes; i++)
        this.multiples[byte * words + (i >> 2)] |=
          field.times(byte, generator[i + 1]) << (24 - 8 * (i & 3));
    }
    const { multiples } = this;
    for (let from = 0; from < 3 * 256 * words; from += words) {
      const overflow = (multiples[from] >>> 24) * words;
      for (let w = 0; w < words; w++) {
        const next = w + 1 < words ? multiples[from + w + 1] >>> 24 : 0;
        multiples[from + 256 * words + w] =
          ((multiples[from + w] << 8) | next) ^ multiples[overflow + w];
      }
    }
  }

  /** Fills in the word's last `parityBytes`. */
  encode(word: Uint8Array): void {
    const dataBytes = word.length - this.parityBytes;
    this.divide(word, dataBytes);
    for (let i = 0; i < this.parityBytes; i++) word[dataBytes + i] = this.toWire[this.remainder(i)];
  }

  /** Undefined for a codeword. */
  syndromes(word: Uint8Array): Uint8Array | undefined {
    const { parityBytes, fromWire, field, code } = this;
    const dataBytes = word.length - parityBytes;
    this.divide(word, dataBytes);
    let same = 0;
    while (same < parityBytes && this.remainder(same) === fromWire[word[dataBytes + same]]) same++;
    if (same === parityBytes) return undefined;
    const difference = new Uint8Array(parityBytes);
    for (let i = 0; i < parityBytes; i++)
      difference[parityBytes - 1 - i] = this.remainder(i) ^ fromWire[word[dataBytes + i]];
    return difference.map((_, i) =>
      field.evaluate(difference, parityBytes, (code.rootStep * (code.firstRoot + i)) % 255),
    );
  }

  /**
   * Corrects the word in place, if a codeword differs from it in at most `mostErrors` bytes beside
   * the erased ones, which are all different. Otherwise it leaves the word alone.
   */
  correct(
    word: Uint8Array,
    erasures: ArrayLike<number> = [],
    mostErrors = (this.parityBytes - erasures.length) >> 1,
    syndromes: Uint8Array | undefined = this.syndromes(word),
  ): boolean {
    if (syndromes === undefined) return true;
    const { field, code, parityBytes } = this;
    const exponentAt = (index: number): number => (code.rootStep * (word.length - 1 - index)) % 255;
    const locator = new Uint8Array(parityBytes + 2);
    locator[0] = 1;
    for (let i = 0; i < erasures.length; i++)
      this.multiplyIn(locator, i, field.exp[exponentAt(erasures[i])]);
    const degree = this.growLocator(locator, erasures.length, syndromes);
    if (degree - erasures.length > mostErrors) return false;

    const places: number[] = [];
    for (let index = 0; index < word.length; index++) {
      if (field.evaluate(locator, degree + 1, (255 - exponentAt(index)) % 255) === 0)
        places.push(index);
    }
    if (places.length !== degree) return false;

    // Forney's formula.
    const evaluator = syndromes
      .subarray(0, degree)
      .map((_, i) => this.convolve(locator, syndromes, i));
    const derivative = locator.map((_, i) => (i % 2 === 0 ? locator[i + 1] : 0));
    for (const index of places) {
      const exponent = exponentAt(index);
      const inverse = (255 - exponent) % 255;
      const ratio = field.over(
        field.evaluate(evaluator, degree, inverse),
        field.evaluate(derivative, degree, inverse),
      );
      word[index] ^= this.toWire[field.times(ratio, field.power(exponent * (1 - code.firstRoot)))];
    }
    return true;
  }

  /** Berlekamp-Massey, from the erasures' locator on. Returns how many places the result locates. */
  private growLocator(locator: Uint8Array, erasures: number, syndromes: Uint8Array): number {
    const { field } = this;
    let [earlier, spare] = [locator.slice(), locator.slice()];
    let [degree, shift, earlierMiss] = [erasures, 1, 1];
    for (let i = erasures; i < syndromes.length; i++, shift++) {
      const miss = this.convolve(locator, syndromes, i);
      if (miss === 0) continue;
      const grows = 2 * degree <= i + erasures;
      if (grows) spare.set(locator);
      const factor = field.over(miss, earlierMiss);
      for (let j = shift; j <= i + 1; j++) locator[j] ^= field.times(factor, earlier[j - shift]);
      if (!grows) continue;
      [earlier, spare] = [spare, earlier];
      [degree, shift, earlierMiss] = [i + 1 + erasures - degree, 0, miss];
    }
    return degree;
  }

  private convolve(a: Uint8Array, b: Uint8Array, index: number): number {
    let sum = 0;
    for (let j = 0; j <= index; j++) sum ^= this.field.times(a[j], b[index - j]);
    return sum;
  }

  /** Multiplies a polynomial of this degree by 1 + root × z. */
  private multiplyIn(polynomial: Uint8Array, degree: number, root: number): void {
    for (let j = degree; j >= 0; j--) polynomial[j + 1] ^= this.field.times(polynomial[j], root);
  }

  /** Leaves the parity of the first `count` bytes in the register. Zeros ahead of them change nothing. */
  private divide(word: Uint8Array, count: number): void {
    const { register, multiples, fromWire } = this;
    const words = register.length - 1;
    register.fill(0);
    for (let i = (count & 3) - 4; i < count; i += 4) {
      const top = register[0];
      const a = (768 + ((i < 0 ? 0 : fromWire[word[i]]) ^ (top >>> 24))) * words;
      const b = (512 + ((i < -1 ? 0 : fromWire[word[i + 1]]) ^ ((top >>> 16) & 255))) * words;
      const c = (256 + ((i < -2 ? 0 : fromWire[word[i + 2]]) ^ ((top >>> 8) & 255))) * words;
      const d = ((i < -3 ? 0 : fromWire[word[i + 3]]) ^ (top & 255)) * words;
      for (let w = 0; w < words; w++)
        register[w] =
          register[w + 1] ^
          multiples[a + w] ^
          multiples[b + w] ^
          multiples[c + w] ^
          multiples[d + w];
    }
  }

  private remainder(index: number): number {
    return (this.register[index >> 2] >>> (24 - 8 * (index & 3))) & 255;
  }
}

const made = new RecentCache<ReedSolomon>();

export const reedSolomonOf = (code: ReedSolomonCode): ReedSolomon =>
  made.get(JSON.stringify(code), () => new ReedSolomon(code));

/** The chance that `correct` takes a random word of this length for a codeword. */
export function falseAccept(
  { parityBytes }: ReedSolomonCode,
  length: number,
  erasures: number,
  mostErrors: number,
): number {
  let sum = 0;
  for (let errors = 0, words = 1; errors <= mostErrors; errors++) {
    sum += words;
    words *= (255 * (length - erasures - errors)) / (errors + 1);
  }
  return sum / 256 ** (parityBytes - erasures);
}
