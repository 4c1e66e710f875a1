// Checks what a call on a ChannelDecoder says about its frames.
import { readBits } from '../code/encode.js';
import type { Registers } from '../code/registers.js';
import type { Channel, ChannelJob } from '../engine/channel.js';
import { allocate } from '../support/allocate.js';
import { badOption, isList } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';

const MOST_OFFSET = 2 ** 31 - 1;
const ONLY_ZERO = Float64Array.of(0);

function evenlySpaced(frames: number, stride: number): Int32Array {
  if ((frames - 1) * stride > MOST_OFFSET)
    throw new ViterbiError(
      'INVALID_LENGTH',
      `One call takes up to ${MOST_OFFSET} symbols. Pass these in parts.`,
    );
  const offsets = allocate(Int32Array, frames);
  for (let i = 0; i < frames; i++) offsets[i] = i * stride;
  return offsets;
}

/** Starts of `length` items each, among `count` of `what`. */
function readStarts(
  name: string,
  list: unknown,
  length: number,
  count: number,
  what: string,
): Int32Array {
  if (!isList(list)) throw badOption(name, 'a list with a number for each frame', list);
  const starts = allocate(Int32Array, list.length);
  const last = Math.min(count - length, MOST_OFFSET);
  for (let i = 0; i < starts.length; i++) {
    const start = list[i];
    if (typeof start !== 'number' || !Number.isInteger(start) || start < 0)
      throw badOption(`${name}[${i}]`, 'a whole number, 0 or more', start);
    if (start > last) {
      throw new ViterbiError(
        'INVALID_LENGTH',
        `${name}[${i}] is ${start}, but a frame takes ${length} ${what} and there are ${count}. ` +
          (last < 0 ? `Pass more ${what}.` : `The last place for one is ${last}.`),
      );
    }
    starts[i] = start;
  }
  return starts;
}

/** Up to `padding` of the symbols may be the filling of a last packed byte. */
export function readOffsets(
  offsets: unknown,
  frameSymbols: number,
  symbols: number,
  padding: number,
  otherForm: (symbols: number) => string | undefined,
): Int32Array {
  if (offsets !== undefined)
    return readStarts('offsets', offsets, frameSymbols, symbols, 'symbols');
  const frames = Math.floor(symbols / frameSymbols);
  if (symbols - frames * frameSymbols <= padding) return evenlySpaced(frames, frameSymbols);
  const other = otherForm(symbols);
  throw new ViterbiError(
    'INVALID_LENGTH',
    `${symbols} symbols are no whole number of this channel's frames of ${frameSymbols}. The nearest valid ` +
      `lengths are ${frames * frameSymbols} and ${(frames + 1) * frameSymbols}. For frames that do not lie end to end, pass offsets.` +
      (other ? ` The preset '${other}' takes this length.` : ''),
  );
}

export function readFlips(
  given: unknown,
  starts: unknown,
  frames: number,
  frameSymbols: number,
): Pick<ChannelJob, 'flips' | 'flipOffsets'> {
  if (given === undefined) {
    if (starts === undefined) return {};
    throw new ViterbiError(
      'INVALID_OPTION',
      'flipOffsets are places in flips, which is missing. Pass both, or neither.',
    );
  }
  const flips = readBits(given, 'flips');
  if (starts !== undefined) {
    const flipOffsets = readStarts('flipOffsets', starts, frameSymbols, flips.length, 'flips');
    if (flipOffsets.length === frames) return { flips, flipOffsets };
    throw new ViterbiError(
      'INVALID_LENGTH',
      `flipOffsets has ${flipOffsets.length} places, but needs one for each of the ${frames} frames.`,
    );
  }
  if (flips.length === frameSymbols || flips.length === frames * frameSymbols)
    return {
      flips,
      flipOffsets: evenlySpaced(frames, flips.length === frameSymbols ? 0 : frameSymbols),
    };
  throw new ViterbiError(
    'INVALID_LENGTH',
    `flips has ${flips.length} flags, but needs ${frameSymbols} for all frames alike, or ${frames * frameSymbols} for each its own. For frames at other places in it, pass flipOffsets.`,
  );
}

/** Rising, each once; or nothing, if any will do. */
export function readMasks(masks: unknown, { crc }: Channel): Float64Array | undefined {
  if (masks === undefined) return crc && ONLY_ZERO;
  if (crc === undefined)
    throw new ViterbiError(
      'INVALID_OPTION',
      "crcMasks needs a 'crc' layer, which this link lacks. Add one, or leave crcMasks out.",
    );
  if (masks === 'any') return undefined;
  const list = masks instanceof Set ? [...masks] : masks;
  if (!isList(list) || list.length === 0)
    throw badOption('crcMasks', "a list of one mask or more, or 'any'", masks);
  const most = Math.min(2 ** crc.width - 1, Number.MAX_SAFE_INTEGER);
  const sorted = allocate(Float64Array, list.length);
  for (let i = 0; i < sorted.length; i++) {
    const mask = list[i];
    if (typeof mask !== 'number' || !Number.isInteger(mask) || mask < 0 || mask > most)
      throw badOption(
        `crcMasks[${i}]`,
        `a whole number from 0 to ${most}, as the CRC has ${crc.width} bits`,
        mask,
      );
    sorted[i] = mask;
  }
  return sorted.sort().filter((mask, i) => i === 0 || mask !== sorted[i - 1]);
}

/** Per message bit: 0, 1 or −1. */
export function readKnownBits(
  text: unknown,
  { payloadBits, messageSteps }: Channel,
  { code, memories, inputs }: Registers,
): Int8Array | undefined {
  if (text === undefined) return undefined;
  if (typeof text !== 'string' || text.length !== payloadBits || !/^[01?]*$/.test(text))
    throw badOption(
      'knownBits',
      `text with a 0, 1 or ? for each of the payload's ${payloadBits} bits`,
      text,
    );
  if (code.feedback !== undefined || memories.includes(0)) {
    throw new ViterbiError(
      'INVALID_OPTION',
      'knownBits needs a code without feedback, and with a constraint length of 2 or more for every input. Leave knownBits out.',
    );
  }
  const known = new Int8Array(messageSteps * inputs).fill(-1);
  for (let i = 0; i < payloadBits; i++) known[i] = '01'.indexOf(text[i]);
  return known.some((bit) => bit >= 0) ? known : undefined;
}
