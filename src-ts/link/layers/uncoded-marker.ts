// A marker among the symbols, ahead of each block or at intervals in an unbroken code.
import type { Layer } from './layer.js';
import { readMarker } from './marker.js';
import type { UncodedMarker } from './parts.js';

export const MOST_FRAME_SYMBOLS = 1 << 20;

export const uncodedMarker: Layer = {
  name: 'uncoded-marker',
  stage: 'uncoded',
  fields: ['marker', 'bits', 'frameSymbols', 'spacing', 'skip'],
  add(fields, draft) {
    if (fields.has('bits') && fields.has('marker'))
      throw fields.bad('marker', 'left out where bits is given');
    const bits = fields.has('bits')
      ? fields.bits('bits', 8, 256)
      : readMarker(fields, false).bits(0);
    const spacing = fields.integer('spacing', 1, 1024, 1);
    const shortest = (bits.length - 1) * spacing + 2;
    const frameSymbols = fields.integer('frameSymbols', shortest, MOST_FRAME_SYMBOLS);
    const places = new Int32Array(frameSymbols)
      .map((_, i) => i)
      .filter((i) => i % spacing !== 0 || i >= bits.length * spacing)
      .subarray(fields.integer('skip', 0, frameSymbols - bits.length - 1, 0));
    const to = new Int32Array(frameSymbols).fill(-1);
    places.forEach((place, i) => {
      to[place] = i;
    });
    draft.uncoded = { bits, spacing, frameSymbols, places };
    draft.map = { to, flips: new Uint8Array(frameSymbols), size: places.length };
  },
};

/** Writes the marker into one frame's symbols. */
export function writeUncoded({ bits, spacing }: UncodedMarker, frame: Uint8Array): Uint8Array {
  for (let i = 0; i < bits.length; i++) frame[i * spacing] = bits[i];
  return frame;
}
