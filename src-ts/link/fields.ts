// Reads the fields of one part of a link. Every error names its field by the whole path.
import { badOption, flag, integer, knownKeys, oneOf } from '../support/check.js';
import type { ViterbiError } from '../support/errors.js';

const MOST_DEGREE = 64;

export class Fields {
  private readonly values: Record<string, unknown>;

  constructor(
    readonly path: string,
    values: unknown,
    known: readonly string[],
  ) {
    this.values = knownKeys((values ?? null) as Record<string, unknown>, known, path);
  }

  raw(name: string): unknown {
    return this.values[name];
  }

  has(name: string): boolean {
    return this.values[name] !== undefined;
  }

  bad(name: string, expected: string): ViterbiError {
    return badOption(`${this.path}.${name}`, expected, this.values[name]);
  }

  integer(name: string, least: number, most: number, usual?: number): number {
    return integer(`${this.path}.${name}`, this.values[name] ?? usual, least, most);
  }

  flag(name: string): boolean {
    return flag(`${this.path}.${name}`, this.values[name]);
  }

  oneOf<T extends string>(name: string, choices: readonly T[], usual = choices[0]): T {
    return oneOf(`${this.path}.${name}`, this.values[name] ?? usual, choices);
  }

  /** A number, or hexadecimal digits. */
  wide(name: string, bits: number, usual?: number): bigint {
    const value = this.values[name] ?? usual;
    const digits = typeof value === 'string' && /^(?:0x)?([\da-f]{1,16})$/i.exec(value)?.[1];
    const wide = digits
      ? BigInt(`0x${digits}`)
      : Number.isSafeInteger(value)
        ? BigInt(value as number)
        : -1n;
    if (wide >> BigInt(bits) === 0n) return wide;
    throw this.bad(name, `a number, or hexadecimal digits in quotes, of at most ${bits} bits`);
  }

  /** Text of 0 and 1, as one bit per byte. */
  bits(name: string, least: number, most: number, usual?: string): Uint8Array {
    const value = this.values[name] ?? usual;
    if (
      typeof value === 'string' &&
      /^[01]*$/.test(value) &&
      value.length >= least &&
      value.length <= most
    )
      return Uint8Array.from(value, Number);
    throw this.bad(
      name,
      `${least === most ? least : `${least} to ${most}`} digits 0 and 1, in quotes`,
    );
  }

  /** A polynomial over GF(2). */
  exponents(name: string, usual?: readonly number[]): readonly number[] {
    const list = this.values[name] ?? usual;
    if (
      Array.isArray(list) &&
      list.length >= 2 &&
      new Set(list).size === list.length &&
      Array.from(list).every((e) => Number.isInteger(e) && e >= 0 && e <= MOST_DEGREE)
    )
      return list;
    throw this.bad(
      name,
      `a list of different exponents up to ${MOST_DEGREE}, such as [8, 7, 5, 3, 0]`,
    );
  }
}
