// A channel's frames, one at a time.
import type { Registers } from '../../code/registers.js';
import { crcOf } from '../../outer/crc.js';
import { allocate } from '../../support/allocate.js';
import type { Sliced } from '../../support/sliced.js';
import { isScaled } from '../../symbols/format.js';
import { packBits } from '../../symbols/pack.js';
import { quantise } from '../../symbols/quantise.js';
import { chooseScale } from '../../symbols/scale.js';
import { type ChannelJob, listTooLarge, payloadsOf } from '../channel.js';
import type { BlockJob } from '../engine.js';
import { bestMessages } from './list.js';
import { mapRows } from './rows.js';

interface Choice {
  bits: Uint8Array;
  metric: number;
  /** −1 if it does not pass. */
  rank: number;
}

function gather(job: ChannelJob, frame: number, rows: Int8Array): void {
  const { quantiser, values, to, flips } = job;
  const first = job.offsets[frame];
  const automatic = job.scale === 0 && isScaled(quantiser.format);
  const scale = automatic
    ? job.gain * (chooseScale(values, first, first + to.length) || 1)
    : job.scale;
  const symbols = new Int8Array(to.length);
  quantise(quantiser, scale, values, first, symbols);
  const firstFlip = job.flipOffsets?.[frame] ?? 0;
  for (let i = 0; flips && i < symbols.length; i++)
    if (flips[firstFlip + i]) symbols[i] = -symbols[i];
  mapRows({ symbols, frames: 1, to, flips: job.mapFlips, rowLength: rows.length, rows });
}

/** `decode` is the engine's. */
export function* decodeChannel(
  registers: Registers,
  job: ChannelJob,
  decode: (block: BlockJob) => Sliced<number>,
): Sliced {
  const { messageSteps, termination, payloadBits, known, listSize: size, memoryLimit } = job;
  const tail = termination === 'zero-tail' ? registers.tailSteps : 0;
  const symbols = allocate(Int8Array, (messageSteps + tail) * registers.outputs);
  const length = messageSteps * registers.inputs;
  const input = {
    values: symbols,
    firstValue: 0,
    frames: 1,
    frameValues: symbols.length,
    firstPosition: 0,
    scale: 0,
    messageSteps,
    termination,
  };
  const crc = job.crc && crcOf(job.crc);
  const masks = job.masks && new Set(job.masks);
  const maskOf = (bits: Uint8Array): number => {
    const [low, high] = crc?.mask(packBits(bits), payloadBits) ?? [0, 0];
    return high * 2 ** 32 + low;
  };
  const wanted = (bits: Uint8Array): boolean => masks?.has(maskOf(bits)) ?? true;

  const choose = (best: Choice): Choice => {
    const possible = !known?.some((bit, i) => bit >= 0 && bit !== best.bits[i]);
    if (possible && wanted(best.bits)) return { ...best, rank: 0 };
    if (possible && size === 1) return best;
    const [messages, metrics] = [allocate(Uint8Array, size * length), new Float64Array(size)];
    const entry = (rank: number): Uint8Array =>
      messages.subarray(rank * length, (rank + 1) * length);
    const count = bestMessages(
      registers,
      symbols,
      { ...input, size, memoryLimit, messages, metrics },
      { known, isLast: wanted },
    );
    if (count === undefined) throw listTooLarge(job);
    if (count === 0) return best;
    const rank = wanted(entry(count - 1)) ? count - 1 : -1;
    return { bits: entry(Math.max(0, rank)), metric: metrics[Math.max(0, rank)], rank };
  };

  for (let frame = 0; frame < job.offsets.length; frame++) {
    gather(job, frame, symbols);
    const first = new Uint8Array(length);
    const best = {
      bits: first,
      metric: yield* decode({
        ...input,
        threads: 1,
        packed: false,
        lead: 0,
        bits: first,
        candidates: job.candidates,
      }),
      rank: -1,
    };
    let [present, magnitude] = [0, 0];
    for (const symbol of symbols) {
      present += +(symbol !== 0);
      magnitude += Math.abs(symbol);
    }
    const { bits, metric, rank } = present >= job.leastPresent ? choose(best) : best;
    job.passed[frame] = +(rank >= 0);
    job.ranks[frame] = rank;
    job.foundMasks[frame] = maskOf(bits);
    job.fits[frame] = magnitude && 1 - (2 * metric) / magnitude;
    const payload = payloadsOf(job, frame, frame + 1).fill(0);
    for (let i = 0; i < payloadBits; i++)
      payload[i >> 3] |= bits[i] << (job.lowBitFirst ? i & 7 : 7 - (i & 7));
    yield;
  }
}
