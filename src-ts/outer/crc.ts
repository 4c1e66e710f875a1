// A CRC of up to 64 bits, by the usual catalogue parameters, over any number of bits.
import { RecentCache } from '../support/cache.js';

export interface CrcCode {
  width: number;
  polynomial: bigint;
  init: bigint;
  xorOut: bigint;
  reflectIn: boolean;
  reflectOut: boolean;
  /** How it is stored after the data. */
  byteOrder: 'big' | 'little';
}

const REFLECTED = new Uint8Array(256).map((_, byte) => {
  let mirror = 0;
  for (let i = 0; i < 8; i++) mirror |= ((byte >> i) & 1) << (7 - i);
  return mirror;
});

/** The register is two words, with the CRC at the top, so that every width shifts alike. */
type Register = [high: number, low: number];

export class Crc {
  private readonly polynomial: Register;
  private readonly init: Register;
  private readonly xorOut: Register;
  private readonly table = new Int32Array(512);

  constructor(readonly code: CrcCode) {
    const aligned = (value: bigint): Register => {
      const wide = value << BigInt(64 - code.width);
      return [Number(BigInt.asIntN(32, wide >> 32n)), Number(BigInt.asIntN(32, wide))];
    };
    this.polynomial = aligned(code.polynomial);
    this.init = aligned(code.init);
    this.xorOut = aligned(code.xorOut);
    for (let byte = 0; byte < 256; byte++)
      this.table.set(this.shifted([byte << 24, 0], 8), 2 * byte);
  }

  /** Writes the CRC of the first `dataBits` after them, where the bits are 0. */
  append(bytes: Uint8Array, dataBits: number): void {
    const register = this.over(bytes, dataBits);
    for (let i = 0, at = dataBits; i < this.code.width; i++, at++)
      bytes[at >> 3] |= this.storedBit(register, i) << (7 - (at & 7));
  }

  /** The bits after the data XOR their CRC, the last lowest. */
  mask(bytes: Uint8Array, dataBits: number): [low: number, high: number] {
    const register = this.over(bytes, dataBits);
    let [low, high] = [0, 0];
    for (let i = 0, at = dataBits; i < this.code.width; i++, at++) {
      high = (high << 1) | (low >>> 31);
      low = (low << 1) | (((bytes[at >> 3] >> (7 - (at & 7))) & 1) ^ this.storedBit(register, i));
    }
    return [low >>> 0, high >>> 0];
  }

  holds(bytes: Uint8Array, dataBits: number): boolean {
    return this.mask(bytes, dataBits).every((word) => word === 0);
  }

  /** The lengths, in bytes, at which `bytes` end in their CRC. Its width is whole bytes. */
  endings(bytes: Uint8Array): number[] {
    const { width } = this.code;
    const lengths: number[] = [];
    let register = this.init;
    for (let data = 1; data + width / 8 <= bytes.length; data++) {
      register = this.over(bytes.subarray(data - 1, data), 8, register);
      let same = 0;
      while (
        same < width &&
        ((bytes[data + (same >> 3)] >> (7 - (same & 7))) & 1) === this.storedBit(register, same)
      )
        same++;
      if (same === width) lengths.push(data + width / 8);
    }
    return lengths;
  }

  private over(bytes: Uint8Array, bits: number, start = this.init): Register {
    const { table } = this;
    const { reflectIn } = this.code;
    let [high, low] = start;
    for (let i = 0; i < bits >> 3; i++) {
      const row = 2 * ((high >>> 24) ^ (reflectIn ? REFLECTED[bytes[i]] : bytes[i]));
      high = ((high << 8) | (low >>> 24)) ^ table[row];
      low = (low << 8) ^ table[row + 1];
    }
    const rest = bytes[bits >> 3] & ~(255 >> (bits & 7));
    return this.shifted([high ^ (rest << 24), low], bits & 7);
  }

  private shifted([high, low]: Register, count: number): Register {
    for (let i = 0; i < count; i++) {
      const carry = high >> 31;
      high = ((high << 1) | (low >>> 31)) ^ (carry & this.polynomial[0]);
      low = (low << 1) ^ (carry & this.polynomial[1]);
    }
    return [high, low];
  }

  private storedBit(register: Register, index: number): number {
    const { width, byteOrder, reflectOut } = this.code;
    const bitOf = (words: Register, i: number): number => (words[i >> 5] >>> (31 - (i & 31))) & 1;
    const place = byteOrder === 'big' ? index : width - 8 - (index & ~7) + (index & 7);
    return bitOf(register, reflectOut ? width - 1 - place : place) ^ bitOf(this.xorOut, place);
  }
}

const made = new RecentCache<Crc>();

export const crcOf = (code: CrcCode): Crc =>
  made.get(JSON.stringify(code, asText), () => new Crc(code));

const asText = (_: string, value: unknown): unknown =>
  typeof value === 'bigint' ? `${value}` : value;
