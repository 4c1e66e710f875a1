// Decodes each run as one unbroken signal.
import { readStreamSettings, type StreamOptions } from '../decode/stream-settings.js';
import { WindowedStream } from '../decode/windows.js';
import type { SymbolFormat } from '../symbols/format.js';
import { toBytes } from '../symbols/input.js';
import { packBits } from '../symbols/pack.js';
import { ErrorRate } from './error-rate.js';
import { countOf } from './front.js';
import type { Bits, Run, Span, Stage } from './stage.js';

export type StreamStageOptions = Omit<StreamOptions, 'output' | 'negate'> & {
  format: SymbolFormat;
};

export class StreamStage implements Stage<Span, Bits> {
  /** Of the signal alone. */
  readonly errorRate = new ErrorRate();
  /** How many bits have gone out. */
  bits = 0;
  private open?: { run: Run; stream: WindowedStream };
  /** Only windows of whole bytes can be packed by the core. */
  private readonly packed: boolean;
  /** These count within the run. A change is the bit at which signal turns to noise, or back. */
  private changes: number[] = [];
  private symbols = 0;
  private released = 0;
  private audited = 0;

  constructor(private readonly options: StreamStageOptions) {
    this.packed = (options.windowSteps ?? 0) % 8 === 0;
  }

  *push({ run, values, signal }: Span): Generator<Bits> {
    if (this.open?.run !== run) yield* this.finish();
    this.open ??= this.begin(run);
    const bit = 8 * Math.round((this.symbols * run.code.rate) / 8);
    if (signal !== (this.changes.length % 2 === 0)) this.changes.push(bit);
    this.symbols += countOf(values, this.options);
    const { stream } = this.open;
    yield* this.release(
      run,
      stream.push(toBytes(values, this.options.format)),
      stream.releasedBits,
    );
  }

  *finish(): Generator<Bits> {
    if (this.open === undefined) return;
    const { run, stream } = this.open;
    yield* this.release(run, stream.flush(), stream.releasedBits);
    this.open = undefined;
  }

  private begin(run: Run): { run: Run; stream: WindowedStream } {
    this.changes = [];
    this.symbols = this.released = this.audited = 0;
    const options = {
      ...this.options,
      negate: run.negate,
      output: this.packed ? 'packed' : 'bits',
    } as const;
    const settings = readStreamSettings(run.code, options, (wrong, present, steps) => {
      this.audited += steps * run.code.inputs;
      // A window is audited at its end.
      if (this.isSignal(this.audited - 1)) this.errorRate.add(wrong, present, steps);
    });
    return { run, stream: new WindowedStream(settings, options.format) };
  }

  private isSignal(bit: number): boolean {
    return this.changes.findLastIndex((change) => change <= bit) % 2 !== 0;
  }

  private *release(run: Run, decoded: Uint8Array, end: number): Generator<Bits> {
    const { changes, released: first } = this;
    const bytes = this.packed ? decoded : packBits(decoded);
    for (let done = 0; first + done < end; ) {
      const change = changes.find((bit) => bit > first + done) ?? end;
      const next = Math.min(end - first, 8 * Math.ceil((change - first) / 8));
      const signal = this.isSignal(first + done);
      yield {
        run,
        signal,
        bytes: bytes.subarray(done / 8, Math.ceil(next / 8)),
        count: next - done,
      };
      done = next;
    }
    this.bits += end - first;
    this.released = end;
    while (changes[1] <= Math.min(end, this.audited)) changes.splice(0, 2);
  }
}
