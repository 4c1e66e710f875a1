// What a chain saw, whichever plan it ran.

import type { Isa } from '../engine/engine.js';
import type { BackendName } from '../engine/select.js';
import { doubtsOn } from '../link/file/doubts.js';
import type { FrameCounts, LinkReport } from '../link/report.js';
import type { AutoSeeker } from '../link/search/auto.js';
import type { LinkStage } from '../link/stage.js';
import { BlockStage } from '../receiver/blocks.js';
import { CCSDS_MARKER } from '../receiver/frames/marker.js';
import { type Guess, guessesOf } from '../receiver/search/guess.js';
import { inOrder, type LockEvent } from '../receiver/stage.js';
import { NotFound, type Outcome } from '../support/errors.js';
import type { Stages } from './chain.js';
import { describeFraming, framingOf } from './framing.js';
import {
  describeAmbiguity,
  describeErasure,
  describeMisfit,
  describePadding,
  describePartialFit,
  noCodeIn,
  notSymbols,
} from './warnings.js';

export interface Report extends Pick<LinkReport, 'link' | 'laterLinks'> {
  /** `'decoded'`, or what it means that nothing was. */
  outcome: Outcome;
  /** Read from the input. */
  symbols: number;
  /** Decoded; with a sync word, not all are written. */
  bits: number;
  /** The estimated share of symbols with the wrong sign, noise between signals aside; NaN if there were none to judge. */
  symbolErrorRate: number;
  backend: BackendName;
  isa?: Isa;
  /** Those written, with a link, a sync word or `frameSymbols`. */
  frames?: number;
  /** Where the first 10,000 frames with a sync word start, in decoded bits. */
  framePositions?: number[];
  /** How many of those frames were placed by their neighbours, their own marker being too damaged. */
  damagedMarkers?: number;
  /** With a link: what became of its frames. */
  checked?: FrameCounts;
  /** What `auto` found. */
  detected?: Guess;
  /** The first 1,000. */
  events: LockEvent[];
  warnings: string[];
}

type Own = Omit<Report, 'symbols' | 'backend' | 'isa'>;

/** The flags that give the frames of a signal whose check is unknown. */
export const uncheckedFlags = ({
  code,
  frameBits,
}: NonNullable<AutoSeeker['unchecked']>): string[] => [
  ...(typeof code === 'string' ? ['--code', code] : []),
  ...['--auto', '--sync-word', CCSDS_MARKER],
  ...(frameBits ? ['--frame-bits', `${frameBits}`] : []),
];

function whyNoLink({ seeker, listed }: Stages): string {
  if (listed?.sawCode)
    return 'a convolutional code fits, but no listed link passes its check. Try --link auto.';
  if (seeker?.unchecked)
    return `a convolutional code and the CCSDS marker show, but no known check passes. For the unchecked frames, use ${uncheckedFlags(seeker.unchecked).join(' ')} in place of --link.`;
  if (seeker?.sawCode)
    return 'a convolutional code fits, but no preset and no CCSDS link passes its check. Use --auto in place of --link for the decoded bits, or describe the link in a file.';
  return `${seeker ? 'no preset shows' : listed ? 'none of these shows' : 'this one does not show'} in the input. ${seeker ? 'Check' : 'Try --link auto. Check'} its format, and that there is one value per symbol. "viterbi detect" looks for any code.`;
}

function onLink(stages: Stages, { tally }: LinkStage): Own {
  if (!tally.sawCode) {
    const sawCode = (stages.seeker ?? stages.listed)?.sawCode;
    const other = sawCode ? undefined : notSymbols(stages);
    const why = [
      other?.why ?? whyNoLink(stages),
      ...(tally.link ? doubtsOn(tally.link.spec, false) : []),
    ];
    const outcome = other?.outcome ?? (sawCode ? 'unknown-link' : 'no-signal');
    throw new NotFound(`No link found: ${why.join(' ')}`, outcome);
  }
  const { link, laterLinks, symbolErrorRate, events, warnings } = tally.report();
  const checked = { ...tally.counts };
  return {
    outcome: tally.outcome,
    bits: tally.bits,
    symbolErrorRate,
    events,
    warnings,
    frames: checked.passed,
    link,
    ...(laterLinks && { laterLinks }),
    checked,
  };
}

function onBits(stages: Stages): Own {
  const { plan, lock, watcher, decoder, framer, synced } = stages;
  const finding = synced?.finding ?? lock?.finding;
  if (lock && !finding) throw noCodeIn(stages);
  const guesses = finding && guessesOf(finding.settled, finding.position, finding.origin);
  const blocks = decoder instanceof BlockStage && plan.frameSymbols ? decoder : undefined;
  const count = stages.sync?.count;
  const framing = framingOf(stages);
  const warnings = [
    blocks?.leftOver
      ? `The last ${blocks.leftOver} symbol(s) are no whole frame of ${plan.frameSymbols} and were left out. Check the frame's length and where the first begins.`
      : [],
    describeErasure(stages),
    describePadding(stages),
    watcher?.misfit ? describeMisfit(watcher.misfit, plan) : [],
    lock?.driftedAt === undefined
      ? []
      : `The values' offset moves, first near symbol ${lock.driftedAt}. It was followed, but bits just before a jump may be wrong.`,
    guesses ? describeAmbiguity(guesses, plan) : [],
    finding && !framing ? describePartialFit(stages, finding.settled[0], finding.origin) : [],
    framing ? describeFraming(stages, framing) : [],
  ].flat();
  const unfit = watcher?.misfit?.kind === 'noise';
  return {
    outcome: unfit ? 'no-signal' : count?.frames === 0 ? 'unknown-link' : 'decoded',
    bits: decoder?.bits ?? framing?.bits ?? 0,
    symbolErrorRate:
      decoder?.errorRate.value ?? synced?.link.tally.report().symbolErrorRate ?? Number.NaN,
    events: synced
      ? inOrder(synced.link.tally.events, synced.log.events)
      : inOrder(lock?.log.events, framer?.log.events),
    warnings,
    ...(blocks && { frames: blocks.frames }),
    ...(count && {
      frames: count.frames,
      framePositions: count.positions,
      damagedMarkers: count.damaged,
    }),
    ...(guesses && { detected: guesses[0] }),
  };
}

/** Throws if what was searched for was not found. */
export function reportOn(stages: Stages): Report {
  const { tally, backend, link } = stages;
  return {
    symbols: tally.count,
    backend: backend.name,
    isa: backend.isa,
    ...(link ? onLink(stages, link) : onBits(stages)),
  };
}
