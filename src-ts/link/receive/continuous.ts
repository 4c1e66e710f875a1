// Receives a link whose code runs unbroken: lock, decode, cut at markers, and check.
import { popCount } from '../../code/linear.js';
import { type Frame, Framer } from '../../receiver/frames/framer.js';
import { LockStage } from '../../receiver/lock.js';
import { NrzmStage } from '../../receiver/nrzm.js';
import { Family } from '../../receiver/search/hypotheses.js';
import {
  type Bits,
  Chain,
  type LockEvent,
  MOST_EVENTS,
  type Run,
  type Span,
  type Stage,
} from '../../receiver/stage.js';
import { StreamStage } from '../../receiver/stream.js';
import type { Values } from '../../symbols/format.js';
import { type ContinuousLink, dilutionOf } from '../define.js';
import { Checker, type Verdict } from './checker.js';
import { type Context, frameOf, type LinkFrame, type Receiver } from './context.js';
import { FrameWindow } from './frame-window.js';
import { Replay } from './replay.js';
import { Tape } from './tape.js';
import { Deinterleaver, Unmarker } from './unmark.js';

/** How many frames the framer can fall behind the decoder. */
const FRAMER_LAG = 20;

function eachOf<In, Out>(work: (input: In) => Out[]): Stage<In, Out> {
  return { push: work, finish: () => [] };
}

export class ContinuousReceiver implements Receiver {
  private readonly chain: Chain<Values, LinkFrame>;
  private readonly unmarker?: Unmarker;
  private readonly deinterleaver?: Deinterleaver;
  private readonly lock: LockStage;
  private readonly decoder: StreamStage;
  private readonly framer: Framer;
  private readonly window: FrameWindow;
  private readonly tape: Tape;
  private readonly replay: Replay;
  private readonly checker: Checker;
  private aligned?: { run: Run; position: number };

  constructor(
    private readonly link: ContinuousLink,
    private readonly context: Context,
  ) {
    const { code, uncoded, symbolInterleaver, marker, frameBits } = link;
    const { prober } = context;
    this.unmarker = uncoded && new Unmarker(uncoded);
    this.deinterleaver = symbolInterleaver && new Deinterleaver(symbolInterleaver, code.rate);
    this.lock = new LockStage(prober, {
      families: [new Family([{ code }], 'none')],
      skip: 0,
      marker,
      frameBits,
      differential: false,
    });
    this.decoder = new StreamStage(context.stream);
    this.framer = new Framer(marker, { frameBits, strict: false, watched: true });
    this.window = new FrameWindow(link);
    this.tape = new Tape(prober, (FRAMER_LAG + this.window.span) * frameBits);
    this.replay = new Replay(prober.engineOptions);
    this.checker = new Checker(link.outer, context.feedback);
    this.chain = Chain.of<Values>()
      .maybe(this.unmarker)
      .maybe(this.deinterleaver)
      .pipe(this.lock)
      .pipe(eachOf((span: Span) => [this.recorded(span)]))
      .pipe(this.decoder)
      .pipe(new NrzmStage())
      .pipe(eachOf((bits: Bits) => [this.counted(bits)]))
      .pipe(this.framer)
      .pipe(eachOf((frame: Frame) => (this.window.add(frame) ? [this.checked(frame)] : [])));
  }

  get bits(): number {
    return this.decoder.bits;
  }

  get symbolErrorRate(): number {
    return this.decoder.errorRate.value;
  }

  get events(): LockEvent[] {
    return [...this.lock.events, ...this.framer.events]
      .map((event) => ({ ...event, symbol: this.inInput(event.symbol) }))
      .sort((a, b) => a.symbol - b.symbol)
      .slice(0, MOST_EVENTS);
  }

  push(values: Values): Iterable<LinkFrame> {
    return this.chain.push(values);
  }

  finish(): Iterable<LinkFrame> {
    return this.chain.finish();
  }

  /** Behind an interleaver, a symbol's place is the middle of the stretch that its frame is spread over. */
  private inInput(coded: number): number {
    const first = this.context.origin + (this.unmarker?.first ?? 0);
    return Math.max(
      0,
      Math.round(first + (coded + (this.deinterleaver?.shift ?? 0)) * dilutionOf(this.link)),
    );
  }

  private recorded(span: Span): Span {
    const { feedback, measure, onSignal } = this.context;
    const { run, values, signal } = span;
    if (feedback || measure) this.tape.record(span);
    const from = this.aligned?.run === run ? this.aligned.position : run.firstSymbol;
    this.aligned = { run, position: from + values.length };
    if (signal) onSignal?.(this.inInput(from), this.inInput(from + values.length));
    return span;
  }

  private counted(bits: Bits): Bits {
    this.tape.advance(bits);
    return bits;
  }

  /** How many bits are wrong in a frame's marker, or in the one `frames` later, if that is at hand. */
  private markerErrors(frame: Frame, frames: number): number | undefined {
    const { marker, frameBits } = this.link;
    const { queue } = this.framer.decoded;
    const at = frame.position + frames * frameBits;
    if (at < queue.start || at + marker.length > queue.end) return undefined;
    return marker.expected(queue, { ...frame, errors: 0 }, frameBits, frames).errors;
  }

  private checked(newest: Frame): LinkFrame {
    const { window, tape, replay, link } = this;
    const { run, bit, symbol } = window.first;
    const [body, turn] = [window.body(), window.turn()];
    const next = (this.markerErrors(newest, 1) ?? Number.NaN) / link.marker.length;
    const markers = window.span + (next <= 1 / 3 ? 1 : 0);
    const marked =
      (this.markerErrors(newest, 0) ?? 0) <= link.marker.allowedErrors && !(next > 1 / 3);
    let verdict = this.checker.check(
      body,
      turn,
      () => window.evidence(tape, replay, turn, markers),
      marked,
    );
    if (verdict.status !== 'lost' && next > 1 / 2 && window.span === 1)
      verdict = this.rightWayUp(verdict, body, newest);
    if (verdict.status !== 'lost') window.vouch(verdict.body);
    const stretch = this.context.measure ? tape.read(run, bit, bit + link.frameBits, 0) : undefined;
    const rate = stretch
      ? replay.symbolErrorRate(run.code, 'continuous', stretch.symbols, stretch.bits)
      : Number.NaN;
    return frameOf(verdict, this.inInput(symbol), rate);
  }

  /**
   * A full-length Reed-Solomon word's complement is one too, so a phase jump early in a frame is
   * "corrected" to that. The jump lies at whichever end has more errors.
   */
  private rightWayUp(verdict: Verdict, received: Uint8Array, frame: Frame): Verdict {
    const { length } = this.link.marker;
    const next = this.markerErrors(frame, 1) ?? 0;
    const errors = [this.markerErrors(frame, 0) ?? 0, length - next];
    const { body } = verdict;
    const edge = Math.min(body.length >> 1, 16 * (this.link.outer.layers.rs?.depth ?? 0));
    for (let i = 0; i < edge; i++) {
      errors[0] += popCount(body[i] ^ received[i]);
      errors[1] += popCount(body[body.length - 1 - i] ^ received[body.length - 1 - i]);
    }
    // Data after a lone frame is no marker, and says nothing.
    if (errors[0] <= errors[1] || next < length - this.link.marker.allowedErrors) return verdict;
    const flipped = this.checker.check(
      body.map((byte) => ~byte),
      frame.turn,
    );
    return flipped.status === 'passed' && flipped.correctedBytes === 0
      ? { ...verdict, body: flipped.body, payload: flipped.payload }
      : verdict;
  }
}
