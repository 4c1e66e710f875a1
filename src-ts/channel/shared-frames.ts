// A channel's calls that share a trip.
import {
  type Channel,
  type ChannelEngine,
  type ChannelJob,
  pieceOf,
  RESULT,
} from '../engine/channel.js';
import { TALLY } from '../engine/frames.js';
import type { Cargo } from '../engine/trips.js';
import { copyBytes, grown, lostOutput } from '../support/allocate.js';
import { ARRAY_OF, type Values } from '../symbols/format.js';
import { type ChannelCall, type ChannelResult, resultOf } from './result.js';

const ONLY_ZERO = Float64Array.of(0);

export class SharedFrames implements Cargo<ChannelCall, ChannelResult> {
  private readonly calls: { call: ChannelCall; first: number; error?: unknown }[] = [];
  private values: Values;
  private valueCount = 0;
  private readonly offsets: number[] = [];
  /** They begin with a frame's worth of zeros, for the calls that have none. */
  private flips = new Uint8Array(0);
  private flipCount: number;
  private readonly flipOffsets: number[] = [];
  /** Where each set begins among all of them. */
  private readonly sets = new Map<Float64Array, number>();
  private maskCount = 0;
  private readonly maskRanges: number[] = [];
  private job?: ChannelJob;

  constructor(
    private readonly model: ChannelCall,
    private readonly channel: Channel,
    private readonly engine: ChannelEngine,
  ) {
    this.values = new ARRAY_OF[channel.quantiser.format](0);
    this.flipCount = channel.to.length;
  }

  takes({ known, threads }: ChannelCall): boolean {
    return known === this.model.known && threads === this.model.threads;
  }

  add(call: ChannelCall): void {
    const { values, flips, masks = ONLY_ZERO, maskRanges } = call;
    const { length } = this.channel.to;
    const start = this.valueCount * (this.channel.quantiser.format === 'packed' ? 8 : 1);
    let firstMask = this.sets.get(masks);
    if (firstMask === undefined) {
      firstMask = this.maskCount;
      this.sets.set(masks, firstMask);
      this.maskCount += masks.length;
    }
    this.calls.push({ call, first: this.offsets.length, error: undefined });
    for (let i = 0; i < call.frames; i++) {
      this.offsets.push(start + (call.offsets?.[i] ?? i * length));
      this.flipOffsets.push(call.flipOffsets ? this.flipCount + call.flipOffsets[i] : 0);
      this.maskRanges.push(
        firstMask + (maskRanges?.[2 * i] ?? 0),
        firstMask + (maskRanges?.[2 * i + 1] ?? masks.length),
      );
    }
    this.values = grown(this.values, this.valueCount + values.length);
    this.values.set(values, this.valueCount);
    this.valueCount += values.length;
    if (flips === undefined) return;
    this.flips = grown(this.flips, this.flipCount + flips.length);
    this.flips.set(flips, this.flipCount);
    this.flipCount += flips.length;
  }

  async run(): Promise<void> {
    const { model, channel, engine, calls } = this;
    const frames = this.offsets.length;
    const masks = new Float64Array(this.maskCount);
    for (const [set, first] of this.sets) masks.set(set, first);
    const flipped = this.flips.length > 0;
    const tallied = calls.some(({ call }) => call.corrections || call.freeBits !== undefined);
    const job: ChannelJob = {
      values: this.values.subarray(0, this.valueCount),
      frames,
      threads: model.threads,
      leastPresent: model.leastPresent,
      known: model.known,
      offsets: new Int32Array(this.offsets),
      flips: flipped ? this.flips.subarray(0, this.flipCount) : undefined,
      flipOffsets: flipped ? new Int32Array(this.flipOffsets) : undefined,
      masks,
      maskRanges: new Int32Array(this.maskRanges),
      payloads: new Uint8Array(frames * channel.parts * channel.payloadBytes),
      results: new Float64Array(frames * channel.parts * RESULT.size),
      tallies: tallied ? new Float64Array(frames * TALLY.size) : undefined,
    };
    this.job = job;
    try {
      await engine.start(job);
    } catch {
      // One call's list may have passed the memory limit.
      for (const one of calls) {
        await engine
          .start(pieceOf(channel, job, one.first, one.first + one.call.frames))
          .catch((error) => {
            one.error = error;
          });
      }
    }
  }

  resultOf(index: number): ChannelResult {
    const job = this.job as ChannelJob;
    const { call, first, error } = this.calls[index];
    if (error !== undefined) throw error;
    const each = call.parts * call.payloadBytes;
    if (call.payloads.length < call.frames * each) throw lostOutput();
    copyBytes(job.payloads, first * each, call.frames * each, call.payloads);
    return resultOf(call, job, first);
  }
}
