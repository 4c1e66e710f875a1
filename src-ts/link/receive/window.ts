// Bodies that a byte interleaver spreads over many frames, or whose turn only many markers show. The
// frames are found without their check, and here their markers vote and their bodies are put together.
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { Body } from '../body.js';
import { longestDelay } from '../layers/convolutional-interleaver.js';
import type { Evidence } from '../layers/parts.js';
import type { Marked, Shape } from '../shape.js';
import { type Checked, type Context, holds } from '../sources/source.js';
import { Unbroken } from '../sources/unbroken.js';
import { Checker } from './checker.js';
import type { Found } from './receiver.js';

/** One frame as it was sent. */
interface Part {
  frame: Found;
  /** Where its bits lie in the queue. */
  at: number;
  turn: number;
  inverted: boolean;
  /** Of its marker, in that turn and polarity. */
  errors: number;
}

export const needsWindow = ({ byteInterleaver, body, framing }: Shape<Marked>): boolean =>
  byteInterleaver !== undefined ||
  (body.countsTurns && framing.marker.choices < 2 * framing.marker.turns);

function pick(
  from: Uint8Array,
  first: number,
  places: Int32Array,
  to: Uint8Array,
  at: number,
): void {
  for (let i = 0; i < places.length; i++) to[(at + i) | 0] = from[(first + places[i]) | 0];
}

export class Window {
  /** Finds the frames. */
  readonly source: Unbroken;
  /** How many frames a body needs, and how many markers vote on it. */
  private readonly span: number;
  readonly votes: number;
  private readonly checker: Checker;
  /** Per byte of a body, how many bytes from the first frame's it lies. */
  private readonly places: Int32Array;
  private readonly queue = new BitQueue();
  private readonly parts: Part[] = [];
  /** The last bodies, the latest first. Their bytes lie among those of later ones, and so help them. */
  private earlier: (Checked | undefined)[] = [];

  constructor(
    private readonly shape: Shape<Marked>,
    context: Context,
    private readonly held: Held,
  ) {
    const { body, framing, byteInterleaver } = shape;
    const { branches, delay } = byteInterleaver ?? { branches: 1, delay: 0 };
    this.source = new Unbroken({ ...shape, body: new Body(framing.frameBits, []) }, context, true);
    this.span = 1 + Math.ceil(longestDelay({ branches, delay }) / body.bytes);
    this.votes = 1 + Math.max(this.span, framing.marker.turns);
    this.checker = new Checker(body, context);
    this.places = new Int32Array(body.bytes).map((_, i) => i + (i % branches) * delay * branches);
  }

  /** No frame that is still to come begins before `oldest`. After a break, the bodies before it wait for no more votes. */
  push(frames: readonly Found[], oldest: number): Found[] {
    const found: Found[][] = [];
    const breaksAt = (symbol: number): boolean =>
      symbol > (this.parts.at(-1)?.frame.candidate.end ?? Infinity) + this.source.frameSymbols;
    for (const frame of frames) {
      if (breaksAt(frame.candidate.symbol)) found.push(this.take(true));
      this.add(frame);
    }
    found.push(this.take(breaksAt(oldest)));
    return found.flat();
  }

  private take(ended: boolean): Found[] {
    const { parts, queue, span, places } = this;
    const { body, framing } = this.shape;
    const count = parts.length + 1 - (ended ? span : this.votes);
    if (count <= 0) return [];

    const size = body.bytes;
    const stream = new Uint8Array((count + span) * size);
    const view = new DataView(stream.buffer);
    const load = (k: number): void =>
      queue.copy(
        parts[k].at + framing.bodyStart,
        parts[k].at + framing.frameBits,
        parts[k].inverted,
        view,
        k * size,
      );
    const received = new Uint8Array(count * body.stride);
    const votes = Array.from({ length: count }, (_, first) => {
      for (let k = this.vote(first) || first === 0 ? 0 : span - 1; k < span; k++) load(first + k);
      pick(stream, first * size, places, received, first * body.stride);
      return parts[first].turn;
    });
    const found = this.checker.check(received, votes).map((plain, index): Found => {
      const { frame } = parts[index];
      const checked = this.checker.feedback({ received, index }, plain, () => this.evidence(index));
      const passed = holds(checked);
      if (passed) this.checker.passed();
      if (!frame.expected) this.earlier = [];
      if (this.earlier.unshift(passed ? checked : undefined) >= span) this.earlier.pop();
      frame.checked = checked;
      frame.good = passed && (body.checked || frame.good);
      return frame;
    });
    parts.splice(0, count);
    queue.dropBefore(parts[0]?.at ?? queue.end);
    return found;
  }

  private add(frame: Found): void {
    const { received, index } = frame.candidate.decoding;
    const { parts, queue } = this;
    const { stride } = this.source.shape.body;
    const at = queue.end;
    queue.append({
      bytes: received.subarray(index * stride, (index + 1) * stride),
      count: 8 * stride,
    });
    parts.push({ frame, at, turn: -1, inverted: false, errors: 0 });
  }

  private wrongIn({ at }: Part, turn: number, inverted: boolean): number {
    return this.shape.framing.marker.wrongAt(this.queue, at, turn, inverted);
  }

  /** Settles the turn and polarity of the frames from `first` on. Returns whether they are not simply as expected. */
  private vote(first: number): boolean {
    const { length, turns } = this.shape.framing.marker;
    const { parts } = this;
    const end = Math.min(parts.length, first + this.votes);
    let errors = 0;
    for (let k = first; k < end; k++) {
      const part = parts[k];
      if (part.turn < 0) {
        part.turn = k && (parts[k - 1].turn + 1) % turns;
        part.inverted = k > 0 && parts[k - 1].inverted;
        part.errors = this.wrongIn(part, part.turn, part.inverted);
      }
      errors += part.errors;
    }
    if (errors < length / 2) return false;

    const voters = parts.slice(first, end);
    // The best path through both polarities. A change must explain more than one marker, which errors can invert too.
    let best = { cost: Infinity, turn: 0, flips: [] as boolean[] };
    for (let i = 0; i < turns; i++) {
      const turn = (voters[0].turn + i) % turns;
      let paths = [false, true].map((flip) => ({
        cost: flip === voters[0].inverted ? 0 : 0.25,
        turn,
        flips: [] as boolean[],
      }));
      voters.forEach((part, k) => {
        const change = k === 0 ? Infinity : part.frame.expected ? length + 0.5 : 0.5;
        paths = paths.map((stay, flip, [upright, inverted]) => {
          const other = flip ? upright : inverted;
          const [cost, { flips }] =
            other.cost + change < stay.cost ? [other.cost + change, other] : [stay.cost, stay];
          return {
            cost: cost + this.wrongIn(part, (turn + k) % turns, flip === 1),
            turn,
            flips: [...flips, flip === 1],
          };
        });
      });
      for (const path of paths) if (path.cost < best.cost) best = path;
    }
    voters.forEach((part, k) => {
      part.turn = (best.turn + k) % turns;
      part.inverted = best.flips[k];
      part.errors = this.wrongIn(part, part.turn, part.inverted);
    });
    return true;
  }

  /** None where the frames are not one unbroken stretch. */
  private evidence(first: number): Evidence | undefined {
    const { body, framing } = this.shape;
    const parts = this.parts.slice(first, first + this.span);
    const [{ frame, turn, inverted }] = parts;
    const { candidate } = frame;
    if (parts.some((part, k) => k > 0 && (part.inverted !== inverted || !part.frame.expected)))
      return undefined;
    return this.source.spreadEvidence(this.held, candidate, {
      frames: this.span,
      starts: this.places.map(
        (place) =>
          Math.floor(place / body.bytes) * framing.frameBits +
          framing.bodyStart +
          8 * (place % body.bytes),
      ),
      turn,
      inverted: inverted !== candidate.inverted,
      markers: this.span + Number(parts[this.span - 1].frame.candidate.decoding.next > 0),
      earlier: this.earlier.map((one) => one && body.corrected(one.bodies, one.index)),
    });
  }
}
