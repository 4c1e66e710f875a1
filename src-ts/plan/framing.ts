// Says why the frames behind a sync word may not be what the user wanted.
import { NRZ_M } from '../link/layers/nrz-m.js';
import { MOST_PLACED } from '../link/sources/odds.js';
import { BitQueue } from '../receiver/frames/bit-queue.js';
import type { FrameCount } from '../receiver/frames/framer.js';
import type { GridCutter } from '../receiver/frames/grid.js';
import { Marker } from '../receiver/frames/marker.js';
import { findSpacing } from '../receiver/frames/spacing.js';
import { packBits, unpackBits } from '../symbols/pack.js';
import type { Stages } from './chain.js';
import type { SyncedFrames } from './synced.js';
import { convincing, uncodedMarker } from './warnings.js';

interface Framing extends Partial<Pick<GridCutter, 'doubtful' | 'rivals' | 'overlapped'>> {
  leftOut?: SyncedFrames['leftOut'];
  marker: Marker;
  count: FrameCount;
  /** The first bits of the signal. */
  sample(): BitQueue;
  /** How many bits there were, and how many of those were not signal. */
  bits: number;
  noise: number;
}

export function framingOf({ plan, framer, synced, sample, tally }: Stages): Framing | undefined {
  if (framer) {
    const { marker, count, decoded, grid } = framer;
    const { end } = decoded.queue;
    const { doubtful, rivals, overlapped } = grid ?? {};
    return {
      marker,
      count,
      sample: () => decoded.sample,
      bits: end,
      noise: decoded.noiseBefore(end),
      doubtful,
      rivals,
      overlapped,
    };
  }
  if (synced === undefined || sample === undefined) return undefined;
  const { count, overlapped, leftOut, signalBits } = synced;
  const { end } = synced.positions(tally.count);
  const firstBits = (): BitQueue => {
    const bits = sample.decode();
    const packed = { bytes: packBits(bits), count: bits.length };
    if (plan.differential || synced.finding?.settled[0].differential) NRZ_M.receive(packed);
    return BitQueue.of(packed);
  };
  const marker = new Marker(plan.syncWord);
  return {
    marker,
    count,
    sample: firstBits,
    bits: end,
    noise: Math.max(0, Math.round(end - signalBits)),
    overlapped,
    leftOut,
  };
}

/** Says so if the marker would show with NRZ-M handled the other way. */
function otherwiseCoded({ plan }: Stages, { marker, sample }: Framing): string | undefined {
  const given = sample();
  const bits = given.slice(0, given.end);
  if (plan.differential) {
    const sent = unpackBits(bits.bytes, bits.count);
    NRZ_M.sender()(sent);
    packBits(sent, bits.bytes);
  } else {
    NRZ_M.receive(bits);
  }
  const seen = convincing(findSpacing(marker, BitQueue.of(bits)));
  if (seen === undefined || seen.evidence < (findSpacing(marker, given)?.evidence ?? 0))
    return undefined;
  return plan.differential
    ? 'the sync word is there before NRZ-M is undone. Leave that out.'
    : 'the sync word appears once NRZ-M is undone. Add --differential.';
}

/** Any two markers are some distance apart; three in a row mean something. */
function spacingSeen({ marker, sample }: Framing): number | undefined {
  const spacing = convincing(findSpacing(marker, sample()));
  return spacing && spacing.markers > 2 ? spacing.frameBits : undefined;
}

/** A marker whose frame the input ends in. */
function cutShort({ framer, plan }: Stages, { marker, sample, bits }: Framing): number | undefined {
  if (framer) return framer.grid?.cutShort?.position;
  const position = convincing(findSpacing(marker, sample()))?.position ?? -Infinity;
  return position + (plan.frameBits ?? 0) > bits ? position : undefined;
}

function noFrame(stages: Stages, framing: Framing): string {
  const { frameBits } = stages.plan;
  const spacing = spacingSeen(framing);
  if (spacing && spacing !== frameBits)
    return `the sync word comes every ${spacing} bits, not every ${frameBits}. Use --frame-bits ${spacing}.`;
  const position = cutShort(stages, framing);
  if (position !== undefined)
    return `the sync word is at bit ${position}, but the input ends ${framing.bits - position} bits into its frame of ${frameBits}.`;
  const cause = otherwiseCoded(stages, framing) ?? uncodedMarker(stages);
  if (cause) return cause;
  if (stages.watcher?.misfit) return 'the sync word is not in the decoded bits.';
  const short = framing.marker.length < 16 ? ' One this short counts only in a row of frames.' : '';
  return `the code fits, but the sync word is not in its bits. Check its digits and their bit order.${short}`;
}

export function describeFraming(stages: Stages, framing: Framing): string[] {
  const { marker, count, bits, noise, overlapped, doubtful, rivals, leftOut } = framing;
  const { frames } = count;
  if (frames === 0) return [`No whole frame was found: ${noFrame(stages, framing)}`];

  const { frameBits, auto } = stages.plan;
  const warnings: string[] = [];
  // Bursts may well come at a steady pace.
  const noisy = 4 * noise > bits;
  const suspect = frameBits ? 2 * count.adjacent < frames : marker.length < 28;
  const tooLong = overlapped && overlapped.count > frames + 1 ? overlapped.frameBits : undefined;
  const spacing = tooLong ?? (suspect ? spacingSeen(framing) : undefined);
  const nrzm = suspect && !stages.synced && otherwiseCoded(stages, framing);
  if (nrzm) warnings.push(`These frames may be chance: ${nrzm}`);
  if (frameBits === undefined) {
    const byChance = Math.round((2 * marker.turns * bits) / 2 ** marker.length);
    if (byChance > 0 || (suspect && bits > 2 ** marker.length / 100)) {
      warnings.push(
        `Data can match so short a sync word and cut a frame in two; chance gives about ${byChance} such matches here. ` +
          (spacing
            ? `It comes every ${spacing} bits: add --frame-bits ${spacing}.`
            : 'Add --frame-bits if frames have one length.'),
      );
    }
  } else if (spacing && spacing !== frameBits && !(spacing > frameBits && noisy)) {
    warnings.push(
      `The sync word comes every ${spacing} bits, not every ${frameBits}. For every whole frame, use --frame-bits ${spacing}.`,
    );
  }
  if (doubtful) {
    warnings.push(
      `${doubtful} frame(s) may be chance: each rests on one match of the sync word, with no other a frame away.`,
    );
  }
  if (rivals) {
    warnings.push(
      `The sync word repeats at two places in the frame, bits ${rivals.join(' and ')}. The first was taken, and may be data.`,
    );
  }
  if (leftOut?.unmarked) {
    warnings.push(
      `${leftOut.unmarked} frame(s) were left out: over ${MOST_PLACED} in a row had no sync word, though the code went on.`,
    );
  }
  if (leftOut?.unfit) {
    warnings.push(
      `${leftOut.unfit} frame(s) were left out: the sync word is there, but the rest fits the code no better than noise.`,
    );
  }
  // A phase jump can turn a punctured code into another valid signal.
  const unframed = bits - noise - frames * (frameBits ?? Infinity);
  if (auto && !suspect && unframed > (frames / 3 + 4) * (frameBits ?? 0) + 4096) {
    warnings.push(`About ${unframed} bits fit the code but lie in no frame.`);
  }
  return warnings;
}
