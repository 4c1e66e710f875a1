import { joinBytes } from './allocate.js';

/** Cuts bytes that arrive in any amounts into pieces of one size. */
export class Cutter {
  rest: Uint8Array = new Uint8Array(0);

  constructor(readonly size: number) {}

  /** The pieces now complete, end to end. */
  whole(bytes: Uint8Array): Uint8Array {
    if (this.size === 1) return bytes;
    const all = this.rest.length > 0 ? joinBytes([this.rest, bytes]) : bytes;
    const end = all.length - (all.length % this.size);
    this.rest = Uint8Array.from(all.subarray(end));
    return all.subarray(0, end);
  }

  cut(bytes: Uint8Array): Uint8Array[] {
    const { size } = this;
    const all = this.whole(bytes);
    return Array.from({ length: all.length / size }, (_, i) =>
      all.subarray(i * size, (i + 1) * size),
    );
  }

  /** What would fill the last piece. */
  get padding(): Uint8Array {
    return new Uint8Array((this.size - this.rest.length) % this.size);
  }
}
