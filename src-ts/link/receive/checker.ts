// Checks bodies in batches, and gives those that fail a second try.
import type { FrameEngine } from '../../engine/frames.js';
import type { Body } from '../body.js';
import type { Bodies } from '../layers/layer.js';
import { plainFrameEngine } from '../sources/rows.js';
import type { Context, Cut, Rereadable } from '../sources/source.js';
import { twinOf } from './twins.js';

/** After this many hopeless frames in a row, only one in `RETRY` gets a second try. Those cost ten times a first. */
const PATIENCE = 32;
const RETRY = 16;
/** A correcting code has no list, so it is given other plain decodings, if this many fit into this share of the chance. */
const REREAD = { most: 32, share: 2 ** -10 };

export class Checker {
  private readonly engine: FrameEngine;
  private readonly feedback: boolean;
  private hopeless = 0;
  /** Per turn, what a body of zeros is sent as, less its checks. */
  private readonly blanks: Uint8Array[] = [];

  constructor(
    readonly body: Body,
    { backend, feedback }: Context,
  ) {
    this.engine = plainFrameEngine(backend);
    this.feedback = feedback;
  }

  /** The cuts share one `received`. */
  check(cuts: readonly Cut[], turns: ArrayLike<number>): void {
    const bodies = this.body.receive(cuts[0].received, turns, this.engine);
    for (const cut of cuts) {
      cut.bodies = bodies;
      cut.at = cut.index;
      cut.correctedBytes = bodies.correctedBytes[cut.index];
      if (!bodies.failed[cut.index]) this.admit(cut, bodies);
    }
  }

  /** Hears of each frame that is given out as good. */
  passed(): void {
    this.hopeless = 0;
  }

  /** Does nothing for a frame that has had its try. */
  secondTry(cut: Cut, evidenceOf: () => Rereadable | undefined, budget: number): void {
    const { body } = this;
    if (cut.holds || cut.retried || !this.feedback || !body.checked || !cut.bodies?.failed[cut.at])
      return;
    cut.retried = true;
    // Where some words were corrected, the others are close.
    const promising = cut.correctedBytes > 0;
    const due = promising || this.hopeless < PATIENCE || this.hopeless % RETRY === 0;
    this.hopeless = promising ? 0 : this.hopeless + 1;
    const evidence = due ? evidenceOf() : undefined;
    const received = this.receivedOf(cut);
    if (evidence === undefined) return;
    const turn = cut.bodies.turns[cut.at];
    const spent = REREAD.share * budget;
    const rereads = body.reach > 0 && REREAD.most * 2 ** -body.checkBits <= spent;
    const found =
      body.secondTry(received, turn, evidence, rereads ? budget - spent : budget, this.engine) ??
      (rereads ? this.firstToPass(evidence.reread?.() ?? [], turn) : undefined);
    if (found === undefined) return;
    const sent = body.corrected(found.bodies, found.index);
    cut.bodies = found.bodies;
    cut.at = found.index;
    cut.saved = true;
    cut.correctedBytes = sent.reduce((sum, byte, i) => sum + Number(byte !== received[i]), 0);
    this.admit(cut, found.bodies);
  }

  private firstToPass(others: Uint8Array[], turn: number): ReturnType<Body['secondTry']> {
    const { body } = this;
    const count = Math.min(others.length, REREAD.most);
    if (count === 0) return undefined;
    const all = new Uint8Array(count * body.stride);
    for (let i = 0; i < count; i++) all.set(others[i], i * body.stride);
    const bodies = body.receive(all, new Int32Array(count).fill(turn), this.engine);
    const index = bodies.failed.indexOf(0);
    return index < 0 ? undefined : { bodies, index };
  }

  private receivedOf({ received, index }: Cut): Uint8Array {
    return received.subarray(index * this.body.stride, index * this.body.stride + this.body.bytes);
  }

  /** For a body that has passed its check: rules out the ways in which a wrong one does. */
  private admit(cut: Cut, bodies: Bodies): void {
    const { body } = this;
    // A tone or a dropout decodes to a constant, which most checks pass. Only a whole frame of a link
    // without a randomiser can have been sent so.
    const sendable =
      cut.shows && cut.nextErrors <= 1 / 3 && cut.correctedBytes === 0 && !body.randomised;
    cut.holds = sendable || !body.checked || !this.isConstant(bodies, cut.at);
    if (!cut.holds || !body.cyclic) return;
    const { bytes, stride } = bodies;
    const blank = this.blankOf(bodies, cut.at);
    const first = cut.at * stride;
    const twin = twinOf(this.receivedOf(cut), (i) => bytes[first + i] ^ blank[i], body.reach, cut);
    const again = twin && body.receive(twin.body, [bodies.turns[cut.at]], this.engine);
    if (!twin || !again || again.failed[0] || again.correctedBytes[0] > 0) return;
    cut.bodies = again;
    cut.at = 0;
    cut.holds = twin.sure;
    // Decoded without what follows it, the frame would lose the marker that casts the doubt.
    cut.triedAlone ||= cut.displaced !== undefined;
    cut.saved ||= twin.rotated;
  }

  private isConstant(bodies: Bodies, index: number): boolean {
    const { bytes, stride } = bodies;
    const blank = this.blankOf(bodies, index);
    const length = this.body.bits >> 3;
    const value = bytes[index * stride] ^ blank[0];
    let i = 1;
    while (i < length && (bytes[index * stride + i] ^ blank[i]) === value) i++;
    return length > 3 && i === length && (value === 0 || value === 255);
  }

  private blankOf(bodies: Bodies, index: number): Uint8Array {
    const turn = bodies.turns[index];
    this.blanks[turn] ??= this.body.corrected(
      { ...bodies, bytes: new Uint8Array(bodies.stride), turns: [turn] },
      0,
    );
    return this.blanks[turn];
  }
}
