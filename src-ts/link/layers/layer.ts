// What a layer is. docs/architecture.md, "Adding a layer", walks through one.
import type { Code } from '../../code/code.js';
import type { FrameEngine } from '../../engine/frames.js';
import type { Packed } from '../../receiver/stage.js';
import type { Fields } from '../fields.js';
import type { Shape } from '../shape.js';

/** From the air inward. A link's layers come in the order of their stages, and in any order within one. */
export const STAGES = ['uncoded', 'symbols', 'bits', 'framing', 'frames', 'body'] as const;

/** A row of the table of layers. */
export interface Layer {
  name: string;
  stage: (typeof STAGES)[number];
  /** The layer that must make the frames, if this one does not suit both. */
  needs?: 'marker' | 'blocks';
  /** Whether a link may have several. */
  repeats?: boolean;
  fields: readonly string[];
  /** Checks its fields, and adds itself to the link so far. */
  add(fields: Fields, draft: Draft): void;
}

/** A shape while its layers are read. */
export interface Draft extends Partial<Omit<Shape, 'body'>> {
  code: Code;
  /** From a block's symbols to where the layers so far leave them. */
  map?: SymbolMap;
  /** Throws unless the map suits a block of this many coded symbols. Without it, the map must have room for them. */
  checkSize?: (symbols: number) => void;
  lineCodes: LineCode[];
  bodyLayers: BodyLayer[];
  /** How many of a frame's bits the next layer gets. */
  bits: number;
  /** Per turn, the marker with which those begin, if they do. */
  markers: Uint8Array[];
  turns: number;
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
  /** One per body. */
  turns: ArrayLike<number>;
  failed: Uint8Array;
  correctedBytes: Int32Array;
}

/** Acts on one frame's body, in place. What it passes inward is the body's first `innerBits`. */
export interface BodyLayer {
  innerBits: number;
  /** After how many frames it starts again, if that is not after each. */
  cycle?: number;
  /** Whether it keeps constant payloads from being sent as constants. A frame that arrives so is then a tone. */
  randomises?: boolean;
  /** The bits after the inner ones are 0. A marker at the body's start (`Draft.markers`) must stay as it is. */
  send(body: Uint8Array, turn: number): void;
  receive(bodies: Bodies, engine: FrameEngine): void;
  check?: Check;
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
