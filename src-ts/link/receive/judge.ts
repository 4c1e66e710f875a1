// Decodes and checks one source's candidates, and weighs the evidence for each. sources/odds.ts has the chances.
import { TURN } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { isScaled } from '../../symbols/format.js';
import { keepingQuietParts } from '../../symbols/quiet.js';
import { LIST } from '../layers/crc.js';
import {
  bitsOf,
  bitsOfScore,
  FIT_SCORE,
  FIT_SHARE,
  FROM_NOISE,
  MARKER_BITS,
  MISHAP,
  MISPLACED,
  UNCONFIRMED,
} from '../sources/odds.js';
import {
  type Candidate,
  type Context,
  type Decoding,
  holds,
  type Source,
  type Tried,
} from '../sources/source.js';
import { Checker } from './checker.js';
import { Jury } from './verdict.js';

/** How a candidate lies to the frames around it. */
export interface Setting {
  /** How many frames from one that is believed it lies on that one's grid; 0 if it does not. */
  distance: number;
  /** How many frames that one's row has. */
  row: number;
  /** Whether that one follows it, so that the next marker is no news. */
  backward?: boolean;
  /** In frame lengths, how much signal has been searched in vain since the last frame. */
  searched?: number;
}

const markersOf = ({ seen, decoding }: Tried): number =>
  Math.max(seen, decoding.marker) + decoding.next;

export class Judge {
  readonly checked: boolean;
  readonly jury: Jury;
  /** Whether the code was seen where no frame was. */
  sawCode = false;
  private readonly checker: Checker;
  /** That the places tried in a frame's length of other signal give a frame, with a check and without. */
  private readonly misplaced: number;
  private readonly unconfirmed: number;
  private readonly ample = bitsOf(MISPLACED.usual);
  private rowSeen = false;
  /** Each may give a frame a better decoding. It gets each once, in this order, until its check holds. */
  private readonly secondTries: ((one: Tried, follows: boolean) => void)[] = [
    (one) => this.splice(one),
    ...[0, 8, 16].map(
      (bits) => (one: Tried, follows: boolean) => this.decodeAlone(one, follows, bits),
    ),
    (one) => {
      const evidenceOf = () => this.source.evidence?.(this.held, one);
      one.checked = this.checker.feedback(one.decoding, one.checked, evidenceOf);
    },
  ];

  constructor(
    readonly source: Source,
    variants: readonly Source[],
    private readonly context: Context,
    private readonly held: Held,
  ) {
    this.checker = new Checker(source.shape.body, context);
    this.checked = source.shape.body.checked;
    // A short CRC's list is given as much.
    const listed = LIST.least * 2 ** -source.shape.body.checkBits;
    this.misplaced = Math.min(MISPLACED.withShortCrc, Math.max(MISPLACED.usual, listed));
    this.unconfirmed =
      source.markerBits > MARKER_BITS.short ? UNCONFIRMED.usual : UNCONFIRMED.withShortMarker;
    this.jury = new Jury(source, variants, context, held);
  }

  try(candidates: readonly Candidate[], held = this.held): void {
    if (candidates.length === 0) return;
    const decodings = this.source.decode(held, candidates);
    const turns = new Int32Array(candidates.length);
    for (let i = 0; i < turns.length; i++) turns[i] = candidates[i].turn;
    const checked = this.checker.check(decodings[0].received, turns);
    for (let i = 0; i < turns.length; i++) {
      candidates[i].decoding = decodings[i];
      candidates[i].checked = checked[i];
    }
  }

  /** Whether its symbols suit the code better than noise does. A short frame cannot show that by much. */
  fits({ decoding: { fit, shows } }: Tried): boolean {
    const { long, marked, unmarked } = FIT_SHARE;
    return (
      fit.score > 0 && fit.share <= (fit.score >= FIT_SCORE ? long : shows ? marked : unmarked)
    );
  }

  /** Whether its check holds, by more than the places tried and noise explain. */
  passes(one: Tried, setting: Setting): boolean {
    if (!this.checked || !holds(one.checked)) return false;
    const { checkBits } = this.source.shape.body;
    // This much spares most frames the logarithms.
    if (setting.distance === 1 && checkBits >= this.ample) return true;
    const seen = Math.max(0, one.seen - MARKER_BITS.hint - one.decoding.marker);
    return (
      this.evidence(one, setting.backward) + seen + checkBits >=
        this.needed(one, setting, this.misplaced) &&
      this.beatsNoise(one, checkBits, setting.distance > 0 ? MISPLACED.usual : FROM_NOISE, true)
    );
  }

  /** Whether a frame is there, even if its check fails. Unless it is to be `sure`, its fit is the model's. */
  believes(one: Tried, setting: Setting, sure: boolean): boolean {
    const { markerBits, interleaved, anyTurn } = this.source;
    const { distance, row, backward, searched = 0 } = setting;
    const { outcome } = one.checked;
    const { marker, next } = one.decoding;
    if (outcome === 'doubtful' || this.passes(one, setting)) return true;
    if (outcome === 'fill' && marker < MARKER_BITS.sure) return false;
    const { hint, short } = MARKER_BITS;
    const marked = marker >= Math.min(markerBits, short - 2, Math.max(hint, markerBits / 3));
    // A poor marker a frame later is no news for a place that has none.
    const own = backward || !(marked || next >= Math.min(markerBits, MISHAP.edge));
    const evidence = this.evidence(one, own);
    if (distance > 0 && (marked || row > 1)) {
      const chance = row > 1 ? UNCONFIRMED.inRow : UNCONFIRMED.afterLoneFrame;
      // Rows end, so each further place is less likely to hold a frame, too.
      const least = Math.min(markerBits, bitsOf(chance)) + 2 * Math.log2(distance);
      if (evidence >= least && this.beatsNoise(one, 0, MISPLACED.usual, sure)) return true;
    }
    if (backward || !(marked || interleaved)) return false;
    let needed = this.needed(one, { distance: 0, row }, this.unconfirmed / Math.max(1, searched));
    if (this.standsAlone(one.afterIdling && !anyTurn) && !one.unstated)
      needed = Math.min(needed, markerBits);
    return evidence >= needed && this.beatsNoise(one, 0, FROM_NOISE, sure);
  }

  /** Whether a frame without a check, right after another, is the next one, with no need to look for rivals. */
  continues(one: Tried, row: number): boolean {
    this.retry(one, true, 1);
    const { marker, shows, next } = one.decoding;
    const { markerBits, anyTurn, fitPlaces } = this.source;
    const ends = next > 0 || fitPlaces;
    const framed = shows && ends && marker + next >= Math.min(MARKER_BITS.sure, 2 * markerBits - 2);
    // The row fixes its start and the next marker its end. A part of a body needs no end, as its check comes later.
    const bounded = next >= Math.min(markerBits, MARKER_BITS.sure) || (anyTurn === true && shows);
    return (framed || (row > 1 && bounded)) && this.fits(one);
  }

  /** Whether a later candidate explains the symbols better than one that it overlaps. */
  outweighs(later: Tried, earlier: Tried, earlierOnGrid: boolean): boolean {
    const [passes, passed] = [later, earlier].map(({ checked }) => this.checked && holds(checked));
    if (passes !== passed) return passes;
    const lead = MARKER_BITS.hint * Number(earlierOnGrid);
    // Both are the same symbols, but for a few bytes.
    if (passes) return markersOf(later) > markersOf(earlier) + lead;
    const [fit, old] = [later, earlier].map(({ decoding }) => decoding.fit.score);
    // Two places in the same signal differ in fit by chance alone.
    const better = Math.abs(fit - old) < FIT_SCORE + old / 10 ? 0 : fit - old;
    const gain = this.evidence(later) - this.evidence(earlier) + better * Math.abs(better);
    return gain > MARKER_BITS.hint + lead;
  }

  /** Gives it the second tries that it has not had, up to that many. `follows` says that a frame ends where it begins. */
  retry(one: Tried, follows: boolean, most = this.secondTries.length): void {
    while (one.tries < most && (one.checked.outcome === 'failed' || !this.checked))
      this.secondTries[one.tries++](one, follows);
  }

  /** Noise before a burst can spoil the marker that a search saw. */
  clearOfNoise(one: Tried, setting: Setting): void {
    const { marker } = one.decoding;
    if (
      one.seen > Math.max(marker, MARKER_BITS.short - 2) &&
      this.fits(one) &&
      !this.believes(one, setting, false)
    )
      this.retry(one, false, 2);
  }

  lookForCode(one: Tried): void {
    this.sawCode ||= one.decoding.fit.score > 3 * FIT_SCORE && this.confirmed(one) > 3 * FIT_SCORE;
  }

  /** Hears of each frame that is given out, and how many its row then has. */
  accepted(one: Tried, row: number): void {
    this.rowSeen ||= row > 2;
    if (holds(one.checked)) this.checker.passed();
  }

  /** How many good frames chance gives in so many frame lengths of other signal. */
  byChance(searched: number): number {
    const { places, markerBits } = this.source;
    if (this.checked) return searched * this.misplaced;
    const exact = searched * places * 2 ** -markerBits;
    return this.standsAlone(false)
      ? exact
      : Math.min(exact, this.unconfirmed * Math.log1p(searched));
  }

  /** The chance that noise gives a good frame here, where no marker has a say. */
  byNoise({ decoding: { fit }, tries }: Tried): number {
    const { checkBits, checked } = this.source.shape.body;
    const least = Math.min(FIT_SCORE, (fit.score * (1 - FIT_SHARE.unmarked)) / (1 - fit.share));
    if (!checked) return 2 ** -bitsOfScore(least);
    return (
      2 ** -checkBits *
      (tries > 0 && this.context.feedback && checkBits >= LIST.width ? LIST.least : 1)
    );
  }

  /** Frames need not come in rows. Until one has, an exact marker will do if it is long or follows idling. */
  private standsAlone(afterIdling: boolean): boolean {
    const { markerBits } = this.source;
    const early = !this.rowSeen && (afterIdling || markerBits >= MARKER_BITS.short);
    return !this.checked && (early || markerBits >= 2 * MARKER_BITS.short);
  }

  /** That a frame begins here, and not elsewhere in the same signal. */
  private evidence({ decoding, preceded }: Tried, withoutNext = false): number {
    const { marker, next, fit } = decoding;
    const placing = this.source.fitPlaces ? bitsOfScore(fit.score) : 0;
    return marker + (withoutNext ? 0 : next) + preceded + placing;
  }

  /** The evidence that the places tried for it give with at most this chance. */
  private needed({ unstated }: Tried, { distance }: Setting, chance: number): number {
    if (distance > 0) return bitsOf(chance / distance);
    return bitsOf(chance / this.source.places) + MARKER_BITS.hint * Number(unstated);
  }

  /** Whether noise gives such markers, such a fit and `checkBits` more with at most this chance. */
  private beatsNoise(one: Tried, checkBits: number, chance: number, sure: boolean): boolean {
    const { marker, next, fit } = one.decoding;
    const lacking = bitsOf(chance) - checkBits - Math.max(one.seen, marker) - next - one.preceded;
    if (lacking <= 0) return true;
    // Noise that is not Gaussian can fit better than the model says.
    return (
      bitsOfScore(fit.score) >= lacking && (!sure || bitsOfScore(this.confirmed(one)) >= lacking)
    );
  }

  private confirmed(one: Tried): number {
    return this.source.confirmFit?.(this.held, one) ?? one.decoding.fit.score;
  }

  private replace(one: Tried, decoding: Decoding): void {
    one.decoding = decoding;
    [one.checked] = this.checker.check(decoding.received, [one.turn]);
  }

  /** A frame that is joined across a change of alignment gets no other try, as those would undo that. */
  private splice(one: Tried): void {
    const { marker, shows } = one.decoding;
    const joined =
      shows || marker >= MARKER_BITS.hint ? this.source.splice?.(this.held, one) : undefined;
    if (joined === undefined) return;
    this.replace(one, joined);
    one.tries = Infinity;
  }

  /**
   * Noise beside a burst can spoil its first and last bits, and a loud part of it can erase a quiet one. The
   * decoding without those is taken if it passes, has a better marker, or costs a whole symbol less.
   */
  private decodeAlone(one: Tried, follows: boolean, trailing: number): void {
    const { context, source, held } = this;
    const { decoding } = one;
    const partner = one.orientation & TURN.crossed;
    const start = Math.max(held.start, one.symbol - (follows ? source.margin : partner));
    const end = Math.min(
      held.end,
      decoding.next >= Math.min(source.markerBits, MARKER_BITS.sure)
        ? one.end + source.margin
        : source.after(one, 1, trailing).symbol + partner,
    );
    const own = held.values.subarray(start - held.start, end - held.start);
    const automatic = this.checked && context.scale === 0 && isScaled(context.quantiser.format);
    const values = automatic ? keepingQuietParts(own, 1, own.length) : own;
    const surrounded = !source.fitPlaces && end - start < one.end - one.symbol + 2 * source.margin;
    if (trailing > 0 && (!this.checked || source.fitPlaces || end > one.end + source.margin - 1))
      return;
    if (source.anyTurn || !(surrounded || values !== own)) return;
    const other = source.after(one, 0) as Tried;
    other.seen = one.seen;
    this.try([other], { values, start, end });
    const { fit, marker } = other.decoding;
    const better = this.checked
      ? holds(other.checked) || (trailing === 0 && marker > decoding.marker)
      : marker > decoding.marker || (decoding.fit.cost - fit.cost) * fit.present >= 1;
    if (better)
      [one.decoding, one.checked] = [{ ...other.decoding, next: decoding.next }, other.checked];
  }
}
