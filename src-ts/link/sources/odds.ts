// The chances from which the receiver's thresholds follow, and what each trades.
//
// Evidence is counted in bits: what chance gives once in 2^e tries is worth e.

import { chanceOf } from '../../receiver/frames/marker.js';

/** That feedback turns a failed frame into a wrong payload. A higher one would save more frames. */
export const FALSE_ACCEPT = 1e-6;
/** That the places tried in a frame's length of other signal give a wrong payload. A lower one would lose frames with damaged markers. */
export const MISPLACED = { usual: FALSE_ACCEPT / 2, withShortCrc: 2 ** -13 };
/** The same for a frame that no check confirms. It is higher, as markers are all the evidence there is. */
export const UNCONFIRMED = {
  usual: 1e-2,
  withShortMarker: 1e-3,
  inRow: 4e-3,
  afterLoneFrame: 1e-5,
};
/** That one place in noise gives a frame. A lower one would lose short lone frames near the threshold. */
export const FROM_NOISE = 2 ** -36;

/**
 * A search rules a place out if the weakest signal would look that poor only this many standard
 * deviations from its mean: 3 times in 100,000. Each step down makes noise several times quicker.
 */
export const MISS_SCORE = 4;
/** The same for readings that the link does not state, and while a link is sought: one frame is enough there. */
export const HASTY_MISS_SCORE = 2;
/** A fit counts as the code from here on: noise reaches it once in 700 tries. */
export const FIT_SCORE = 3;
/** The most that a fit may cost, as a share of noise: the model is only so exact, and a short frame cannot reach the score. */
export const FIT_SHARE = { long: 0.92, marked: 0.75, unmarked: 0.5 };

/** Below this share of the cost of noise, about one decoded bit in 100,000 is wrong, and a marker is taken as it came. */
export const WEAK_SHARE = 0.25;

/** How many frames in a row may be placed by their neighbours alone. Each is held in memory. */
export const MOST_PLACED = 8;
/** The code goes on after a frame if the next frame's length fits this well beside it. */
export const GOES_ON = 0.7;
/** A shorter gap is not called a loss of lock. */
export const FADE_SYMBOLS = 1024;
/** A slip may shorten a frame by this many bits, and the next is still looked for. */
export const SLIP_BITS = 16;
/** The marker evidence at which chance no longer explains a frame beside another, and that at which it is beyond doubt. */
export const MARKER_BITS = { hint: 5, short: 16, sure: 20 };
/** A good frame beats each rival by this. More would lose frames whose ends are damaged. */
export const RIVAL_BITS = 10;
/** What it costs to explain symbols by a signal's edge, and by a slip or jump, which also has a size. Higher costs would trust a frame's ends more. */
export const MISHAP = { edge: 12, slip: 12 + RIVAL_BITS };
/** No symbol is surer than this, since real noise has clicks. */
export const SURE_SYMBOL_BITS = 6;
/** That a frame lies on the grid of a row long before it by chance. A higher one would count outages across more drift, and more frames that were never sent. */
export const SAME_GRID = 1e-3;
/** After a run of hopeless frames, only every so many gets feedback, which costs ten times a first decoding. */
export const HOPELESS = { run: 32, every: 16 };

/** Noise passes this once in 15 tries. A lone frame with less has too little evidence to be believed anyway. */
export const LEAST_SEARCHED_FIT = 1.5;
/** A search allows as many wrong bits as give this many matches by chance in a frame's length. More would cost time. */
export const USUAL_MATCHES = 8;
/** Trying every bit of a longer frame would take too long. */
export const MOST_SWEPT_BITS = 8192;
/** Above this share of the cost of noise, a cell beside a strong signal holds its edge. */
export const EDGE_SHARE = 0.5;
/** Noise before a signal can spoil about this many of its first bits. */
export const EDGE_ERRORS = 2;
/** A marker that fixes this many bits is sought among the symbols. With fewer, noise gives so many candidates that decoding costs less. */
export const LEAST_FIXED_BITS = 24;
/** A shorter uncoded marker would give too many candidates in QPSK's turns, and is tried in both polarities alone. */
export const TURNED_BITS = 32;
/** The share of a clean uncoded marker's evidence that shows one. Half as much will do where the fit shows the place too. */
export const SHOWN_SHARE = 0.6;
/**
 * In deviations of noise. Below the least, an eighth of all places would be tried; above the most,
 * too few are to cost anything, and a marker in a fade would be missed for nothing.
 */
export const MARKER_SCORE = { least: 1.5, most: 4.5 };
/** A probe of the code tells the weakest signal from noise by about 4 deviations. A longer one would rule out more, at more cost. */
export const PROBE = { bits: 512, margin: 16 };
/** Lopsided data has a mean too, so an offset is believed only if the cost falls to this share without it. */
export const CENTRED_COST = 0.8;
/** A frame waits for its margin, so this bounds its delay. */
export const MOST_MARGIN_SYMBOLS = 800;
/** How many bits on each side of a frame a list may change. More would spend the list on them. */
export const LOOSE_BITS = 12;
/** Fill repeats a pattern of up to this many bytes. A longer one would be tested on every frame. */
export const LONGEST_FILL = 16;
/** A shorter gap between good frames is searched only on a sign of another link. */
export const PATIENCE = 1 << 15;
/** A lost frame is held back for this long, as it may be a frame of another link. */
export const HELD_BACK = 1 << 17;
/** No frame is shorter, so a shorter gap or rest of the input is not searched. */
export const SHORTEST_REST = 400;
/** A recurring uncoded marker is summed over so many symbols, where noise scores about 0.08 of a clean one. More would follow a slip later. */
export const RECURRING = { summed: 256, holds: 0.92, shows: 0.5, better: 0.06 };

export const bitsOf = (chance: number): number => -Math.log2(chance);

/** That of a marker of this length, by its wrong bits, where this many words would do. */
export const evidencesOf = (length: number, choices = 1): number[] =>
  Array.from({ length: length + 1 }, (_, errors) =>
    Math.max(0, bitsOf(choices * chanceOf(errors, length))),
  );

/** The evidence of a normal variable's tail. */
export const bitsOfScore = (score: number): number =>
  score > 1 ? (score * score * Math.LOG2E) / 2 + Math.log2(2.5 * score) : 0;

/** That of a correlation `share` of the largest possible, over `count` symbols. It holds for any noise with fair signs. */
export function bitsOfCorrelation(share: number, count: number): number {
  const wrong = Math.min(0.5, Math.max(1e-9, (1 - share) / 2));
  const bits = count * (1 + wrong * Math.log2(wrong) + (1 - wrong) * Math.log2(1 - wrong));
  return Math.min(count, bits + Math.min(2, bits));
}

/**
 * The weakest signal that is worth finding, as its symbols' amplitude over the noise's deviation. It lies
 * 1.25 dB below the cutoff rate's: Eb/N0 = 1.2 dB at rate 1/2, where Reed-Solomon passes few frames.
 */
export const weakestAmplitude = (rate: number): number =>
  Math.sqrt(-1.5 * Math.log(2 ** (1 - Math.min(rate, 0.95)) - 1));
