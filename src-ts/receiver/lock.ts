// Finds the code, and follows it through slips, phase jumps, fades and changes of rate. Symbols go out
// only once they are judged, so a change is found while those around it are still at hand.
import type { Values } from '../symbols/format.js';
import { Aligner } from './align.js';
import { Backlog } from './backlog.js';
import { DriftWatcher } from './drift.js';
import type { Marker } from './frames/marker.js';
import { USUAL_CELL } from './search/cells.js';
import { guessesOf, type Settled, settle } from './search/guess.js';
import { Hunt } from './search/hunt.js';
import {
  Family,
  fingerprint,
  type Hypothesis,
  type Named,
  periodStart,
  type Sought,
} from './search/hypotheses.js';
import type { Prober } from './search/probe.js';
import type { Sighting } from './search/rank.js';
import { Track } from './search/track.js';
import {
  EventLog,
  MORE,
  MOST_EVENTS,
  type Span,
  type Stage,
  untilItWaits,
  type Waiting,
} from './stage.js';

export interface LockSettings {
  families: Sought;
  skip: number;
  /** Settles polarity, NRZ-M and alignments that fit alike. */
  marker?: Marker;
  frameBits?: number;
  /** NRZ-M, whatever the marker says. */
  differential: boolean;
}

/** The first signal. Decoding begins at `origin`. */
export interface Finding {
  settled: Settled[];
  position: number;
  origin: number;
}

/** A signal found this soon is decoded from the input's start, so that bits keep their places. */
const LEAD_IN = 3 << 19;
/** How far back a later signal can be followed from where it was seen. */
const HINDSIGHT = 80 * USUAL_CELL;
/** An edge is known to about this many symbols. */
const MARGIN = 512;
/** Marker evidence, in bits, that needs no more input; and the least that counts at all. */
const DECISIVE = 12;
const SUGGESTIVE = 3;
const LONGEST_SETTLING = 1 << 18;
const JOINING = 8 * USUAL_CELL;

interface Locked {
  track: Track;
  aligner: Aligner;
  family: Family;
  differential?: boolean;
  /** Where its signal was last seen to end. */
  end: number;
}

/** The values must be signed. */
export class LockStage implements Stage<Values, Span> {
  finding?: Finding;
  readonly log = new EventLog();
  /** The latest codes, each from where it was seen to where the next was. */
  readonly codes: (Named & { position: number; end: number })[] = [];
  /** Where the values' offset was first seen to move. */
  driftedAt?: number;
  private readonly backlog = new Backlog<Values>();
  private readonly hunt: Hunt;
  private readonly work = this.follow();
  private locked?: Locked;
  private ended = false;

  constructor(
    private readonly prober: Prober,
    private readonly settings: LockSettings,
  ) {
    this.hunt = new Hunt(prober, settings.families, settings.skip);
  }

  *push(values: Values): Generator<Span> {
    for (const _ of this.backlog.take(values, this.locked ? JOINING : 0))
      yield* untilItWaits(this.work);
  }

  finish(): Iterable<Span> {
    this.ended = true;
    return untilItWaits(this.work);
  }

  private *follow(): Waiting<void, Span> {
    for (let sighting = yield* this.search(); sighting; sighting = yield* this.search()) {
      yield* this.has(this.hunt.needsToVerify(sighting));
      sighting = this.hunt.verify(this.backlog, sighting);
      const locked = yield* this.takeUp(sighting);
      locked.end = yield* this.hold(locked, sighting.position);
      this.hunt.resume(Math.max(locked.end, sighting.position + 1), locked.family);
    }
    const { locked, backlog } = this;
    if (locked === undefined) return;
    const lost = backlog.end - locked.end > locked.track.probeSymbols / 2;
    if (lost) this.log.add({ kind: 'lost', symbol: locked.end });
    yield* this.pass(lost ? locked.end : backlog.end, backlog.end);
  }

  private *has(end: number): Waiting<boolean> {
    while (this.backlog.end < end && !this.ended) yield MORE;
    return this.backlog.end >= end;
  }

  /** Gives out signal up to `signalEnd`, and then noise up to `end`. */
  private *pass(signalEnd: number, end = signalEnd): Generator<Span> {
    const { backlog, locked } = this;
    if (locked === undefined) return;
    yield* locked.aligner.upTo(backlog, Math.min(signalEnd, end, backlog.end), true);
    yield* locked.aligner.upTo(backlog, Math.min(end, backlog.end), false);
    backlog.dropBefore(locked.aligner.position - 1);
  }

  private *search(): Waiting<Sighting | undefined, Span> {
    const { hunt, backlog, locked } = this;
    for (;;) {
      if (backlog.end < hunt.needs && !this.ended) {
        const { position } = hunt;
        if (locked === undefined) {
          backlog.dropBefore(Math.max(this.settings.skip, position - LEAD_IN) - 1);
        } else if (position > locked.end + 10 * USUAL_CELL) {
          // Enough noise follows the signal to push its last bits through the decoder.
          yield* this.pass(locked.end, Math.max(locked.end + 4 * USUAL_CELL, position - HINDSIGHT));
        }
        yield MORE;
      } else if (hunt.canLook(backlog)) {
        const sighting = hunt.look(backlog);
        if (sighting) return sighting;
      } else {
        return locked ? hunt.lookAtEnd(backlog) : hunt.lookAgain(backlog);
      }
    }
  }

  /** Ends the last signal, and begins the one that was seen. */
  private *takeUp(sighting: Sighting): Waiting<Locked, Span> {
    const { backlog, prober, locked: old, settings } = this;
    const { position, ranked } = sighting;
    const same = old && ranked.find((one) => describe(one) === describe(old.track.hypothesis));
    const floor = old
      ? Math.max(old.aligner.position, old.end - MARGIN, position - HINDSIGHT + 4 * USUAL_CELL)
      : Math.max(settings.skip, position - LEAD_IN + 4 * USUAL_CELL);
    const scout = new Track(prober, same ?? ranked[0], backlog, position);
    const roughly = scout.begin(backlog, position, floor);
    // The sighting may hold the signal's edge, and so understate it.
    yield* this.has(roughly + scout.probeSymbols);
    const begin = scout.calibrate(backlog, roughly)
      ? scout.begin(backlog, roughly, floor)
      : roughly;
    const recoded = old !== undefined && old.track.hypothesis.code.rate !== ranked[0].code.rate;
    const known = old?.differential !== undefined && ranked.length === 1 && !recoded;
    const settled = known
      ? [{ ...ranked[0], differential: old.differential }]
      : // Idling fits the code too, and has no marker.
        yield* this.settle(
          sighting,
          Math.max(floor, begin - MARGIN, position - LONGEST_SETTLING / 4),
        );
    const chosen: Settled =
      settled.find((one) => old && describe(one) === describe(old.track.hypothesis)) ?? settled[0];
    const track = new Track(prober, chosen, backlog, position);
    yield* this.has(begin + track.probeSymbols);
    track.calibrate(backlog, begin);

    const stays =
      old &&
      describe(chosen) === describe(old.track.hypothesis) &&
      !chosen.differential === !old.differential;
    const faded = old !== undefined && begin - old.end > (stays ? track.probeSymbols : 2 * MARGIN);
    // After a slip both edges estimate the same point.
    let cut = Math.max(floor, begin - MARGIN);
    if (old === undefined && position - settings.skip < LEAD_IN - 4 * USUAL_CELL)
      cut = settings.skip;
    if (old && !faded) cut = Math.max(floor, Math.round((old.end + begin) / 2));
    if (old) yield* this.pass(faded ? old.end : cut, cut);
    if (old && faded) this.log.add({ kind: 'lost', symbol: old.end });
    const symbol = faded ? begin : cut;
    if (recoded)
      this.log.add({ kind: 'recoded', symbol, flags: guessesOf([chosen], position, cut)[0].flags });
    else if (old && (faded || !stays))
      this.log.add({ kind: stays ? 'regained' : 'realigned', symbol });

    const { code, preset, differential } = chosen;
    const alignment = { ...chosen.alignment, skip: periodStart(chosen, cut) };
    const latest = this.codes.at(-1);
    if (latest?.code !== code) {
      if (latest) latest.end = begin;
      if (this.codes.push({ code, preset, position: begin, end: Infinity }) > MOST_EVENTS)
        this.codes.shift();
    }
    this.finding ??= { settled, position, origin: cut };
    this.locked = {
      track,
      aligner: stays
        ? old.aligner
        : new Aligner(code, alignment, settings.differential || differential === true),
      family:
        old?.track.hypothesis.code === code ? old.family : new Family([{ code, preset }], 'none'),
      differential: differential ?? (stays ? old.differential : undefined),
      end: begin,
    };
    if (faded || (old === undefined && begin - cut > 2 * MARGIN))
      yield* this.pass(0, begin - MARGIN / 4);
    return this.locked;
  }

  /** Decodes more and more from `from` on, until the marker shows. */
  private *settle({ ranked }: Sighting, from: number): Waiting<Settled[]> {
    const { marker, frameBits } = this.settings;
    if (marker === undefined) return ranked;
    const longest = Math.max(
      LONGEST_SETTLING,
      Math.min(1 << 21, (4 * (frameBits ?? 0)) / ranked[0].code.rate),
    );
    let best: Settled[] = [];
    const attempt = (length: number, spacing?: number): boolean => {
      const settled = settle(
        this.prober,
        ranked,
        this.prober.read(this.backlog, from, from + length),
        marker,
        spacing,
      );
      if (evidenceOf(settled[0]) > evidenceOf(best[0])) best = settled;
      return evidenceOf(best[0]) >= DECISIVE;
    };
    for (let length = 1 << 13; ; length *= 2) {
      const more = (yield* this.has(from + length)) && length < longest;
      if (attempt(length, frameBits)) break;
      if (more) continue;
      // The stated length may be wrong.
      if (frameBits && evidenceOf(best[0]) < SUGGESTIVE) attempt(length);
      break;
    }
    const top = evidenceOf(best[0]);
    return top < SUGGESTIVE
      ? ranked
      : best.filter((one) => evidenceOf(one) >= Math.max(SUGGESTIVE, top - DECISIVE / 2));
  }

  /** Gives out the signal for as long as it lasts, and returns where it ends. */
  private *hold(locked: Locked, seenAt: number): Waiting<number, Span> {
    const { backlog, prober } = this;
    let { track } = locked;
    const drift = new DriftWatcher(prober);
    const { cells, probeSymbols } = track;
    // Parity checks vouch for a strong signal. The decoder is asked only where they do not.
    let held = Math.max(seenAt, backlog.start + 1);
    let at = cells.next(held + 1);
    for (;;) {
      const recentred =
        at + cells.length <= backlog.end && drift.look(backlog, track.hypothesis, at);
      if (recentred) {
        yield* this.pass(held - MARGIN);
        locked.aligner.setOffset(recentred.alignment.offset);
        locked.track = track = new Track(prober, recentred, backlog, at);
        this.driftedAt ??= held;
      }
      const doubted = track.firstDoubt(backlog, at, drift.due);
      if (doubted > at) {
        held = doubted - cells.length;
        at = doubted;
      } else if (at + Math.max(cells.length, probeSymbols) > backlog.end && !this.ended) {
        yield* this.pass(held - MARGIN);
        yield MORE;
      } else if (at + probeSymbols <= backlog.end && track.fits(backlog, at)) {
        [held, at] = [at, at + (track.isStrong ? 1 : 2) * cells.length];
      } else {
        return track.edge(backlog, held, at + probeSymbols, 'end');
      }
    }
  }
}

const evidenceOf = (one: Settled | undefined): number => one?.evidence ?? -Infinity;

/** Equal for hypotheses that give the same bits, or their inverse. */
const describe = (one: Hypothesis): string => `${fingerprint(one)} ${one.alignment.offset}`;
