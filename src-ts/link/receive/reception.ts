// One link's way from values to frames: its stream layers, its sources, and the receiver over them.

import { registersOf } from '../../code/registers.js';
import { overLimit } from '../../decode/settings.js';
import { Backlog, type Held } from '../../receiver/backlog.js';
import { Chain, EventLog } from '../../receiver/stage.js';
import type { Bytes } from '../../support/allocate.js';
import type { Values } from '../../symbols/format.js';
import { copyBits, packBits } from '../../symbols/pack.js';
import {
  type Blocked,
  dilutionOf,
  isMarked,
  type Link,
  leastPresent,
  type Shape,
} from '../shape.js';
import { MEASURED_STEPS } from '../sources/fit.js';
import { Packets } from '../sources/packets.js';
import { type Context, type Fitting, type Source, varied } from '../sources/source.js';
import { Unbroken } from '../sources/unbroken.js';
import { Deinterleaver, Unmarker } from '../sources/unmark.js';
import { batchOf } from './bench.js';
import { FrameEvents } from './frame-events.js';
import { type Found, Receiver } from './receiver.js';
import { needsWindow, Window } from './window.js';

export interface LinkFrame {
  /** `'saved'` passed its check after feedback. The payload of a `'lost'` one has errors. */
  status: 'passed' | 'saved' | 'lost';
  /** Whether its payload can be trusted: it is `'passed'` or `'saved'`. */
  good: boolean;
  /** About where it begins, in symbols from the start of the input. */
  symbol: number;
  /** The estimated share of its symbols with the wrong sign; NaN if all are erased. */
  symbolErrorRate: number;
  /** How many bytes differ from what the Viterbi decoder first gave. */
  correctedBytes: number;
  payload: Bytes;
  /** With the option `cadu`, for a good one: its marker and body, corrected and derandomised, with the parity. */
  cadu?: Bytes;
}

/** A frame, with what reports and writers need to know of it. */
export interface Frame {
  frame: LinkFrame;
  good: boolean;
  /** How many of its payload's bits count. */
  bits: number;
  /** In the input. */
  end: number;
  link: Link;
  shape: Shape;
  fit: Fitting;
  /** For one that an outage `missed`, the next that was found. */
  found: Found;
  missed?: boolean;
}

const NO_FIT: Fitting = { score: 0, share: 1, wrong: 0, present: 0, cost: 0 };

/** Feedback keeps a byte per state and step, and no receiver gets by with fewer steps than it measures noise on. */
export function checkCost({ shapes }: Link, memoryLimit: number): void {
  for (const { code, body } of shapes) {
    const needed = code.states * Math.max(MEASURED_STEPS.counted, body.bits / code.inputs);
    const what = `Frames of this link's ${code.states} states`;
    if (needed > memoryLimit) throw overLimit(what, needed, memoryLimit, 'Check its code');
  }
}

/** A source keeps nothing of a signal, and costs more to make than a short gap does to search. */
const SOURCES = new WeakMap<Context, WeakMap<Shape, Source>>();

export function sourceOf(shape: Shape, given: Context): Source {
  const context = varied(given, 'white', shape.body.layers[0]?.randomises === true);
  const known = SOURCES.get(context) ?? new WeakMap<Shape, Source>();
  const source =
    known.get(shape) ??
    (isMarked(shape)
      ? new Unbroken(shape, context)
      : new Packets(shape as Shape<Blocked>, context));
  SOURCES.set(context, known.set(shape, source));
  return source;
}

/** Removes the uncoded marker of an unbroken code, and the interleaver behind it. */
class StreamLayers {
  readonly coded = new Backlog<Values>();
  private readonly unmarker: Unmarker;
  private readonly deinterleaver?: Deinterleaver;
  private readonly chain: Chain<Values, Values>;
  /** The next value to be read. */
  position: number;

  constructor(
    private readonly shape: Shape & Required<Pick<Shape, 'uncoded'>>,
    private readonly from: number,
  ) {
    this.unmarker = new Unmarker(shape.uncoded);
    this.deinterleaver =
      shape.symbolInterleaver && new Deinterleaver(shape.symbolInterleaver, shape.code.rate);
    this.chain = Chain.of<Values>().pipe(this.unmarker).maybe(this.deinterleaver);
    this.position = from;
  }

  read({ values, start, end }: Held, ended: boolean): void {
    for (const piece of this.chain.push(values.subarray(this.position - start)))
      this.coded.append(piece);
    for (const piece of ended ? this.chain.finish() : []) this.coded.append(piece);
    this.position = Math.max(end, this.position);
  }

  /** Behind an interleaver, a symbol's place is the middle of the stretch that its frame is spread over. */
  inInput(coded: number): number {
    const first = this.from + (this.unmarker.first ?? 0);
    return Math.max(
      0,
      Math.round(first + (coded + (this.deinterleaver?.shift ?? 0)) * dilutionOf(this.shape)),
    );
  }
}

function cropped(one: Frame): Frame {
  const { shape, frame, good } = one;
  if (!good || shape.crop === undefined) return one;
  const payload = shape.crop(frame.payload);
  return payload
    ? { ...one, bits: 8 * payload.length, frame: { ...frame, payload } }
    : { ...one, good: false, frame: { ...frame, status: 'lost', good: false } };
}

/** A part stands by its own check where the frame's place is not in doubt. */
function addParts(frames: Frame[], whole: Frame): void {
  const { frame, shape, found } = whole;
  const { count } = shape.body.parts;
  if (count === 1) return void frames.push(cropped(whole));
  const { bodies, index, outcome } = found.checked;
  const { source, decoding } = found.candidate;
  const placed = source.finder
    ? decoding.shows && shape.body.reach === 0
    : whole.fit.present >= leastPresent(shape as Shape<Blocked>);
  const stands = placed && outcome === 'failed' && !whole.missed;
  for (let part = 0, size = frame.payload.length / count; part < count; part++) {
    const good = whole.good || (stands && bodies.failedParts?.[index * count + part] === 0);
    const status = good && !whole.good ? 'passed' : frame.status;
    const payload = frame.payload.slice(part * size, (part + 1) * size);
    const correctedBytes = part === 0 ? frame.correctedBytes : 0;
    frames.push(
      cropped({ ...whole, good, frame: { ...frame, status, good, payload, correctedBytes } }),
    );
  }
}

export function caduOf({ shape, found }: Frame): Bytes {
  const { framing, uncoded, body } = shape;
  const { bodies, index } = found.checked;
  const marker =
    framing.kind === 'marker'
      ? framing.marker.bits(bodies.turns[index]).subarray(0, framing.bodyStart)
      : (uncoded?.bits ?? new Uint8Array(0));
  const cadu = new Uint8Array(Math.ceil((marker.length + body.bits) / 8));
  cadu.set(packBits(marker));
  copyBits(body.plainOf(bodies, index), 0, body.bits, cadu, marker.length);
  return cadu;
}

export const goodFrames = (reception: Reception, ended: boolean): number =>
  reception.advance(ended).filter(({ good }) => good).length;

export class Reception {
  readonly log = new EventLog();
  private readonly events = new FrameEvents(this.log, (symbol) => this.inInput(symbol));
  readonly receiver: Receiver;
  private readonly layers?: StreamLayers;
  private readonly window?: Window;
  /** How many symbols are best taken at a time, and about how many stay held while frames follow each other. */
  readonly batch: number;
  readonly overhang: number;
  private readonly behind: number;

  /** `held` grows, and keeps what lies from `oldest` on. */
  constructor(
    readonly link: Link,
    context: Context,
    private readonly held: Held,
    from: number,
  ) {
    checkCost(link, context.memoryLimit);
    const [shape] = link.shapes;
    const { uncoded } = shape;
    if (uncoded && isMarked(shape)) this.layers = new StreamLayers({ ...shape, uncoded }, from);
    const coded = this.layers?.coded ?? held;
    if (isMarked(shape) && needsWindow(shape)) this.window = new Window(shape, context, coded);
    const sources = this.window
      ? [this.window.source]
      : link.shapes.map((one) => sourceOf(one, context));
    this.receiver = new Receiver(sources, context, coded, this.layers ? 0 : from);
    this.behind = Math.ceil((this.window?.votes ?? 0) * sources[0].frameSymbols);
    this.batch = Math.ceil(batchOf(sources[0], context.threads) * sources[0].frameSymbols);
    this.overhang =
      this.behind + this.receiver.margin + Math.ceil(sources[0].frameSymbols) + sources[0].margin;
  }

  get oldest(): number {
    return this.layers?.position ?? this.settled;
  }

  /** No frame that is still to come begins before this. */
  get settled(): number {
    return this.inInput(this.receiver.oldest - this.behind);
  }

  /** The frames that the input so far settles. */
  advance(ended: boolean): Frame[] {
    const { layers, window, receiver, events } = this;
    layers?.read(this.held, ended);
    const found = receiver.advance(ended);
    for (const one of found) events.add(one);
    if (ended) events.end(receiver.unbroken);
    const frames: Frame[] = [];
    for (const one of window?.push(found, ended ? Infinity : receiver.oldest) ?? found) {
      const frame = this.frameOf(one);
      for (let i = one.missed; i > 0; i--) addParts(frames, this.missedBefore(frame, i));
      addParts(frames, frame);
    }
    layers?.coded.dropBefore(receiver.oldest - this.behind);
    return frames;
  }

  /** Takes from the gap between two of its frames what their own code fills, such as idling. */
  withoutOwnCode(before: Frame, after: Frame, gap: Held): Values {
    const { values } = gap;
    const reach = ({ found: { candidate } }: Frame, direction: 1 | -1, most: number): number =>
      (!this.layers && candidate.source.goesOn?.(gap, candidate, direction, most)) || 0;
    const from = reach(before, 1, values.length);
    return values.subarray(from, values.length - reach(after, -1, values.length - from));
  }

  private inInput(symbol: number): number {
    return this.layers?.inInput(symbol) ?? symbol;
  }

  /** The frame that an outage held, that many before this one. */
  private missedBefore(next: Frame, frames: number): Frame {
    const { symbol, end } = next.found.candidate.source.after(next.found.candidate, -frames);
    const payload = new Uint8Array(next.frame.payload.length);
    const frame = {
      status: 'lost',
      good: false,
      symbol: this.inInput(symbol),
      symbolErrorRate: Number.NaN,
      correctedBytes: 0,
      payload,
    } as const;
    return { ...next, frame, good: false, end: this.inInput(end), fit: NO_FIT, missed: true };
  }

  private frameOf(found: Found): Frame {
    const { candidate, checked, good } = found;
    const { fit } = candidate.decoding;
    const shape = this.window ? this.link.shapes[0] : candidate.source.shape;
    const { phase, bit } = candidate;
    const { code } = shape;
    // Bits count as evenly spread over a puncture period.
    const within =
      phase + bit > 0
        ? Math.round((phase * code.inputs + bit) / code.rate) - registersOf(code).symbolsIn(phase)
        : 0;
    const frame: LinkFrame = {
      status: good ? (checked.outcome === 'saved' ? 'saved' : 'passed') : 'lost',
      good,
      symbol: this.inInput(candidate.symbol + within),
      symbolErrorRate: fit.wrong / fit.present,
      correctedBytes: good ? checked.correctedBytes : 0,
      payload: shape.body.payloadOf(checked.bodies, checked.index),
    };
    const bits = shape.body.parts.payloadBits;
    return {
      frame,
      good,
      bits,
      end: this.inInput(candidate.end),
      link: this.link,
      shape,
      fit,
      found,
    };
  }
}
