// The layers ahead of an unbroken code: a recurring uncoded marker, and a convolutional interleaver.
// The interleaver mixes symbols from far apart, so slips and phase jumps are undone here, ahead of it.
import { TURN } from '../../engine/frames.js';
import { Backlog, sameKind } from '../../receiver/backlog.js';
import {
  alignmentOfTurn,
  NEGATED,
  ORIENTATIONS,
  orient,
  shifted,
} from '../../receiver/search/alignment.js';
import type { Stage } from '../../receiver/stage.js';
import type { Values } from '../../symbols/format.js';
import { DelayLines, longestDelay } from '../layers/convolutional-interleaver.js';
import type { Convolutional, UncodedMarker } from '../layers/parts.js';
import { RECURRING } from './odds.js';

interface Grid {
  /** From where the next frame was expected. */
  shift: number;
  turn: number;
  score: number;
}

/** Gives the coded symbols, the right way up, from the first marker on. */
export class Unmarker implements Stage<Values, Values> {
  /** Where the first marker was found. */
  first?: number;
  private readonly backlog = new Backlog<Values>();
  private readonly places: Int32Array;
  private readonly frames: number;
  private readonly turns: number[];
  private turn = 0;
  private position = 0;

  constructor(private readonly marker: UncodedMarker) {
    this.places = marker.places;
    this.frames = Math.ceil(RECURRING.summed / marker.bits.length);
    // Only a marker of whole (I, Q) pairs can show a quarter turn.
    const paired =
      marker.spacing === 1 && marker.bits.length % 2 === 0 && marker.frameSymbols % 2 === 0;
    this.turns = paired ? ORIENTATIONS : [0, NEGATED];
  }

  *push(values: Values): Generator<Values> {
    const { backlog, frames } = this;
    const { frameSymbols } = this.marker;
    backlog.append(values);
    const room = sameKind(values, backlog.end - backlog.start);
    let filled = 0;
    while (this.position + (frames + 1) * frameSymbols < backlog.end) {
      this.follow();
      filled += this.take(frames, room.subarray(filled));
    }
    backlog.dropBefore(this.position - frameSymbols);
    if (filled > 0) yield room.subarray(0, filled);
  }

  *finish(): Generator<Values> {
    const left = this.backlog.end - this.position;
    const room = sameKind(this.backlog.values, left);
    const filled = this.take(Math.floor(left / this.marker.frameSymbols), room);
    if (filled > 0) yield room.subarray(0, filled);
  }

  private follow(): void {
    const { frames, position, turns } = this;
    const { bits, spacing, frameSymbols } = this.marker;
    const values = this.backlog.view(position, position + frames * frameSymbols);
    const sums = new Float64Array(frameSymbols);
    let total = 0;
    for (let first = 0; first < values.length; first += frameSymbols) {
      for (let i = 0; i < frameSymbols; i++) {
        const value = values[first + i];
        if (!Number.isFinite(value)) continue;
        sums[i] += value;
        total += Math.abs(value);
      }
    }
    const gridAt = (shift: number, turn: number): Grid => {
      let sum = 0;
      for (let i = 0; i < bits.length; i++) {
        const at = shift + i * spacing;
        const own = shifted(turn, position + at);
        const partner = own & TURN.crossed && (own & TURN.midPair ? frameSymbols - 1 : 1);
        sum +=
          (bits[i] ^ +!!(own & TURN.negateEven) ? -1 : 1) * sums[(at + partner) % frameSymbols];
      }
      return { shift, turn, score: (sum * frameSymbols) / total / bits.length };
    };
    const locked = this.first !== undefined;
    const held = locked ? gridAt(0, this.turn).score : 0;
    if (!(held < RECURRING.holds)) return;
    let best: Grid | undefined;
    for (let shift = 0; shift < frameSymbols; shift++) {
      let most = 0;
      for (let i = -1; i <= bits.length; i++)
        most += Math.abs(sums[(shift + i * spacing + frameSymbols * spacing) % frameSymbols]);
      // No turn scores more than the magnitudes do.
      if (most * frameSymbols < RECURRING.shows * total * bits.length) continue;
      for (const turn of turns) {
        const grid = gridAt(shift, turn);
        if (grid.score > (best?.score ?? Math.max(RECURRING.shows, held + RECURRING.better)))
          best = grid;
      }
    }
    if (best === undefined) return;
    // A slip goes to the nearest marker, which keeps the interleaver in step.
    this.position +=
      locked && 2 * best.shift > frameSymbols ? best.shift - frameSymbols : best.shift;
    this.turn = best.turn;
    this.first ??= this.position;
  }

  private take(frames: number, out: Values): number {
    const { places, position } = this;
    const { frameSymbols } = this.marker;
    this.position += frames * frameSymbols;
    if (this.first === undefined) return 0;
    const turned = orient(this.backlog, alignmentOfTurn(this.turn, 0), position, this.position);
    for (let frame = 0, at = 0; frame < frames; frame++)
      for (let i = 0; i < places.length; i++) out[at++] = turned[frame * frameSymbols + places[i]];
    return frames * places.length;
  }
}

/** Symbols from before the input's start and after its end are erasures. */
export class Deinterleaver implements Stage<Values, Values> {
  /** Where in the input the first symbol out would have lain, had it had the mean delay. */
  readonly shift: number;
  private readonly lead: number;
  private readonly lines: DelayLines<Values>;
  private unwanted: number;

  /** No code of this rate decodes with fewer than that share of its symbols, so those ends are left out. */
  constructor(shape: Convolutional, rate: number) {
    this.lines = new DelayLines(shape, 'receiver');
    this.unwanted = 2 * Math.floor((rate * longestDelay(shape)) / 2);
    this.lead = longestDelay(shape) - this.unwanted;
    this.shift = longestDelay(shape) / 2 - this.lead;
  }

  push(values: Values): Values[] {
    return this.wanted(this.lines.pass(values));
  }

  finish(): Values[] {
    const rest = this.lines.drain(this.lead);
    return rest ? this.wanted(rest) : [];
  }

  private wanted(values: Values): Values[] {
    const dropped = Math.min(this.unwanted, values.length);
    this.unwanted -= dropped;
    return dropped < values.length ? [values.subarray(dropped)] : [];
  }
}
