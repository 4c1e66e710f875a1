// A channel's frames, one at a time.
import type { Registers } from '../../code/registers.js';
import { allocate } from '../../support/allocate.js';
import type { Sliced } from '../../support/sliced.js';
import { isScaled, SYMBOLS } from '../../symbols/format.js';
import { packBits } from '../../symbols/pack.js';
import { quantise } from '../../symbols/quantise.js';
import { chooseScale } from '../../symbols/scale.js';
import {
  type Channel,
  type ChannelJob,
  type Form,
  listTooLarge,
  pieceOf,
  RESULT,
} from '../channel.js';
import type { BlockJob } from '../engine.js';
import { TypeScriptFrameEngine } from './frames.js';
import { bestMessages } from './list.js';
import { mapRows } from './rows.js';

function gather(channel: Channel, job: ChannelJob, rows: Int8Array): void {
  const { quantiser, to } = channel;
  const { values, flips } = job;
  const first = job.offsets?.[0] ?? 0;
  const automatic = channel.scale === 0 && isScaled(quantiser.format);
  const scale = automatic
    ? channel.gain * (chooseScale(values, first, first + to.length) || 1)
    : channel.scale;
  const symbols = new Int8Array(to.length);
  quantise(quantiser, scale, values, first, symbols);
  const firstFlip = job.flipOffsets?.[0] ?? 0;
  for (let i = 0; flips && i < symbols.length; i++)
    if (flips[firstFlip + i]) symbols[i] = -symbols[i];
  mapRows({ symbols, frames: 1, to, flips: channel.mapFlips, rowLength: rows.length, rows });
}

/** `holds` leaves out the innermost CRC, whose mask it gives. */
function readPart(
  { checks, parts, payloadBytes, picks }: Form,
  part: number,
  message: Uint8Array,
  engine: TypeScriptFrameEngine,
): { holds: boolean; mask: number; payload: Uint8Array } {
  let [source, at, holds, mask] = [message, (part * picks.length) / parts, true, 0];
  const pick = (count: number): Uint8Array => {
    const bytes = new Uint8Array(Math.ceil(count / 8));
    for (let i = 0; i < count; i++, at++) {
      const from = (picks[at] >> 1) - 1;
      const bit = from < 0 ? 0 : source[from >> 3] >> (~from & 7);
      bytes[i >> 3] |= ((bit ^ picks[at]) & 1) << (~i & 7);
    }
    return bytes;
  };
  for (const check of checks) {
    const bytes = pick(check.bits);
    const row = { bytes, stride: bytes.length, frames: 1 };
    if ('crc' in check) {
      const masks = new Uint32Array(2);
      engine.checkCrcs({ ...row, code: check.crc, dataBits: check.bits - check.crc.width, masks });
      holds &&= mask === 0;
      mask = masks[1] * 2 ** 32 + masks[0];
      continue;
    }
    const { words: code, depth } = check;
    const [tries, changed] = [Int32Array.of(0, code.parityBytes >> 1), new Int16Array(depth)];
    engine.correct({
      ...row,
      code,
      depth,
      wordBytes: bytes.length / depth,
      threads: 1,
      tries,
      changed,
    });
    holds &&= !changed.includes(-1);
    source = bytes;
  }
  return { holds, mask, payload: pick(8 * payloadBytes) };
}

/** `decode` is the engine's. */
export function* decodeChannel(
  registers: Registers,
  channel: Channel,
  all: ChannelJob,
  decode: (block: BlockJob) => Sliced<number>,
): Sliced {
  const { messageSteps, termination, uncodedBits, parts, listSize: size, memoryLimit } = channel;
  const { known } = all;
  const steps = messageSteps + (termination === 'zero-tail' ? registers.tailSteps : 0);
  const row = allocate(Int8Array, steps * registers.outputs + uncodedBits);
  const symbols = row.subarray(0, row.length - uncodedBits);
  const length = messageSteps * registers.inputs;
  const uncodedFrom = 8 * Math.ceil(length / 8);
  const engine = new TypeScriptFrameEngine(registers, SYMBOLS);
  const input = {
    values: symbols,
    firstValue: 0,
    frames: 1,
    frameValues: symbols.length,
    firstPosition: 0,
    scale: 0,
    threads: 1,
    packed: false,
    messageSteps,
    termination,
  };

  for (let frame = 0; frame < all.frames; frame++) {
    const job = pieceOf(channel, all, frame, frame + 1);
    const masks = job.masks?.subarray(...(job.maskRanges ?? [])) ?? [0];
    gather(channel, job, row);
    let [present, magnitude] = [0, 0];
    for (const symbol of symbols) {
      present += +(symbol !== 0);
      magnitude += Math.abs(symbol);
    }
    const whole = new Uint8Array(uncodedFrom + uncodedBits).map(
      (_, i) => +(i >= uncodedFrom && row[symbols.length + i - uncodedFrom] < 0),
    );
    let failing = [...Array(parts).keys()];
    const bits = new Uint8Array(length);
    /** Parts that fail keep the best message. With a rank of −1, none passes. */
    const offer = (message: Uint8Array, metric: number, rank: number): boolean => {
      whole.set(message);
      const packed = packBits(whole);
      failing = failing.filter((part) => {
        const { holds, mask, payload } = readPart(channel, part, packed, engine);
        const passes = holds && rank >= 0 && (masks[0] < 0 || masks.includes(mask));
        if (!passes && rank > 0) return true;
        const fit = magnitude && 1 - (2 * metric) / magnitude;
        job.results.set([passes ? rank : -1, mask, fit], part * RESULT.size);
        pieceOf(channel, all, frame, frame + 1).payloads.set(payload, part * payload.length);
        bits.set(message);
        return !passes;
      });
      return failing.length === 0;
    };

    const metric = yield* decode({ ...input, lead: 0, bits, candidates: channel.candidates });
    const evident = present >= job.leastPresent;
    const possible = !known?.some((bit, i) => bit >= 0 && bit !== bits[i]);
    const passed = offer(bits, metric, evident && possible ? 0 : -1);
    if (!passed && evident && (!possible || size > 1)) {
      const [messages, metrics] = [allocate(Uint8Array, size * length), new Float64Array(size)];
      let rank = 0;
      const isLast = (message: Uint8Array): boolean => offer(message, metrics[rank], rank++);
      const list = { ...input, size, memoryLimit, messages, metrics };
      if ((yield* bestMessages(registers, symbols, list, { known, isLast })) === undefined)
        throw listTooLarge(channel);
    }
    if (job.tallies) engine.tally({ ...input, bits, firstStep: 0, steps, tallies: job.tallies });
    yield;
  }
}
