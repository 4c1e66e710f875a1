// A frame's checked bits, and the layers that act on them: one list, run inward to receive and outward to send.
import type { Picks } from '../engine/channel.js';
import type { FrameEngine } from '../engine/frames.js';
import { type Bytes, pooled } from '../support/allocate.js';
import { packBits } from '../symbols/pack.js';
import type { Bodies, BodyLayer, Evidence, Tracing } from './layers/parts.js';
import { LONGEST_FILL } from './sources/odds.js';

/** Idling, a tone and a dropout all decode to such bytes, and most checks pass them. `mask` is XORed on first. */
function isFill(bytes: Uint8Array, first: number, length: number, mask?: Uint8Array): boolean {
  for (let period = 1; period <= LONGEST_FILL && 4 * period <= length; period++) {
    let i = period;
    while (
      i < length &&
      (bytes[first + i] ^ bytes[first + i - period]) === (mask ? mask[i] ^ mask[i - period] : 0)
    )
      i++;
    if (i === length) return true;
  }
  return false;
}

export class Body {
  readonly bytes: number;
  /** Those of all its parts together. */
  readonly payloadBits: number;
  readonly payloadBytes: number;
  readonly parts: NonNullable<BodyLayer['parts']>;
  readonly checked: boolean;
  /** A random body passes once in 2^this. */
  readonly checkBits: number;
  /** See `Check`. */
  readonly reach: number;
  /** This, with no layer inside its first check. */
  readonly outermost: Body;
  /** Whether a body means something else in another turn. */
  readonly countsTurns: boolean;
  /** See `BodyLayer`. */
  readonly randomised: boolean;
  private readonly markers: Uint8Array[];
  /** Ones over the marker. */
  private readonly cover: Uint8Array;
  /** The layers between the air and `Bodies.sent` that are no checks, and per turn what they add to a body. */
  private readonly outside: BodyLayer[];
  private readonly masks: Uint8Array[] = [];

  /** `markers` has the bits of one per turn, if the body begins with it. `stride` leads from one body to the next in a batch. */
  constructor(
    readonly bits: number,
    readonly layers: readonly BodyLayer[],
    markers: readonly Uint8Array[] = [],
    readonly stride = 4 *
      Math.ceil(Math.max(bits, ...layers.map(({ innerBits }) => innerBits)) / 32),
  ) {
    const checks = layers.flatMap(({ check }) => check ?? []);
    this.bytes = Math.ceil(bits / 8);
    this.payloadBits = layers.at(-1)?.innerBits ?? bits;
    this.payloadBytes = Math.ceil(this.payloadBits / 8);
    this.parts = layers.at(-1)?.parts ?? { count: 1, payloadBits: this.payloadBits };
    this.checked = checks.length > 0;
    this.checkBits = checks.reduce((sum, { chance }) => sum - Math.log2(chance), 0);
    this.reach = Math.max(0, ...checks.map(({ reach }) => reach));
    const outer = layers.slice(0, layers.findIndex(({ check }) => check) + 1);
    this.outermost = checks.length > 1 ? new Body(bits, outer, markers, stride) : this;
    const corrects = layers.findIndex(({ check }) => check?.reach);
    this.outside = layers.filter(({ check }, i) => i < corrects && !check);
    this.countsTurns = layers.some(({ cycle = 1 }) => cycle > 1);
    this.randomised = layers.some(({ randomises }) => randomises);
    this.markers = markers.map((marker) => packBits(marker));
    this.cover = packBits(new Uint8Array(markers[0]?.length ?? 0).fill(1));
  }

  /** Whether a body that passes also does so upside down. */
  get hidesPolarity(): boolean {
    return (
      this.checked &&
      this.markers.length === 0 &&
      this.layers.every(({ check }) => check?.hidesPolarity ?? true)
    );
  }

  isSentAsFill(bodies: Bodies, index: number): boolean {
    const { stride, bits } = this;
    if (this.outside.some(({ moves }) => moves))
      return isFill(this.corrected(bodies, index), 0, bits >> 3);
    const turn = bodies.turns[index];
    this.masks[turn] ??= this.outward(this.outside, new Uint8Array(0), turn);
    return isFill(bodies.sent, index * stride, bits >> 3, this.masks[turn]);
  }

  /** A check vouches for nothing in such a word: any data that is mostly padding is corrected to it. */
  isPlain({ bytes }: Bodies, index: number): boolean {
    const moved = this.layers.some(({ moves }) => moves === 'bits');
    return isFill(bytes, index * this.stride, (moved ? this.payloadBits : this.bits) >> 3);
  }

  send(payload: Uint8Array, turn: number): Uint8Array {
    const inner = this.trimmed(new Uint8Array(payload));
    this.writeMarker(inner, turn);
    return this.outward(this.layers, inner, turn);
  }

  trace(picks: Picks, tracing: Tracing): Picks | undefined {
    return this.layers.reduce<Picks | undefined>(
      (outer, layer) => outer && layer.trace?.(outer, tracing),
      picks,
    );
  }

  /** Leaves `received`, which has a body per turn, as it is. */
  receive(received: Uint8Array, turns: ArrayLike<number>, engine: FrameEngine): Bodies {
    const { markers, cover } = this;
    const bodies = this.through(this.layers, received, turns, engine);
    const { bytes, stride, failed } = bodies;
    for (let frame = 0; markers.length > 0 && frame < turns.length; frame++) {
      const marker = markers[turns[frame]];
      for (let i = 0; i < cover.length; i++)
        if ((bytes[frame * stride + i] ^ marker[i]) & cover[i]) failed[frame] = 1;
    }
    return bodies;
  }

  /** A copy. Markers that only count a randomiser's frames are no part of the data. */
  payloadOf({ bytes, stride }: Bodies, index: number): Bytes {
    const payload = bytes.slice(index * stride, index * stride + this.payloadBytes);
    if (this.countsTurns) this.writeMarker(payload, this.markers.length - 1);
    return this.trimmed(payload);
  }

  /** A received body with its corrections, as it was sent. */
  corrected({ sent, stride, turns }: Bodies, index: number): Uint8Array {
    return this.outward(
      this.outside,
      sent.subarray(index * stride, (index + 1) * stride),
      turns[index],
    );
  }

  /** A body with its corrections and parity, derandomised. One whose layers move bits is left as it was sent. */
  plainOf(bodies: Bodies, index: number): Uint8Array {
    return this.layers.some(({ moves }) => moves === 'bits')
      ? this.corrected(bodies, index)
      : bodies.bytes.subarray(index * this.stride, index * this.stride + this.bytes);
  }

  /** Asks the outermost check for other bodies in place of one that failed, and gives the first that passes. */
  secondTry(
    received: Uint8Array,
    turn: number,
    evidence: Evidence,
    budget: number,
    engine: FrameEngine,
  ): { bodies: Bodies; index: number } | undefined {
    const first = this.layers.findIndex(({ check }) => check);
    const outer = this.layers.slice(0, first);
    const inward = (body: Uint8Array): Uint8Array =>
      this.through(outer, body, [turn], engine).bytes;
    const outward = (bytes: Uint8Array): Uint8Array => this.outward(outer, bytes, turn);
    // Strengths belong to the bytes as they were sent.
    const soften = outer.some(({ moves }) => moves === 'bits') ? undefined : evidence.soften;
    const failure = { ...evidence, soften, bytes: inward(received), inward, outward, engine };
    for (const others of this.layers[first].check?.secondTries(failure, budget) ?? []) {
      if (others.length === 0) continue;
      const all = new Uint8Array(others.length * this.stride);
      for (const [i, other] of others.entries()) all.set(other, i * this.stride);
      const bodies = this.receive(all, new Int32Array(others.length).fill(turn), engine);
      const index = bodies.failed.indexOf(0);
      if (index >= 0) return { bodies, index };
    }
    return undefined;
  }

  private outward(layers: readonly BodyLayer[], inner: Uint8Array, turn: number): Uint8Array {
    const body = new Uint8Array(this.stride);
    body.set(inner);
    for (let i = layers.length; i-- > 0; ) layers[i].send(body, turn);
    return body.subarray(0, this.bytes);
  }

  private through(
    layers: readonly BodyLayer[],
    received: Uint8Array,
    turns: ArrayLike<number>,
    engine: FrameEngine,
  ): Bodies {
    const { stride } = this;
    const { length } = turns;
    const bytes = pooled(Uint8Array, length * stride);
    bytes.set(received);
    const bodies: Bodies = {
      bytes,
      stride,
      sent: received,
      turns,
      failed: new Uint8Array(length),
      correctedBytes: new Int32Array(length),
    };
    for (const layer of layers) {
      if (bodies.sent === bytes) bodies.sent = bytes.slice();
      layer.receive(bodies, engine);
    }
    return bodies;
  }

  private writeMarker(bytes: Uint8Array, turn: number): void {
    const { cover, markers } = this;
    for (let i = 0; i < cover.length; i++) bytes[i] = (bytes[i] & ~cover[i]) | markers[turn][i];
  }

  private trimmed(payload: Bytes): Bytes {
    payload[payload.length - 1] &= 255 << (-this.payloadBits & 7);
    return payload;
  }
}
