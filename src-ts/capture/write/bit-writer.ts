import { concatenate } from '../../receiver/backlog.js';
import { packBits } from '../../symbols/pack.js';

export const OUTPUT_FORMATS = ['packed', 'bits', 'text'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

/** Turns bits into an output format's bytes, and holds them until they are taken. */
export class BitWriter {
  private ready: Uint8Array[] = [];
  private partial: Uint8Array = new Uint8Array(0);
  private lineOpen = false;

  constructor(private readonly format: OutputFormat) {}

  bits(bits: Uint8Array): void {
    this.lineOpen ||= bits.length > 0;
    if (this.format === 'packed') {
      const all = this.partial.length > 0 ? concatenate(this.partial, bits) : bits;
      const whole = all.length - (all.length % 8);
      this.ready.push(packBits(all.subarray(0, whole)));
      this.partial = new Uint8Array(all.subarray(whole));
    } else {
      this.ready.push(this.format === 'text' ? bits.map((bit) => 48 + bit) : new Uint8Array(bits));
    }
  }

  /** Passes on bytes that are packed already. */
  packed(bytes: Uint8Array): void {
    this.ready.push(bytes);
  }

  /** Ends a frame or the output: pads a byte, or ends a line. */
  end(): void {
    if (this.partial.length > 0) this.ready.push(packBits(this.partial));
    if (this.format === 'text' && this.lineOpen) this.ready.push(Uint8Array.of(10));
    this.partial = new Uint8Array(0);
    this.lineOpen = false;
  }

  take(): Uint8Array {
    const { ready } = this;
    this.ready = [];
    return ready.length === 1 ? ready[0] : Buffer.concat(ready);
  }
}
