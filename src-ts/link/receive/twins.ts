// A full-length Reed-Solomon word is still one when it is rotated or inverted, randomised or not. So a
// slip of whole bytes or a phase jump, early in a frame, is "corrected" to a twin of what was sent.
import { popCount } from '../../code/linear.js';
import type { Candidate, Cut } from '../sources/source.js';

/** In bytes that fit a rotation better, each of which chance explains once in 256 tries. */
const SUSPECT = 2;
const SURE = 4;
/** A marker with this share of its bits wrong is there upside down. */
const INVERTED = 0.9;
/** The markers at both ends weigh as much as this many of the body's bits. */
const MARKER_WEIGHT = 32;

export interface Twin {
  body: Uint8Array;
  sure: boolean;
  rotated: boolean;
}

type ByteAt = (index: number) => number;

/** The rotation that fits the bytes received before such a slip, if there is one. */
function rotationOf(
  received: Uint8Array,
  corrected: ByteAt,
  reach: number,
  marked: boolean,
): Twin | undefined {
  const { length } = received;
  let changed = 0;
  for (let i = 0; i < SURE; i++) changed += Number(received[i] !== corrected(i));
  if (changed === 0) return undefined;
  let [best, bestShift] = [SUSPECT - 1, 0];
  for (let shift = length - reach; shift <= length + reach; shift++) {
    // Before a slip hardly any byte was left as it came.
    for (let i = 0, gain = 0; i < reach && gain >= 0 && (gain > 0 || i < SURE); i++) {
      gain += +(received[i] === corrected((i + shift) % length)) - +(received[i] === corrected(i));
      // Errors that ran through the marker explain wrong bytes after it, and among many of those two fit by chance.
      const chance = !marked && gain === SUSPECT && i >= SURE;
      if (gain > best && !chance) [best, bestShift] = [gain, shift];
    }
  }
  if (best < SUSPECT) return undefined;
  return {
    body: received.map((_, i) => corrected((i + bestShift) % length)),
    sure: best >= SURE,
    rotated: true,
  };
}

/** A slip in the first bytes leaves too few before it to tell by, but it moves the next marker. So does one in the last. */
function displacedOf(received: Uint8Array, corrected: ByteAt, cut: Cut): Twin | undefined {
  if (cut.displaced === undefined) return undefined;
  const { bytes, following } = cut.displaced;
  const { length } = received;
  const rotated = received.map((_, i) => corrected((i + bytes + length) % length));
  const isWrong = (i: number): boolean => received[i] !== corrected(i);
  // A late marker may follow a gap. Otherwise the frame's own end lies in between.
  if (bytes > 0) {
    const spilled = isWrong(0) && following.every((byte, i) => byte === corrected(i));
    return spilled ? { body: rotated, sure: true, rotated: true } : undefined;
  }
  // An early marker takes the place of the last bytes either way. The slip lies at the end that shows it.
  const last = length + bytes - 1;
  // Bytes that are mostly right were not displaced: the data resembles a marker.
  const right = received.subarray(last + 1).filter((_, i) => !isWrong(last + 1 + i)).length;
  if (right > Math.max(1, -bytes / 2)) return undefined;
  const atStart =
    Number(isWrong(0) || cut.errors > 0) + Number(isWrong(0) && received[0] === rotated[0]);
  const atEnd =
    Number(isWrong(last)) + Number(isWrong(last) && received[last] === corrected(length - 1));
  return atEnd > atStart
    ? undefined
    : { body: rotated, sure: atStart === 2 && atEnd === 0, rotated: true };
}

/** If the next marker is upside down, the jump lies at whichever end has more errors. */
function inverseOf(
  received: Uint8Array,
  corrected: ByteAt,
  reach: number,
  cut: Cut,
): Twin | undefined {
  if (cut.nextErrors < INVERTED) return undefined;
  const last = received.length - 1;
  let early = MARKER_WEIGHT * (cut.errors - (1 - cut.nextErrors));
  for (let i = 0; i < reach; i++)
    early +=
      popCount(received[i] ^ corrected(i)) - popCount(received[last - i] ^ corrected(last - i));
  return early > 0
    ? { body: received.map((_, i) => ~corrected(i)), sure: true, rotated: false }
    : undefined;
}

/** How many of its bytes lie outside `other` and needed no correction. */
function rightBytesOutside({ cut, source, symbol }: Candidate, other: Candidate): number {
  const { body, code } = source.shape;
  if (!cut?.bodies) return 0;
  const shift = Math.round(((other.symbol - symbol) * code.rate) / 8);
  const [from, to] = shift > 0 ? [0, shift] : [body.bytes + shift, body.bytes];
  return body
    .corrected(cut.bodies, cut.at)
    .filter((byte, i) => i >= from && i < to && byte === cut.received[cut.index * body.stride + i])
    .length;
}

/** For `one` against a rotation of it. Beyond the true frame, a rotation's bytes are right only by chance. */
export const unsharedEvidence = (one: Candidate, other: Candidate): number =>
  one.source === other.source && one.source.shape.body.cyclic
    ? 8 * (rightBytesOutside(one, other) - rightBytesOutside(other, one))
    : 0;

/** The twin of a corrected body that was more likely sent, if any. `reach` is how many bytes the code can correct. */
export function twinOf(
  received: Uint8Array,
  corrected: ByteAt,
  reach: number,
  cut: Cut,
): Twin | undefined {
  const byBytes =
    cut.correctedBytes > 1 ? rotationOf(received, corrected, reach, cut.shows) : undefined;
  if (byBytes?.sure) return byBytes;
  const byMarker = cut.correctedBytes > 0 ? displacedOf(received, corrected, cut) : undefined;
  return byMarker ?? byBytes ?? inverseOf(received, corrected, reach, cut);
}
