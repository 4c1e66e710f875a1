// Where some bits come again at a fixed distance, as an unknown marker does.
import { packBits } from '../../symbols/pack.js';
import { BitQueue } from './bit-queue.js';

/** A guess at a frame's length, and the places, one per frame, that look alike. */
export interface Repeat {
  frameBits: number;
  places: number[];
}

const SHORTEST_FRAME = 48;
const LONGEST_FRAME = 1 << 16;
/** Chance seldom repeats a word this long. */
const WORD_BITS = 23;
const EARLIER_COPIES = 4;
const MOST_DISTANCES = 8;
/** A short marker shows only over this many frames, and every distance has to be tried. */
const SHORT = { bits: 7, frames: 9, longestFrame: 8192, most: 24 };

/** Hears of each word that was seen before, with its distance from each of its last copies. */
function eachRepeatedWord(bits: Uint8Array, hear: (at: number, distance: number) => void): void {
  const latest = new Map<number, number>();
  const earlier = new Int32Array(bits.length).fill(-1);
  for (let i = 0, word = 0; i < bits.length; i++) {
    word = ((word << 1) | bits[i]) & ((1 << WORD_BITS) - 1);
    if (i < WORD_BITS) continue;
    earlier[i] = latest.get(word) ?? -1;
    latest.set(word, i);
    let at = earlier[i];
    // A word that repeats sooner is idling.
    if (i - at < SHORTEST_FRAME) continue;
    for (let n = 0; n < EARLIER_COPIES && at >= 0 && i - at <= LONGEST_FRAME; n++, at = earlier[at])
      hear(i, i - at);
  }
}

/** The commonest distances between equal words first. */
function* ofLongWords(bits: Uint8Array): Generator<Repeat> {
  const votes = new Map<number, number[]>();
  eachRepeatedWord(bits, (at, distance) => {
    votes.get(distance)?.push(at) ?? votes.set(distance, [at]);
  });
  const count = (distance: number): number => votes.get(distance)?.length ?? 0;
  const commonest = [...votes.keys()].sort((a, b) => count(b) - count(a) || a - b);
  for (const distance of commonest.slice(0, MOST_DISTANCES)) {
    // A counter beside the marker makes every second or fourth frame more alike than neighbours.
    const parts = [4, 3, 2].find((n) => count(distance / n) > count(distance) / 8) ?? 1;
    const frameBits = distance / parts;
    const columns = new Map<number, number[]>();
    for (const at of votes.get(frameBits) ?? [])
      columns.get(at % frameBits)?.push(at) ?? columns.set(at % frameBits, [at]);
    const fullest = [...columns.values()].reduce((a, b) => (b.length > a.length ? b : a));
    yield { frameBits, places: [...new Set(fullest.flatMap((at) => [at - frameBits, at]))] };
  }
}

/** The starts of runs of at least `SHORT.bits` ones. */
function runsIn(word: number): number {
  const pairs = word & (word << 1);
  const fours = pairs & (pairs << 2);
  return fours & (fours << (SHORT.bits - 4));
}

/** Looks at a row of frames from the middle, at every distance in turn. */
function* ofShortWords(bits: Uint8Array): Generator<Repeat> {
  const queue = BitQueue.of({ bytes: packBits(bits), count: bits.length });
  const longest = Math.min(SHORT.longestFrame, (bits.length - 64) / SHORT.frames);
  for (let frameBits = SHORTEST_FRAME, left = SHORT.most; frameBits <= longest; frameBits++) {
    const first = (bits.length - 64 - SHORT.frames * frameBits) >> 1;
    for (let at = first; at < first + frameBits; at += 33 - SHORT.bits) {
      const word = queue.word(at);
      let starts = ~(runsIn(word) | runsIn(~word));
      for (let frame = 1; frame < SHORT.frames && starts !== 0; frame++)
        starts &= runsIn(~(word ^ queue.word(at + frame * frameBits)));
      if (starts === 0) continue;
      const offset = (at + Math.clz32(starts)) % frameBits;
      const length = Math.floor((bits.length - offset) / frameBits);
      yield { frameBits, places: Array.from({ length }, (_, i) => offset + i * frameBits) };
      if (--left === 0) return;
      break;
    }
  }
}

/** The likeliest first. Chance and idling give some too. */
export function* repeatsIn(bits: Uint8Array): Generator<Repeat> {
  yield* ofLongWords(bits);
  yield* ofShortWords(bits);
}
