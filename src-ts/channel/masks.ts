// The CRC masks that a call accepts. A set that has been seen is not checked and sorted again.
import type { ChannelJob } from '../engine/channel.js';
import { allocate } from '../support/allocate.js';
import { attached, badOption, isList } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';

export type MaskSet = ArrayLike<number> | ReadonlySet<number>;

/** `most` is the size of the largest set; Infinity where any mask will do. With `live`, the caller looks each mask up there. */
export type Masks = Pick<ChannelJob, 'masks' | 'maskRanges'> & { most: number; live?: MaskSet };

interface Seen extends Masks {
  masks: Float64Array;
  /** In the caller's order. None if the caller's cannot change. */
  given?: unknown[];
}

const ONLY_ZERO: Masks = { masks: undefined, maskRanges: undefined, most: 1 };
const ANY: Masks = { masks: Float64Array.of(-1), maskRanges: undefined, most: Infinity };

const FEW = 64;

export const holds = (set: MaskSet, mask: number): boolean =>
  'size' in set ? set.has(mask) : (set as number[]).includes(mask);

const isSet = (value: unknown): value is MaskSet => value instanceof Set || isList(value);

function isUnchanged(set: MaskSet, given: readonly unknown[]): boolean {
  let i = 0;
  if ('size' in set) {
    for (const mask of set) if (mask !== given[i++]) return false;
    return i === given.length;
  }
  if (set.length !== given.length) return false;
  while (i < given.length && set[i] === given[i]) i++;
  return i === given.length;
}

export class MaskReader {
  private readonly seen = new WeakMap<MaskSet, Seen>();
  /** For callers who write the same few masks anew in each call. */
  private last?: Seen;

  /** That of the innermost CRC, if there is one. */
  constructor(private readonly width?: number) {}

  /** With `lookUp`, a long set that may have changed is not compared with what it was, which would cost more. */
  read(masks: unknown, frames: number, lookUp: boolean): Masks {
    if (masks === undefined) return ONLY_ZERO;
    if (this.width === undefined)
      throw new ViterbiError(
        'INVALID_OPTION',
        "crcMasks needs a 'crc' layer, which this link lacks. Add one, or leave crcMasks out.",
      );
    if (masks === 'any') return ANY;
    if (Array.isArray(masks) && isSet(masks[0])) return this.perFrame(masks, frames);
    const seen = lookUp && isSet(masks) ? this.seen.get(masks) : undefined;
    const live = masks as MaskSet;
    if (
      seen?.given &&
      seen.most > FEW &&
      seen.given.length === ('size' in live ? live.size : live.length)
    )
      return { masks: ANY.masks, maskRanges: undefined, most: seen.most, live };
    const set = isSet(masks) && this.setOf(masks, -1);
    if (set && set.most > 0) return set;
    throw badOption(
      'crcMasks',
      "a list of one mask or more, a list for each frame, or 'any'",
      masks,
    );
  }

  private perFrame(sets: readonly unknown[], frames: number): Masks {
    if (sets.length !== frames)
      throw new ViterbiError(
        'INVALID_LENGTH',
        `crcMasks has ${sets.length} lists, but needs one for each of the ${frames} frames.`,
      );
    const maskRanges = allocate(Int32Array, 2 * frames);
    const placed = new Map<unknown, { first: number; masks: Float64Array }>();
    let [count, most] = [0, 0];
    for (let frame = 0; frame < frames; frame++) {
      const set = sets[frame];
      let place = placed.get(set);
      if (place === undefined) {
        if (!isSet(set)) throw badOption(`crcMasks[${frame}]`, 'a list, as the first is', set);
        place = { first: count, masks: this.setOf(set, frame).masks };
        placed.set(set, place);
        count += place.masks.length;
        most = Math.max(most, place.masks.length);
      }
      maskRanges[2 * frame] = place.first;
      maskRanges[2 * frame + 1] = place.first + place.masks.length;
    }
    const masks = allocate(Float64Array, count);
    for (const place of placed.values()) masks.set(place.masks, place.first);
    return { masks, maskRanges, most };
  }

  private setOf(set: MaskSet, frame: number): Seen {
    const known = this.seen.get(set) ?? this.last;
    if (known && (known.given === undefined || isUnchanged(set, known.given))) return known;
    const { width = 0 } = this;
    const most = Math.min(2 ** width - 1, Number.MAX_SAFE_INTEGER);
    const given = Array.from<unknown>(attached('crcMasks', set));
    const wrong = given.findIndex(
      (mask) => typeof mask !== 'number' || !Number.isInteger(mask) || mask < 0 || mask > most,
    );
    if (wrong >= 0)
      throw badOption(
        `crcMasks${frame < 0 ? '' : `[${frame}]`}[${wrong}]`,
        `a whole number from 0 to ${most}, as the CRC has ${width} bits`,
        given[wrong],
      );
    const masks = new Float64Array(given as number[])
      .sort()
      .filter((mask, i, sorted) => i === 0 || mask !== sorted[i - 1]);
    const frozen = Array.isArray(set) && Object.isFrozen(set);
    const seen = {
      masks,
      maskRanges: undefined,
      most: masks.length,
      given: frozen ? undefined : given,
    };
    this.seen.set(set, seen);
    if (!frozen) this.last = seen;
    return seen;
  }
}
