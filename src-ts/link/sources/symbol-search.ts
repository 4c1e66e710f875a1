// Finds a marker among the symbols, by its correlation with them: an uncoded one, or the symbols that
// a long coded one fixes whatever came before it.
import { type FrameEngine, MOST_TAPS, PEAK, PLACE, TURN } from '../../engine/frames.js';
import { UNCODED } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import { CROSSINGS, NEGATED, shifted } from '../../receiver/search/alignment.js';
import { pooled } from '../../support/allocate.js';
import {
  bitsOfCorrelation,
  HASTY_MISS_SCORE,
  MARKER_SCORE,
  MISS_SCORE,
  weakestAmplitude,
} from './odds.js';
import { plainFrameEngine, Rows } from './rows.js';
import type { Candidate, Context, Finder } from './source.js';
import { LEVEL_VALUES } from './stretches.js';

/** The symbols that a marker is sent as. */
export interface Sent {
  /** Their distances from the frame's first symbol, rising, and their bits. */
  offsets: number[];
  bits: number[];
  /** Whether the link does not state this way of sending it. */
  unstated?: boolean;
  candidate(symbol: number, orientation: number): Candidate;
}

/** One way in which a pattern can come about. `lead` runs from the frame's first symbol to the first tap. */
interface Origin {
  sent: Sent;
  crossing: number;
  lead: number;
}

/** A frame waits for the rest of the cell in which it ends. */
const CELL = 512;

/** The correlation of the weakest signal's marker follows Student's t, with this mean. */
const weakestMean = (count: number, rate: number): number =>
  weakestAmplitude(rate) * Math.sqrt(count);

/** By how many deviations a score lies below the weakest signal's. */
function shortfallOf(score: number, count: number, rate: number): number {
  const t = score * Math.sqrt((count - 1) / Math.max(1e-9, count - score * score));
  return (weakestMean(count, rate) - t) / Math.sqrt(1 + (t * t) / (2 * count));
}

function leastScore(count: number, rate: number, missScore: number): number {
  let score = MARKER_SCORE.most;
  while (score > MARKER_SCORE.least && shortfallOf(score, count, rate) < missScore) score -= 0.02;
  return score;
}

export class SymbolSearch implements Finder {
  readonly cheap = true;
  readonly cell: number;
  readonly before: number;
  readonly beyond: number;
  private readonly engine: FrameEngine;
  private readonly rows: Rows;
  private readonly taps: Int32Array;
  private readonly weights: Int8Array;
  private readonly statedWeights: Int8Array;
  private readonly origins: Origin[][];
  private readonly least: { stated: number; unstated: number };
  private peaks = new Int32Array(PEAK.size << 10);

  /** With `turned`, QPSK's turns and swaps are tried as well as both polarities. */
  constructor(
    private readonly context: Context,
    markers: readonly Sent[],
    private readonly rate: number,
    frameSymbols: number,
    private readonly turned: boolean,
    readonly probe?: Finder['probe'],
  ) {
    const received = markers.flatMap((sent) =>
      (turned ? CROSSINGS : [0]).map((crossing) => {
        // Tap 0 is the partner that the first symbol may have.
        const lead = sent.offsets[0] - Number(turned);
        const partner = crossing && (crossing & TURN.midPair ? -1 : 1);
        const taps = sent.offsets
          .slice(0, MOST_TAPS - 2)
          .map((offset) => offset - lead + ((offset - lead) % 2 ? -partner : partner));
        return { sent, crossing, lead, taps };
      }),
    );
    const all = [...new Set(received.flatMap(({ taps }) => taps))]
      .sort((a, b) => a - b)
      .slice(0, MOST_TAPS);
    const patterns = new Map<string, { weights: number[]; origins: Origin[] }>();
    for (const { taps, ...origin } of received) {
      const weights = all.map((tap) => 1 - 2 * (origin.sent.bits[taps.indexOf(tap)] ?? 0.5));
      const pattern = patterns.get(`${weights}`) ?? { weights, origins: [] };
      pattern.origins.push(origin);
      patterns.set(`${weights}`, pattern);
    }
    this.taps = Int32Array.from(all);
    const isStated = ({ origins }: { origins: Origin[] }): boolean =>
      origins.some(({ sent }) => !sent.unstated);
    const ordered = [...patterns.values()].sort(
      (a, b) => Number(isStated(b)) - Number(isStated(a)),
    );
    this.weights = Int8Array.from(ordered.flatMap(({ weights }) => weights));
    this.statedWeights = this.weights.subarray(0, ordered.filter(isStated).length * all.length);
    this.origins = ordered.map(({ origins }) => origins);
    const count = received.reduce((least, { taps }) => Math.min(least, taps.length), Infinity);
    const [stated, unstated] = [
      context.hasty ? HASTY_MISS_SCORE : MISS_SCORE,
      HASTY_MISS_SCORE,
    ].map((missScore) => leastScore(count, rate, missScore) * Math.sqrt(count / all.length));
    this.least = { stated, unstated };

    // Every frame that begins in a cell covers the values just after it, so those give the level.
    const level = Math.min(LEVEL_VALUES, Math.floor(frameSymbols / 2));
    const reach = all[all.length - 1];
    this.cell = Math.min(CELL, Math.floor(frameSymbols) - level);
    this.before = received.reduce((most, { lead }) => Math.max(most, lead), 1);
    this.beyond = Math.max(reach, level) + 1;
    this.rows = new Rows(context, UNCODED, this.cell + reach, this.cell, level);
    this.engine = plainFrameEngine(context.backend);
  }

  find(held: Held, position: number, cells: number, stated: boolean): Candidate[] {
    const weights = stated ? this.statedWeights : this.weights;
    const { cell, rows } = this;
    // Tap 0 of a frame at the input's start lies before it.
    const startOf = (row: number): number => position + row * cell - 1;
    const places = pooled(Int32Array, cells * PLACE.size);
    for (let row = 0; row < cells; row++) Rows.place(places, row, held, startOf(row), 0);
    const plain = rows.cut(held, places);
    const lopsided = rows.lopsided(places);
    // A carrier would match a marker nearly everywhere.
    for (const row of this.context.white ? (lopsided?.indices ?? []) : [])
      plain.fill(0, row * rows.length, (row + 1) * rows.length);
    const found = this.candidatesIn(plain, weights, startOf);
    if (lopsided === undefined) return found;
    const keyOf = ({ symbol, orientation, phase, reading }: Candidate): string =>
      `${symbol} ${orientation} ${phase} ${reading}`;
    const known = new Set(found.map(keyOf));
    const more = this.candidatesIn(rows.cut(held, lopsided.centred), weights, (row) =>
      startOf(lopsided.indices[row]),
    );
    return found.concat(more.filter((one) => !known.has(keyOf(one))));
  }

  private candidatesIn(
    rows: Int8Array,
    weights: Int8Array,
    startOf: (row: number) => number,
  ): Candidate[] {
    const { cell, taps, least, turned } = this;
    const correlate = (): number =>
      this.engine.correlate({
        rows,
        frames: rows.length / this.rows.length,
        rowLength: this.rows.length,
        threads: this.context.threads,
        positions: cell,
        taps,
        weights,
        apart: turned,
        bar: Math.floor(16 * least.stated ** 2),
        peaks: this.peaks,
      });
    const size = correlate() * PEAK.size;
    if (size > this.peaks.length) {
      this.peaks = new Int32Array(2 * size);
      correlate();
    }
    const { peaks } = this;
    const found: Candidate[] = [];
    for (let at = 0; at < size; at += PEAK.size) {
      const [place, even, odd] = [
        peaks[at + PEAK.place],
        peaks[at + PEAK.even],
        peaks[at + PEAK.odd],
      ];
      const sum = turned ? Math.abs(even) + Math.abs(odd) : Math.abs(even + odd);
      const score = sum / Math.sqrt(peaks[at + PEAK.energy]);
      const tap = startOf(Math.floor(place / cell)) + (place % cell);
      for (const { sent, crossing, lead } of this.origins[peaks[at + PEAK.pattern]]) {
        if (sent.unstated && score < least.unstated) continue;
        const [first, second] = crossing ? [odd, even] : [even, odd];
        const signs = turned
          ? (first < 0 ? TURN.negateEven : 0) | (second < 0 ? TURN.negateOdd : 0)
          : NEGATED * Number(even + odd < 0);
        const candidate = sent.candidate(tap - lead, shifted(crossing | signs, tap));
        const count = Math.min(sent.bits.length, taps.length);
        const own = Math.min(Math.sqrt(count), score * Math.sqrt(taps.length / count));
        candidate.unstated = sent.unstated === true;
        candidate.seen = bitsOfCorrelation(own / Math.sqrt(count), count);
        if (this.probe) candidate.shortfall = Math.max(0, shortfallOf(own, count, this.rate));
        found.push(candidate);
      }
    }
    return found;
  }
}
