// A check says that bytes form a word, and nothing of where the frame begins or which way up it is. So
// the word is sent again, and so are its rivals: whatever else passes when the same bits are read from
// another place, upside down, or as another kind of frame. The symbols then choose.
import type { FrameEngine } from '../../engine/frames.js';
import { UNCODED } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { isRepetitive, REPETITION_SYMBOLS } from '../../receiver/search/repetition.js';
import { pooled } from '../../support/allocate.js';
import type { Body } from '../body.js';
import { bitsOfCorrelation, MARKER_BITS, MISHAP, RIVAL_BITS } from '../sources/odds.js';
import { plainFrameEngine, Rows } from '../sources/rows.js';
import {
  Candidate,
  type Context,
  holds,
  type Resend,
  type Source,
  type Tried,
} from '../sources/source.js';
import { type Lane, Likelihood } from './likelihood.js';

interface Contender extends Pick<Lane, 'at' | 'end'> {
  ways: Int8Array[];
  /** None if it is of another kind, or fails an inner check. */
  frame?: Tried;
  body: Uint8Array;
  /** The bits of an inner check that it fails. */
  handicap: number;
}

/** Words are compared this far in from the bytes on which they differ, so that each has to reach its own place. */
const SHARED_BYTES = 8;

/** `'doubtful'`: a frame is there, and the symbols cannot tell which. `'fill'`: none is there. */
type Verdict = Tried | 'doubtful' | 'fill';

/** How far in from one end at least half of the bytes were corrected. Only so many can be another frame's. */
function spoiledBytes(received: Uint8Array, sent: Uint8Array, reach: number, step: number): number {
  let [spoiled, wrong] = [0, 0];
  for (let i = 0, at = step > 0 ? 0 : sent.length - 1; i < 2 * reach; i++, at += step)
    if (received[at] !== sent[at] && 2 * ++wrong > i) spoiled = i + 1;
  return spoiled;
}

function evidenceOf(signs: Int8Array, symbols: Int8Array): number {
  let [sum, energy, count] = [0, 0, 0];
  signs.forEach((sign, i) => {
    sum += sign * symbols[i];
    energy += (sign * symbols[i]) ** 2;
    count += sign * sign;
  });
  return sum > 0 ? bitsOfCorrelation(sum / Math.sqrt(energy * count), count) : 0;
}

/** Whether its own marker is beyond chance. */
export const isMarked = ({ decoding, seen }: Tried, due: boolean): boolean =>
  decoding.shows || Math.max(seen, decoding.marker) >= MARKER_BITS.sure - (due ? MISHAP.edge : 0);

/** How many symbols before a frame its rivals may begin. */
export const reachOf = ({ shape: { body, code } }: Source): number =>
  Math.ceil((8 * (body.reach + 1)) / code.rate);

/** The symbols around one frame, and the words that may have been sent there. The first is the frame's own. */
class Contest {
  private readonly own: Contender;

  /** `due` is what it costs to leave the last frame's grid. All words say the same of the symbols in `middle`. */
  constructor(
    private readonly likelihood: Likelihood,
    private readonly words: readonly Contender[],
    private readonly due: { place: number; polarity: number },
    private readonly middle: number[],
  ) {
    [this.own] = words;
  }

  get best(): Contender {
    return this.bestBy((word) => this.scoreOf(word, this.own));
  }

  beatsAll(word: Contender): boolean {
    const alone = this.scoreOf(word);
    let helper: Contender | undefined;
    return this.words.every((other) => {
      if (other === word) return true;
      // The same payload at another place is a rival only where nothing shows that a frame is there at all.
      const same = other.end === word.end && other.body.every((byte, i) => byte === word.body[i]);
      if (same) return alone >= this.scoreOf(other) + RIVAL_BITS;
      if (alone >= this.scoreOf(other, word, this.own) + RIVAL_BITS) return true;
      // It may have slipped too. Both get the place that helps it most, such as that of the next marker.
      helper ??= this.bestBy((place) => this.scoreOf(word, place));
      const places = [word, other, this.own, helper];
      return this.scoreOf(word, ...places) >= this.scoreOf(other, ...places) + RIVAL_BITS;
    });
  }

  /** Whether some of its symbols are better explained by the decoder's `paths` than by a slip or by noise. */
  overrules(word: Contender, paths: readonly Lane[]): boolean {
    const lanes = this.lanesOf(word, word === this.own ? this.words : [this.own]);
    return this.likelihood.of([...lanes, ...paths]) > this.likelihood.of(lanes);
  }

  private bestBy(scoreOf: (word: Contender) => number): Contender {
    const scores = this.words.map(scoreOf);
    return this.words[scores.indexOf(Math.max(...scores))];
  }

  private scoreOf(word: Contender, ...others: Contender[]): number {
    return this.likelihood.of(this.lanesOf(word, others), this.middle) - word.handicap;
  }

  /** A word may have slipped from the place of another, or by as much the other way. */
  private lanesOf(word: Contender, others: readonly Contender[]): Lane[] {
    const { due, own } = this;
    const places = new Set([word, ...others].flatMap(({ at }) => [at, 2 * word.at - at]));
    return [...places].flatMap((at) => {
      const upright = at === own.at ? 0 : due.place;
      const negated = upright + due.polarity;
      return word.ways.map((signs) => ({ signs, at, end: word.end, upright, negated, toll: 0 }));
    });
  }
}

export class Jury {
  private readonly engine: FrameEngine;
  private readonly body: Body;
  private head?: Rows;

  /** `variants` are the link's other kinds of frame. */
  constructor(
    private readonly source: Source,
    private readonly variants: readonly Source[],
    private readonly context: Context,
    private readonly held: Held,
  ) {
    this.engine = plainFrameEngine(context.backend);
    this.body = source.shape.body;
  }

  /** Whether it failed only an inner check, as it would if the outermost had corrected it to a rival. */
  mayMend({ checked, decoding }: Tried): boolean {
    const nested = this.body.outermost !== this.body;
    return nested && checked.outcome === 'failed' && checked.correctedBytes > 0 && decoding.shows;
  }

  /** Whether the sender idles where this frame would begin, which an outage does not do. */
  idles({ symbol, end, orientation }: Candidate): boolean {
    const length = Math.min(end - symbol, REPETITION_SYMBOLS);
    this.head ??= new Rows(this.context, UNCODED, length, 0, length);
    return (
      this.source.sender !== undefined &&
      isRepetitive(this.head.one(this.held, symbol, orientation))
    );
  }

  /** Where the symbols end that decide on it. */
  reads(one: Tried): number {
    const kinds = [this.source, ...(this.isPlain(one) ? this.variants : [])];
    const longest = Math.max(...kinds.map(({ frameSymbols }) => Math.floor(frameSymbols)));
    return one.symbol + longest + this.source.margin;
  }

  /** For a frame that has passed its check, or may be mended. `due` says that the last frame put it there. */
  decide(one: Tried, due: boolean): Verdict {
    const { body, source } = this;
    const { decoding, checked } = one;
    const passed = holds(checked);
    const fill = !body.randomised && body.isSentAsFill(checked.bodies, checked.index);
    if (fill && (!isMarked(one, due) || !(decoding.fit.score > 0))) return 'fill';
    // Where fill changes its byte or the decoder errs, a short or poor marker shows by chance.
    if (fill && !due && decoding.marker + decoding.next < MARKER_BITS.short) return 'doubtful';
    if (source.turnsInvert && decoding.marker < MARKER_BITS.hint) return 'doubtful';
    // A rival would have to get away from one of the two markers, and back to the other.
    const least = due ? MARKER_BITS.hint : MARKER_BITS.sure;
    const begins = decoding.marker >= least || (due && decoding.shows);
    const ends = Math.max(MISHAP.edge, Math.min(source.markerBits, MARKER_BITS.sure));
    if (passed && begins && decoding.next >= ends) return one;

    const plain =
      fill || ((checked.correctedBytes > 0 || this.variants.length > 0) && this.isPlain(one));
    const hidden = (source.interleaved || decoding.flips) && body.hidesPolarity;
    // Behind an interleaver, a jump leaves errors at even distances, and those may be a word as well.
    if (hidden && source.flipsWithin?.(this.held, one)) return 'doubtful';
    // Senders idle with words that slide, and a slip makes one of a plain frame. Only two markers vouch for one.
    const slides = this.slides(one);
    if (slides && !isMarked(one, due)) return 'fill';
    const sure = passed && begins && decoding.shows && !plain && !hidden && !slides;
    if (sure && checked.correctedBytes === 0) return one;
    const first = decoding.index * body.stride;
    const received = decoding.received.subarray(first, first + body.bytes);
    const sent = body.corrected(checked.bodies, checked.index);
    const [head, tail] = [1, -1].map((step) => spoiledBytes(received, sent, body.reach, step));
    if (sure && head + tail === 0) return one;

    const near = this.wordsNear(one, sent, head, tail);
    if (near.length < 2 && !(plain && passed)) return passed ? one : 'doubtful';
    const resend = source.sender?.(this.held, one) as Resend;
    const symbols = this.symbolsAround(one);
    const [signs] = resend(one, sent);
    // A decoder's errors come in bursts, so the markers may show in the symbols and not in the bits.
    const [{ at, end }] = near;
    const marker = signs.length - end;
    const [opens, closes] = [0, end].map((from) =>
      evidenceOf(signs.subarray(from, from + marker), symbols.subarray(at + from)),
    );
    if (passed && (begins || opens >= least + MARKER_BITS.hint) && closes >= MARKER_BITS.sure)
      return one;
    const words: Contender[] = near.map((word) => ({
      ...word,
      ways: resend(word.place, word.body),
    }));
    if (plain) words.push(...this.otherKinds(one));
    const [own] = words;
    const { code, lineCodes } = source.shape;
    // What the check did to its own bytes cannot make a payload wrong.
    const decoded = sent.map((byte, i) => (i < body.payloadBytes ? received[i] : byte));
    const detour = { upright: MISHAP.slip, negated: MISHAP.slip, toll: code.rate / 2 };
    const paths = resend(one, decoded).map((signs) => ({
      signs,
      at: own.at,
      end: own.end,
      ...detour,
    }));
    const edge = Math.ceil((8 * (Math.max(head, tail) + SHARED_BYTES)) / code.rate);
    // Frames may leave a gap, so the grid alone settles no place. Fill goes on as well as a frame would.
    const grid = due && !fill ? MISHAP.edge : 0;
    const contest = new Contest(
      new Likelihood(symbols, paths),
      words,
      { place: grid / 2, polarity: lineCodes.length === 0 ? grid : 0 },
      source.interleaved || plain ? [] : [own.at + marker + edge, own.at + own.end - edge],
    );
    // A jump can turn the rest of a frame into another word, which the check then forces on its head.
    const forced = (): boolean => (plain || head > 0) && contest.overrules(own, paths);
    if (passed && !slides && contest.beatsAll(own) && !forced()) return one;
    // A rival with a marker of its own is left to the search, and none is likelier to be sent than a plain word.
    // With a sound head, the sender may as well have broken this word off at its end.
    const misread = head > 0 || !passed || slides;
    const best = misread && begins && isMarked(one, due) && !plain ? contest.best : own;
    const wins = best !== own && contest.beatsAll(best) && !contest.overrules(best, paths);
    const found = wins ? best.frame : undefined;
    if (found && !this.slides(found)) return found;
    return fill ? 'fill' : 'doubtful';
  }

  private isPlain({ checked }: Tried): boolean {
    return this.body.isPlain(checked.bodies, checked.index);
  }

  /** Whether its word is one a bit further on, and so anywhere, as a shift register's sequence may be. A plain payload's does not count. */
  private slides(one: Tried): boolean {
    const { outermost, stride, reach } = this.body;
    if (reach === 0 || !outermost.hidesPolarity || this.isPlain(one)) return false;
    const sent = this.body.corrected(one.checked.bodies, one.checked.index);
    const moved = pooled(Uint8Array, stride);
    for (let i = 0; i < sent.length; i++)
      moved[i] = (sent[i] << 1) | (sent[(i + 1) % sent.length] >> 7);
    const { failed, correctedBytes } = outermost.receive(moved, [one.turn], this.engine);
    return !failed[0] && correctedBytes[0] <= 1;
  }

  /** The bits read upside down and from other places, where the outermost check passes them. The frame's own come first. */
  private wordsNear(
    one: Tried,
    sent: Uint8Array,
    head: number,
    tail: number,
  ): (Omit<Contender, 'ways'> & { place: Candidate })[] {
    const { body, source, engine } = this;
    const { outermost, stride } = body;
    const shifts = [0, -1, 1];
    for (let n = -Math.min(body.reach, tail + 1); n <= Math.min(body.reach, head + 1); n++)
      if (n !== 0) shifts.push(8 * n);
    const upright = shifts.length;
    // Where the check sees polarity, a word may pass upside down only once it is moved too.
    shifts.push(...(body.hidesPolarity ? [0] : shifts));
    const room = body.reach + 4;
    const padded = new Uint8Array(2 * room + body.bytes);
    padded.set(sent, room);
    const queue = BitQueue.of({ bytes: padded, count: 8 * padded.length });
    const moved = new Uint8Array(shifts.length * stride);
    const view = new DataView(moved.buffer);
    shifts.forEach((shift, i) => {
      queue.copy(8 * room + shift, 8 * room + shift + body.bits, i >= upright, view, i * stride);
    });
    const outer = outermost.receive(moved, new Int32Array(shifts.length).fill(one.turn), engine);
    if (outer.failed[0]) return [];
    const { decoding } = one;
    const { correctedBytes } = one.checked;
    return [...outer.failed.keys()]
      .filter((i) => !outer.failed[i])
      .map((i) => {
        const place = source.after(one, 0, shifts[i]);
        const word = outermost.corrected(outer, i);
        const bodies = body.receive(word, [one.turn], engine);
        const outcome =
          place.symbol === one.symbol && holds(one.checked) ? one.checked.outcome : 'saved';
        const checked = { bodies, index: 0, outcome, correctedBytes };
        return {
          frame: bodies.failed[0]
            ? undefined
            : Object.assign(place, { decoding, checked, tries: Infinity }),
          body: word,
          handicap: bodies.failed[0] ? body.checkBits - outermost.checkBits : 0,
          place,
          at: place.symbol - one.symbol + reachOf(source),
          end: place.end - place.symbol,
        };
      });
  }

  /** The same filling in a longer frame. If that wins, it is a candidate of its own. */
  private otherKinds(one: Tried): Contender[] {
    const payload = this.body.payloadOf(one.checked.bodies, one.checked.index);
    return this.variants.flatMap((other) => {
      const place = new Candidate(other, one.symbol, one.phase, one.orientation);
      const { body } = other.shape;
      const filling = new Uint8Array(body.payloadBytes).fill(payload[payload.length - 1]);
      const word = body.send(filling, one.turn);
      const ways = other.sender?.(this.held, place)(place, word) ?? [];
      return {
        body: word,
        handicap: 0,
        ways,
        at: reachOf(this.source),
        end: place.end - one.symbol,
      };
    });
  }

  private symbolsAround(one: Tried): Int8Array {
    const { source, context, held } = this;
    const [before, own] = [reachOf(source), one.end - one.symbol];
    const rows = new Rows(context, UNCODED, before + this.reads(one) - one.symbol - 1, before, own);
    return rows.one(held, one.symbol - before, one.orientation, one.decoding.centred);
  }
}
