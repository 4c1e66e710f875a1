// A tone, a preamble or a constant fits many codes, and so is evidence for none.
import { popCount } from '../../code/linear.js';

const LONGEST_PERIOD = 64;
/** Every period up to 72 divides one of these, and no code up to K=9 repeats an output so late. */
const LONG_LAGS: [number, number] = [37, 72];
const CELL_WORDS = 8;
export const REPETITION_SYMBOLS = 32 * CELL_WORDS;
const AMPLE_WORDS = 4 * CELL_WORDS;

/** Signs, and where there are any, 32 to a word. */
function packSigns(symbols: Int8Array): { signs: Int32Array; present: Int32Array } {
  const signs = new Int32Array((symbols.length >> 5) + 4);
  const present = new Int32Array(signs.length);
  for (let i = 0; i < symbols.length; i++) {
    signs[i >> 5] |= (symbols[i] >>> 31) << i;
    present[i >> 5] |= +(symbols[i] !== 0) << i;
  }
  return { signs, present };
}

/** Whether the signs in words [first, end) correlate at any short lag by more than 6 standard deviations. */
function correlated(
  { signs, present }: ReturnType<typeof packSigns>,
  first: number,
  end: number,
  [shortest, longest] = [1, LONGEST_PERIOD],
): boolean {
  for (let lag = shortest; lag <= longest; lag++) {
    const later = (words: Int32Array, i: number): number =>
      (words[i + (lag >> 5)] >>> lag) | ((words[i + (lag >> 5) + 1] << 1) << (31 - (lag & 31)));
    let pairs = 0;
    let unequal = 0;
    for (let i = first; i < end; i++) {
      const both = present[i] & later(present, i);
      pairs += popCount(both);
      unequal += popCount(both & (signs[i] ^ later(signs, i)));
    }
    if (Math.abs(pairs - 2 * unequal) > 6 * Math.sqrt(pairs)) return true;
  }
  return false;
}

export const isRepetitive = (symbols: Int8Array): boolean =>
  correlated(packSigns(symbols), 0, Math.ceil(symbols.length / 32));

export interface Varied {
  /** A copy with the repetitive stretches erased. */
  varied: Int8Array;
  /** Whether the rest is still not white. */
  coloured: boolean;
  /** Whether the rest is too short to show that it is white. */
  scant: boolean;
}

export function withoutRepetition(symbols: Int8Array): Varied {
  const packed = packSigns(symbols);
  const words = Math.ceil(symbols.length / 32);
  const varied = symbols.slice();
  let left = words;
  for (let first = 0; first < words; first += CELL_WORDS) {
    const end = Math.min(words, first + CELL_WORDS);
    if (!correlated(packed, first, end)) continue;
    varied.fill(0, 32 * first, 32 * end);
    left -= end - first;
  }
  return {
    varied,
    coloured: correlated(packSigns(varied), 0, words),
    scant: left < AMPLE_WORDS,
  };
}

/**
 * A copy in which the periodic stretches, and nothing else, are erased. It keeps the signal of a code
 * that sends one output twice.
 */
export function withoutIdling(symbols: Int8Array): Int8Array {
  const varied = new Int8Array(symbols.length);
  for (let i = 0; i < symbols.length; i++) varied[i] = symbols[i] || 1;
  // Silence now has one sign, and goes with the rest.
  const packed = packSigns(varied);
  const words = Math.ceil(symbols.length / 32);
  for (let first = 0; first < words; first += CELL_WORDS) {
    const end = Math.min(words, first + CELL_WORDS);
    if (correlated(packed, first, end, LONG_LAGS)) varied.fill(0, 32 * first, 32 * end);
  }
  return varied;
}

/** How many different runs of 16 bits a message has. A tone has few, however long it is. */
export function varietyOf(bits: Uint8Array): number {
  const seen = new Set<number>();
  for (let i = 0, window = 0; i < bits.length; i++) {
    window = ((window << 1) | bits[i]) & 0xffff;
    if (i >= 15) seen.add(window);
  }
  return seen.size;
}
