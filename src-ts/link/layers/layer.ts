// What a layer is. docs/architecture.md, "Adding a layer", walks through one.
import type { Code } from '../../code/code.js';
import type { Fields } from '../fields.js';
import type { Shape } from '../shape.js';
import type { BodyLayer, LineCode, SymbolMap } from './parts.js';

/** From the air inward. A link's layers come in the order of their stages, and in any order within one. */
export const STAGES = [
  'uncoded',
  'symbols',
  'bits',
  'framing',
  'frames',
  'body',
  'payload',
] as const;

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
  /** Where the next one goes. */
  bodyLayers: BodyLayer[];
  /** How many of a frame's bits the next layer gets. */
  bits: number;
  /** Per turn, the marker with which those begin, if they do. */
  markers: Uint8Array[];
  turns: number;
}
