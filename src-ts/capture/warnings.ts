// Says why a result may not be what the user wanted, from what the stages saw. It suggests no flag
// that was given already.
import { registersOf } from '../code/registers.js';
import { BitQueue } from '../receiver/frames/bit-queue.js';
import type { Framer } from '../receiver/frames/framer.js';
import type { Marker } from '../receiver/frames/marker.js';
import { findSpacing, type Spacing } from '../receiver/frames/spacing.js';
import { countOf } from '../receiver/front.js';
import { undoNrzm } from '../receiver/nrzm.js';
import { pairMap } from '../receiver/search/alignment.js';
import type { Misfit } from '../receiver/search/fit.js';
import { codeFlags, type Guess } from '../receiver/search/guess.js';
import { magnitude } from '../receiver/search/probe.js';
import { withoutIdling } from '../receiver/search/repetition.js';
import { packBits } from '../symbols/pack.js';
import { chooseScale } from '../symbols/scale.js';
import type { FileOptions } from './options.js';
import { alignmentOf, type Front, type Stages } from './stages.js';

/** In bits of evidence. */
const CONVINCING = 7;

const convincing = (spacing: Spacing | undefined): Spacing | undefined =>
  spacing && spacing.evidence >= CONVINCING ? spacing : undefined;

/** An offset among aligned symbols, as the flag would give it. */
function offsetFlag(seen: readonly [number, number], options: FileOptions): string {
  const alignment = alignmentOf(options);
  const { crossed, signs } = pairMap(alignment);
  const turned = crossed || signs[0] !== signs[1] || alignment.offset !== undefined;
  const offset = [0, 1].map((position) => {
    const aligned = position ^ Number(crossed);
    const sign = turned ? signs[(aligned + alignment.pairOffset) % 2] : 1;
    const total = (alignment.offset?.[position] ?? 0) + sign * seen[(aligned + alignment.skip) % 2];
    return Number(total.toPrecision(2));
  });
  return `--offset=${[...new Set(offset)]}`;
}

export function describeMisfit(misfit: Misfit, options: FileOptions): string {
  switch (misfit.kind) {
    case 'noise':
      return 'The input does not look like this code: it fits no better than noise. Check the flags, or try --auto.';
    case 'negated':
      return `The input fits this code far better negated. ${options.negate ? 'Leave out the negation' : 'Add --negate'}.`;
    case 'reversed':
      return (
        `The input fits far better with the polynomials reversed: use ${codeFlags(misfit).join(' ')}. ` +
        'libfec and GNU Radio write them from the other end, which is what --reversed-polynomials takes.'
      );
    case 'offset':
      return `The values have an offset, and fit the code far better without it. Use ${offsetFlag(misfit.offset, options)}.`;
  }
}

/** A stated scale that rounds most of the values to 0. */
export function describeErasure({ tally }: Stages, { scale }: FileOptions): string[] {
  if (scale === undefined) return [];
  const { values } = tally.sample;
  let [present, erased] = [0, 0];
  for (let i = 0; i < values.length; i += 1 + 2 * (values.length >> 13)) {
    const size = Math.abs(values[i]) * scale;
    present += +(size > 0);
    erased += +(size > 0 && size <= 0.5);
  }
  if (2 * erased <= present) return [];
  const better = Number(chooseScale(values, 0, values.length).toPrecision(3));
  return [
    `The scale rounds ${Math.round((100 * erased) / present)}% of the values to 0, which erases them. Use --scale ${better}, or leave it out.`,
  ];
}

/** Packed symbols fill their last byte, and the filling decodes to bits like any others. */
export function describePadding(
  { format, decoder, framer, code, termination, tally }: Stages,
  options: FileOptions,
): string[] {
  const { bits } = decoder;
  if (
    format !== 'packed' ||
    !code ||
    framer ||
    options.messageBits ||
    options.frameSymbols ||
    bits % 8 === 0
  )
    return [];
  const registers = registersOf(code);
  const whole = bits - (bits % 8);
  const steps = whole / code.inputs + (termination === 'zero-tail' ? registers.tailSteps : 0);
  const padding = tally.count - (options.skip ?? 0) - registers.symbolsIn(steps);
  if (whole === 0 || !(padding > 0 && padding < 8)) return [];
  // A block ends in a zero tail unless it is told otherwise.
  const ending = termination === 'continuous' ? ' --termination truncated' : '';
  return [
    `The last ${bits - whole} bit(s) may come from the padding of the input's last byte, and add a byte to packed output. If the message is ${whole / 8} bytes, use --message-bits ${whole}${ending}.`,
  ];
}

export function describeAmbiguity([best, ...others]: Guess[], { syncWord }: FileOptions): string[] {
  if (!best.ambiguous) return [];
  const rivals = others.filter(({ ambiguous }) => ambiguous).map(({ flags }) => flags);
  return [
    `Several alignments fit equally well and give different bits, so these may be wrong. The others: ${rivals.join('; ')}. ` +
      (syncWord === undefined
        ? 'A --sync-word settles which.'
        : 'The sync word did not settle which.'),
  ];
}

function firstSymbols({ tally, prober, quantiser }: Omit<Front, 'chain'>, most: number): Int8Array {
  const { values } = tally.sample;
  return prober.read({ values, start: 0, end: countOf(values, quantiser) }, 0, most).values;
}

/** Says so if the marker lies in the symbols themselves. */
function uncodedMarker(front: Omit<Front, 'chain'>, marker: Marker): string | undefined {
  const signs = Uint8Array.from(firstSymbols(front, 1 << 20), (q) => Number(q < 0));
  const seen = convincing(
    findSpacing(marker, BitQueue.of({ bytes: packBits(signs), count: signs.length })),
  );
  return (
    seen &&
    `the sync word is in the undecoded symbols, at symbol ${seen.position}. So the input is decoded already, or the marker is not coded, which a link file can describe.`
  );
}

/** A cause that the input's first symbols show, if they show one. */
export function whyNoCode(front: Omit<Front, 'chain'>, marker?: Marker): string | undefined {
  const uncoded = marker && uncodedMarker(front, marker);
  if (uncoded) return uncoded;
  const symbols = firstSymbols(front, 1 << 17);
  const share =
    magnitude(withoutIdling(symbols).map((q, i) => q && symbols[i])) / magnitude(symbols);
  return share > 0 && share < 0.25
    ? 'the input mostly repeats itself, as a tone or idling does, and the rest is too brief to tell a code by. If the code is known, decode with its flags and no search.'
    : undefined;
}

/** Says so if the marker would show with NRZ-M handled the other way. */
function otherwiseCoded(
  { marker, decoded: { sample } }: Framer,
  { differential }: FileOptions,
): string | undefined {
  const bits = sample.slice(0, sample.end);
  if (differential) redoNrzm(bits.bytes);
  else undoNrzm(bits, 0);
  const seen = convincing(findSpacing(marker, BitQueue.of(bits)));
  if (seen === undefined || seen.evidence < (findSpacing(marker, sample)?.evidence ?? 0))
    return undefined;
  return differential
    ? 'the sync word is there before NRZ-M is undone. Leave that out.'
    : 'the sync word appears once NRZ-M is undone. Add --differential.';
}

/** Any two markers are some distance apart; three in a row mean something. */
function spacingSeen({ marker, decoded }: Framer): number | undefined {
  const spacing = convincing(findSpacing(marker, decoded.sample));
  return spacing && spacing.markers > 2 ? spacing.frameBits : undefined;
}

function noFrame(stages: Stages, framer: Framer, options: FileOptions): string {
  const { marker, decoded, grid } = framer;
  const { queue } = decoded;
  const spacing = spacingSeen(framer);
  if (spacing && spacing !== options.frameBits) {
    return `the sync word comes every ${spacing} bits, not every ${options.frameBits}. Use --frame-bits ${spacing}.`;
  }
  if (grid?.cutShort) {
    const { position } = grid.cutShort;
    return `the sync word is at bit ${position}, but the input ends ${queue.end - position} bits into its frame of ${options.frameBits}.`;
  }
  const nrzm = otherwiseCoded(framer, options);
  if (nrzm) return nrzm;
  const uncoded = uncodedMarker(stages, marker);
  if (uncoded) return uncoded;
  if (stages.watcher?.misfit) return 'the sync word is not in the decoded bits.';
  const short = marker.length < 16 ? ' One this short counts only in a row of frames.' : '';
  return `the code fits, but the sync word is not in its bits. Check its digits and their bit order.${short}`;
}

function redoNrzm(bytes: Uint8Array): void {
  for (let i = 0, last = 0; i < bytes.length; last = bytes[i++] & 1) {
    let byte = bytes[i] ^ (last << 7);
    for (let shift = 1; shift < 8; shift *= 2) byte ^= byte >> shift;
    bytes[i] = byte;
  }
}

export function describeFraming(stages: Stages, options: FileOptions): string[] {
  const { framer } = stages;
  if (framer === undefined) return [];
  if (framer.frames === 0) return [`No whole frame was found: ${noFrame(stages, framer, options)}`];

  const { marker, grid, frames, decoded } = framer;
  const { frameBits } = options;
  const warnings: string[] = [];
  const noise = decoded.noiseBefore(decoded.queue.end);
  // Bursts may well come at a steady pace.
  const noisy = 4 * noise > decoded.queue.end;
  const suspect = frameBits ? 2 * framer.adjacent < frames : marker.length < 28;
  const tooLong =
    grid && grid.overlapped.count > frames + 1 ? grid.overlapped.frameBits : undefined;
  const spacing = tooLong ?? (suspect ? spacingSeen(framer) : undefined);
  const nrzm = suspect && otherwiseCoded(framer, options);
  if (nrzm) warnings.push(`These frames may be chance: ${nrzm}`);
  if (frameBits === undefined) {
    const byChance = Math.round((2 * marker.turns * decoded.queue.end) / 2 ** marker.length);
    if (byChance > 0 || (suspect && decoded.queue.end > 2 ** marker.length / 100)) {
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
  if (grid?.doubtful) {
    warnings.push(
      `${grid.doubtful} frame(s) may be chance: each rests on one match of the sync word, with no other a frame away.`,
    );
  }
  if (grid?.rivals) {
    warnings.push(
      `The sync word repeats at two places in the frame, bits ${grid.rivals.join(' and ')}. The first was taken, and may be data.`,
    );
  }
  // A phase jump can turn a punctured code into another valid signal.
  const unframed = decoded.queue.end - noise - frames * (frameBits ?? Infinity);
  if (options.auto && !suspect && unframed > (frames / 3 + 4) * (frameBits ?? 0) + 4096) {
    warnings.push(`About ${unframed} bits fit the code but lie in no frame.`);
  }
  return warnings;
}
