// Watches one code for CCSDS's marker, and gives the bytes that follow each.
import type { Code } from '../../code/code.js';
import { type CodeLike, defineCode } from '../../code/define.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { CCSDS_MARKER } from '../../receiver/frames/marker.js';
import { defineLink } from '../define.js';
import { Receiver } from '../receive/receiver.js';
import { sourceOf } from '../receive/reception.js';
import type { Shape } from '../shape.js';
import type { Candidate, Context } from '../sources/source.js';
import { Stretches } from '../sources/stretches.js';
import type { Unbroken } from '../sources/unbroken.js';
import { LONGEST_BYTES } from './ccsds.js';

/** The marker, and the shortest Reed-Solomon word. */
const SHORTEST_BITS = 32 + 8 * 33;
/** Reed-Solomon at depth 5, the longest in common use. */
const USUAL_FRAME_BITS = 32 + 8 * 5 * 255;
/** A frame's level is measured just after this many steps. */
const LEVEL_STEPS = 128;
const MOST_KEPT = 512;

const shapes = new WeakMap<Code, Shape>();

function markerShapeOf(given: CodeLike): Shape {
  const code = defineCode(given);
  const afterDecoder = [
    { layer: 'marker', marker: CCSDS_MARKER, frameBits: SHORTEST_BITS },
  ] as const;
  const shape = shapes.get(code) ?? defineLink({ version: 1, code, afterDecoder }).shapes[0];
  shapes.set(code, shape);
  return shape;
}

export class MarkerWatch {
  /** Those not yet looked into. */
  markers: Candidate[] = [];
  /** The last marker of the last row, whose frame may still be running, and that row's spacing. */
  private carried?: Candidate;
  private spacing = 0;
  private readonly source: Unbroken;
  private readonly receiver: Receiver;
  private readonly stretches = new Map<number, Stretches>();

  constructor(
    readonly code: CodeLike,
    private readonly context: Context,
    private readonly held: Held,
    from: number,
  ) {
    this.source = sourceOf(markerShapeOf(code), context) as Unbroken;
    this.receiver = new Receiver([this.source], context, held, from);
  }

  /** Returns whether there are new markers. */
  advance(ended: boolean): boolean {
    const found = this.receiver
      .advance(ended)
      .filter(({ candidate }) => candidate.decoding.shows || candidate.seen > 0);
    this.markers = this.markers.concat(found.map(({ candidate }) => candidate)).slice(-MOST_KEPT);
    return found.length > 0;
  }

  /** How many symbols its markers account for, if they come in a row: a frame each, and one that began before them. */
  measureRow(): number {
    const { markers } = this;
    const gaps = markers.slice(1).map(({ symbol }, i) => symbol - markers[i].symbol);
    if (gaps.length === 0) return this.carried === markers[0] ? this.spacing : 0;
    const spacing = Math.min(...gaps);
    const regular = gaps.filter((gap) => gap === spacing).length;
    // Two markers may be those of two bursts, with anything between them.
    const believed = regular > 1 || spacing <= USUAL_FRAME_BITS / this.source.shape.code.rate;
    [this.carried, this.spacing] = [markers.at(-1), believed ? spacing : 0];
    return (regular + 2) * this.spacing;
  }

  /** Per marker, the bytes up to the next; the best markers first. The last is kept, as its frame may not have ended. */
  takeFrames(): Uint8Array[] {
    const { markers, held, source } = this;
    const { rate } = defineCode(this.code);
    this.markers = markers.slice(-1);
    return markers
      .map((one, i) => ({
        one,
        bits: Math.round(((markers[i + 1]?.symbol ?? held.end) - one.symbol) * rate) - 32,
      }))
      .filter(({ one }) => one.symbol - source.margin >= held.start || held.start === 0)
      .sort((a, b) => (b.one.decoding?.marker ?? 0) - (a.one.decoding?.marker ?? 0))
      .map(({ one, bits }) => this.bytesAfter(one, Math.min(LONGEST_BYTES, Math.floor(bits / 8))));
  }

  private bytesAfter(one: Candidate, count: number): Uint8Array {
    const { source } = this;
    const { code } = source.shape;
    const steps = 2 ** Math.ceil(Math.log2((32 + 8 * count) / code.inputs + source.marginSteps));
    const stretches =
      this.stretches.get(steps) ??
      new Stretches(this.context, code, source.marginSteps, LEVEL_STEPS, steps, {
        levelAtEnd: true,
      });
    this.stretches.set(steps, stretches);
    const { bits: bytes } = stretches.decode(this.held, [one]);
    const bits = { bytes, count: 8 * bytes.length };
    for (const lineCode of source.readings[one.reading]) lineCode.receive(bits);
    const from = source.marginSteps * code.inputs + one.bit + 32;
    return BitQueue.of(bits).slice(from, from + 8 * count, one.inverted).bytes;
  }
}

/** A turn can make one code of another. A watch that has mostly seen an earlier one's markers forgets them. */
export function withOwnMarkers(watches: readonly MarkerWatch[]): MarkerWatch[] {
  const taken = new Set<number>();
  return watches.filter((watch) => {
    const symbols = watch.markers.map(({ symbol }) => symbol);
    if (2 * symbols.filter((symbol) => taken.has(symbol)).length > symbols.length)
      watch.markers = [];
    for (const { symbol } of watch.markers) taken.add(symbol);
    return watch.markers.length > 0;
  });
}
