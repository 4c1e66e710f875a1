// What layers add to a link. Each of these serves both directions.
import type { FormCheck, Picks } from '../../engine/channel.js';
import type { FrameEngine } from '../../engine/frames.js';
import type { Packed } from '../../receiver/stage.js';

export interface UncodedMarker {
  bits: Uint8Array;
  /** From one of its bits to the next. */
  spacing: number;
  /** From one marker to the next, or to a packet's end. */
  frameSymbols: number;
  /** Where among those the coded symbols lie. */
  places: Int32Array;
}

/** Element i goes through branch i % branches, which delays it by `delay` of its own turns per branch. */
export interface Convolutional {
  branches: number;
  delay: number;
}

/** Symbol i, negated where `flips[i]` is 1, is added to position `to[i]` of `size`; −1 skips it. */
export interface SymbolMap {
  to: Int32Array;
  flips: Uint8Array;
  size: number;
}

export const identityMap = (size: number): SymbolMap => ({
  to: new Int32Array(size).map((_, i) => i),
  flips: new Uint8Array(size),
  size,
});

/** One map for both. Positions that `inner` does not have are skipped. */
export function followedBy(outer: SymbolMap | undefined, inner: SymbolMap): SymbolMap {
  if (outer === undefined) return inner;
  return {
    to: outer.to.map((position) => inner.to[position] ?? -1),
    flips: outer.flips.map((flip, i) => flip ^ (inner.flips[outer.to[i]] ?? 0)),
    size: inner.size,
  };
}

/** The part of a map that fills `size` positions from `first` on. */
export const partOf = ({ to, flips }: SymbolMap, first: number, size: number): SymbolMap => ({
  to: to.map((position) => (position >= first && position < first + size ? position - first : -1)),
  flips,
  size,
});

/** For an automatic scale. Noise in r repeats adds up to √r times its size, which must not reach the limit of ±127. */
export function gainOf({ to }: SymbolMap): number {
  const used = to.filter((position) => position >= 0);
  return 2 ** -Math.floor(Math.log2(used.length / new Set(used).size) / 2);
}

/** Acts on the decoder's bits before frames are cut from them. It starts from zeros. */
export interface LineCode {
  /** How many earlier bits a receiver needs to get one right. */
  memory: number;
  /** A function that takes the next bits, one per byte, to those sent, in place. */
  sender(): (bits: Uint8Array) => void;
  /** In place. */
  receive(bits: Packed): void;
}

/** Bodies, each `stride` bytes after the last. That is a multiple of 4. */
export interface Bodies {
  bytes: Uint8Array;
  stride: number;
  /** As they were received, or else as the layer that corrects them left them. */
  sent: Uint8Array;
  /** One per body. */
  turns: ArrayLike<number>;
  failed: Uint8Array;
  correctedBytes: Int32Array;
  /** One per part, if they have parts. */
  failedParts?: Uint8Array;
}

/** Acts on one frame's body, in place. What it passes inward is the body's first `innerBits`. */
export interface BodyLayer {
  innerBits: number;
  /** After how many frames it starts again, if that is not after each. */
  cycle?: number;
  /** Whether it keeps constant payloads from being sent as constants. A frame that arrives so is then a tone. */
  randomises?: boolean;
  /** Whether bits leave their places, and how far. */
  moves?: 'bits' | 'within bytes';
  /** If it passes several payloads inward, each from a whole byte. */
  parts?: { count: number; payloadBits: number };
  /** The bits after the inner ones are 0. A marker at the body's start (`Draft.markers`) must stay as it is. */
  send(body: Uint8Array, turn: number): void;
  receive(bodies: Bodies, engine: FrameEngine): void;
  /** What `receive` makes of these bits, for the core. `ChannelDecoder` refuses a layer that cannot say. */
  trace?(picks: Picks, tracing: Tracing): Picks | undefined;
  check?: Check;
}

export interface Tracing {
  part: number;
  /** Returns the bits as the check leaves them. */
  check(check: FormCheck, picks: Picks): Picks;
}

export interface Check {
  /** That a random body passes. */
  chance: number;
  /** How many bytes it can correct, and so by how many a frame may be misplaced and still pass. */
  reach: number;
  /** Whether a body that passes also does so inverted. */
  hidesPolarity: boolean;
  /** Rounds of other bodies, as sent, that may pass. Together they do so wrongly with a chance of at most `budget`. */
  secondTries(failure: Failure, budget: number): Iterable<Uint8Array[]>;
}

/** A body that failed. Its bytes are as the check sees them, and `inward` and `outward` copy between that and the air. */
export interface Failure extends Evidence {
  bytes: Uint8Array;
  inward(body: Uint8Array): Uint8Array;
  outward(bytes: Uint8Array): Uint8Array;
  engine: FrameEngine;
}

/** The symbols that a body came from. */
export interface Evidence {
  /** Decodes them again, sure of the markers and of the flagged bytes of `body`, if the link allows. */
  soften?(body: Uint8Array, sure: Uint8Array): Softened;
  /** Up to this many bodies, the likeliest first. */
  list(size: number): Uint8Array[];
}

/** A byte's strength is the least magnitude of its bits' likelihood ratios, up to 2^22. Sure bytes are left out. */
export interface Softened {
  body: Uint8Array;
  strengths: Int32Array;
}
