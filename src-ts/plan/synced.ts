// Frames behind a long sync word, where the code is searched for. They are those of a link without a check,
// which loses no burst. A lock runs beside it, to name the code and to follow its changes.
import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { keyOf, registersOf } from '../code/registers.js';
import { TURN } from '../engine/frames.js';
import { Body } from '../link/body.js';
import { defineLink } from '../link/define.js';
import { MOST_FRAME_BITS } from '../link/layers/marker.js';
import type { Frame } from '../link/receive/reception.js';
import type { Link } from '../link/shape.js';
import { FIT_SCORE } from '../link/sources/odds.js';
import { type Context, NEGATED } from '../link/sources/source.js';
import { type GapSearch, LinkStage, type Seeker } from '../link/stage.js';
import { FrameCount } from '../receiver/frames/framer.js';
import type { Marker } from '../receiver/frames/marker.js';
import type { Finding, LockStage } from '../receiver/lock.js';
import type { BitSample } from '../receiver/sample.js';
import type { Alignment } from '../receiver/search/alignment.js';
import { periodStart } from '../receiver/search/hypotheses.js';
import type { Span, Stage, Written } from '../receiver/stage.js';
import type { Values } from '../symbols/format.js';
import type { Plan } from './plan.js';

/** A shorter one counts only in a row of frames, and a row is long enough for the lock. */
const LEAST_MARKER_BITS = 24;
/** Until the lock names another. Its turns are the other orders and inversions of the usual code. */
const PRESUMED = 'ccsds';

/** A short frame in a weak row may fit no better than noise, and still lie between two markers. */
const isWritten = ({ good, fit, candidate: { decoding } }: Frame): boolean =>
  good || (fit.present > 0 && decoding.shows && decoding.next > 0);

export class SyncedFrames implements Stage<Values, Written>, Seeker {
  readonly patience = 1 << 10;
  readonly count = new FrameCount();
  readonly link: LinkStage;
  /** How many bits the lock has called signal. */
  signalBits = 0;
  /** How many frames were left out because the next began within them, and how long the last was. */
  overlapped = { count: 0, frameBits: 0 };
  /** How many were left out because too many in a row had no marker, and because only their marker was like a frame's. */
  readonly leftOut = { unmarked: 0, unfit: 0 };
  private readonly presumed: CodeLike;
  private first?: Frame;
  private last?: Frame;
  /** Where the first frames begin, in symbols, and at what rate. */
  private readonly starts: [symbol: number, rate: number][] = [];

  static suit({ frameBits = Infinity, syncErrors }: Plan, marker: Marker): boolean {
    return (
      marker.length >= LEAST_MARKER_BITS &&
      frameBits > marker.length &&
      frameBits <= MOST_FRAME_BITS &&
      syncErrors === undefined
    );
  }

  constructor(
    private readonly plan: Plan,
    context: Context,
    private readonly lock: LockStage,
    private readonly sample: BitSample,
  ) {
    this.presumed = plan.code ?? PRESUMED;
    this.link = new LinkStage(this.linkOf(defineCode(this.presumed)), context, this, plan.skip);
  }

  /** The lock's, or else what the first frame shows. */
  get finding(): Finding | undefined {
    const { first, presumed } = this;
    if (this.lock.finding || first === undefined) return this.lock.finding;
    const { candidate, fit, shape } = first;
    const { orientation, symbol, phase, reading } = candidate;
    const unlike = (orientation & NEGATED) % NEGATED !== 0;
    const crossed = (orientation & TURN.crossed) !== 0;
    const pairOffset = Number((orientation & TURN.midPair) !== 0);
    const secondNegated = (orientation & (pairOffset ? TURN.negateEven : TURN.negateOdd)) !== 0;
    const skip = symbol - registersOf(shape.code).symbolsIn(phase);
    const alignment: Alignment = {
      pairOffset,
      swapIq: crossed !== unlike,
      rotate: unlike ? 90 : 0,
      negate: secondNegated,
      skip,
    };
    const preset =
      typeof presumed === 'string' ? (presumed as Finding['settled'][0]['preset']) : undefined;
    const differential = Boolean(reading) !== Boolean(this.plan.differential);
    const settled = [
      { code: shape.code, preset, alignment, differential, score: fit.score, relativeMetric: 0 },
    ];
    return { settled, position: symbol, origin: this.plan.skip ?? 0 };
  }

  /** Where the first frames start, and where the input ends, among the bits that a stream would give. */
  positions(end: number): { frames: number[]; end: number } {
    const { finding, starts } = this;
    let [symbol, bit] = [finding ? periodStart(finding.settled[0], finding.origin) : 0, 0];
    let rate = starts[0]?.[1] ?? finding?.settled[0].code.rate ?? 0;
    const frames = starts.map(([start, own]) => {
      if (own !== rate) [symbol, bit, rate] = [start, bit + (start - symbol) * rate, own];
      return Math.round(bit + (start - symbol) * rate);
    });
    return { frames, end: Math.floor(bit + (end - symbol) * rate) };
  }

  *push(values: Values): Generator<Written> {
    this.hear(this.lock.push(values));
    for (const frames of this.link.push(values)) yield* this.written(frames);
  }

  *finish(): Generator<Written> {
    this.hear(this.lock.finish());
    for (const frames of this.link.finish()) yield* this.written(frames);
  }

  begin(held: { end: number }, from: number, current: Link | undefined): GapSearch {
    let key = current && keyOf(current.code);
    let since = from;
    const look = (): Link | undefined => {
      const seen = this.lock.codes.find(
        ({ code, end, position }) => end > since && position < held.end && keyOf(code) !== key,
      );
      if (seen === undefined) return undefined;
      [key, since] = [keyOf(seen.code), Math.max(since, seen.position + 1)];
      return this.linkOf(seen.code);
    };
    return { look };
  }

  private hear(spans: Iterable<Span>): void {
    for (const span of spans) {
      this.sample.add(span);
      if (span.signal) this.signalBits += span.values.length * span.run.code.rate;
    }
  }

  /** Its body is the whole frame, as it came. */
  private linkOf(code: Code): Link {
    const { syncWord = '', frameBits = 0, differential } = this.plan;
    const nrzm = differential ? [{ layer: 'nrz-m' } as const] : [];
    const link = defineLink({
      version: 1,
      code,
      afterDecoder: [...nrzm, { layer: 'marker', marker: syncWord, frameBits }],
    });
    link.shapes[0].body = new Body(frameBits, []);
    return link;
  }

  private countGap(last: Frame, { frame, shape }: Frame): void {
    const frameBits = Math.round((frame.symbol - last.frame.symbol) * shape.code.rate);
    if (!last.good && last.end > frame.symbol + 1)
      this.overlapped = { count: this.overlapped.count + 1, frameBits };
  }

  private *written(frames: Frame[]): Generator<Written> {
    const { count, starts } = this;
    for (const one of frames) {
      const { frame, fit, shape } = one;
      const { shows } = one.candidate.decoding;
      const { last } = this;
      this.last = one;
      if (last) this.countGap(last, one);
      if (!isWritten(one)) {
        this.leftOut.unmarked += Number(fit.present === 0 && one.unbroken);
        this.leftOut.unfit += Number(shows && fit.present > 0 && fit.score < FIT_SCORE);
        continue;
      }
      this.first ??= one;
      if (count.add(!shows, one.adjacent)) starts.push([frame.symbol, shape.code.rate]);
      yield { bytes: frame.payload, count: shape.body.bits, ends: true };
    }
  }
}
