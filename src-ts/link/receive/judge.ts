// Decodes and checks one source's candidates, and weighs the evidence for each. sources/odds.ts has the chances.
import { TURN } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { isScaled } from '../../symbols/format.js';
import { keepingQuietParts } from '../../symbols/quiet.js';
import {
  bitsOf,
  bitsOfScore,
  EDGE,
  FALSE_ACCEPT,
  FIT_SCORE,
  FROM_NOISE,
  MARKER_BITS,
  MISPLACED,
  UNCONFIRMED,
} from '../sources/odds.js';
import type { Candidate, Context, Cut, Source } from '../sources/source.js';
import { Checker } from './checker.js';

/** A candidate that has been decoded. */
export type Tried = Candidate & { cut: Cut };

/** Up to this length, data matches a marker often. From it on, an exact one may stand alone where there is no check. */
const SHORT_MARKER = 16;
/** A CRC's list has this many tries, whatever chance it is allowed. */
const LEAST_LIST = 8;
/** Between rivals, a deviation of fit weighs about as much as this many bits of marker. */
const BITS_PER_SCORE = 10;

/** How a candidate lies to the frames before it. */
export interface Setting {
  /** How many frames from one that is believed it lies on that one's grid; 0 if it does not. */
  distance: number;
  /** Whether that one follows it, so that the next marker is no news. */
  backward?: boolean;
  /** How many frames that one's row has. */
  row: number;
  /** In frame lengths, how much signal has been searched in vain since the last frame. */
  searched: number;
  /** Whether it overlaps a frame that has a marker at both ends. */
  contested: boolean;
  /** The fit of the frame whose grid it lies on. */
  beside: number;
}

export class Judge {
  readonly checked: boolean;
  /** Whether the code was seen where no frame was. */
  sawCode = false;
  private readonly checker: Checker;
  /** The evidence that a pass needs beyond that of its place. */
  private readonly passMargin: number;
  /** A frame's fit must reach this. In a weak row it is lower, as short frames there are close to noise. */
  private leastFit = FIT_SCORE;
  private rowSeen = false;

  constructor(
    readonly source: Source,
    private readonly context: Context,
    private readonly held: Held,
    private readonly from: number,
  ) {
    const { body } = source.shape;
    this.checker = new Checker(body, context);
    this.checked = body.checked;
    this.passMargin = Math.max(
      bitsOf(MISPLACED.withShortCrc),
      Math.min(bitsOf(MISPLACED.usual), body.checkBits - Math.log2(LEAST_LIST)),
    );
  }

  try(candidates: readonly Candidate[], held = this.held): void {
    if (candidates.length === 0) return;
    const cuts = this.source.cut(held, candidates);
    const turns = new Int32Array(candidates.length);
    for (let i = 0; i < cuts.length; i++) {
      candidates[i].cut = cuts[i];
      turns[i] = candidates[i].turn;
    }
    this.checker.check(cuts, turns);
  }

  /** The evidence of its own marker, against other places in the signal. */
  ownEvidence({ seen, cut }: Candidate): number {
    const { markerBits, fitShows } = this.source;
    // Coded data resembles a coded marker more often than noise does, and a strong signal's bits tell them apart.
    const symbols = fitShows !== 'code' ? seen : cut?.weak ? seen - MARKER_BITS.hint : 0;
    return Math.min(markerBits, Math.max(symbols, cut?.evidence ?? 0));
  }

  evidence(one: Tried, backward = false): number {
    return this.ownEvidence(one) + (backward ? 0 : one.cut.nextEvidence) + one.preceded;
  }

  fits({ cut }: Tried): boolean {
    return cut.fit >= this.leastFit;
  }

  /** Whether its check confirms it. */
  passes(one: Tried, { distance, backward, contested }: Setting): boolean {
    const { source } = this;
    if (!this.checked || !one.cut.holds) return false;
    const { checkBits } = source.shape.body;
    const evidence =
      Math.max(this.evidence(one, backward), one.seen - MARKER_BITS.hint) + checkBits;
    if (distance > 0)
      return (
        evidence >= Math.log2(distance) + this.passMargin &&
        this.beatsNoise(one, checkBits, MISPLACED.usual)
      );
    const doubts = MARKER_BITS.hint * (Number(contested) + Number(one.unstated));
    const fit = source.fitShows === 'place' ? bitsOfScore(one.cut.fit) : 0;
    return (
      evidence + fit >= Math.log2(source.places) + this.passMargin + doubts &&
      this.beatsNoise(one, checkBits, FROM_NOISE)
    );
  }

  /** Whether a frame is there, whatever its check says. Unless it is to be `sure`, its fit is the model's. */
  believes(one: Tried, setting: Setting, sure: boolean): boolean {
    const { distance, backward, row, searched } = setting;
    const { markerBits, places, fitShows } = this.source;
    const faint = Math.min(markerBits, MARKER_BITS.hint);
    const hint = Math.min(MARKER_BITS.sure, Math.max(faint, markerBits / 4));
    const marked = this.ownEvidence(one) >= hint;
    // A marker a frame later is no news for a place that has none, unless a row leads up to it.
    const evidence = this.evidence(one, backward || (row < 2 && !marked));
    if (distance > 0) {
      // Noise that is not Gaussian can fit better than the model says.
      if (fitShows === 'place' && row > 1 && this.fits(one))
        if (marked || !sure || this.confirmedFit(one) >= this.leastFit) return true;
      // A lone frame is a poor reason to expect another.
      // After a slip of whole steps the old grid fits as well as the new, and data matches a short marker often.
      const wary = !this.checked && fitShows === 'code' && markerBits <= SHORT_MARKER && !backward;
      const least =
        (row > 1 ? hint + (wary ? faint : 0) : Math.min(markerBits, MARKER_BITS.sure)) +
        Math.log2(distance);
      const extendsRow =
        fitShows === 'code' &&
        row > 1 &&
        distance === 1 &&
        this.ownEvidence(one) + this.edgeEvidence(one) >= faint;
      if (
        (evidence >= least || extendsRow) &&
        (this.isSignal(one, setting) || evidence >= MARKER_BITS.sure)
      )
        return true;
    }
    if (backward || (fitShows === 'code' && !marked)) return false;
    const chance = markerBits > SHORT_MARKER ? UNCONFIRMED.usual : UNCONFIRMED.withShortMarker;
    let needed =
      bitsOf(chance / places / Math.max(1, searched)) + MARKER_BITS.hint * Number(one.unstated);
    // Frames need not come in rows. Until one has, an exact marker may stand alone if it is long or follows idling.
    const standsAlone = markerBits >= SHORT_MARKER || (one.afterIdling && !this.source.anyTurn);
    if (standsAlone && !this.checked && !this.rowSeen && !one.unstated)
      needed = Math.min(needed, markerBits);
    return (fitShows !== 'code' || evidence >= needed) && this.beatsNoise(one, 0, FROM_NOISE, sure);
  }

  /** Whether a candidate right after a frame is the next one, with no need to look for rivals. */
  continues(one: Tried, setting: Setting): boolean {
    this.splice(one);
    const { cut } = one;
    const framed =
      cut.shows &&
      cut.evidence + cut.nextEvidence >= Math.min(MARKER_BITS.sure, 2 * this.source.markerBits - 2);
    const { markerBits, anyTurn } = this.source;
    // The row fixes its start and the next marker its end. A part of a body needs no end, as its check comes later.
    const bounded =
      setting.row > 1 &&
      (cut.nextEvidence >= Math.min(markerBits, MARKER_BITS.sure) || (anyTurn && cut.shows));
    if (!this.checked) return (framed || bounded) && this.fits(one);
    if (!cut.holds && this.believes(one, setting, true)) this.retry(one);
    // A short marker can show by chance a few bytes from a frame, whose rotation then passes.
    const twinless = framed || cut.correctedBytes === 0 || !this.source.shape.body.cyclic;
    return one.cut.shows && twinless && this.passes(one, setting);
  }

  /** Whether a later candidate explains the symbols better than one that it overlaps. */
  outweighs(later: Tried, earlier: Tried, earlierOnGrid: boolean): boolean {
    const fit = later.cut.fit - earlier.cut.fit;
    const markers =
      this.evidence(later) - this.evidence(earlier) - (earlierOnGrid ? MARKER_BITS.hint : 0);
    // Two places in the same signal differ in fit by chance alone.
    if (this.source.fitShows === 'code' && Math.abs(fit) < FIT_SCORE + earlier.cut.fit / 10)
      return markers > MARKER_BITS.hint;
    return markers + BITS_PER_SCORE * fit > 0;
  }

  /** Gives a candidate that a search came upon the further tries that its marker earns. A block's must first outlast its rivals. */
  mend(one: Tried, setting: Setting, unrivalled: boolean): void {
    const { fitShows, shape } = this.source;
    const marker = Math.max(one.seen, one.cut.evidence);
    const { reach, checkBits } = shape.body;
    const budget = FALSE_ACCEPT / SHORT_MARKER;
    this.clearOfNoise(one);
    if (fitShows !== 'code' && marker < MARKER_BITS.sure) return;
    if (this.believes(one, setting, true)) this.retry(one);
    // Errors that spoil a marker may spoil a word or two as well. Noise and data give few such places in a frame's length.
    else if (
      unrivalled &&
      one.cut.weak &&
      this.fits(one) &&
      (reach > 0 || LEAST_LIST * 2 ** -checkBits <= budget) &&
      marker >= SHORT_MARKER - 1
    )
      this.checker.secondTry(one.cut, () => this.source.evidence(this.heldFor(one), one), budget);
  }

  /** Decodes a likely frame again without the noise that may have spoiled its marker. */
  clearOfNoise(one: Tried): void {
    const least = Math.min(SHORT_MARKER, this.source.markerBits / 2 - 1.5);
    if (this.fits(one) && Math.max(one.seen, one.cut.evidence) >= least) this.tryAlone(one);
  }

  lookForCode(one: Tried): void {
    this.sawCode ||=
      one.cut.fit > 3 * FIT_SCORE && this.source.confirmFit(this.held, one) > 3 * FIT_SCORE;
  }

  /** Decodes a failed frame without its surroundings, and then with feedback. */
  retry(one: Tried): void {
    this.splice(one);
    if (one.cut.holds || one.cut.retried) return;
    this.tryAlone(one);
    // Where its markers do not rule out other places, those get half of the chance.
    const alone = this.source.fitShows !== 'code' || this.evidence(one) >= SHORT_MARKER - 1;
    this.checker.secondTry(
      one.cut,
      () => this.source.evidence(this.heldFor(one), one),
      alone ? FALSE_ACCEPT : FALSE_ACCEPT / 2,
    );
  }

  /**
   * Joins a frame across a change of alignment. That is its one further try, in place of feedback. A
   * check too weak for another try has no say in whether it is made.
   */
  private splice(one: Tried): void {
    const { source } = this;
    const { cut } = one;
    if (cut.holds && source.shape.body.checkBits >= bitsOf(FALSE_ACCEPT)) return;
    if (one.triedSplice || cut.retried || !(cut.shows || cut.evidence >= MARKER_BITS.hint)) return;
    one.triedSplice = true;
    const other = source.splice?.(this.heldFor(one), one);
    if (other === undefined) return;
    one.cut = Object.assign(other, { spliced: true, triedAlone: true, retried: true });
    this.checker.check([other], [one.turn]);
  }

  /** Noise beside a burst can spoil its first and last bits. Takes the decoding without it, if that passes or has a better marker. */
  private tryAlone(one: Tried): void {
    const { cut } = one;
    if (cut.triedAlone) return;
    cut.triedAlone = true;
    const other = this.alone(one, true, true);
    if (other === undefined) return;
    one.beginsBurst = other.evidence > cut.evidence;
    if (other.holds && (!cut.holds || one.beginsBurst)) one.cut = other;
    else if (one.beginsBurst && !cut.holds) one.cut = this.alone(one, true, false) ?? cut;
  }

  /** Without a check, surroundings are left out if they overrule as much as one whole symbol of the frame. */
  trim(one: Tried, before: boolean): void {
    this.splice(one);
    if (one.cut.spliced) return;
    const after = one.cut.nextEvidence === 0;
    const other =
      (before || after) && !this.source.anyTurn ? this.alone(one, before, after) : undefined;
    if (other === undefined) return;
    const overruled =
      (one.cut.cost / one.cut.magnitude - other.cost / other.magnitude) * other.present;
    if (overruled >= 1 || other.errors < one.cut.errors) one.cut = other;
  }

  /** Hears of each frame that is given out, and how many its row then has. */
  accepted({ cut }: Tried, row: number): void {
    const half = Math.min(FIT_SCORE, Math.max(0, cut.fit) / 2);
    this.leastFit =
      row === 1
        ? Math.max(half, FIT_SCORE / 2)
        : (3 * this.leastFit + Math.max(half, FIT_SCORE / 3)) / 4;
    this.rowSeen ||= row > 2;
    if (cut.holds) this.checker.passed();
  }

  /** A place that reaches only a little into a burst fits too. With no check and a poor marker, half of it must. */
  private isSignal(one: Tried, { beside }: Setting): boolean {
    return this.fits(one) && (this.checked || one.cut.shows || one.cut.fit >= beside / 2);
  }

  /** Recordings are often cut at a frame's bound, so a place that begins or ends with the input is likely to hold one. */
  private edgeEvidence({ symbol, end }: Candidate): number {
    const { margin, markerBits, shape } = this.source;
    // Within the margin, the end of what is held is that of the input.
    const near = Math.min(margin, EDGE.bits / shape.code.rate);
    const atEdge = symbol - this.from < near || this.held.end - end < near;
    return atEdge && markerBits > SHORT_MARKER ? bitsOf(EDGE.chance) : 0;
  }

  private heldFor(one: Candidate, before = one.beginsBurst, after = false): Held {
    const { held, source } = this;
    const partner = one.orientation & TURN.crossed;
    const start = Math.max(held.start, one.symbol - (before ? partner : source.margin));
    const end = Math.min(
      held.end,
      after ? source.after(one, 1).symbol + partner : one.end + source.margin,
    );
    return { values: held.values.subarray(start - held.start, end - held.start), start, end };
  }

  private alone(one: Tried, before: boolean, after: boolean): Cut | undefined {
    const { context, source } = this;
    const { values: own, start, end } = this.heldFor(one, before, after);
    const automatic = context.scale === 0 && isScaled(context.quantiser.format);
    const values = automatic ? keepingQuietParts(own, 1, own.length) : own;
    if (values === own && source.fitShows !== 'code') return undefined;
    const copy = source.after(one, 0);
    this.try([copy], { values, start, end });
    const { nextErrors, nextEvidence } = one.cut;
    return copy.cut && Object.assign(copy.cut, { nextErrors, nextEvidence, triedAlone: true });
  }

  /** Whether noise gives such markers, such a fit and `checkBits` more with at most this chance. */
  private beatsNoise(one: Tried, checkBits: number, chance: number, sure = true): boolean {
    const { cut } = one;
    const lacking =
      bitsOf(chance) -
      checkBits -
      Math.max(one.seen, cut.evidence) -
      cut.nextEvidence -
      one.preceded;
    if (lacking <= 0) return true;
    if (bitsOfScore(cut.fit) < lacking || !sure) return bitsOfScore(cut.fit) >= lacking;
    return bitsOfScore(this.confirmedFit(one)) >= lacking;
  }

  private confirmedFit(one: Tried): number {
    const { cut } = one;
    if (Number.isNaN(cut.confirmedFit)) cut.confirmedFit = this.source.confirmFit(this.held, one);
    return cut.confirmedFit;
  }
}
