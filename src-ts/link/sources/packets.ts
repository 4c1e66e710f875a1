// Frames of terminated blocks: packets behind an uncoded marker, or a channel's, which lie end to end.
import { MOST_TAPS, PEAK, PLACE } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { joinBytes } from '../../support/allocate.js';
import { sendBlocks } from '../encoder.js';
import { type Evidence, gainOf } from '../layers/parts.js';
import type { Blocked, Shape } from '../shape.js';
import { listOf, Priors, softDecoderOf, softenedOf } from './feedback.js';
import { Fit } from './fit.js';
import { bitsOfCorrelation, MARKER_BITS, SHOWN_SHARE, TURNED_BITS } from './odds.js';
import { probeOf } from './probe.js';
import { Blocks, Rows, UNCODED } from './rows.js';
import {
  Candidate,
  type Context,
  type Decoding,
  type Finder,
  type Resend,
  type Source,
} from './source.js';
import { SymbolSearch } from './symbol-search.js';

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
  private readonly queue = new BitQueue();
  private mapped = new Int8Array(0);

  constructor(
    readonly shape: Shape<Blocked>,
    private readonly context: Context,
  ) {
    const { code, uncoded, framing } = shape;
    const { map, count, messageBits, termination } = framing;
    this.frameSymbols = count * map.to.length;
    this.places = 2 * this.frameSymbols;
    const filled = map.to.filter((position) => position >= 0);
    this.interleaved = filled.some((position, i) => position !== i);
    this.rows = new Rows(context, UNCODED, this.frameSymbols, 0, this.frameSymbols, gainOf(map));
    this.blocks = new Blocks(context, code, termination, messageBits / code.inputs, count);
    const sent = new Uint8Array(map.size);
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
    this.margin = Number(turned);
    const candidate = (symbol: number, orientation: number): Candidate =>
      new Candidate(this, symbol, 0, orientation);
    // The first symbol's partner may be loud noise, so that one is left out.
    const marker = {
      offsets: offsets.slice(this.margin),
      bits: bits.slice(this.margin),
      candidate,
    };
    const first = map.to.indexOf(0);
    const unbroken =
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
    const { markerBits } = this;
    let evidences: Float64Array | undefined;
    const decoded = this.rows.decode(held, this.placesOf(held, candidates), (rows) => {
      evidences ??= this.markersIn(rows);
      return this.blocks.decode(this.map(rows));
    });
    const received = this.bodiesOf(decoded.bits);
    const least = Math.min(
      MARKER_BITS.sure,
      (this.interleaved ? SHOWN_SHARE / 2 : SHOWN_SHARE) * markerBits,
    );
    return candidates.map(({ seen }, index) => {
      const fit = this.fit.of(decoded.tallies, index, this.shape.body.bits);
      const own = evidences?.[index] ?? 0;
      const [shows, centred] = [
        own > 0 && own >= least && fit.present > 0,
        decoded.centred?.[index] === 1,
      ];
      return { received, index, marker: Math.max(seen, own), shows, next: 0, fit, centred };
    });
  }

  sender(): Resend {
    const { map } = this.shape.framing;
    const known = Int8Array.from(map.to, (position) => Number(position >= 0));
    for (const tap of this.taps) known[tap] = 1;
    return (_, body) => {
      const bits = sendBlocks(this.shape, body);
      return [
        new Int8Array(bits.length).map((_, i) => known[i % known.length] * (1 - 2 * bits[i])),
      ];
    };
  }

  confirmFit(held: Held, candidate: Candidate): number {
    return Fit.confirm(this.blocks, this.symbolsOf(held, candidate), candidate.symbol);
  }

  evidence(held: Held, candidate: Candidate): Evidence {
    const { context, blocks } = this;
    const { body, lineCodes, framing } = this.shape;
    const { messageBits, count } = framing;
    const symbols = this.symbolsOf(held, candidate);
    const own = Array.from({ length: count }, (_, i) =>
      symbols.subarray(i * blocks.symbols, (i + 1) * blocks.symbols),
    );
    const decode = softDecoderOf(context, blocks, lineCodes);
    const soften: Evidence['soften'] = (known, sure) => {
      const priors = new Priors(count * messageBits);
      const ratios = new Float32Array(count * messageBits);
      for (let i = 0; i < sure.length; i++) if (sure[i]) priors.pinByte(8 * i, known[i]);
      own.forEach((block, i) => {
        const [from, to] = [i * messageBits, (i + 1) * messageBits];
        decode?.(block, priors.values.subarray(from, to), ratios.subarray(from, to));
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
      const all = this.bodiesOf(joinBytes(best.flatMap(({ messages }) => messages)));
      return best.map((_, i) => all.subarray(i * body.stride, (i + 1) * body.stride));
    };
    return { soften: decode && soften, list };
  }

  private placesOf(held: Held, candidates: readonly Candidate[]): Int32Array {
    const places = new Int32Array(candidates.length * PLACE.size);
    for (let row = 0; row < candidates.length; row++)
      Rows.place(places, row, held, candidates[row].symbol, candidates[row].orientation);
    return places;
  }

  private symbolsOf(held: Held, { symbol, orientation, decoding }: Candidate): Int8Array {
    return this.map(this.rows.one(held, symbol, orientation, decoding?.centred)).slice();
  }

  private map(symbols: Int8Array): Int8Array {
    const { to, flips, size } = this.shape.framing.map;
    const frames = symbols.length / to.length;
    if (this.mapped.length < frames * size) this.mapped = new Int8Array(frames * size);
    const rows = this.mapped.subarray(0, frames * size);
    this.blocks.frames.map({ symbols, frames, to, flips, rowLength: size, rows });
    return rows;
  }

  /** The evidence of each row's marker, in the row's own polarity. */
  private markersIn(rows: Int8Array): Float64Array {
    const { taps, weights, frameSymbols: rowLength } = this;
    const frames = rows.length / rowLength;
    const evidences = new Float64Array(frames);
    if (taps.length === 0) return evidences;
    const peaks = new Int32Array(frames * PEAK.size);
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

  /** From decoded blocks, each from a whole byte. It changes them. */
  private bodiesOf(messages: Uint8Array): Uint8Array {
    const { queue } = this;
    const { body, lineCodes, framing } = this.shape;
    const { messageBits, count } = framing;
    const size = Math.ceil(messageBits / 8);
    for (const lineCode of lineCodes)
      for (let at = 0; at < messages.length; at += size)
        lineCode.receive({ bytes: messages.subarray(at, at + size), count: messageBits });
    queue.dropBefore(queue.end);
    queue.append({ bytes: messages, count: 8 * messages.length });
    const received = new Uint8Array((messages.length / size / count) * body.stride);
    const view = new DataView(received.buffer);
    for (let block = 0; block * size < messages.length; block++) {
      const from = queue.start + 8 * size * block;
      const to = 8 * body.stride * Math.floor(block / count) + (block % count) * messageBits;
      // A block that begins within a byte takes up the bits before it, and puts them back.
      const [byte, shared] = [to >>> 3, to & 7];
      const earlier = received[byte];
      queue.copy(from - shared, from + messageBits, false, view, byte);
      received[byte] = earlier | (received[byte] & (255 >> shared));
    }
    return received;
  }
}
