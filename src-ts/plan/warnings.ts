// Says why a result may not be what the user wanted, from what the stages saw. It suggests no flag
// that was given already.
import { registersOf } from '../code/registers.js';
import { Decoder } from '../decode/decoder.js';
import { BitQueue } from '../receiver/frames/bit-queue.js';
import { Marker } from '../receiver/frames/marker.js';
import { findSpacing, type Spacing } from '../receiver/frames/spacing.js';
import { countOf } from '../receiver/front.js';
import { pairMap } from '../receiver/search/alignment.js';
import type { Misfit } from '../receiver/search/fit.js';
import { codeFlags, type Guess } from '../receiver/search/guess.js';
import type { Hypothesis } from '../receiver/search/hypotheses.js';
import { magnitude, Prober } from '../receiver/search/probe.js';
import { withoutIdling } from '../receiver/search/repetition.js';
import { noCodeFound } from '../receiver/search/scope.js';
import { NotFound, type Outcome } from '../support/errors.js';
import { packBits } from '../symbols/pack.js';
import { chooseScale } from '../symbols/scale.js';
import { isWaveform, NEEDS_DEMODULATOR, whyBlank } from '../symbols/waveform.js';
import type { Stages } from './chain.js';
import { alignmentOf, type Plan } from './plan.js';

/** In bits of evidence. */
const CONVINCING = 7;

export const convincing = (spacing: Spacing | undefined): Spacing | undefined =>
  spacing && spacing.evidence >= CONVINCING ? spacing : undefined;

/** An offset among aligned symbols, as the flag would give it. */
function offsetFlag(seen: readonly [number, number], options: Plan): string {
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

export function describeMisfit(misfit: Misfit, options: Plan): string {
  switch (misfit.kind) {
    case 'noise':
      return 'The input does not look like this code: it fits no better than noise. Check the flags, or try --auto.';
    case 'negated':
      return `The input fits this code far better negated. ${options.negate ? 'Leave out the negation' : 'Add --negate'}.`;
    case 'reversed':
      return (
        `The input fits far better with the polynomials reversed: use ${codeFlags(misfit).join(' ')}${misfit.negated ? `, ${options.negate ? 'without' : 'with'} --negate` : ''}. ` +
        'libfec and GNU Radio write them from the other end, which is what --reversed-polynomials takes.'
      );
    case 'offset':
      return `The values have an offset, and fit the code far better without it. Use ${offsetFlag(misfit.offset, options)}.`;
  }
}

/** A stated scale that rounds most of the values to 0. */
export function describeErasure({ tally, plan: { scale } }: Stages): string[] {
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
export function describePadding({
  plan: options,
  decoder,
  framer,
  code,
  termination,
  tally,
}: Stages): string[] {
  const bits = decoder?.bits ?? 0;
  if (
    options.format !== 'packed' ||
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

export function describeAmbiguity([best, ...others]: Guess[], { syncWord }: Plan): string[] {
  if (!best.ambiguous) return [];
  const rivals = others.filter(({ ambiguous }) => ambiguous).map(({ flags }) => flags);
  return [
    `Several alignments fit equally well and give different bits, so these may be wrong. The others: ${rivals.join('; ')}. ` +
      (syncWord === undefined
        ? 'A --sync-word settles which.'
        : 'The sync word did not settle which.'),
  ];
}

function firstSymbols({ tally, prober, quantiser }: Stages, most: number): Int8Array {
  const { values } = tally.sample;
  return prober.read({ values, start: 0, end: countOf(values, quantiser) }, 0, most).values;
}

/** In symbols. A piece with a sixteenth of its signs wrong is as bad as noise under most codes. */
const PIECE = { symbols: 96, wrong: 6, most: 1 << 15 };

/** Another code can share most of a frame's puncturing, and then fails in the same part of every frame. */
export function describePartialFit(
  stages: Stages,
  { code, alignment }: Hypothesis,
  origin: number,
): string[] {
  const { tally, prober, quantiser, lock } = stages;
  const { values } = tally.sample;
  const end = Math.min(
    countOf(values, quantiser),
    origin + PIECE.most,
    lock?.log.events[0]?.symbol ?? Infinity,
  );
  if (end - origin < 32 * PIECE.symbols) return [];
  const run = Prober.runs(prober.read({ values, start: 0, end }, origin, end))(
    { code, alignment },
    PIECE.most,
  );
  const decoder = new Decoder(code, { ...prober.engineOptions, termination: 'continuous' });
  const wrong = new Int32Array(Math.ceil(run.length / PIECE.symbols));
  for (const at of decoder.decode(run, { corrections: 'positions' }).correctedAt ?? [])
    wrong[Math.floor(at / PIECE.symbols)]++;
  const usual = wrong.toSorted()[wrong.length >> 1];
  const isBad = (i: number): boolean => wrong[i] >= PIECE.wrong + 4 * usual;
  const returns = [...wrong.keys()].filter((i) => isBad(i) && !isBad(i - 1) && !isBad(i - 2));
  if (returns.length < 4) return [];
  return [
    `The code fits only part of the input: about every ${Math.round(run.length / returns.length)} symbols it fails for a while, and those bits are wrong. The signal may have frames with another puncturing, which a link file can describe.`,
  ];
}

/** Says so if the marker lies in the symbols themselves. */
export function uncodedMarker(front: Stages): string | undefined {
  if (front.plan.syncWord === undefined) return undefined;
  const marker = new Marker(front.plan.syncWord, front.plan.syncErrors);
  const signs = Uint8Array.from(firstSymbols(front, 1 << 20), (q) => Number(q < 0));
  const seen = convincing(
    findSpacing(marker, BitQueue.of({ bytes: packBits(signs), count: signs.length })),
  );
  return (
    seen &&
    `the sync word is in the undecoded symbols, at symbol ${seen.position}. So the input is decoded already, or the marker is not coded, which a link file can describe.`
  );
}

/** For values that are no symbols of any code. */
export function notSymbols({ tally }: Stages): { why: string; outcome: Outcome } | undefined {
  const { values } = tally.sample;
  const blank = values.length === tally.count ? whyBlank(values) : undefined;
  if (blank) return { why: blank, outcome: 'no-signal' };
  if (!isWaveform(values)) return undefined;
  const why = `neighbouring values are alike, as in a recording of audio or raw I/Q. Such a recording ${NEEDS_DEMODULATOR}.`;
  return { why, outcome: 'failed' };
}

/** The error of a search for any code. `sought` is what it tried, if the caller knows. */
export function noCodeIn(stages: Stages, sought?: Parameters<typeof noCodeFound>[1]): NotFound {
  const seen = whyNoCode(stages);
  const other = notSymbols(stages);
  const outcome = other?.outcome ?? (seen ? 'unknown-link' : 'no-signal');
  return new NotFound(noCodeFound(seen ?? other?.why, sought), outcome);
}

/** A cause that the input's first symbols show, if they show one. */
export function whyNoCode(front: Stages): string | undefined {
  const uncoded = uncodedMarker(front);
  if (uncoded) return uncoded;
  const symbols = firstSymbols(front, 1 << 17);
  const share =
    magnitude(withoutIdling(symbols).map((q, i) => q && symbols[i])) / magnitude(symbols);
  return share > 0 && share < 0.25
    ? 'the input mostly repeats itself, as a tone or idling does, and the rest is too brief to tell a code by. If the code is known, decode with its flags and no search.'
    : undefined;
}
