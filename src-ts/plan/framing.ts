// Says why the frames behind a sync word may not be what the user wanted.
import { NRZ_M } from '../link/layers/nrz-m.js';
import { MOST_PLACED } from '../link/sources/odds.js';
import { BitQueue } from '../receiver/frames/bit-queue.js';
import type { Marker } from '../receiver/frames/marker.js';
import { findSpacing } from '../receiver/frames/spacing.js';
import { packBits, unpackBits } from '../symbols/pack.js';
import type { Stages } from './chain.js';
import type { FrameCount } from './framer.js';
import { convincing, uncodedMarker } from './warnings.js';

interface Framing {
  marker: Marker;
  count: FrameCount;
  /** The first bits of the signal. */
  sample(): BitQueue;
  /** How many bits there were, and how many of those were not signal. */
  bits: number;
  noise: number;
  byChance: number;
}

export function framingOf({
  plan,
  sync,
  framer,
  synced,
  sample,
  tally,
}: Stages): Framing | undefined {
  if (sync && framer) {
    const { decoded, byChance } = framer;
    const { end } = decoded;
    return {
      ...sync,
      sample: () => decoded.sample,
      bits: end,
      noise: decoded.noiseBefore(end),
      byChance,
    };
  }
  if (!sync || !synced || !sample) return undefined;
  const firstBits = (): BitQueue => {
    const bits = sample.decode();
    const packed = { bytes: packBits(bits), count: bits.length };
    if (plan.differential || synced.finding?.settled[0].differential) NRZ_M.receive(packed);
    return BitQueue.of(packed);
  };
  const { byChance } = synced.link.tally.counts;
  const bits = Math.floor(synced.bitOf(tally.count));
  const noise = Math.max(0, Math.round(bits - synced.signalBits));
  return { ...sync, sample: firstBits, bits, noise, byChance };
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

/** Where in the first frame the marker repeats as well as at its start. */
function rivalGrids({ marker, sample, count }: Framing, frameBits: number): number[] | undefined {
  const [queue, first] = [sample(), count.positions[0]];
  const rowAt = (at: number): boolean =>
    (marker.series(queue, at, frameBits, 7)?.markers ?? 0) >= Math.min(8, count.frames);
  const starts: number[] = [];
  for (
    let match = marker.find(queue, 0, 2 * frameBits);
    match && count.frames > 3;
    match = marker.find(queue, match.position + 1, 2 * frameBits)
  )
    if (match.position < (starts[0] ?? Infinity) + frameBits && rowAt(match.position))
      starts.push(match.position);
  return starts.length > 1 ? [first, first + starts[1] - starts[0]] : undefined;
}

/** A marker whose frame the input ends in. */
function cutShort({ plan }: Stages, { marker, sample, bits }: Framing): number | undefined {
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
  const { marker, count, bits, noise, byChance } = framing;
  const { frames, overlapped, unmarked, unfit } = count;
  if (frames === 0) return [`No whole frame was found: ${noFrame(stages, framing)}`];

  const { frameBits, auto } = stages.plan;
  const warnings: string[] = [];
  // Bursts may well come at a steady pace.
  const noisy = 4 * noise > bits;
  const suspect = frameBits ? 2 * count.adjacent < frames : marker.length < 28;
  const tooLong = overlapped.count > frames + 1 ? overlapped.frameBits : undefined;
  const spacing = tooLong ?? (suspect ? spacingSeen(framing) : undefined);
  const nrzm = suspect && !stages.synced && otherwiseCoded(stages, framing);
  if (nrzm) warnings.push(`These frames may be chance: ${nrzm}`);
  if (frameBits === undefined) {
    const matches = Math.round((2 * marker.turns * bits) / 2 ** marker.length);
    if (matches > 0 || (suspect && bits > 2 ** marker.length / 100)) {
      warnings.push(
        `Data can match so short a sync word and cut a frame in two; chance gives about ${matches} such matches here. ` +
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
  if (byChance >= 1 / 2) {
    warnings.push(
      `About ${Math.round(byChance)} frame(s) may be chance, as one match of the sync word will do until frames have come in a row.`,
    );
  }
  const rivals = frameBits && rivalGrids(framing, frameBits);
  if (rivals) {
    warnings.push(
      `The sync word repeats at two places in the frame, bits ${rivals.join(' and ')}. The first was taken, and may be data.`,
    );
  }
  if (unmarked) {
    warnings.push(
      `${unmarked} frame(s) were left out: over ${MOST_PLACED} in a row had no sync word.`,
    );
  }
  if (unfit) {
    warnings.push(
      `${unfit} frame(s) were left out: the sync word is there, but the rest fits the code no better than noise.`,
    );
  }
  // A phase jump can turn a punctured code into another valid signal.
  const unframed = bits - noise - frames * (frameBits ?? Infinity);
  if (auto && !suspect && unframed > (frames / 3 + 4) * (frameBits ?? 0) + 4096) {
    warnings.push(`About ${unframed} bits fit the code but lie in no frame.`);
  }
  return warnings;
}
