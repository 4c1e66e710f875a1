// Checks what a call on a ChannelDecoder says about its frames.
import { readBits } from '../code/encode.js';
import type { ChannelJob } from '../engine/channel.js';
import { allocate } from '../support/allocate.js';
import { attached, badOption, isList } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import type { Layout } from './layout.js';

const NO_FLIPS = { flips: undefined, flipOffsets: undefined };
const MOST_OFFSET = 2 ** 31 - 1;

/** Starts of `length` items each, among `count` of `what`. */
function readStarts(
  name: string,
  list: unknown,
  length: number,
  count: number,
  what: string,
): Int32Array {
  if (!isList(list)) throw badOption(name, 'a list with a number for each frame', list);
  if (list.length === 0) attached(name, list);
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

export const readOffsets = (offsets: unknown, frameSymbols: number, symbols: number): Int32Array =>
  readStarts('offsets', offsets, frameSymbols, symbols, 'symbols');

/** For frames that lie end to end. Up to `padding` of the symbols may be the filling of a last packed byte. */
export function countFrames(
  frameSymbols: number,
  symbols: number,
  padding: number,
  otherForm: (symbols: number) => string | undefined,
): number {
  const frames = Math.floor(symbols / frameSymbols);
  if ((frames - 1) * frameSymbols > MOST_OFFSET)
    throw new ViterbiError(
      'INVALID_LENGTH',
      `One call takes up to ${MOST_OFFSET} symbols. Pass these in parts.`,
    );
  if (symbols - frames * frameSymbols <= padding) return frames;
  const other = otherForm(symbols);
  throw new ViterbiError(
    'INVALID_LENGTH',
    `${symbols} symbols are no whole number of this channel's frames of ${frameSymbols}. The nearest valid ` +
      `lengths are ${frames * frameSymbols} and ${(frames + 1) * frameSymbols}. For frames that do not lie end to end, pass offsets.` +
      (other ? ` ${other} takes this length.` : ''),
  );
}

export function readFlips(
  given: unknown,
  starts: unknown,
  frames: number,
  frameSymbols: number,
): Pick<ChannelJob, 'flips' | 'flipOffsets'> {
  if (given === undefined) {
    if (starts === undefined) return NO_FLIPS;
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
      flipOffsets: allocate(Int32Array, frames).map((_, i) => (i * frameSymbols) % flips.length),
    };
  throw new ViterbiError(
    'INVALID_LENGTH',
    `flips has ${flips.length} flags, but needs ${frameSymbols} for all frames alike, or ${frames * frameSymbols} for each its own. For frames at other places in it, pass flipOffsets.`,
  );
}

/** `known` has, per message bit, 0, 1 or −1. `count` is how many are known. */
export function readKnownBits(
  text: unknown,
  { origins, messageBits, registers }: Layout,
): { known: Int8Array | undefined; count: number } {
  const { code, memories } = registers;
  const { length } = origins[0];
  if (typeof text !== 'string' || text.length !== length || !/^[01?]*$/.test(text))
    throw badOption(
      'knownBits',
      `text with a 0, 1 or ? for each of the payload's ${length} bits`,
      text,
    );
  if (code.feedback !== undefined || memories.includes(0)) {
    throw new ViterbiError(
      'INVALID_OPTION',
      'knownBits needs a code without feedback, and with a constraint length of 2 or more for every input. Leave knownBits out.',
    );
  }
  // The decoder has no say in uncoded bits and constants.
  const known = new Int8Array(messageBits).fill(-1);
  for (const picks of origins)
    picks.forEach((pick, i) => {
      if (text[i] !== '?') known[(pick >> 1) - 1] = Number(text[i]) ^ (pick & 1);
    });
  const count = known.filter((bit) => bit >= 0).length;
  return { known: count > 0 ? known : undefined, count };
}
