// Cuts a payload to the length that its header states. A sender gives whole payloads, header and padding included.
import type { Layer } from './layer.js';

const MOST_ADDED = 1 << 16;

export const crop: Layer = {
  name: 'crop',
  stage: 'payload',
  fields: ['lengthAt', 'lengthBytes', 'byteOrder', 'start', 'add'],
  add(fields, draft) {
    const bytes = draft.bits >> 3;
    const lengthAt = fields.integer('lengthAt', 0, bytes - 1);
    const lengthBytes = fields.integer('lengthBytes', 1, Math.min(4, bytes - lengthAt), 1);
    const little = fields.oneOf('byteOrder', ['big', 'little']) === 'little';
    const start = fields.integer('start', 0, bytes, lengthAt + lengthBytes);
    const add = fields.integer('add', -MOST_ADDED, MOST_ADDED, 0);
    draft.crop = (payload) => {
      const field = payload.slice(lengthAt, lengthAt + lengthBytes);
      const stated = (little ? field.reverse() : field).reduce((sum, byte) => 256 * sum + byte, 0);
      const end = start + stated + add;
      return end >= start && end <= bytes ? payload.slice(start, end) : undefined;
    };
  },
};
