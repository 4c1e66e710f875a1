// Reads the fields of one part of a link. Every error names its field by the whole path.
import { badOption, flag, integer, knownKeys, oneOf } from '../support/check.js';
import type { ViterbiError } from '../support/errors.js';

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
}

/** A list of layers that must come in a certain order. */
export class Layers {
  private readonly layers: readonly { layer?: unknown }[];
  private next = 0;

  constructor(
    private readonly path: string,
    layers: unknown,
  ) {
    if (!Array.isArray(layers)) throw badOption(path, 'a list of layers', layers);
    this.layers = layers;
  }

  /** The next layer, if it is of this kind. */
  take(kind: string, known: readonly string[]): Fields | undefined {
    const layer = this.layers[this.next];
    if (layer?.layer !== kind) return undefined;
    return new Fields(`${this.path}[${this.next++}]`, layer, ['layer', ...known]);
  }

  /** The error for the next layer. */
  misplaced(expected: string): ViterbiError {
    return badOption(`${this.path}[${this.next}].layer`, expected, this.layers[this.next]?.layer);
  }

  end(order: string): void {
    if (this.next < this.layers.length)
      throw this.misplaced(`one of these, in this order: ${order}`);
  }
}
