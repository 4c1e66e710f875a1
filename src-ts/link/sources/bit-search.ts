// Finds a marker among the decoded bits. Each cell is decoded in every alignment, and searched in those
// that the three cells after it, which any frame from there covers, do not rule out.

import { type Registers, registersOf } from '../../code/registers.js';
import { TALLY, TURN } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue, SLACK_BYTES } from '../../receiver/frames/bit-queue.js';
import { chanceOf, type Marker } from '../../receiver/frames/marker.js';
import { CROSSINGS, NEGATED } from '../../receiver/search/alignment.js';
import { isTransparent } from '../../receiver/search/hypotheses.js';
import type { LineCode } from '../layers/parts.js';
import { GAUSSIAN, standsOut, WINDOW } from '../search/signs.js';
import { SIGNAL_SPREAD } from './fit.js';
import {
  bitsOf,
  EDGE_ERRORS,
  EDGE_SHARE,
  FIT_SCORE,
  LEAST_SEARCHED_FIT,
  MISPLACED,
  MISS_SCORE,
  MOST_SWEPT_BITS,
  USUAL_MATCHES,
  WEAK_SHARE,
} from './odds.js';
import { Candidate, type Context, type Finder, type Spot } from './source.js';
import { LEVEL_VALUES, type Running, Stretches, stepped } from './stretches.js';

const COVERED_CELLS = 3;
const CELL = { least: 16, most: 768 };
const BATCH_SYMBOLS = 1 << 20;

export class BitSearch implements Finder {
  readonly cheap = false;
  readonly cell: number;
  readonly before: number;
  readonly beyond: number;
  private readonly registers: Registers;
  private readonly stretches: Stretches;
  private readonly steps: number;
  private readonly transparent: boolean;
  /** Where periods begin, and the orientation. */
  private readonly alignments: [skip: number, orientation: number][] = [];
  private readonly marker: Marker;
  /** The wrong bits allowed in a marker that is tried last of all, in a weak signal. */
  private readonly sweptErrors: number;
  /** One row at a time, which the queue reads. */
  private readonly room: Uint8Array;
  private readonly queue = new BitQueue();

  constructor(
    private readonly source: Running,
    context: Context,
  ) {
    const { code, framing, body } = source.shape;
    const { length } = framing.marker;
    this.registers = registersOf(code);
    this.cell = Math.max(
      CELL.least,
      Math.min(CELL.most, Math.floor(source.frameSymbols / (1 + COVERED_CELLS))),
    );
    this.steps = Math.ceil((this.cell * code.rate) / code.inputs) + 1;
    const margin = Math.ceil(source.marginSteps / 2);
    const lead = 8 * Math.ceil((margin + source.lineSteps) / 8);
    const trail = margin + Math.ceil(length / code.inputs);
    this.stretches = new Stretches(context, code, lead, this.steps, trail, { levelAtEnd: true });
    const bytes = Math.ceil(((lead + this.steps + trail) * code.inputs) / 8);
    this.room = new Uint8Array(bytes + SLACK_BYTES).subarray(0, bytes);
    this.queue.adopt(this.room);
    this.before = this.cell + source.symbolsWithin(lead);
    this.beyond =
      (COVERED_CELLS - 1) * this.cell + source.symbolsWithin(this.steps + trail + 1) + LEVEL_VALUES;

    this.transparent = isTransparent(code);
    const signs = [0, TURN.negateOdd, ...(this.transparent ? [] : [TURN.negateEven, NEGATED])];
    for (const crossing of CROSSINGS)
      for (const sign of signs)
        for (let skip = 0; skip < this.registers.symbolsIn(this.registers.periodSteps); skip++)
          this.alignments.push([skip, crossing | sign]);

    let errors = framing.marker.allowedErrors;
    while (
      errors + 1 <= length / 4 &&
      source.places * chanceOf(errors + 1, length) <= USUAL_MATCHES
    )
      errors++;
    this.marker = framing.marker.allowing(errors);
    const sweeps =
      body.checkBits >= bitsOf(MISPLACED.usual / source.places) &&
      framing.frameBits <= MOST_SWEPT_BITS;
    // Without a marker, nothing would show which way up such a frame is.
    this.sweptErrors = sweeps
      ? body.hidesPolarity
        ? Math.max(errors, length / 4)
        : length
      : errors;
  }

  find(held: Held, position: number, cells: number, stated: boolean): Candidate[] {
    const readings = this.source.readings.slice(0, stated ? 1 : 2);
    const open = Array.from({ length: cells }, (_, i) =>
      this.mayHold(held, position + i * this.cell),
    );
    if (!open.includes(true)) return [];
    const { cell, registers, alignments, source } = this;
    const period = registers.symbolsIn(registers.periodSteps);
    const rows = 1 + cells + COVERED_CELLS;
    const together = Math.ceil(BATCH_SYMBOLS / (rows * this.stretches.blocks.symbols));
    const least = Math.max(
      LEAST_SEARCHED_FIT,
      source.fit.weakest(COVERED_CELLS * cell) - MISS_SCORE * SIGNAL_SPREAD,
    );
    const covered = new Float64Array(TALLY.size);
    const found: Candidate[] = [];
    for (let first = 0; first < alignments.length; first += together) {
      const spots: Spot[] = [];
      for (const [skip, orientation] of alignments.slice(first, first + together)) {
        for (let row = 0; row < rows; row++) {
          const start = position + (row - 1) * cell;
          const into = (((start - skip) % period) + period) % period;
          const phase = into && registers.stepsIn(into - 1) + 1;
          spots.push({ symbol: start - into + registers.symbolsIn(phase), phase, orientation });
        }
      }
      const { bits, stride, tallies } = this.stretches.decode(held, spots);
      // Silence counts as noise.
      const shareOf = (row: number): number =>
        tallies[row * TALLY.size + TALLY.present] < cell / 2
          ? 1
          : source.fit.share(tallies, row * TALLY.size);
      for (let row = 0; row < spots.length; row++) {
        if (row % rows < 1 || !open[(row % rows) - 1]) continue;
        covered.fill(0);
        for (let i = 0; i < COVERED_CELLS * TALLY.size; i++)
          covered[i % TALLY.size] += tallies[(row + 1) * TALLY.size + i];
        const fit = source.fit.score(covered, 0, 0);
        if (fit < least) continue;
        const [inside, outside] = [
          source.fit.share(covered, 0),
          Math.max(shareOf(row - 1), shareOf(row)),
        ];
        const atEdge = inside < EDGE_SHARE && outside >= EDGE_SHARE;
        const errors = Math.max(
          Math.max(inside, outside) < WEAK_SHARE ? 0 : this.sweptErrors,
          atEdge ? this.marker.allowedErrors + EDGE_ERRORS : 0,
        );
        const end = position + (row % rows) * cell;
        const own = bits.subarray(row * stride, (row + 1) * stride);
        this.search(own, spots[row], end, readings, fit > 2 * FIT_SCORE ? errors : 0, found);
      }
    }
    return found;
  }

  /** Parts of bodies come in long rows, so one frame that looks like noise loses nothing. */
  private mayHold({ values, start }: Held, cell: number): boolean {
    const { anyTurn } = this.source;
    const covered = values.subarray(cell - start, cell - start + (1 + COVERED_CELLS) * this.cell);
    return !anyTurn || covered.length < WINDOW || standsOut(covered, GAUSSIAN, true);
  }

  /** Adds the markers in one row that begin before symbol `end`. Those with more errors than usual, up to `lastErrors`, are tried last. */
  private search(
    row: Uint8Array,
    spot: Spot,
    end: number,
    readings: LineCode[][],
    lastErrors: number,
    found: Candidate[],
  ): void {
    const { source, marker, registers, queue } = this;
    const { inputs } = registers;
    const from = this.stretches.before * inputs;
    const to = from + this.steps * inputs;
    readings.forEach((lineCodes, reading) => {
      this.room.set(row);
      for (const lineCode of lineCodes)
        lineCode.receive({ bytes: this.room, count: 8 * row.length });
      const most = Math.max(marker.allowedErrors, reading === 0 ? lastErrors : 0);
      const next = (at: number): number =>
        most > marker.allowedErrors ? at : (marker.find(queue, at, to)?.position ?? to);
      for (let at = next(from); at < to; at = next(at + 1)) {
        const { symbol, phase, orientation } = stepped(
          registers,
          spot,
          Math.floor((at - from) / inputs),
        );
        if (symbol >= end) break;
        for (const { turn, inverted, errors } of marker.matchesAt(queue, at, most)) {
          const negates = inverted && this.transparent && lineCodes.length === 0;
          const candidate = new Candidate(
            source,
            symbol,
            phase,
            orientation ^ (negates ? NEGATED : 0),
          );
          candidate.bit = (at - from) % inputs;
          candidate.reading = reading;
          candidate.unstated = reading > 0;
          candidate.seen = source.evidences[errors];
          if (errors > marker.allowedErrors) candidate.due = candidate.end;
          candidate.afterIdling = idles(queue, at);
          found.push(candidate);
          if (source.anyTurn) break;
          candidate.turn = turn;
          candidate.inverted = inverted && !negates;
        }
      }
    });
  }
}

/** Four equal bytes come before it. */
export function idles(queue: BitQueue, position: number): boolean {
  const before = position - 32 >= queue.start ? queue.word(position - 32) : 1;
  return before >>> 8 === (before & 0xffffff);
}
