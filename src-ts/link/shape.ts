// What a link's layers add up to. Its encoder and its receiver share this.

import type { Code } from '../code/code.js';
import type { Termination } from '../code/spec.js';
import type { Marker } from '../receiver/frames/marker.js';
import type { Bytes } from '../support/allocate.js';
import type { Body } from './body.js';
import type { Convolutional, LineCode, SymbolMap, UncodedMarker } from './layers/parts.js';
import type { LinkSpec } from './spec.js';

/** One unbroken code, with a marker in its decoded bits. */
export interface Marked {
  kind: 'marker';
  marker: Marker;
  frameBits: number;
  /** Where in a frame the checked bits begin: before the marker, or after it. */
  bodyStart: number;
}

/** Blocks. `count` of them make a frame. */
export interface Blocked {
  kind: 'blocks';
  messageBits: number;
  /** These follow a block's own, among its symbols and its bits. */
  uncodedBits: number;
  count: number;
  termination: Termination;
  /** From all of a block's symbols on the air, an uncoded marker included, to its coded and uncoded ones. */
  map: SymbolMap;
}

/** One kind of frame, from the air inward. */
export interface Shape<Framing = Marked | Blocked> {
  code: Code;
  uncoded?: UncodedMarker;
  symbolInterleaver?: Convolutional;
  lineCodes: LineCode[];
  framing: Framing;
  byteInterleaver?: Convolutional;
  body: Body;
  /** Gives what counts of a payload, or nothing if its header cannot be right. */
  crop?: (payload: Uint8Array) => Bytes | undefined;
}

export interface Link {
  spec: LinkSpec;
  code: Code;
  shapes: Shape[];
  /** What the search that found it could not settle. */
  notes?: string[];
}

export const isMarked = (shape: Shape): shape is Shape<Marked> => shape.framing.kind === 'marker';

/** Whether one of its frames can be found and read with no other. */
export const standsAlone = (shape: Shape): boolean =>
  isMarked(shape)
    ? !(shape.uncoded || shape.symbolInterleaver || shape.byteInterleaver || shape.body.countsTurns)
    : shape.uncoded !== undefined;

/** Coded or uncoded. */
export const hasMarker = ({ shapes: [shape] }: Link): boolean => isMarked(shape) || !!shape.uncoded;

/**
 * With no marker, a frame needs this many symbols other than 0. Fewer cannot tell the payloads apart, and agree
 * with a message of zeros more often than a CRC's own chance.
 */
export function leastPresent({ body, framing }: Shape<Blocked>, knownBits = 0): number {
  const { count, payloadBits } = body.parts;
  const unknown = Math.min(count * payloadBits, framing.count * framing.messageBits) - knownBits;
  return Math.max(1, unknown, body.reach > 0 ? 0 : Math.min(body.checkBits, framing.messageBits));
}

/** Symbols on the air per symbol of an unbroken code. */
export const dilutionOf = ({ uncoded, framing }: Shape): number =>
  uncoded && framing.kind === 'marker' ? uncoded.frameSymbols / uncoded.places.length : 1;
