// The decoded bits that a framer works on, with where they came from.
import type { Held } from '../backlog.js';
import { type Bits, piecesOf, type Run } from '../stage.js';
import { BitQueue } from './bit-queue.js';

const SAMPLE_BITS = 1 << 18;

export class Decoded implements Held {
  /** A receiver counts bits as it does symbols, and reads them from the queue. */
  readonly values: Int8Array = new Int8Array(0);
  readonly queue = new BitQueue();
  /** The first bits of the signal, for explaining a poor result. */
  sample = new BitQueue();
  ended = false;
  private readonly runs: { run: Run; from: number }[] = [];
  private readonly noise: { from: number; to: number }[] = [];
  private noiseDropped = 0;

  get start(): number {
    return this.queue.start;
  }

  get end(): number {
    return this.queue.end;
  }

  append(bits: Bits): void {
    const { queue, runs, noise, sample } = this;
    const from = queue.end;
    if (runs.at(-1)?.run !== bits.run) runs.push({ run: bits.run, from });
    for (const piece of piecesOf(bits)) queue.append(piece);
    const last = noise.at(-1);
    if (bits.signal || sample.end > 0) this.addToSample(from);
    if (bits.signal) return;
    if (last?.to === from) last.to = queue.end;
    else noise.push({ from, to: queue.end });
  }

  /** A marker is a better place to start than any before it. */
  sampleFrom(position: number): void {
    this.sample = new BitQueue();
    this.addToSample(position);
  }

  /** How many bits before `position`, which is still held, were not signal. */
  noiseBefore(position: number): number {
    return this.noise.reduce(
      (sum, { from, to }) => sum + Math.max(0, Math.min(to, position) - from),
      this.noiseDropped,
    );
  }

  isNoise(from: number, to: number): boolean {
    return 2 * (this.noiseBefore(to) - this.noiseBefore(from)) > to - from;
  }

  /** The run that a bit belongs to, and where that begins. */
  runOf(position: number): { run: Run; from: number } {
    return this.runs.findLast((one) => one.from <= position) ?? this.runs[0];
  }

  symbolOf(position: number): number {
    const { run, from } = this.runOf(position);
    return run.firstSymbol + Math.round((position - from) / run.code.rate);
  }

  dropBefore(position: number): void {
    const { runs, noise } = this;
    this.queue.dropBefore(position);
    while (runs[1]?.from <= position) runs.shift();
    for (; noise.length > 1 && noise[0].to <= position; noise.shift())
      this.noiseDropped += noise[0].to - noise[0].from;
  }

  private addToSample(from: number): void {
    const { queue, sample } = this;
    sample.append(queue.slice(from, Math.min(queue.end, from + SAMPLE_BITS - sample.end)));
  }
}
