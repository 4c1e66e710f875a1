// Frames of blocks. Each lies behind an uncoded marker, or else they lie end to end.
import { registersOf } from '../../code/registers.js';
import type { Termination } from '../../code/spec.js';
import type { Layer } from './layer.js';
import { MOST_FRAME_BITS } from './marker.js';
import { followedBy, identityMap } from './parts.js';

const TERMINATIONS: Termination[] = ['zero-tail', 'truncated', 'tail-biting'];

export const blocks: Layer = {
  name: 'blocks',
  stage: 'framing',
  fields: ['messageBits', 'count', 'termination', 'uncodedBits'],
  add(fields, draft) {
    const { code, map, checkSize } = draft;
    const count = fields.integer('count', 1, 8, 1);
    const messageBits = fields.integer('messageBits', 8, Math.floor(MOST_FRAME_BITS / count));
    // Released files of packets rely on a zero tail, whatever their code says.
    const usual = TERMINATIONS.filter((one) => one === code.termination && !draft.uncoded);
    const termination = fields.oneOf('termination', [
      ...new Set([...usual, ...TERMINATIONS, 'continuous' as const]),
    ]);
    const uncodedBits = fields.integer(
      'uncodedBits',
      0,
      Math.floor(MOST_FRAME_BITS / count) - messageBits,
      0,
    );
    if (messageBits % code.inputs !== 0)
      throw fields.bad('messageBits', `a multiple of the code's ${code.inputs} inputs`);
    const registers = registersOf(code);
    if (termination === 'continuous' && count > 1)
      throw fields.bad('count', "1 where the termination is 'continuous'");
    const period = registers.periodSteps * code.inputs;
    if (termination === 'continuous' && messageBits % period !== 0)
      throw fields.bad(
        'messageBits',
        `a multiple of the puncturing's ${period} bits, as the encoder runs on`,
      );
    const tail = termination === 'zero-tail' ? registers.tailSteps : 0;
    const symbols = registers.symbolsIn(messageBits / code.inputs + tail) + uncodedBits;
    checkSize?.(symbols);
    if (map && !checkSize && symbols > map.size)
      throw fields.bad(
        'messageBits',
        `few enough for the ${map.size} symbols that a block has room for (these take ${symbols})`,
      );
    draft.framing = {
      kind: 'blocks',
      messageBits,
      uncodedBits,
      count,
      termination,
      map: followedBy(map, identityMap(symbols)),
    };
    draft.bits = count * (messageBits + uncodedBits);
  },
};
