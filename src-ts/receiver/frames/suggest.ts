// Suggests a marker and a frame length for decoded bits of which neither is known.
import { CCSDS_MARKER } from './marker.js';
import { type Repeat, repeatsIn } from './repeats.js';

export interface Framing {
  /** In hexadecimal digits. The bits alone cannot tell it from `inverse`. */
  syncWord: string;
  inverse: string;
  frameBits: number;
  /** Whether the marker shows only once NRZ-M is undone. */
  differential: boolean;
  /** How many frames it was seen in. */
  frames: number;
}

/** Bits that are the same in every frame. They begin at `column`, counted from a repeat's places. */
interface Fixed {
  column: number;
  bits: number[];
}

const CCSDS_BITS = [...Number.parseInt(CCSDS_MARKER, 16).toString(2).padStart(32, '0')].map(Number);
const MARKER_BITS = { least: 8, most: 32 };
const FRAMES = { least: 3, most: 64 };
/** Chance must give a fixed stretch less than once in 2^this tries, at any place and distance. */
const LEAST_EVIDENCE = 44;
const PREAMBLE = { bits: 16, longestPeriod: 8 };

const changesOf = (bits: number[]): number[] => bits.slice(1).map((bit, i) => bit ^ bits[i]);
const inverseOf = (bits: number[]): number[] => bits.map((bit) => bit ^ 1);
const hexOf = (bits: number[]): string =>
  Number.parseInt(bits.join(''), 2)
    .toString(16)
    .toUpperCase()
    .padStart(bits.length / 4, '0');

function fixedStretches(bits: Uint8Array, { frameBits, places }: Repeat): Fixed[] {
  const stretches: Fixed[] = [];
  let [run, evidence]: [number[], number] = [[], 0];
  const half = frameBits >> 1;
  for (let column = -half; column <= frameBits - half; column++) {
    const seen = places.map((at) => bits[at + column]).filter((bit) => bit !== undefined);
    const ones = seen.filter(Boolean).length;
    const wrong = Math.min(ones, seen.length - ones);
    if (column < frameBits - half && seen.length >= FRAMES.least && wrong <= seen.length / 8) {
      run.push(Number(ones > wrong));
      evidence += seen.length - 1 - 4 * wrong;
      continue;
    }
    if (evidence >= LEAST_EVIDENCE) stretches.push({ column: column - run.length, bits: run });
    [run, evidence] = [[], 0];
  }
  return stretches;
}

function withoutPreamble(bits: number[]): number[] {
  let longest = 0;
  for (let period = 1; period <= PREAMBLE.longestPeriod; period++) {
    const end = bits.findIndex((bit, i) => i >= period && bit !== bits[i - period]);
    const length = end < 0 ? bits.length : end;
    if (length >= PREAMBLE.bits + period) longest = Math.max(longest, length);
  }
  return bits.slice(longest);
}

/** How much a word resembles itself when shifted: 0.5 for a random one. Markers are chosen for little. */
function sidelobes(word: number[]): number {
  let energy = 0;
  for (let lag = 1; lag < word.length; lag++)
    energy += word.slice(lag).reduce((sum, bit, i) => sum + (bit === word[i] ? 1 : -1), 0) ** 2;
  return energy / word.length ** 2;
}

/** Frames hold other fixed fields too. The longest word that is most like a marker leads. */
function likeliestMarker(stretches: number[][]): number[] | undefined {
  return stretches
    .map(withoutPreamble)
    .map((bits) => bits.slice(0, Math.min(MARKER_BITS.most, bits.length & ~3)))
    .filter((word) => word.length >= MARKER_BITS.least && sidelobes(word) < 1.25)
    .sort((a, b) => b.length - a.length || sidelobes(a) - sidelobes(b))[0];
}

function markerOf(
  bits: Uint8Array,
  stretches: Fixed[],
  places: number[],
): { word: number[] | undefined; differential: boolean } {
  const holds = (word: number[]): boolean =>
    stretches.some((one) => one.bits.join('').includes(word.join('')));
  if (holds(changesOf(CCSDS_BITS))) return { word: CCSDS_BITS, differential: false };
  if (holds(CCSDS_BITS)) return { word: CCSDS_BITS, differential: true };

  // NRZ-M sends a marker either way up at random.
  const levelsBefore = ({ column }: Fixed): number[] =>
    places.map((at) => bits[at + column - 1]).filter((bit) => bit !== undefined);
  const flips = stretches.flatMap((one) => changesOf(levelsBefore(one)));
  if (flips.filter(Boolean).length > flips.length / 3)
    return { word: likeliestMarker(stretches.map((one) => one.bits)), differential: true };
  const word = likeliestMarker(
    stretches.map((one) => {
      const levels = levelsBefore(one);
      const sent = [Number(levels.filter(Boolean).length > levels.length / 2)];
      for (const change of one.bits) sent.push(sent[sent.length - 1] ^ change);
      return sent;
    }),
  );
  return { word, differential: false };
}

/** Unless `polarityKnown`, the bits may be inverted. */
export function suggestFraming(bits: Uint8Array, polarityKnown: boolean): Framing | undefined {
  // Changes between bits are the same in either polarity, and are the message if it is NRZ-M.
  const changes = bits.map((bit, i) => bit ^ bits[i - 1]);
  // Fill is mostly zeros.
  const seemsInverted = !polarityKnown && bits.filter(Boolean).length > 0.55 * bits.length;
  let patterned = false;
  for (const { frameBits, places: all } of repeatsIn(changes)) {
    const places = all.slice(0, FRAMES.most);
    const stretches = fixedStretches(changes, { frameBits, places });
    const { word, differential } = markerOf(bits, stretches, places);
    // Where nearly all repeats, as in scrambled fill, nothing but a known marker stands out.
    const fixed = stretches.reduce((sum, one) => sum + one.bits.length, 0);
    if (fixed > 0.9 * frameBits && word !== CCSDS_BITS) patterned = true;
    if (word === undefined || (patterned && word !== CCSDS_BITS)) continue;
    const upright = seemsInverted && !differential && word !== CCSDS_BITS ? inverseOf(word) : word;
    return {
      syncWord: hexOf(upright),
      inverse: hexOf(inverseOf(upright)),
      frameBits,
      differential,
      frames: all.length,
    };
  }
  return undefined;
}
