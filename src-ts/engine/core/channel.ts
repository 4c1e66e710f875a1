// A channel's jobs as the core takes them.
import { type ChannelJob, payloadsOf } from '../channel.js';
import type { DecodeChannelFields } from './calls.js';
import { crcKeyOf } from './frames.js';
import { quantiserFields } from './host.js';

export const channelFields = (job: ChannelJob): DecodeChannelFields => ({
  ...job,
  ...quantiserFields(job.quantiser),
  crc: job.crc && crcKeyOf(job.crc),
});

/** The whole bytes that frames of `length` at these offsets touch, and the offsets within that. */
function stretchOf(
  offsets: Int32Array,
  length: number,
): [from: number, to: number, moved: Int32Array] {
  let [from, to] = [offsets[0], 0];
  for (const offset of offsets) {
    from = Math.min(from, offset);
    to = Math.max(to, offset + length);
  }
  from -= from % 8;
  return [from, to, offsets.map((offset) => offset - from)];
}

/** Parts of at most `frames` frames, each with only the input that it reads. WebAssembly copies that. */
export function* channelPieces(job: ChannelJob, frames: number): Generator<ChannelJob> {
  const each = job.quantiser.format === 'packed' ? 8 : 1;
  for (let first = 0; first < job.offsets.length; first += frames) {
    const end = Math.min(job.offsets.length, first + frames);
    const [from, to, offsets] = stretchOf(job.offsets.subarray(first, end), job.to.length);
    const flipped =
      job.flipOffsets && stretchOf(job.flipOffsets.subarray(first, end), job.to.length);
    yield {
      ...job,
      values: job.values.subarray(from / each, Math.ceil(to / each)),
      offsets,
      flips: flipped && job.flips?.subarray(flipped[0], flipped[1]),
      flipOffsets: flipped?.[2],
      payloads: payloadsOf(job, first, end),
      passed: job.passed.subarray(first, end),
      ranks: job.ranks.subarray(first, end),
      foundMasks: job.foundMasks.subarray(first, end),
      fits: job.fits.subarray(first, end),
    };
  }
}
