// Finds the link in a stretch of any length, and believes only a check that passes. Where the values
// are not plain noise, links with long markers are received. A lock on their code says when those with short ones are worth a try.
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
import { isMarked, type Link } from '../shape.js';
import { plainFrameEngine } from '../sources/rows.js';
import { type Candidate, type Context, varied } from '../sources/source.js';
import type { LinkSpec } from '../spec.js';
import { type GapSearch, type Seeker, sameLink } from '../stage.js';
import { CcsdsSearch } from './ccsds.js';
import { MarkerWatch, withOwnMarkers } from './markers.js';
import { firstRow, ROW_FRAMES } from './row.js';
import { GAUSSIAN, shapeOf, standsOut, WINDOW } from './signs.js';

/** From a first sign of a link to the try at it. Tries that fail are costly, so later ones wait longer. */
const WAIT = { first: 1 << 15, longest: 1 << 21 };
/** An input's first symbols are searched whatever they look like. After that a search begins this long before a sign of a signal, and ends this long after. */
const SEARCHED = { first: 1 << 18, before: 1 << 13, after: 1 << 15 };
/** A link with a short marker is sought in so many symbols where its code was seen, and then tried for this many frames, which DVB's interleaver fits into. A marker of under a byte shows nearly everywhere, and gets fewer. */
const TRIAL = { margin: 1 << 12, frames: 40, symbols: 1 << 17 };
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

let defined: Link[] | undefined;

function presets(): Link[] {
  defined ??= Object.keys(markedPresets).map((name) => defineLink(name));
  return defined;
}

export class AutoSeeker implements Seeker {
  /** Whether a code was seen, so that a failure can be explained. */
  sawCode = false;
  /** Where CCSDS's marker was seen and no check passed: the code, and the commonest distance. */
  unchecked?: { code: CodeLike; frameBits?: number };
  readonly context: Context;
  /** The same without feedback. */
  readonly plain: Context;
  /** What lies between a link's frames, as the last search that found nothing there saw it. */
  noise = GAUSSIAN;
  readonly families: Family[];
  readonly ccsds: CcsdsSearch;

  /** With `code`, the CCSDS family is sought on that code alone. */
  constructor(
    context: Context,
    readonly code?: CodeLike,
  ) {
    this.context = varied(context, 'hasty', true);
    this.plain = varied(this.context, 'feedback', false);
    this.families = code
      ? [new Family([{ code: defineCode(code) }], 'none')]
      : presetFamilies().filter(({ codes }) => isStandardPair(codes[0].code));
    this.ccsds = new CcsdsSearch(plainFrameEngine(context.backend));
  }

  begin(held: Held, from: number, current: Link | undefined): GapSearch {
    return new AutoSearch(this, held, from, current);
  }
}

/** These run from `from` on, while there are signs of a signal. The lock has read up to `read`. */
interface Scouts {
  from: number;
  read: number;
  lock: LockStage;
  watches: MarkerWatch[];
  receptions: Reception[];
}

class AutoSearch implements GapSearch {
  signal?: GapSearch['signal'];
  private read: number;
  private scouts?: Scouts;
  /** Where the values last stood out; and since the last try, where they first did, and whether a marker showed. */
  private lastSign = 0;
  private firstSign?: number;
  private marked = false;
  /** The code that the lock has seen since the last try, about where, and for how many symbols. */
  private seen?: { code: Code; start: number; end: number; symbols: number };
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
    this.read = this.spanned = from;
  }

  look(last: boolean, suspect: boolean): Link | undefined {
    const { held, seeker } = this;
    if (this.ended) return undefined;
    this.ended = last;
    const start = Math.max(this.from, this.read - WINDOW);
    const recent = held.values.subarray(start - held.start);
    const early = this.current === undefined && this.read < this.from + SEARCHED.first;
    const signs = suspect || standsOut(recent, seeker.noise);
    this.read = held.end;
    if (signs || early) this.lastSign = held.end;
    else if (this.due === Infinity && held.end > this.lastSign + SEARCHED.after)
      this.scouts = undefined;
    if (this.scouts === undefined && this.lastSign < held.end) return undefined;

    this.scouts ??= this.newScouts(Math.max(this.from, start - SEARCHED.before));
    const { watches, receptions } = this.scouts;
    if (signs) this.firstSign ??= start;
    this.marked = watches.filter((watch) => watch.advance(last)).length > 0 || this.marked;
    const [packet] = receptions
      .flatMap((reception) => reception.advance(last).find(({ good }) => good) ?? [])
      .filter(({ link }) => this.isNew(link))
      .sort((a, b) => a.frame.symbol - b.frame.symbol);
    if (this.lastSign === held.end && this.due === Infinity) this.due = held.end + this.wait;
    if (packet) this.watchCode(this.scouts, last);
    // Links are taken up in the order of their frames, so a signal before the packet gets its try first.
    const starts = [this.seen?.start, ...watches.map(({ markers }) => markers[0]?.symbol)];
    const earlier = starts.some((one = Infinity) => one + WINDOW < packet?.frame.symbol);
    const tries = packet ? earlier : last || held.end >= this.due;
    const link = (tries ? this.tryLinks(this.scouts, last) : undefined) ?? packet?.link;
    if (this.current && !link && !this.signal) seeker.noise = shapeOf(recent) ?? seeker.noise;
    this.current = link ?? this.current;
    return link;
  }

  /** The cheapest tries come first. */
  private tryLinks(scouts: Scouts, last: boolean): Link | undefined {
    const { watches } = scouts;
    // A weak CCSDS signal would otherwise be tried as every other link.
    const explained = Math.max(...watches.map((watch) => watch.measureRow()));
    let link = this.tryCcsds(watches);
    if (link === undefined) {
      this.watchCode(scouts, last);
      link = this.tryCcsds(this.watchSeenCodes(scouts, last));
    }
    // A signal that mostly idles gives the lock nothing to hold.
    const unseen = this.current || this.marked ? undefined : this.firstSign;
    const { code, start, end, symbols } = this.seen ?? {
      code: defineCode('ccsds'),
      start: unseen,
      end: Infinity,
      symbols: Infinity,
    };
    if (start !== undefined && symbols > explained) link ??= this.tryShortMarkers(code, start, end);
    if (this.marked || this.seen) this.seeker.sawCode = true;
    if (this.marked || start !== undefined) this.wait = Math.min(WAIT.longest, 2 * this.wait);
    [this.seen, this.firstSign, this.marked, this.due] = [undefined, undefined, false, Infinity];
    return link;
  }

  private isNew(link: Link): boolean {
    return this.current === undefined || !sameLink(link, this.current);
  }

  private watchCode(scouts: Scouts, last: boolean): void {
    const { held } = this;
    const { lock, from: origin } = scouts;
    if (scouts.read === held.end) return;
    const fresh = held.values.subarray(scouts.read - held.start);
    scouts.read = held.end;
    for (const spans of last ? [lock.push(fresh), lock.finish()] : [lock.push(fresh)])
      for (const { run, signal, values } of spans) {
        if (run !== this.run) [this.run, this.spanned] = [run, origin + run.firstSymbol];
        if (signal) {
          this.seen ??= { code: run.code, start: this.spanned, end: 0, symbols: 0 };
          this.seen.end = this.spanned + values.length;
          this.seen.symbols += values.length;
          this.signal ??= { symbols: 0, start: this.spanned };
          this.signal.symbols += values.length;
        }
        this.spanned += values.length;
      }
  }

  /** Rarer orders and patterns are watched only once the lock has seen them, so that noise costs no more. */
  private watchSeenCodes({ lock, watches }: Scouts, last: boolean): MarkerWatch[] {
    const { seen, held, seeker } = this;
    const known = watches.length;
    // Codes that fit alike give different bits.
    for (const { code } of seen?.code.puncture && !seeker.code
      ? [seen, ...(lock.finding?.settled ?? [])]
      : []) {
      if (watches.some((watch) => sameCode(watch.code, code))) continue;
      const name = (Object.keys(codePresets) as PresetName[]).find((one) => sameCode(one, code));
      const from = Math.max(this.from, held.start, (seen?.start ?? 0) - TRIAL.margin);
      watches.push(new MarkerWatch(name ?? code, seeker.context, held, from));
    }
    return watches.slice(known).filter((watch) => watch.advance(last));
  }

  private newScouts(from: number): Scouts {
    const { held, seeker } = this;
    const { context, code, families } = seeker;
    const prober = new Prober(context.backend, context.quantiser, context.threads);
    return {
      from,
      read: from,
      lock: new LockStage(prober, { families, skip: 0, differential: false }),
      watches: (code ? [code] : CODES).map((one) => new MarkerWatch(one, context, held, from)),
      receptions: presets()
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
      const plainer = code === 'ccsds' && !stated && !link.spec.name;
      const shown = plainer ? { ...spec, code: plainestCode(markers[0]) } : link.spec;
      if (this.isNew({ ...link, spec: shown })) return { ...link, spec: shown, notes: found.notes };
    }
    return undefined;
  }

  /** The code was seen from `start` to `end`. */
  private tryShortMarkers(code: Code, start: number, end: number): Link | undefined {
    const { held, seeker } = this;
    const from = Math.max(this.from, held.start, start - TRIAL.margin);
    // The lock gives out its symbols late.
    const stretch = this.heldUpTo(
      Math.min(
        from + TRIAL.symbols,
        end + TRIAL.margin < this.spanned ? end + TRIAL.margin : Infinity,
      ),
    );
    let best: Trial | undefined;
    for (const link of presets()) {
      const [shape] = link.shapes;
      if (!isMarked(shape) || shape.framing.bodyStart > 0 || link.code.rate !== code.rate) continue;
      if (best && shape.body.bits !== best.link.shapes[0].body.bits) continue;
      const row = firstRow(shape, seeker.context, stretch, from);
      if (row === undefined) continue;
      const frames = shape.framing.marker.length < 8 ? ROW_FRAMES : TRIAL.frames;
      const trial = this.trial(
        link,
        row,
        Math.ceil((frames * shape.framing.frameBits) / code.rate),
      );
      // Where links share a frame, the wrong marker is right now and then, so more frames in the same stretch win.
      const rivals = best?.good.filter((symbol) => symbol >= trial.from && symbol < trial.end);
      if (trial.good.length > (rivals?.length ?? 0)) best = trial;
    }
    return best && this.isNew(best.link) ? best.link : undefined;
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
