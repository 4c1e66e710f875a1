// A block's symbols, written column by column after any filler, and sent row by row.
import type { Layer } from './layer.js';
import { followedBy, identityMap } from './parts.js';
import { MOST_FRAME_SYMBOLS } from './uncoded-marker.js';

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
