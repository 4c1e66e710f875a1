// A 1 is sent as a change of level, so that polarity does not matter.
import { undoNrzm } from '../../receiver/nrzm.js';
import type { Layer } from './layer.js';
import type { LineCode } from './parts.js';

export const NRZ_M: LineCode = {
  memory: 1,
  sender() {
    let level = 0;
    return (bits) => {
      for (let i = 0; i < bits.length; i++) level = bits[i] ^= level;
    };
  },
  receive(bits) {
    undoNrzm(bits, 0);
  },
};

export const nrzM: Layer = {
  name: 'nrz-m',
  stage: 'bits',
  fields: [],
  add(_, draft) {
    draft.lineCodes.push(NRZ_M);
  },
};
