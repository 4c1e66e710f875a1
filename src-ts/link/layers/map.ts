// Any reordering of a block's symbols, with repeats and omissions, and a sign mask over them.
import { isList } from '../../support/check.js';
import { show, ViterbiError } from '../../support/errors.js';
import type { Layer } from './layer.js';
import { followedBy, identityMap } from './parts.js';
import { MOST_FRAME_SYMBOLS } from './uncoded-marker.js';

export const map: Layer = {
  name: 'map',
  stage: 'symbols',
  needs: 'blocks',
  repeats: true,
  fields: ['to'],
  add(fields, draft) {
    const to = fields.raw('to');
    if (!isList(to) || to.length === 0 || to.length > MOST_FRAME_SYMBOLS)
      throw fields.bad('to', 'a list with a position for each received symbol');
    const refuse = (why: string): ViterbiError =>
      new ViterbiError('INVALID_OPTION', `${fields.path}.to${why}.`);
    if (draft.map && to.length !== draft.map.size)
      throw refuse(
        ` has ${to.length} positions, but needs one for each of the ${draft.map.size} symbols that it gets`,
      );
    const positions = Int32Array.from(to, (position, i) => {
      if (
        Number.isInteger(position) &&
        Number(position) >= -1 &&
        Number(position) < MOST_FRAME_SYMBOLS
      )
        return Number(position);
      throw refuse(
        `[${i}] must be a position counted from 0, or −1 to skip the symbol, but is ${show(position)}`,
      );
    });
    const size = 1 + positions.reduce((a, b) => Math.max(a, b));
    if (size === 0) throw refuse(' skips every symbol. Give at least one a position');
    draft.map = followedBy(draft.map, { to: positions, flips: new Uint8Array(to.length), size });
    draft.checkSize = (symbols) => {
      if (size > symbols)
        throw refuse(
          `[${positions.indexOf(size - 1)}] is ${size - 1}, but a block's ${symbols} coded symbols count from 0. Mend it, or messageBits or the code's puncturing`,
        );
    };
  },
};

export const signMask: Layer = {
  name: 'randomiser',
  stage: 'symbols',
  needs: 'blocks',
  repeats: true,
  fields: ['bits'],
  add(fields, draft) {
    const flips = fields.bits('bits', 1, MOST_FRAME_SYMBOLS);
    const needs = (symbols: number): ViterbiError =>
      new ViterbiError(
        'INVALID_OPTION',
        `${fields.path}.bits has ${flips.length} digits, but needs one for each of the ${symbols} symbols that it gets.`,
      );
    // A map does not show how many positions follow the last that it fills.
    if (
      draft.map &&
      (draft.checkSize ? flips.length < draft.map.size : flips.length !== draft.map.size)
    )
      throw needs(draft.map.size);
    if (draft.map === undefined || draft.checkSize) {
      draft.checkSize = (symbols) => {
        if (flips.length !== symbols) throw needs(symbols);
      };
    }
    draft.map = followedBy(draft.map, { ...identityMap(flips.length), flips });
  },
};

/** A block's symbols, written column by column after any filler, and sent row by row. */
export const blockInterleaver: Layer = {
  name: 'block-interleaver',
  stage: 'symbols',
  needs: 'blocks',
  repeats: true,
  fields: ['rows', 'columns', 'filler'],
  add(fields, draft) {
    const room = draft.map?.size;
    const rows = fields.integer('rows', 1, room ?? MOST_FRAME_SYMBOLS);
    const columns = fields.integer('columns', 1, room ?? Math.floor(MOST_FRAME_SYMBOLS / rows));
    if (room !== undefined && rows * columns !== room)
      throw fields.bad('columns', `such that rows × columns is the ${room} symbols that it gets`);
    const filler = fields.integer('filler', 0, rows * columns - 1, 0);
    const map = identityMap(rows * columns);
    map.to = map.to.map((i) =>
      Math.max(-1, (i % columns) * rows + Math.floor(i / columns) - filler),
    );
    map.size -= filler;
    draft.map = followedBy(draft.map, map);
    draft.checkSize = undefined;
  },
};
