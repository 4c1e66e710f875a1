// A frame's checked bits, and the layers that act on them: one list, run inward to receive and outward to send.
import type { FrameEngine } from '../engine/frames.js';
import { packBits } from '../symbols/pack.js';
import type { Bodies, BodyLayer, Evidence } from './layers/parts.js';
import { LONGEST_FILL } from './sources/odds.js';

/** Idling, a tone and a dropout all decode to such bytes, and most checks pass them. `mask` is XORed on first. */
export function isFill(
  bytes: Uint8Array,
  first: number,
  length: number,
  mask?: Uint8Array,
): boolean {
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
  /** From one body to the next in a batch. */
  readonly stride: number;
  readonly payloadBits: number;
  readonly payloadBytes: number;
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
  /** Per turn, what the layers that are no checks add to a body. */
  private readonly masks: Uint8Array[] = [];

  /** `markers` has the bits of one per turn, if the body begins with it. */
  constructor(
    readonly bits: number,
    readonly layers: readonly BodyLayer[],
    markers: readonly Uint8Array[] = [],
  ) {
    const checks = layers.flatMap(({ check }) => check ?? []);
    this.bytes = Math.ceil(bits / 8);
    this.stride = 4 * Math.ceil(bits / 32);
    this.payloadBits = layers.at(-1)?.innerBits ?? bits;
    this.payloadBytes = Math.ceil(this.payloadBits / 8);
    this.checked = checks.length > 0;
    this.checkBits = checks.reduce((sum, { chance }) => sum - Math.log2(chance), 0);
    this.reach = Math.max(0, ...checks.map(({ reach }) => reach));
    const outer = layers.slice(0, layers.findIndex(({ check }) => check) + 1);
    this.outermost = checks.length > 1 ? new Body(bits, outer, markers) : this;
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

  isSentAsFill({ bytes, stride, turns }: Bodies, index: number): boolean {
    const turn = turns[index];
    this.masks[turn] ??= this.corrected(
      { bytes: new Uint8Array(stride), stride, turns: [turn] },
      0,
    );
    return isFill(bytes, index * stride, this.bits >> 3, this.masks[turn]);
  }

  send(payload: Uint8Array, turn: number): Uint8Array {
    const body = new Uint8Array(this.bytes);
    body.set(this.trimmed(new Uint8Array(payload)));
    this.writeMarker(body, turn);
    for (const layer of this.layers.toReversed()) layer.send(body, turn);
    return body;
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
  payloadOf({ bytes, stride }: Bodies, index: number): Uint8Array {
    const payload = bytes.slice(index * stride, index * stride + this.payloadBytes);
    if (this.countsTurns) this.writeMarker(payload, this.markers.length - 1);
    return this.trimmed(payload);
  }

  /** A received body with its corrections, as it was sent. */
  corrected(
    { bytes, stride, turns }: Pick<Bodies, 'bytes' | 'stride' | 'turns'>,
    index: number,
  ): Uint8Array {
    const body = bytes.slice(index * stride, index * stride + this.bytes);
    for (const layer of this.layers.toReversed()) if (!layer.check) layer.send(body, turns[index]);
    return body;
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
    const outward = (bytes: Uint8Array): Uint8Array => {
      const body = bytes.slice(0, this.bytes);
      for (const layer of outer.toReversed()) layer.send(body, turn);
      return body;
    };
    const failure = { ...evidence, bytes: inward(received), inward, outward, engine };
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

  private through(
    layers: readonly BodyLayer[],
    received: Uint8Array,
    turns: ArrayLike<number>,
    engine: FrameEngine,
  ): Bodies {
    const { stride } = this;
    const { length } = turns;
    const bytes = new Uint8Array(length * stride);
    bytes.set(received);
    const bodies = {
      bytes,
      stride,
      turns,
      failed: new Uint8Array(length),
      correctedBytes: new Int32Array(length),
    };
    for (const layer of layers) layer.receive(bodies, engine);
    return bodies;
  }

  private writeMarker(bytes: Uint8Array, turn: number): void {
    const { cover, markers } = this;
    for (let i = 0; i < cover.length; i++) bytes[i] = (bytes[i] & ~cover[i]) | markers[turn][i];
  }

  private trimmed(payload: Uint8Array): Uint8Array {
    payload[payload.length - 1] &= 255 << (-this.payloadBits & 7);
    return payload;
  }
}
