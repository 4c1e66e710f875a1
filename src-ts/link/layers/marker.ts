// Frames of one length in an unbroken code, each begun by a marker.
import { Marker } from '../../receiver/frames/marker.js';
import type { Fields } from '../fields.js';
import type { Layer } from './layer.js';

export const MOST_FRAME_BITS = 1 << 17;

export function readMarker(fields: Fields, several: boolean): Marker {
  try {
    const marker = new Marker(fields.raw('marker'));
    if (several || marker.turns === 1) return marker;
  } catch {
    // Its own message names an option of another call.
  }
  throw fields.bad(
    'marker',
    `2 to 64 hexadecimal digits in quotes${several ? ", or equally long words that take turns, such as '53,9A,C6'" : ''}`,
  );
}

export const marker: Layer = {
  name: 'marker',
  stage: 'framing',
  fields: ['marker', 'frameBits', 'checked'],
  add(fields, draft) {
    const words = readMarker(fields, true);
    const frameBits = fields.integer('frameBits', words.length + 1, MOST_FRAME_BITS);
    const checked = fields.flag('checked');
    const bodyStart = checked ? 0 : words.length;
    draft.framing = { kind: 'marker', marker: words, frameBits, bodyStart };
    draft.bits = frameBits - bodyStart;
    draft.turns = words.turns;
    if (checked) draft.markers = Array.from({ length: words.turns }, (_, turn) => words.bits(turn));
  },
};
