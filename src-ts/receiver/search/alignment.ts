// Orientation: as users state it, in an `Alignment`, and as the core applies it, in a sum of `TURN`s.
import { TURN } from '../../engine/frames.js';
import type { Values } from '../../symbols/format.js';
import { type Held, sameKind } from '../backlog.js';

/** What undoes a demodulator's ambiguities. The steps apply in the order of the fields. */
export interface Alignment {
  /** Subtracted from the values at even and at odd positions, in the input's units. */
  offset?: readonly [number, number];
  /** 1 if (I, Q) pairs start at odd positions in the input. */
  pairOffset: number;
  swapIq: boolean;
  /** Degrees counter-clockwise: 90 takes (I, Q) to (−Q, I). */
  rotate: 0 | 90 | 180 | 270;
  negate: boolean;
  /** Symbols to drop before a step, and a puncture period, begins. */
  skip: number;
}

export const ALIGNED: Alignment = {
  pairOffset: 0,
  swapIq: false,
  rotate: 0,
  negate: false,
  skip: 0,
};

/** For the first and second of a pair: where in the pair its value comes from, and with what sign. */
export function pairMap({ swapIq, rotate, negate }: Alignment): {
  crossed: boolean;
  signs: [number, number];
} {
  const sign = negate !== rotate >= 180 ? -1 : 1;
  const quarter = rotate % 180 === 90;
  return { crossed: swapIq !== quarter, signs: [quarter ? -sign : sign, sign] };
}

export const NEGATED = TURN.negateEven | TURN.negateOdd;
/** The ways in which a demodulator can pair values. */
export const CROSSINGS = [0, TURN.crossed, TURN.crossed | TURN.midPair];

export const ORIENTATIONS = CROSSINGS.flatMap((crossing) =>
  [0, TURN.negateEven, TURN.negateOdd, NEGATED].map((signs) => crossing | signs),
);

/** The same turn, for a row that begins `distance` symbols away. */
export function shifted(turn: number, distance: number): number {
  if (distance % 2 === 0) return turn;
  const unlike = !(turn & TURN.negateEven) !== !(turn & TURN.negateOdd);
  return turn ^ (unlike ? NEGATED : 0) ^ (turn & TURN.crossed ? TURN.midPair : 0);
}

/** The alignment that does what a sum of `TURN`s does. */
export function alignmentOfTurn(turn: number, skip: number): Alignment {
  const pairOffset = Number((turn & TURN.midPair) !== 0);
  const [even, odd] = [TURN.negateEven, TURN.negateOdd].map((sign) => (turn & sign) !== 0);
  const swapIq = ((turn & TURN.crossed) !== 0) !== (even !== odd);
  return {
    pairOffset,
    swapIq,
    rotate: even === odd ? 0 : 90,
    negate: pairOffset ? even : odd,
    skip,
  };
}

/** Whether the alignment does more to a value than skip or negate it. */
export function altersValues(alignment: Alignment): boolean {
  const { crossed, signs } = pairMap(alignment);
  return crossed || signs[0] !== signs[1] || alignment.offset !== undefined;
}

/** Turns whole pairs of bytes, two pairs at a time. `negated` has ones in the bytes to negate. */
function turnWords(from: DataView, to: DataView, crossed: boolean, negated: number): void {
  const ones = negated & 0x01010101;
  for (let at = 0, end = to.byteLength; at < end; at += 4) {
    const word = from.getInt32(at, true);
    const flipped =
      (crossed ? ((word & 0x00ff00ff) << 8) | ((word >>> 8) & 0x00ff00ff) : word) ^ negated;
    // −x is ~x + 1, byte by byte, and −(−128) stops at 127.
    const low = ((flipped & 0x7f7f7f7f) + ones) | 0;
    to.setInt32(at, (low ^ (flipped & 0x80808080)) - ((low & ~flipped & 0x80808080) >>> 7), true);
  }
}

/** Positions [from, to) after all but the skip. The values are signed. `room` may receive them. */
export function orient(
  held: Held,
  alignment: Alignment,
  from: number,
  to: number,
  room?: Values,
): Values {
  const { values, start: first } = held;
  const { crossed, signs } = pairMap(alignment);
  const { offset, pairOffset } = alignment;
  if (!altersValues(alignment) && signs[0] === 1) return values.subarray(from - first, to - first);
  const out = room?.subarray(0, to - from) ?? sameKind(values, to - from);
  const isFloat = values instanceof Float32Array || values instanceof Float64Array;
  const top = isFloat ? Infinity : 2 ** (8 * values.BYTES_PER_ELEMENT - 1) - 1;

  const oneByOne = (begin: number, end: number): void => {
    for (let start = begin; start < begin + 2; start++) {
      const second = (from + start + pairOffset) % 2;
      const partner = crossed ? 1 - 2 * second : 0;
      const exact = offset?.[(from + start + partner) & 1] ?? 0;
      const [shift, sign, centre] = [
        from - first + partner,
        signs[second],
        isFloat ? exact : Math.round(exact),
      ];
      for (let i = start; i < end; i += 2) {
        const value = sign * ((values[i + shift] ?? centre) - centre);
        out[i] = Math.max(-top, Math.min(top, value));
      }
    }
  };
  const head = Math.min(out.length, (from + pairOffset) % 2);
  const bulk = top === 127 && offset === undefined ? (out.length - head) & ~3 : 0;
  oneByOne(0, head);
  if (bulk > 0) {
    turnWords(
      new DataView(values.buffer, values.byteOffset + from - first + head, bulk),
      new DataView(out.buffer, out.byteOffset + head, bulk),
      crossed,
      (signs[0] < 0 ? 0x00ff00ff : 0) | (signs[1] < 0 ? 0xff00ff00 : 0),
    );
  }
  oneByOne(head + bulk, out.length);
  return out;
}

export function alignmentFlags(alignment: Alignment): string[] {
  const { offset, pairOffset, swapIq, rotate, negate, skip } = alignment;
  return [
    offset ? `--offset=${[...new Set(offset)]}` : [],
    pairOffset ? '--pair-offset 1' : [],
    swapIq ? '--swap-iq' : [],
    rotate ? `--rotate ${rotate}` : [],
    negate ? '--negate' : [],
    skip ? `--skip ${skip}` : [],
  ].flat();
}
