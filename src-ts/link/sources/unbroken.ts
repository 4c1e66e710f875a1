// Frames in an unbroken code. Each is decoded by itself, with a margin on both sides, so that its bits
// depend on nothing but its place.
import { Encoding, encode } from '../../code/encode.js';
import { type Registers, registersOf } from '../../code/registers.js';
import { defaultDepth } from '../../decode/stream-settings.js';
import { TALLY } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { isTransparent } from '../../receiver/search/hypotheses.js';
import { pooled } from '../../support/allocate.js';
import { unpackBits } from '../../symbols/pack.js';
import { lineSender } from '../encoder.js';
import { NRZ_M } from '../layers/nrz-m.js';
import type { Evidence, LineCode } from '../layers/parts.js';
import type { Marked, Shape } from '../shape.js';
import { BitSearch } from './bit-search.js';
import { codedMarkerSearch } from './coded-marker.js';
import { listOf, Priors, type SoftDecoder, softDecoderOf, softenedOf } from './feedback.js';
import { Fit } from './fit.js';
import {
  evidencesOf,
  FIT_SCORE,
  LOOSE_BITS,
  MARKER_BITS,
  MISHAP,
  MOST_MARGIN_SYMBOLS,
  WEAK_SHARE,
} from './odds.js';
import { type Decoded, unpunctured } from './rows.js';
import type { Candidate, Context, Decoding, Finder, Resend } from './source.js';
import { Splicer } from './splice.js';
import { type Running, Stretches, stepped } from './stretches.js';

/** Where the code ends is known to this many steps. Fewer would not tell a fair signal from noise. */
const CELL = { steps: 256, margin: 16 };

/** A body that is spread over `frames` frames in a row. */
export interface Spread {
  frames: number;
  /** Where each of its bytes begins, in bits from the first frame's start. */
  starts: Int32Array;
  turn: number;
  inverted: boolean;
  /** How many markers are known to be there, from the first frame's on. */
  markers: number;
  /** Corrected bodies that began one frame earlier, two frames earlier and so on. */
  earlier: readonly (Uint8Array | undefined)[];
}

export class Unbroken implements Running {
  readonly fitPlaces = false;
  readonly turnsInvert: boolean;
  readonly frameSymbols: number;
  readonly margin: number;
  readonly marginSteps: number;
  readonly lineSteps: number;
  readonly markerBits: number;
  readonly choices: number;
  readonly places: number;
  readonly fit: Fit;
  readonly readings: LineCode[][];
  readonly finder: Finder;
  private readonly registers: Registers;
  readonly evidences: number[];
  private readonly stretches = new Map<number, Stretches>();
  private readonly softDecoders = new Map<string, SoftDecoder | undefined>();
  private readonly queue = new BitQueue();
  private readonly words: Uint8Array[];
  private cells?: Stretches;
  private splicer?: Splicer;
  private starts?: Int32Array;
  private room?: { priors: Priors; ratios: Float32Array };

  constructor(
    readonly shape: Shape<Marked>,
    private readonly context: Context,
    readonly anyTurn = false,
  ) {
    const { code, framing, lineCodes } = shape;
    const { marker, frameBits } = framing;
    this.registers = registersOf(code);
    this.frameSymbols = frameBits / code.rate;
    this.turnsInvert = shape.body.hidesPolarity && !isTransparent(code);
    this.choices = marker.choices;
    this.places = frameBits * marker.choices;
    const most = (MOST_MARGIN_SYMBOLS * code.rate) / code.inputs;
    const depth = Math.min(context.tracebackDepth ?? defaultDepth(code), most);
    this.marginSteps = 8 * Math.ceil(Math.max(depth, marker.length / code.inputs + 8) / 8);
    this.lineSteps = 8 * Math.ceil(lineCodes.reduce((sum, { memory }) => sum + memory - 1, 0) / 8);
    this.margin = this.symbolsWithin(this.marginSteps + this.lineSteps + 2);
    const others = lineCodes.filter((lineCode) => lineCode !== NRZ_M);
    this.readings = [lineCodes, others.length < lineCodes.length ? others : [NRZ_M, ...others]];
    this.evidences = evidencesOf(marker.length, anyTurn ? marker.choices : 1);
    this.markerBits = this.evidences[0];
    this.words = Array.from({ length: marker.turns }, (_, turn) => marker.bits(turn));
    this.fit = new Fit(context, code);
    this.finder = (!anyTurn && codedMarkerSearch(this, context)) || new BitSearch(this, context);
  }

  symbolsWithin(steps: number): number {
    const { registers } = this;
    let most = 0;
    for (let phase = 0; phase < registers.periodSteps; phase++)
      most = Math.max(most, registers.symbolsIn(phase + steps) - registers.symbolsIn(phase));
    return most + 2;
  }

  after(candidate: Candidate, frames: number, more = 0): Candidate {
    const { marker, frameBits } = this.shape.framing;
    const { inputs } = this.registers;
    const bits = candidate.bit + frames * frameBits + more;
    const steps = Math.floor(bits / inputs);
    const { symbol, phase } = stepped(this.registers, candidate, steps);
    const turn = this.anyTurn ? 0 : marker.turnAfter(candidate.turn, frames);
    return candidate.movedTo(symbol, phase, bits - steps * inputs, turn);
  }

  decode(held: Held, candidates: readonly Candidate[]): Decoding[] {
    return this.decodingsOf(this.stretchesOf(1).decode(held, candidates), candidates);
  }

  splice(held: Held, candidate: Candidate): Decoding | undefined {
    const { allowedErrors } = this.shape.framing.marker;
    if ((candidate.decoding?.next ?? 0) >= this.evidences[allowedErrors]) return undefined;
    this.splicer ??= new Splicer(this, this.context, this.stretchesOf(1));
    const decoded = this.splicer.decode(held, candidate);
    if (decoded === undefined) return undefined;
    const steps = Math.round(decoded.joint / this.registers.outputs) - this.stretchesOf(1).before;
    const joint = stepped(this.registers, candidate, steps).symbol;
    return { ...this.decodingsOf(decoded, [candidate])[0], joint };
  }

  private decodingsOf(decoded: Decoded, candidates: readonly Candidate[]): Decoding[] {
    const { body, framing } = this.shape;
    const { marker, frameBits } = framing;
    const { queue, evidences } = this;
    const origin = this.load(decoded.bits, decoded.stride, (row) => candidates[row]);
    const received = pooled(Uint8Array, candidates.length * body.stride);
    const view = new DataView(received.buffer, received.byteOffset);
    return candidates.map(({ turn, inverted, bit, seen }, index) => {
      const start = origin + 8 * index * decoded.stride + bit;
      const end = start + frameBits;
      queue.copy(end - body.bits, end, inverted, view, index * body.stride);
      const fit = this.fit.of(decoded.tallies, index, frameBits - marker.length);
      const errors = this.errorsAt(queue, start, turn, inverted);
      const next = this.errorsAt(queue, end, (turn + 1) % marker.turns, inverted);
      // Coded data resembles a coded marker more often than noise does, and a strong signal's bits tell them apart.
      const inSymbols = fit.share < WEAK_SHARE || this.turnsInvert ? 0 : seen - MARKER_BITS.hint;
      return {
        received,
        index,
        marker: Math.min(this.markerBits, Math.max(inSymbols, evidences[errors])),
        shows: errors <= marker.allowedErrors,
        next: next === 0 || evidences[next] >= MARKER_BITS.hint ? evidences[next] : 0,
        flips: evidences[marker.length - next] >= MISHAP.edge,
        fit,
        centred: decoded.centred?.[index] === 1,
      };
    });
  }

  /** What a scrambler or a recursive code sends depends on all before it, so the decoder's path leads up to each frame. */
  sender(held: Held, near: Candidate): Resend {
    const { registers } = this;
    const { inputs, outputs, puncturing, tailSteps } = registers;
    const { code, body, framing } = this.shape;
    const { marker, frameBits } = framing;
    const stretches = this.stretchesOf(1);
    const { bits, stride, starts } = stretches.decode(held, [near]);
    const lead = unpackBits(bits, this.load(bits, stride, () => near) + inputs);
    const mother = registersOf(unpunctured(code));
    const send = (
      { bit, turn, phase, inverted, reading }: Candidate,
      bytes: Uint8Array,
      level: number,
    ): Int8Array => {
      const first = stretches.before * inputs + bit;
      const data = new Uint8Array(first + frameBits + marker.length);
      data.set(this.words[turn], first);
      data.set(unpackBits(bytes, body.bits), first + frameBits - body.bits);
      data.set(this.words[(turn + 1) % marker.turns], first + frameBits);
      if (inverted) for (let i = first; i < data.length; i++) data[i] ^= 1;
      data.set(lead.subarray(0, first));
      data[0] ^= level;
      const line = lineSender(this.readings[reading])(data);
      const coded = new Encoding(mother, starts?.[0])
        .run(line, 0)
        .subarray(stretches.before * outputs);
      const signs = new Int8Array(coded.length);
      const { pattern } = puncturing;
      let length = 0;
      for (let i = 0, at = (phase * outputs) % pattern.length; i < coded.length; i++) {
        signs[length] = 1 - 2 * coded[i];
        length += pattern[at];
        if (++at === pattern.length) at = 0;
      }
      // The first steps still send what came before.
      return signs.subarray(0, length).fill(0, 0, this.symbolsWithin(tailSteps + 1) - 2);
    };
    // NRZ-M's other level only negates what most codes send.
    const levels =
      this.readings[near.reading].includes(NRZ_M) && !isTransparent(code) ? [0, 1] : [0];
    return (place, bytes) => levels.map((level) => send(place, bytes, level));
  }

  goesOn(held: Held, candidate: Candidate, direction: 1 | -1, most: number): number {
    const { registers, context, shape } = this;
    const { steps, margin } = CELL;
    this.cells ??= new Stretches(context, shape.code, margin, steps, margin);
    const size = (steps * registers.inputs) / shape.code.rate;
    const edge = direction > 0 ? this.after(candidate, 1) : candidate;
    const spots = Array.from({ length: Math.floor(most / size) }, (_, i) =>
      stepped(registers, edge, steps * (direction > 0 ? i : -1 - i)),
    );
    if (spots.length === 0) return 0;
    const { tallies } = this.cells.decode(held, spots);
    const end = spots.findIndex((_, i) => this.fit.score(tallies, i * TALLY.size, 0) < FIT_SCORE);
    return end < 0 ? most : Math.floor(end * size);
  }

  confirmFit(held: Held, candidate: Candidate): number {
    const stretches = this.stretchesOf(1);
    return Fit.confirm(
      stretches.blocks,
      stretches.symbols(held, candidate, candidate.decoding?.centred),
      candidate.symbol,
    );
  }

  evidence(held: Held, candidate: Candidate): Evidence {
    const { body, framing } = this.shape;
    this.starts ??= new Int32Array(body.bytes).map((_, byte) => framing.bodyStart + 8 * byte);
    const { turn, inverted, decoding } = candidate;
    const markers = decoding?.next ? 2 : 1;
    const spread = { frames: 1, starts: this.starts, turn, inverted, markers, earlier: [] };
    return {
      ...this.spreadEvidence(held, candidate, spread),
      list: (size) => this.list(held, candidate, size),
    };
  }

  spreadEvidence(held: Held, first: Candidate, spread: Spread): Evidence {
    const { marker, frameBits } = this.shape.framing;
    const stretches = this.stretchesOf(spread.frames);
    const key = `${spread.frames} ${first.reading}`;
    if (!this.softDecoders.has(key))
      this.softDecoders.set(
        key,
        softDecoderOf(this.context, stretches.blocks, this.readings[first.reading]),
      );
    const decode = this.softDecoders.get(key);
    if (decode === undefined) return { list: () => [] };
    const bits = stretches.blocks.messageSteps * this.registers.inputs;
    if (this.room?.ratios.length !== bits)
      this.room = { priors: new Priors(bits), ratios: new Float32Array(bits) };
    const { priors, ratios } = this.room;
    const start = stretches.before * this.registers.inputs + first.bit;
    const flip = spread.inverted ? 255 : 0;
    const { starts } = spread;
    const soften: Evidence['soften'] = (body, sure) => {
      priors.values.fill(0);
      for (let k = 0; k < spread.markers; k++) {
        const bits = this.words[(spread.turn + k) % marker.turns];
        for (let i = 0; i < bits.length; i++)
          priors.pinBit(start + k * frameBits + i, bits[i] ^ (flip & 1));
      }
      spread.earlier.forEach((known, k) => {
        for (let i = 0; known && i < known.length; i++)
          priors.pinByte(start + starts[i] - (k + 1) * frameBits, known[i] ^ flip);
      });
      for (let i = 0; i < sure.length; i++)
        if (sure[i]) priors.pinByte(start + starts[i], body[i] ^ flip);
      decode(stretches.symbols(held, first, first.decoding?.centred), priors.values, ratios);
      return softenedOf(ratios, start, starts, sure, flip);
    };
    return { soften, list: () => [] };
  }

  /** The margins and the marker are made certain first, or the list would be spent on their open ends. */
  private list(held: Held, candidate: Candidate, listSize: number): Uint8Array[] {
    const stretches = this.stretchesOf(1);
    const { blocks } = stretches;
    const { code, inputs, outputs } = blocks.registers;
    const messageBits = blocks.messageSteps * inputs;
    const symbols = stretches.symbols(held, candidate, candidate.decoding?.centred);
    if (!code.feedback) {
      const bits = unpackBits(blocks.decode(symbols).bits, messageBits);
      // Through a line code, the marker's bits are not known.
      const known =
        this.readings[candidate.reading].length === 0 ? this.words[candidate.turn] : undefined;
      const start = stretches.before * inputs + candidate.bit;
      if (known)
        bits.set(
          known.map((bit) => bit ^ Number(candidate.inverted)),
          start,
        );
      const coded = encode(code, bits, { termination: 'truncated' });
      const from = Math.floor((start + (known?.length ?? -LOOSE_BITS)) / inputs) * outputs;
      const to = (stretches.before + stretches.steps + Math.ceil(LOOSE_BITS / inputs)) * outputs;
      for (let i = 0; i < symbols.length; i++)
        if (i < from || i >= to) symbols[i] = 127 - 254 * coded[i];
    }
    const { body, framing } = this.shape;
    const termination = code.feedback ? 'continuous' : 'truncated';
    return listOf(blocks, termination, symbols, listSize).map(({ bits }) => {
      const end = this.load(bits, bits.length, () => candidate) + candidate.bit + framing.frameBits;
      return this.queue.slice(end - body.bits, end, candidate.inverted).bytes;
    });
  }

  /** Undoes the line codes of decoded rows and queues them. Returns where the first row's first step lies. */
  private load(bits: Uint8Array, stride: number, candidateOf: (row: number) => Candidate): number {
    const { queue } = this;
    for (let row = 0; row * stride < bits.length; row++) {
      for (const lineCode of this.readings[candidateOf(row).reading])
        lineCode.receive({
          bytes: bits.subarray(row * stride, (row + 1) * stride),
          count: 8 * stride,
        });
    }
    queue.adopt(bits);
    return (this.marginSteps + this.lineSteps) * this.registers.inputs;
  }

  errorsAt(queue: BitQueue, position: number, turn: number, inverted: boolean): number {
    const { marker } = this.shape.framing;
    return this.anyTurn
      ? marker.fewestWrongAt(queue, position)
      : marker.wrongAt(queue, position, turn, inverted);
  }

  private stretchesOf(frames: number): Stretches {
    const { code, framing } = this.shape;
    let stretches = this.stretches.get(frames);
    if (stretches === undefined) {
      const steps = Math.ceil((frames * framing.frameBits + code.inputs - 1) / code.inputs);
      stretches = new Stretches(
        this.context,
        code,
        this.marginSteps + this.lineSteps,
        steps,
        this.marginSteps,
        // A marker fits, whatever follows it.
        { untallied: Math.floor(framing.marker.length / code.inputs) },
      );
      this.stretches.set(frames, stretches);
    }
    return stretches;
  }
}
