// Spreads symbols, or a body's bytes, over many frames.
import { sameKind } from '../../receiver/backlog.js';
import type { Values } from '../../symbols/format.js';
import type { Fields } from '../fields.js';
import type { Layer } from './layer.js';
import type { Convolutional } from './parts.js';

const MOST_DELAYED_SYMBOLS = 1 << 23;
const MOST_DELAYED_FRAMES = 64;

export const longestDelay = ({ branches, delay }: Convolutional): number =>
  (branches - 1) * delay * branches;

/** `unit` is the length that must begin on the first branch. */
function read(fields: Fields, unit: number, mostDelayed: number): Convolutional {
  const branches = fields.integer('branches', 2, 256);
  if (unit % branches !== 0)
    throw fields.bad('branches', `a divisor of the ${unit} elements between markers`);
  const most = Math.floor(mostDelayed / longestDelay({ branches, delay: 1 }));
  return { branches, delay: fields.integer('delay', 1, Math.max(1, most)) };
}

const COMMON = {
  name: 'convolutional-interleaver',
  needs: 'marker',
  fields: ['branches', 'delay'],
} as const;

export const symbolInterleaver: Layer = {
  ...COMMON,
  stage: 'symbols',
  add(fields, draft) {
    if (draft.uncoded === undefined)
      throw fields.bad('layer', "'uncoded-marker' first, which shows where the branches start");
    draft.symbolInterleaver = read(fields, draft.uncoded.places.length, MOST_DELAYED_SYMBOLS);
  },
};

export const byteInterleaver: Layer = {
  ...COMMON,
  stage: 'frames',
  add(fields, draft) {
    draft.byteInterleaver = read(fields, draft.bits / 8, (MOST_DELAYED_FRAMES * draft.bits) / 8);
    if (draft.markers[0]?.length > 8)
      throw fields.bad(
        'layer',
        'left out unless a checked marker is one byte, as a longer one would be interleaved',
      );
  },
};

/** Either side of a convolutional interleaver. It starts out full of zeros. */
export class DelayLines<T extends Values> {
  private readonly delays: Int32Array;
  private ring?: T;
  private at = 0;
  private branch = 0;

  constructor(
    private readonly shape: Convolutional,
    side: 'sender' | 'receiver',
  ) {
    const { branches, delay } = shape;
    this.delays = new Int32Array(branches).map(
      (_, branch) => (side === 'sender' ? branch : branches - 1 - branch) * delay * branches,
    );
  }

  pass(values: T): T {
    const size = longestDelay(this.shape) + 1;
    this.ring ??= sameKind(values, size);
    const { ring, delays } = this;
    const out = sameKind(values, values.length);
    let { at, branch } = this;
    for (let i = 0; i < values.length; i++) {
      ring[at] = values[i];
      const from = at - delays[branch];
      out[i] = ring[from < 0 ? from + size : from];
      if (++at === size) at = 0;
      if (++branch === delays.length) branch = 0;
    }
    this.at = at;
    this.branch = branch;
    return out;
  }

  /** Pushes `count` zeros through. */
  drain(count: number): T | undefined {
    return this.ring && this.pass(sameKind(this.ring, count));
  }
}
