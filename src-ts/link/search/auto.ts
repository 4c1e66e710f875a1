// Finds the link in a stretch of any length, and believes only a check that passes. Links with long
// markers are received all along. A lock on their code says when those with short ones are worth a try.
import type { Code } from '../../code/code.js';
import { type CodeLike, defineCode } from '../../code/define.js';
import { presets as codePresets, type PresetName } from '../../code/presets.js';
import { registersOf } from '../../code/registers.js';
import type { Held } from '../../receiver/backlog.js';
import { LockStage } from '../../receiver/lock.js';
import { alignmentOfTurn } from '../../receiver/search/alignment.js';
import { Family, presetFamilies } from '../../receiver/search/hypotheses.js';
import { Prober } from '../../receiver/search/probe.js';
import type { Run } from '../../receiver/stage.js';
import { defineLink } from '../define.js';
import { type LinkName, markedPresets, presetSpec } from '../presets.js';
import { Reception } from '../receive/reception.js';
import { isMarked, type Link, type Marked, type Shape } from '../shape.js';
import { plainFrameEngine } from '../sources/rows.js';
import type { Candidate, Context } from '../sources/source.js';
import type { LinkSpec } from '../spec.js';
import { type GapSearch, type Seeker, sameLink } from '../stage.js';
import { CcsdsSearch } from './ccsds.js';
import { MarkerWatch, withOwnMarkers } from './markers.js';
import { bestRow } from './row.js';
import { standsOut, WINDOW } from './signs.js';

/** From a first sign of a link to the try at it. Tries that fail are costly, so later ones wait longer. */
const WAIT = { first: 1 << 15, longest: 1 << 21 };
/** A link with a short marker is tried from this long before the lock tells of its code, which DVB's interleaver fits into, and for this long. */
const TRIAL = { before: 1 << 16, symbols: 1 << 17 };
/** A marker of under a byte shows nearly everywhere, so it gets only this many frames: from the code's start, and where it comes in a row. */
const TINY = { markerBits: 8, frames: 16 };
/** Turns of the symbols stand for the other inversions at rate 1/2, and mostly for the other order too. */
const CODES: PresetName[] = [
  'ccsds',
  'nasa-dsn',
  'ccsds-2/3',
  'ccsds-3/4',
  'ccsds-5/6',
  'ccsds-7/8',
];

/** A link's try at a stretch, and where its good frames begin. */
interface Trial {
  link: Link;
  from: number;
  end: number;
  good: number[];
}

/** A preset's name is kept where its layers were found. */
function named(spec: LinkSpec): LinkSpec {
  const rate = (code: CodeLike): number => defineCode(code).rate;
  const name = (Object.keys(markedPresets) as LinkName[]).find((one) => {
    const preset = presetSpec(one);
    return (
      !preset.beforeDecoder &&
      rate(preset.code) === rate(spec.code) &&
      JSON.stringify(preset.afterDecoder) === JSON.stringify(spec.afterDecoder)
    );
  });
  return name ? presetSpec(name) : spec;
}

/** The name of the rate 1/2 code that needs no turn but for its polarity, if there is one. */
function plainestCode({ orientation, symbol }: Candidate): PresetName {
  const { swapIq, rotate, pairOffset } = alignmentOfTurn(orientation, symbol);
  if (!swapIq) return 'ccsds';
  if (rotate) return 'meteor-lrpt';
  return pairOffset === symbol % 2 ? 'nasa-dsn' : 'ccsds';
}

/** The K=7 code of CCSDS, DVB-S and 802.11, in any order and punctured in any way. */
const isStandardPair = ({ generators }: Code): boolean =>
  `${generators[0].toSorted()}` === `${defineCode('ccsds').generators[0].toSorted()}`;

const sameCode = (one: CodeLike, other: CodeLike): boolean =>
  registersOf(defineCode(one)) === registersOf(defineCode(other));

export class AutoSeeker implements Seeker {
  /** Whether a code was seen, so that a failure can be explained. */
  sawCode = false;
  /** Where CCSDS's marker was seen and no check passed: the code, and the commonest distance. */
  unchecked?: { code: CodeLike; frameBits?: number };
  readonly context: Context;
  /** The same without feedback. */
  readonly plain: Context;
  readonly presets = (Object.keys(markedPresets) as LinkName[]).map((name) => defineLink(name));
  readonly families: Family[];
  readonly ccsds: CcsdsSearch;

  /** With `code`, the CCSDS family is sought on that code alone. */
  constructor(
    context: Context,
    readonly code?: CodeLike,
  ) {
    this.context = { ...context, hasty: true };
    this.plain = { ...this.context, feedback: false };
    this.families = code
      ? [new Family([{ code: defineCode(code) }], 'none')]
      : presetFamilies().filter(({ codes }) => isStandardPair(codes[0].code));
    this.ccsds = new CcsdsSearch(plainFrameEngine(context.backend));
  }

  begin(held: Held, from: number, current: Link | undefined): GapSearch {
    return new AutoSearch(this, held, from, current);
  }
}

class AutoSearch implements GapSearch {
  signal?: GapSearch['signal'];
  private readonly lock: LockStage;
  private read: number;
  /** With a link at hand, these wait for a sign of another. */
  private scouts?: { watches: MarkerWatch[]; receptions: Reception[] };
  /** The code that the lock has seen since the last try, about where, and for how many symbols. */
  private seen?: { code: Code; position: number; start: number; symbols: number };
  /** The lock's latest run, and how far its spans reach. */
  private run?: Run;
  private spanned: number;
  private due = Infinity;
  private wait = WAIT.first;
  private ended = false;

  constructor(
    private readonly seeker: AutoSeeker,
    private readonly held: Held,
    private readonly from: number,
    private current: Link | undefined,
  ) {
    const { backend, quantiser, threads } = seeker.context;
    this.lock = new LockStage(new Prober(backend, quantiser, threads), {
      families: seeker.families,
      skip: 0,
      differential: false,
    });
    this.read = this.spanned = from;
  }

  look(last: boolean, suspect: boolean): Link | undefined {
    const { held } = this;
    if (this.ended) return undefined;
    this.ended = last;
    const recent = held.values.subarray(Math.max(this.from, this.read - WINDOW) - held.start);
    this.watchCode(last);
    if (this.scouts === undefined && this.current && !suspect && !this.seen && !standsOut(recent))
      return undefined;
    this.scouts ??= this.newScouts();
    const { watches, receptions } = this.scouts;
    this.watchSeenCode(watches);
    const marked = watches.filter((watch) => watch.advance(last)).length > 0;
    this.seeker.sawCode ||= marked;
    const [packet] = receptions
      .flatMap((reception) => reception.advance(last).find(({ good }) => good) ?? [])
      .filter(({ link }) => this.isNew(link))
      .sort((a, b) => a.frame.symbol - b.frame.symbol);
    // Links are taken up in the order of their frames, so a signal before the packet gets its try first.
    const starts = [this.seen?.start, ...watches.map(({ markers }) => markers[0]?.symbol)];
    const earlier = starts.some((start = Infinity) => start + WINDOW < packet?.frame.symbol);
    let link: Link | undefined;
    if ((marked || this.seen) && this.due === Infinity) this.due = held.end + this.wait;
    if (packet ? earlier : last || held.end >= this.due) {
      // A weak CCSDS signal would otherwise be tried as every other link, at most of the search's cost.
      const explained = Math.max(...watches.map((watch) => watch.measureRow()));
      link = this.tryCcsds(watches);
      if ((this.seen?.symbols ?? 0) > explained) link ??= this.tryShortMarkers();
      [this.seen, this.due, this.wait] = [
        undefined,
        Infinity,
        Math.min(WAIT.longest, 2 * this.wait),
      ];
    }
    link ??= packet?.link;
    this.current = link ?? this.current;
    return link;
  }

  private isNew(link: Link): boolean {
    return this.current === undefined || !sameLink(link, this.current);
  }

  private watchCode(last: boolean): void {
    const { held, lock } = this;
    const fresh = held.values.subarray(this.read - held.start);
    this.read = held.end;
    for (const spans of last ? [lock.push(fresh), lock.finish()] : [lock.push(fresh)])
      for (const { run, signal, values } of spans) {
        if (run !== this.run) [this.run, this.spanned] = [run, this.from + run.firstSymbol];
        if (signal) {
          this.seen ??= { code: run.code, position: held.end, start: this.spanned, symbols: 0 };
          this.seen.symbols += values.length;
          this.signal ??= { symbols: 0, start: this.spanned };
          this.signal.symbols += values.length;
        }
        this.spanned += values.length;
      }
    this.seeker.sawCode ||= this.seen !== undefined;
  }

  /** Rarer orders and patterns are watched only once the lock has seen them, so that noise costs no more. */
  private watchSeenCode(watches: MarkerWatch[]): void {
    const { seen, held, seeker } = this;
    if (!seen?.code.puncture || seeker.code) return;
    if (watches.some(({ code }) => sameCode(code, seen.code))) return;
    const name = (Object.keys(codePresets) as PresetName[]).find((one) => sameCode(one, seen.code));
    const from = Math.max(this.from, held.end - 2 * TRIAL.symbols);
    watches.push(new MarkerWatch(name ?? seen.code, seeker.context, held, from));
  }

  private newScouts(): NonNullable<AutoSearch['scouts']> {
    const { held, seeker } = this;
    const { context, code, presets } = seeker;
    const from = Math.max(this.from, held.end - 2 * TRIAL.symbols);
    return {
      watches: (code ? [code] : CODES).map((one) => new MarkerWatch(one, context, held, from)),
      receptions: presets
        .filter(({ shapes }) => shapes[0].uncoded)
        .map((link) => new Reception(link, context, held, from)),
    };
  }

  private tryCcsds(watches: MarkerWatch[]): Link | undefined {
    const { ccsds, code: stated } = this.seeker;
    for (const watch of withOwnMarkers(watches)) {
      const { markers, code } = watch;
      const found = ccsds.find(watch.takeFrames());
      if (found === undefined) {
        // A turn can make one code of another, and then the earlier is the commoner.
        const known = this.seeker.unchecked;
        if (markers.length > 1 && (!known || known.code === code))
          this.seeker.unchecked = { code, frameBits: ccsds.frameBits };
        continue;
      }
      const nrzm = 2 * markers.filter(({ reading }) => reading > 0).length > markers.length;
      const spec: LinkSpec = {
        version: 1,
        code,
        afterDecoder: [...(nrzm ? [{ layer: 'nrz-m' } as const] : []), ...found.layers],
      };
      const link = defineLink(stated || code === 'nasa-dsn' ? spec : named(spec));
      // The receiver stays on the code that was searched, whose turns are those of more signals.
      if (code === 'ccsds' && !stated && !link.spec.name)
        link.spec = { ...spec, code: plainestCode(markers[0]) };
      link.notes = found.notes;
      if (this.isNew(link)) return link;
    }
    return undefined;
  }

  private tryShortMarkers(): Link | undefined {
    const { seen, held, seeker } = this;
    if (seen === undefined) return undefined;
    let best: Trial | undefined;
    for (const link of seeker.presets) {
      const [shape] = link.shapes;
      if (!isMarked(shape) || shape.framing.bodyStart > 0) continue;
      if (link.code.rate !== seen.code.rate) continue;
      if (best && shape.body.bits !== best.link.shapes[0].body.bits) continue;
      const from = Math.max(this.from, held.start, seen.position - TRIAL.before);
      const trial =
        shape.framing.marker.length < TINY.markerBits
          ? this.tinyTrial(link, shape, Math.max(held.start, seen.start), from)
          : this.trial(link, from, TRIAL.symbols);
      // Where links share a frame, the wrong marker is right now and then, so more frames in the same stretch win.
      const rivals = best?.good.filter((symbol) => symbol >= trial.from && symbol < trial.end);
      if (trial.good.length > (rivals?.length ?? 0)) best = trial;
    }
    return best && this.isNew(best.link) ? best.link : undefined;
  }

  private tinyTrial(link: Link, shape: Shape<Marked>, start: number, from: number): Trial {
    const symbols = (TINY.frames * shape.framing.frameBits) / link.code.rate;
    const first = this.trial(link, start, symbols);
    if (first.good.length > 0) return first;
    const stretch = this.heldUpTo(from + TRIAL.symbols);
    const row = bestRow(shape, this.seeker.context, stretch, from, TINY.frames);
    return row === undefined ? first : this.trial(link, row, symbols);
  }

  private trial(link: Link, from: number, symbols: number): Trial {
    const { context, plain } = this.seeker;
    const stretch = this.heldUpTo(from + symbols);
    let frames = new Reception(link, plain, stretch, from).advance(true);
    // Second tries at every place of another link's signal would cost far more than the rest, so they wait for a row.
    if (
      context.feedback &&
      frames.some((one) => one.found.adjacent) &&
      !frames.some((one) => one.good)
    )
      frames = new Reception(link, context, stretch, from).advance(true);
    const good = frames.filter((one) => one.good).map(({ frame }) => frame.symbol);
    return { link, from, end: stretch.end, good };
  }

  private heldUpTo(position: number): Held {
    const { values, start } = this.held;
    const end = Math.min(this.held.end, position);
    return { values: values.subarray(0, end - start), start, end };
  }
}
