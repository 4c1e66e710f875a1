// Frames of blocks: packets behind an uncoded marker, or a channel's, which lie end to end.
import { registersOf } from '../../code/registers.js';
import { defaultDepth } from '../../decode/stream-settings.js';
import { MOST_TAPS, PEAK, PLACE } from '../../engine/frames.js';
import { UNCODED } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import { joinBytes, pooled } from '../../support/allocate.js';
import { copyBits } from '../../symbols/pack.js';
import { blockSender } from '../encoder.js';
import { type Evidence, gainOf, partOf, type SymbolMap } from '../layers/parts.js';
import type { Blocked, Shape } from '../shape.js';
import { listOf, Priors, softDecoderOf, softenedOf } from './feedback.js';
import { Fit } from './fit.js';
import { bitsOfCorrelation, MARKER_BITS, MISHAP, SHOWN_SHARE, TURNED_BITS } from './odds.js';
import { probeOf } from './probe.js';
import { Blocks, Rows } from './rows.js';
import {
  Candidate,
  type Context,
  type Decoding,
  type Finder,
  type Resend,
  type Source,
  type Tried,
} from './source.js';
import { SymbolSearch } from './symbol-search.js';

const NONE = new Int8Array(0);

export class Packets implements Source {
  readonly frameSymbols: number;
  readonly margin: number;
  readonly markerBits: number;
  readonly fitPlaces = true;
  readonly choices = 2;
  readonly places: number;
  readonly interleaved: boolean;
  readonly finder?: Finder;
  private readonly rows: Rows;
  private readonly blocks: Blocks;
  private readonly fit: Fit;
  private readonly taps: Int32Array;
  private readonly weights: Int8Array;
  /** The least evidence with which a marker shows. */
  private readonly shown: number;
  /** Where the encoder runs on, a row has a frame on each side, and this many of their bits are decoded too. */
  private readonly lead: number;
  private readonly coded: SymbolMap;
  private readonly uncoded: SymbolMap;
  private mapped = new Int8Array(0);

  constructor(
    readonly shape: Shape<Blocked>,
    private readonly context: Context,
  ) {
    const { code, uncoded, framing } = shape;
    const { map, count, messageBits, uncodedBits, termination } = framing;
    this.frameSymbols = count * map.to.length;
    this.places = 2 * this.frameSymbols;
    const filled = map.to.filter((position) => position >= 0);
    this.interleaved = filled.some((position, i) => position !== i);
    this.coded = partOf(map, 0, map.size - uncodedBits);
    this.uncoded = partOf(map, this.coded.size, uncodedBits);
    const [steps, { periodSteps }] = [messageBits / code.inputs, registersOf(code)];
    const depth = periodSteps * Math.ceil(defaultDepth(code) / periodSteps);
    const lead = termination === 'continuous' ? Math.min(steps, depth) : 0;
    this.lead = lead * code.inputs;
    const { around } = this;
    this.rows = new Rows(
      context,
      UNCODED,
      this.frameSymbols + 2 * around,
      around,
      this.frameSymbols,
      gainOf(map),
    );
    this.blocks = new Blocks(
      context,
      code,
      termination,
      steps + 2 * lead,
      count,
      lead,
      lead ? steps : undefined,
    );
    const sent = new Uint8Array(this.coded.size);
    for (const position of filled) sent[position] = 1;
    this.fit = new Fit(context, code, this.blocks, sent);

    const { bits: word = [], spacing = 1 } = uncoded ?? {};
    this.markerBits = Math.min(MOST_TAPS, count * word.length);
    const bits = Array.from({ length: this.markerBits }, (_, i) => word[i % word.length]);
    const offsets = bits.map(
      (_, i) => Math.floor(i / word.length) * map.to.length + (i % word.length) * spacing,
    );
    this.taps = Int32Array.from(offsets);
    this.weights = Int8Array.from(bits, (bit) => 1 - 2 * bit);
    const turned = word.length >= TURNED_BITS && spacing === 1;
    this.margin = around + Number(turned);
    this.shown = Math.min(
      MARKER_BITS.sure,
      (this.interleaved ? SHOWN_SHARE / 2 : SHOWN_SHARE) * this.markerBits,
    );
    const candidate = (symbol: number, orientation: number): Candidate =>
      new Candidate(this, symbol, 0, orientation);
    // The first symbol's partner may be loud noise, so that one is left out.
    const marker = {
      offsets: offsets.slice(Number(turned)),
      bits: bits.slice(Number(turned)),
      candidate,
    };
    const first = map.to.indexOf(0);
    const unbroken =
      lead === 0 &&
      filled.length === map.size &&
      filled.every((_, i) => map.to[first + i] === i && !map.flips[first + i]);
    const probe = unbroken
      ? probeOf(context, code, messageBits, ({ symbol, orientation }) => ({
          symbol: symbol + first,
          phase: 0,
          orientation,
        }))
      : undefined;
    if (uncoded)
      this.finder = new SymbolSearch(
        context,
        [marker],
        code.rate,
        this.frameSymbols,
        turned,
        probe,
      );
  }

  after(candidate: Candidate, frames: number, bits = 0): Candidate {
    const { to } = this.shape.framing.map;
    // Moved by a symbol, an interleaved block may be the same code moved by many.
    const more =
      bits &&
      Math.sign(bits) *
        (to.indexOf(Math.round(Math.abs(bits) / this.shape.code.rate)) - to.indexOf(0));
    return candidate.movedTo(candidate.symbol + frames * this.frameSymbols + more, 0, 0, 0);
  }

  decode(held: Held, candidates: readonly Candidate[]): Decoding[] {
    const { count, messageBits } = this.shape.framing;
    let evidences: Float64Array | undefined;
    const decoded = this.rows.decode(held, this.placesOf(held, candidates), (rows) => {
      evidences ??= this.markersIn(rows);
      const { bits, tallies } = this.blocks.decode(this.codedIn(rows, evidences));
      const { stride } = this.shape.body;
      return { bits: this.bodiesOf(bits, this.uncodedIn(rows)), stride, tallies };
    });
    const received = decoded.bits;
    return candidates.map(({ seen }, index) => {
      const fit = this.fit.of(decoded.tallies, index, count * messageBits);
      const own = evidences?.[this.lead ? 3 * index + 1 : index] ?? 0;
      const [shows, centred] = [
        own > 0 && own >= this.shown && fit.present > 0,
        decoded.centred?.[index] === 1,
      ];
      return { received, index, marker: Math.max(seen, own), shows, next: 0, fit, centred };
    });
  }

  sender(): Resend {
    const { map } = this.shape.framing;
    const { registers } = this.blocks;
    // The first steps of an encoder that runs on still send what came before.
    const first = this.lead && registers.symbolsIn(registers.tailSteps);
    const known = Int8Array.from(map.to, (position) => Number(position >= first));
    for (const tap of this.taps) known[tap] = 1;
    return (_, body) => {
      const bits = blockSender(this.shape)(body);
      return [
        new Int8Array(bits.length).map((_, i) => known[i % known.length] * (1 - 2 * bits[i])),
      ];
    };
  }

  flipsWithin(held: Held, candidate: Tried): boolean {
    const row = this.rowOf(held, candidate);
    // How many more symbols are wrong than right, up to each one.
    const excess = [0];
    for (const [i, tap] of this.taps.entries())
      excess.push(excess[i] - Math.sign(row[this.around + tap] * this.weights[i]));
    const most = Math.max(...excess, excess[this.taps.length] - Math.min(...excess));
    const { wrong, present } = candidate.decoding.fit;
    return most * Math.log2((present - wrong) / (wrong + 1)) >= MISHAP.edge;
  }

  confirmFit(held: Held, candidate: Candidate): number {
    return Fit.confirm(this.blocks, this.symbolsOf(held, candidate).coded, candidate.symbol);
  }

  evidence(held: Held, candidate: Candidate): Evidence {
    const { context, blocks } = this;
    const { body, lineCodes, framing } = this.shape;
    const { messageBits, uncodedBits, count } = framing;
    const { coded, uncoded } = this.symbolsOf(held, candidate);
    const own = Array.from({ length: count }, (_, i) =>
      coded.subarray(i * blocks.symbols, (i + 1) * blocks.symbols),
    );
    const decode = softDecoderOf(context, blocks, lineCodes);
    const soften: Evidence['soften'] = (known, sure) => {
      const priors = new Priors(body.bits);
      const ratios = new Float32Array(body.bits);
      for (let i = 0; i < sure.length; i++) if (sure[i]) priors.pinByte(8 * i, known[i]);
      own.forEach((block, i) => {
        const [from, length] = [i * (messageBits + uncodedBits), messageBits + 2 * this.lead];
        const [given, found] = [new Int16Array(length), new Float32Array(length)];
        given.set(priors.values.subarray(from, from + messageBits), this.lead);
        decode?.(block, given, found);
        ratios.set(found.subarray(this.lead, this.lead + messageBits), from);
        ratios.set(uncoded.subarray(i * uncodedBits, (i + 1) * uncodedBits), from + messageBits);
      });
      return softenedOf(
        ratios,
        0,
        new Int32Array(body.bytes).map((_, byte) => 8 * byte),
        sure,
        0,
      );
    };
    const list = (listSize: number): Uint8Array[] => {
      let best = [{ messages: [] as Uint8Array[], metric: 0 }];
      for (const block of own) {
        const entries = listOf(blocks, blocks.termination, block, listSize);
        best = best
          .flatMap(({ messages, metric }, rank) =>
            // A later pair has `listSize` better ones before it.
            entries.slice(0, listSize / (rank + 1)).map((entry) => ({
              messages: [...messages, entry.bits],
              metric: metric + entry.metric,
            })),
          )
          .sort((a, b) => a.metric - b.metric)
          .slice(0, listSize);
      }
      const all = this.bodiesOf(joinBytes(best.flatMap(({ messages }) => messages)), uncoded);
      return best.map((_, i) => all.subarray(i * body.stride, (i + 1) * body.stride));
    };
    return { soften: decode && soften, list };
  }

  private placesOf(held: Held, candidates: readonly Candidate[]): Int32Array {
    const places = pooled(Int32Array, candidates.length * PLACE.size);
    for (let row = 0; row < candidates.length; row++)
      Rows.place(
        places,
        row,
        held,
        candidates[row].symbol - this.around,
        candidates[row].orientation,
      );
    return places;
  }

  /** How many symbols a row has on each side of its frame. */
  private get around(): number {
    return this.lead && this.frameSymbols;
  }

  private rowOf(held: Held, { symbol, orientation, decoding }: Candidate): Int8Array {
    return this.rows.one(held, symbol - this.around, orientation, decoding?.centred);
  }

  private symbolsOf(held: Held, candidate: Candidate): Record<'coded' | 'uncoded', Int8Array> {
    const row = this.rowOf(held, candidate);
    const coded = this.codedIn(row, this.lead ? this.markersIn(row) : undefined).slice();
    return { coded, uncoded: this.uncodedIn(row) };
  }

  /** Valid until the next call. */
  private map(symbols: Int8Array, { to, flips, size }: SymbolMap): Int8Array {
    const frames = symbols.length / to.length;
    if (this.mapped.length < frames * size) this.mapped = new Int8Array(frames * size);
    const rows = this.mapped.subarray(0, frames * size);
    this.blocks.frames.map({ symbols, frames, to, flips, rowLength: size, rows });
    return rows;
  }

  /** What the decoder gets. A neighbour whose marker does not show may be anything, and is erased. */
  private codedIn(rows: Int8Array, evidences?: Float64Array): Int8Array {
    const mapped = this.map(rows, this.coded);
    if (this.lead === 0) return mapped;
    const [{ size }, { symbols }] = [this.coded, this.blocks];
    const count = mapped.length / size / 3;
    for (let frame = 0; frame < 3 * count; frame++)
      if (frame % 3 !== 1 && (evidences?.[frame] ?? 0) < this.shown)
        mapped.fill(0, frame * size, (frame + 1) * size);
    for (let row = 0; row < count; row++) {
      const first = (3 * row + 1) * size - (symbols - size) / 2;
      mapped.copyWithin(row * symbols, first, first + symbols);
    }
    return mapped.subarray(0, count * symbols);
  }

  private uncodedIn(rows: Int8Array): Int8Array {
    const { size } = this.uncoded;
    if (size === 0) return NONE;
    const all = this.map(rows, this.uncoded);
    return all.filter((_, i) => this.lead === 0 || Math.floor(i / size) % 3 === 1);
  }

  /** The evidence of each row's marker, in the row's own polarity. */
  private markersIn(rows: Int8Array): Float64Array {
    const { taps, weights, frameSymbols: rowLength } = this;
    const frames = rows.length / rowLength;
    const evidences = new Float64Array(frames);
    if (taps.length === 0) return evidences;
    const peaks = pooled(Int32Array, frames * PEAK.size);
    const job = {
      rows,
      frames,
      rowLength,
      threads: 1,
      positions: 1,
      taps,
      weights,
      apart: false,
      bar: 0,
      peaks,
    };
    for (
      let at = this.blocks.frames.correlate(job) * PEAK.size - PEAK.size;
      at >= 0;
      at -= PEAK.size
    ) {
      const share =
        (peaks[at + PEAK.even] + peaks[at + PEAK.odd]) /
        Math.sqrt(peaks[at + PEAK.energy] * taps.length);
      evidences[peaks[at + PEAK.place]] = bitsOfCorrelation(share, taps.length);
    }
    return evidences;
  }

  /** From decoded blocks, each from a whole byte, which it changes. If `uncoded` has fewer blocks, they repeat. */
  private bodiesOf(messages: Uint8Array, uncoded: Int8Array): Uint8Array {
    const { body, lineCodes, framing } = this.shape;
    const { messageBits, uncodedBits, count } = framing;
    const length = messageBits + 2 * this.lead;
    const size = Math.ceil(length / 8);
    const received = pooled(Uint8Array, (messages.length / size / count) * body.stride);
    for (let block = 0; block * size < messages.length; block++) {
      const first = block * size;
      for (const lineCode of lineCodes)
        lineCode.receive({ bytes: messages.subarray(first, first + size), count: length });
      let to =
        8 * body.stride * Math.floor(block / count) + (block % count) * (messageBits + uncodedBits);
      copyBits(messages, 8 * first + this.lead, messageBits, received, to);
      to += messageBits;
      for (let i = 0, at = (block * uncodedBits) % uncoded.length; i < uncodedBits; i++, to++)
        received[to >> 3] |= (uncoded[at + i] >>> 31) << (~to & 7);
    }
    return received;
  }
}
