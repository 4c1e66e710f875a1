// Layers that move a body's bits.
import { isList } from '../../support/check.js';
import { show, ViterbiError } from '../../support/errors.js';
import { mirrorBytes } from '../../symbols/pack.js';
import type { Fields } from '../fields.js';
import type { Draft, Layer } from './layer.js';
import { MOST_FRAME_BITS } from './marker.js';
import type { BodyLayer } from './parts.js';

/** Bit j of what goes inward is bit `from[j]`, or 0 for −1. Bits that it leaves out are sent as 0. */
export function reordering(from: Int32Array): BodyLayer {
  return {
    innerBits: from.length,
    moves: 'bits',
    send(body) {
      const inner = body.slice();
      body.fill(0);
      from.forEach((to, j) => {
        if (to >= 0) body[to >> 3] |= ((inner[j >> 3] >> (~j & 7)) & 1) << (~to & 7);
      });
    },
    receive({ bytes, stride }) {
      const inner = new Uint8Array(stride);
      for (let first = 0; first < bytes.length; first += stride) {
        for (let j = 0; j < from.length; j++) {
          const at = from[j];
          if (at >= 0) inner[j >> 3] |= ((bytes[first + (at >> 3)] >> (~at & 7)) & 1) << (~j & 7);
        }
        bytes.set(inner, first);
        inner.fill(0);
      }
    },
    trace: (picks) => from.map((at) => picks[at] ?? 0),
  };
}

export function refuseCheckedMarker({ path }: Fields, { markers }: Draft): void {
  if (markers.length > 0)
    throw new ViterbiError(
      'INVALID_OPTION',
      `${path}.layer would move the marker, which the check covers. Leave out either it or the marker's 'checked'.`,
    );
}

export const reorder: Layer = {
  name: 'reorder',
  stage: 'body',
  repeats: true,
  fields: ['from'],
  add(fields, draft) {
    refuseCheckedMarker(fields, draft);
    const list = fields.raw('from');
    if (!isList(list) || list.length === 0 || list.length > MOST_FRAME_BITS)
      throw fields.bad('from', 'a list with a place for each bit that goes inward');
    const taken = new Set<unknown>();
    const from = Int32Array.from(list, (at, j) => {
      const refuse = (why: string): ViterbiError =>
        new ViterbiError('INVALID_OPTION', `${fields.path}.from[${j}] is ${show(at)}, ${why}.`);
      if (typeof at !== 'number' || !Number.isInteger(at) || at < -1 || at >= draft.bits)
        throw refuse(`but the ${draft.bits} bits that it gets count from 0. −1 gives a 0`);
      if (at >= 0 && taken.has(at)) throw refuse('as an earlier one is. Give each bit once');
      taken.add(at);
      return at;
    });
    if (from.every((at) => at < 0)) throw fields.bad('from', 'a list that takes at least one bit');
    draft.bodyLayers.push(reordering(from));
  },
};

export const lsbFirst: Layer = {
  name: 'lsb-first',
  stage: 'body',
  repeats: true,
  fields: [],
  add(fields, draft) {
    refuseCheckedMarker(fields, draft);
    const { bits } = draft;
    const from = new Int32Array(8 * Math.ceil(bits / 8)).map((_, j) =>
      (j ^ 7) < bits ? j ^ 7 : -1,
    );
    const layer: BodyLayer = { ...reordering(from), moves: 'within bytes' };
    if (bits % 8 === 0) layer.receive = ({ bytes }) => mirrorBytes(bytes);
    draft.bodyLayers.push(layer);
  },
};
