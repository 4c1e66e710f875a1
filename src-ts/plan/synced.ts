// Frames behind a long sync word, where the code is searched for. They are those of a link without a check,
// which loses no burst. A lock names the code at the start, and after that sees only what no frame explains.
import { type CodeLike, defineCode } from '../code/define.js';
import type { PresetName } from '../code/presets.js';
import { keyOf, registersOf } from '../code/registers.js';
import { Body } from '../link/body.js';
import { MOST_FRAME_BITS } from '../link/layers/marker.js';
import { NRZ_M } from '../link/layers/nrz-m.js';
import type { Frame } from '../link/receive/reception.js';
import { standsOut } from '../link/search/signs.js';
import type { Link } from '../link/shape.js';
import { MARKER_BITS } from '../link/sources/odds.js';
import type { Context } from '../link/sources/source.js';
import { type GapSearch, LinkStage, type Seeker } from '../link/stage.js';
import type { Held } from '../receiver/backlog.js';
import type { Marker } from '../receiver/frames/marker.js';
import type { Finding, LockStage } from '../receiver/lock.js';
import type { BitSample } from '../receiver/sample.js';
import { alignmentOfTurn } from '../receiver/search/alignment.js';
import { guessesOf } from '../receiver/search/guess.js';
import { type Named, periodStart } from '../receiver/search/hypotheses.js';
import { EventLog, type Span, type Stage, type Written } from '../receiver/stage.js';
import type { Values } from '../symbols/format.js';
import type { FrameCount } from './framer.js';
import type { Plan } from './plan.js';

/** Until the lock names another. Its turns are the other orders and inversions of the usual code. */
const PRESUMED = 'ccsds';
const [FIRST_PIECE, LONGEST_PIECE] = [1 << 16, 1 << 20];

/** A symbol, its place among the bits that a stream would give, and the rate from there on. */
type Mark = { symbol: number; bit: number; rate: number };

export class SyncedFrames implements Stage<Values, Written>, Seeker {
  readonly link: LinkStage;
  /** How many bits the lock has called signal, or frames have. */
  signalBits = 0;
  /** The changes of rate. */
  readonly log = new EventLog();
  private readonly names = new WeakMap<Link, Named & { position?: number }>();
  /** How much of the input there is, how far the lock has read it, and how much of that it has skipped. */
  private symbols = 0;
  private read = 0;
  private skipped = 0;
  private ended = false;
  private first?: Frame;
  private mark?: Mark;

  /** A shorter marker counts only in a row of frames, and a row is long enough for the lock. */
  static suit({ frameBits = Infinity }: Plan, { length }: Marker): boolean {
    return length > MARKER_BITS.sure && frameBits > length && frameBits <= MOST_FRAME_BITS;
  }

  constructor(
    private readonly plan: Plan,
    private readonly marker: Marker,
    private readonly count: FrameCount,
    context: Context,
    private readonly lock: LockStage,
    private readonly sample: BitSample,
  ) {
    const code: CodeLike = plan.code ?? PRESUMED;
    const preset = typeof code === 'string' ? (code as PresetName) : undefined;
    this.link = new LinkStage(
      this.linkOf({ code: defineCode(code), preset }),
      context,
      this,
      plan.skip,
    );
  }

  /** The lock's, or else what the first frame shows. */
  get finding(): Finding | undefined {
    return this.lock.finding ?? (this.first && this.findingOf(this.first, this.plan.skip ?? 0));
  }

  /** Where a symbol lies among the bits that a stream would give. */
  bitOf(symbol: number): number {
    const mark = this.mark ?? this.firstMark();
    if (this.first) this.mark = mark;
    return mark.bit + (symbol - mark.symbol) * mark.rate;
  }

  *push(values: Values): Generator<Written> {
    const start = this.symbols;
    this.symbols += values.length;
    while (this.read >= start && this.read < this.symbols && !this.sample.full)
      this.feed(values.subarray(this.read - start, this.read - start + FIRST_PIECE));
    for (const frames of this.link.push(values)) yield* this.written(frames);
  }

  *finish(): Generator<Written> {
    this.ended = true;
    if (this.read === this.symbols) this.hear(this.lock.finish());
    for (const frames of this.link.finish()) yield* this.written(frames);
  }

  begin(held: Held, from: number, current: Link | undefined): GapSearch {
    let key = current && keyOf(current.code);
    let since = from;
    if (from > this.read) this.skipTo(from);
    const look = (last: boolean): Link | undefined => {
      // The lock takes a long piece as quickly as a short one.
      const ample = Math.min(LONGEST_PIECE, (held.end - from) / 2);
      if (held.end > this.read + (last ? 0 : ample)) {
        const piece = held.values.subarray(this.read - held.start);
        if (this.first && !standsOut(piece)) this.skipTo(held.end);
        else this.feed(piece);
        if (this.ended && this.read === this.symbols) this.hear(this.lock.finish());
      }
      const { skipped } = this;
      const seen = this.lock.codes.find(
        ({ code, end, position }) =>
          end + skipped > since && position + skipped < held.end && keyOf(code) !== key,
      );
      if (seen === undefined) return undefined;
      [key, since] = [keyOf(seen.code), Math.max(since, seen.position + skipped + 1)];
      return this.linkOf({ ...seen, position: seen.position + skipped });
    };
    return { look };
  }

  private firstMark(): Mark {
    const { finding } = this;
    const best = finding?.settled[0];
    return {
      symbol: best ? periodStart(best, finding.origin) : 0,
      bit: 0,
      rate: best?.code.rate ?? 0,
    };
  }

  private skipTo(symbol: number): void {
    this.skipped += symbol - this.read;
    this.read = symbol;
  }

  private feed(values: Values): void {
    this.read += values.length;
    this.hear(this.lock.push(values));
  }

  private hear(spans: Iterable<Span>): void {
    for (const span of spans) {
      this.sample.add(span);
      if (span.signal) this.signalBits += span.values.length * span.run.code.rate;
    }
  }

  private findingOf({ found: { candidate }, fit, link }: Frame, origin: number): Finding {
    const { orientation, symbol, phase, reading } = candidate;
    const { code, preset } = this.names.get(link) as Named;
    const alignment = alignmentOfTurn(orientation, symbol - registersOf(code).symbolsIn(phase));
    const differential = Boolean(reading) !== Boolean(this.plan.differential);
    const settled = [
      { code, preset, alignment, differential, score: fit.score, relativeMetric: 0 },
    ];
    return { settled, position: symbol, origin };
  }

  /** Its body is the whole frame, as it came. */
  private linkOf(named: Named & { position?: number }): Link {
    const { marker, plan } = this;
    const { syncWord = '', frameBits = 0, differential } = plan;
    const { code } = named;
    const framing = { kind: 'marker', marker, frameBits, bodyStart: marker.length } as const;
    const link: Link = {
      spec: { version: 1, code, afterDecoder: [{ layer: 'marker', marker: syncWord, frameBits }] },
      code,
      shapes: [
        { code, lineCodes: differential ? [NRZ_M] : [], framing, body: new Body(frameBits, []) },
      ],
    };
    this.names.set(link, named);
    return link;
  }

  private *written(frames: Frame[]): Generator<Written> {
    for (const one of frames) {
      const { frame, found, shape, link } = one;
      if (one.missed) continue;
      if (found.good && frame.symbol >= this.read) this.signalBits += shape.body.bits;
      if (found.good) this.first ??= one;
      const { symbol } = frame;
      const bit = this.bitOf(symbol);
      const { rate } = link.code;
      if (this.mark && this.mark.rate !== rate) {
        const { flags } = guessesOf(this.findingOf(one, symbol).settled, symbol, symbol)[0];
        if (this.count.frames > 0)
          this.log.add({
            kind: 'recoded',
            symbol: this.names.get(link)?.position ?? symbol,
            flags,
          });
        this.mark = { symbol, bit, rate };
      }
      if (this.count.take(found, Math.round(bit), shape.body.bits))
        yield { bytes: frame.payload, count: shape.body.bits, ends: true };
    }
  }
}
