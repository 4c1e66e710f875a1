// Finds the link in an input of any length. It holds the recent symbols, tries the presets and the
// CCSDS family on them now and then, and believes only an outer check.
import type { CodeLike } from '../../code/define.js';
import { defineCode } from '../../code/define.js';
import { Backlog, type Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import type { Marker } from '../../receiver/frames/marker.js';
import { LockStage } from '../../receiver/lock.js';
import { NrzmStage } from '../../receiver/nrzm.js';
import { Family } from '../../receiver/search/hypotheses.js';
import { Chain, type Stage } from '../../receiver/stage.js';
import { StreamStage } from '../../receiver/stream.js';
import type { Values } from '../../symbols/format.js';
import { defineLink, type Link } from '../define.js';
import { type LinkName, linkPresets, presetSpec } from '../presets.js';
import type { Context } from '../receive/context.js';
import { receiverOf } from '../receive/shapes.js';
import { Unmarker } from '../receive/unmark.js';
import type { LinkSpec } from '../spec.js';
import { CcsdsSearch } from './ccsds.js';

/** The first try comes early, for live input. Later ones are further apart, up to a limit. */
const FIRST_TRY = 1 << 16;
const LONGEST_WAIT = 1 << 21;
/** A try looks again at this much, which holds several of the longest frames. */
const OVERLAP = 1 << 17;
/** Enough to fill the longest interleaver among the presets, and to decode from its start. */
const HISTORY = 3 << 21;
const SAMPLE_BITS = 1 << 19;
/** By rate. Turns and swaps of the symbols stand for the other orders and inversions. */
const CODES = [
  ['ccsds', 'meteor-lrpt', 'nasa-dsn'],
  ['ccsds-2/3'],
  ['ccsds-3/4'],
  ['ccsds-5/6'],
  ['ccsds-7/8'],
] as const;
const PIECE = 1 << 18;

function* through<Out>(stage: Stage<Values, Out>, values: Values): Generator<Out> {
  for (let at = 0; at < values.length; at += PIECE)
    yield* stage.push(values.subarray(at, at + PIECE));
  yield* stage.finish();
}

/** A preset's name is kept where its layers were found. */
function named(spec: LinkSpec): LinkSpec {
  const rate = (code: CodeLike): number => defineCode(code).rate;
  const name = (Object.keys(linkPresets) as LinkName[]).find((one) => {
    const preset = presetSpec(one);
    return (
      !preset.beforeDecoder &&
      rate(preset.code) === rate(spec.code) &&
      JSON.stringify(preset.afterDecoder) === JSON.stringify(spec.afterDecoder)
    );
  });
  return name ? presetSpec(name) : spec;
}

export class LinkSearch {
  /** What the caller should know of the link found, or of why none was. */
  sawCode = false;
  randomiserUnsure = false;
  private backlog = new Backlog<Values>();
  private readonly context: Context;
  private readonly families: Family[];
  private readonly presets: Link[];
  private readonly ccsds = new CcsdsSearch();
  private link?: Link;
  private tried = 0;
  private due = FIRST_TRY;
  /** Tries in a row that saw a code and no link. They are costly, so they thin out. */
  private misses = 0;

  constructor(
    context: Context,
    private readonly code?: CodeLike,
  ) {
    this.context = { ...context, measure: false, onSignal: undefined };
    this.presets = (Object.keys(linkPresets) as LinkName[]).map((name) => defineLink(name));
    this.families = code
      ? [new Family([{ code: defineCode(code) }], 'none')]
      : CODES.map(
          (names) =>
            new Family(
              names.map((preset) => ({ code: defineCode(preset), preset })),
              'none',
            ),
        );
  }

  /** Returns how many of the values it took, which is all unless the link is found. */
  push(values: Values): number {
    const { backlog } = this;
    let used = 0;
    while (used < values.length && !this.link) {
      const piece = values.subarray(used, used + this.due - backlog.end);
      backlog.dropBefore(backlog.end + piece.length - HISTORY);
      backlog.append(piece);
      used += piece.length;
      if (backlog.end === this.due) this.attempt(false);
    }
    return used;
  }

  finish(): void {
    if (!this.link) this.attempt(true);
  }

  /** The link, once it is found, and the symbols to start from. */
  take(): { link: Link; held: Held } | undefined {
    const { link, backlog: held } = this;
    if (link === undefined) return undefined;
    this.backlog = new Backlog();
    return { link, held };
  }

  private attempt(last: boolean): void {
    const { backlog } = this;
    const fresh = backlog.view(Math.max(backlog.start, this.tried - OVERLAP));
    this.tried = backlog.end;
    this.due = backlog.end + Math.min(LONGEST_WAIT, backlog.end);
    const passes = (link: Link, values = fresh): boolean => {
      for (const { status } of through(receiverOf(link, this.context), values))
        if (status === 'passed') return true;
      return false;
    };
    this.link =
      this.continuous(fresh, passes, last) ??
      this.presets.find((link) => {
        if (link.kind === 'packets') return passes(link);
        const marked = link.uncoded && !through(new Unmarker(link.uncoded), fresh).next().done;
        return marked && passes(link, backlog.values);
      });
  }

  private lockOf(marker: Marker): LockStage {
    return new LockStage(this.context.prober, {
      families: this.families,
      skip: 0,
      marker,
      differential: false,
    });
  }

  private continuous(
    values: Values,
    passes: (link: Link) => boolean,
    last: boolean,
  ): Link | undefined {
    const rests = !last && this.misses > 8 && this.misses % 8 !== 0;
    if (rests) {
      this.misses++;
      return undefined;
    }
    const lock = this.lockOf(this.ccsds.marker);
    const chain = Chain.of<Values>()
      .pipe(lock)
      .pipe(new StreamStage(this.context.stream))
      .pipe(new NrzmStage());
    const queue = new BitQueue();
    let [signalBits, nrzmBits] = [0, 0];
    for (const bits of through(chain, values)) {
      queue.append(bits);
      if (bits.signal) signalBits += bits.count;
      if (bits.signal && bits.run.differential) nrzmBits += bits.count;
      if (signalBits >= SAMPLE_BITS) break;
    }
    const seen = lock.finding?.settled[0];
    this.misses = seen ? this.misses + 1 : 0;
    if (seen === undefined) return undefined;
    this.sawCode = true;
    const kin = this.presets.filter((link) => link.code.rate === seen.code.rate && !link.uncoded);
    const found = this.ccsds.find(queue);
    if (found === undefined)
      return kin.find((link) => link.kind === 'continuous' && link.bodyStart === 0 && passes(link));
    this.randomiserUnsure = found.randomiserUnsure;
    const code = this.code ?? seen.preset ?? seen.code;
    const nrzm = 2 * nrzmBits > signalBits ? [{ layer: 'nrz-m' } as const] : [];
    const spec: LinkSpec = { version: 1, code, afterDecoder: [...nrzm, ...found.layers] };
    return defineLink(this.code ? spec : named(spec));
  }
}
