import type { Code } from '../code/code.js';
import { readStreamSettings, type StreamOptions } from '../decode/stream-settings.js';
import { WindowedStream } from '../decode/windows.js';
import type { Values } from '../symbols/format.js';
import { toBytes } from '../symbols/input.js';
import type { Stage, StageOptions, StageSink } from './stage.js';

/** One unbroken signal. */
export class StreamStage implements Stage {
  private readonly stream: WindowedStream;
  private delivered = 0;

  constructor(
    code: Code,
    private readonly options: StageOptions & StreamOptions,
    private readonly sink: StageSink,
  ) {
    const settings = readStreamSettings(code, options, sink.audit);
    this.stream = new WindowedStream(settings, options.format);
  }

  push(values: Values): void {
    this.deliver(this.stream.push(toBytes(values, this.options.format)));
  }

  finish(): void {
    this.deliver(this.stream.flush());
  }

  private deliver(bits: Uint8Array): void {
    this.sink.decoded(bits, this.stream.releasedBits - this.delivered);
    this.delivered = this.stream.releasedBits;
  }
}
