// An additive randomiser: a fixed sequence that is XORed onto each frame.
import { packBits } from '../../symbols/pack.js';
import type { Fields } from '../fields.js';
import type { Layer } from './layer.js';

export interface Randomiser {
  /** For every n, the sequence's bits n + e over these exponents e sum to 0. */
  polynomial: readonly number[];
  /** The sequence's first bits, as many as the polynomial's degree. */
  first: Uint8Array;
  /** It starts again after this many frames. */
  frames: number;
}

export const CCSDS_RANDOMISER: Randomiser = {
  polynomial: [8, 7, 5, 3, 0],
  first: new Uint8Array(8).fill(1),
  frames: 1,
};

const KINDS = {
  ccsds: { polynomial: CCSDS_RANDOMISER.polynomial, first: '11111111' },
  'ccsds-17': { polynomial: [17, 14, 0], first: '00011100011100011' },
};

/**
 * A mask per frame of the cycle, in whole words. The sequence starts after the first `skipped` bits, and
 * runs on under those of the other frames.
 */
export function masksOf(
  { polynomial, first, frames }: Randomiser,
  frameBits: number,
  skipped: number,
): Uint8Array[] {
  const bits = new Uint8Array(frames * frameBits + first.length);
  const lags = polynomial.map((exponent) => first.length - exponent).filter(Boolean);
  bits.set(first, skipped);
  for (let i = skipped + first.length; i < bits.length; i++)
    for (const lag of lags) bits[i] ^= bits[i - lag];
  return Array.from({ length: frames }, (_, frame) =>
    packBits(
      bits.subarray(frame * frameBits, (frame + 1) * frameBits).fill(0, 0, skipped),
      new Uint8Array(4 * Math.ceil(frameBits / 32)),
    ),
  );
}

function readSequence(fields: Fields, turns: number): Randomiser {
  const kind = KINDS[fields.oneOf('kind', ['ccsds', 'ccsds-17'])];
  if (fields.has('kind') && fields.has('polynomial'))
    throw fields.bad('kind', 'left out where a polynomial is given');
  const polynomial = fields.exponents('polynomial', kind.polynomial);
  const degree = Math.max(...polynomial);
  const usual = fields.has('polynomial') ? '1'.repeat(degree) : kind.first;
  const first = fields.bits('first', degree, degree, usual);
  const frames = fields.integer('frames', 1, 64, 1);
  if (frames !== 1 && frames !== turns)
    throw fields.bad('frames', `1, or the number of markers that take turns (${turns})`);
  return { polynomial, first, frames };
}

/** A sequence that is all first bits. */
function readBits(fields: Fields, count: number): Randomiser {
  const other = ['kind', 'polynomial', 'first', 'frames'].find((name) => fields.has(name));
  if (other) throw fields.bad(other, 'left out where bits is given');
  return { polynomial: [], first: fields.bits('bits', count, count), frames: 1 };
}

export const randomiser: Layer = {
  name: 'randomiser',
  stage: 'body',
  repeats: true,
  fields: ['kind', 'polynomial', 'first', 'frames', 'start', 'bits'],
  add(fields, draft) {
    const markerBits = draft.markers[0]?.length ?? 0;
    const start = fields.has('start')
      ? fields.integer('start', markerBits, draft.bits - 1)
      : markerBits;
    const sequence = fields.has('bits')
      ? readBits(fields, draft.bits - start)
      : readSequence(fields, draft.turns);
    const { frames } = sequence;
    const masks = masksOf(sequence, draft.bits, start);
    const maskWords = masks.map(({ buffer }) => new Int32Array(buffer));
    draft.bodyLayers.push({
      innerBits: draft.bits,
      cycle: frames,
      randomises: true,
      send(body, turn) {
        const mask = masks[turn % frames];
        for (let i = Math.min(body.length, mask.length); i-- > 0; ) body[i] ^= mask[i];
      },
      receive({ bytes, stride, turns }) {
        const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
        for (let frame = 0; frame < turns.length; frame++) {
          const mask = maskWords[turns[frame] % frames];
          for (let i = 0, at = (frame * stride) >> 2; i < mask.length; i++) words[at++] ^= mask[i];
        }
      },
      trace: (picks) => picks.map((pick, i) => pick ^ ((masks[0][i >> 3] >> (~i & 7)) & 1)),
    });
  },
};

/** How much more often two bytes are equal than random ones are. Each is XORed with `mask` first. */
export function orderOf(payloads: readonly Uint8Array[], mask?: Uint8Array): number {
  const counts = new Int32Array(256);
  for (const payload of payloads)
    for (let i = 0; i < payload.length; i++) counts[payload[i] ^ (mask?.[i] ?? 0)]++;
  const total = counts.reduce((sum, count) => sum + count, 0);
  const pairs = counts.reduce((sum, count) => sum + count * (count - 1), 0);
  return (256 * pairs) / Math.max(1, total * (total - 1));
}

/** One reading is plainly the more regular if its order is this much higher. */
export const MORE_REGULAR = 1.3;
