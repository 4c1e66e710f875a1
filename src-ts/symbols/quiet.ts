// The automatic scale follows a frame's loudest fifth, and so would erase a much quieter signal
// beside it. Limiting the loud values gives such a frame the quiet part's scale on every engine.
import type { Values } from './format.js';
import { chooseScale, placeWithin } from './scale.js';

const CELL = 32;
const MOST_CELLS = 4096;
/** From here on each read is likely to miss the cache. */
const LONG_FRAME = 8192;

let probed = { count: 0, places: new Int32Array(0) };

/** Where a frame of `count` values is probed. Callers mostly repeat one length. */
function probesOf(count: number): Int32Array {
  if (count === probed.count) return probed.places;
  const probes =
    count < LONG_FRAME
      ? Math.max(5, Math.min(count >>> 5, 40))
      : Math.max(16, Math.min(count >>> 11, 256));
  const stride = Math.floor(count / probes);
  const places = new Int32Array(probes);
  for (let i = 0; i < probes; i++) places[i] = i * stride + placeWithin(i + 1, stride - 2);
  probed = { count, places };
  return places;
}

/** A few reads, since every frame pays for them. */
function mayHaveQuietPart(values: Values, from: number, places: Int32Array): boolean {
  let least = Infinity;
  let most = 0;
  for (let i = 0; i < places.length; i++) {
    const at = from + places[i];
    const size = Math.abs(values[at]) + Math.abs(values[at + 1]) + Math.abs(values[at + 2]);
    least = size > 0 && size < least ? size : least;
    if (size > most) most = size;
  }
  return most > 24 * least;
}

/** The level of the signal that `scale` would erase; 0 if it would erase only noise. */
function erasedLevel(values: Values, from: number, count: number, scale: number): number {
  const stride = Math.max(CELL, Math.floor(count / MOST_CELLS));
  // Among floats a zero marks an erasure; among integers it is also noise.
  const zerosCount = values.BYTES_PER_ELEMENT === 2;
  const levels: number[] = [];
  let steadiness = 0;
  for (let first = from; first + CELL <= from + count; first += stride) {
    let [present, total, sizes, squares] = [0, 0, 0, 0];
    for (let i = first; i < first + CELL; i++) {
      const value = values[i] * scale || 0;
      present += +(zerosCount || value !== 0);
      total += value;
      sizes += Math.abs(value);
      squares += value * value;
    }
    // Values of one sign are an offset.
    if (present < CELL / 2 || sizes >= 0.75 * present || Math.abs(total) === sizes) continue;
    levels.push(sizes / present / scale);
    steadiness += (sizes * sizes) / (present * squares);
  }
  // The squared mean magnitude over the power is 2/π for Gaussian noise, and 1 for a clean signal.
  const isSignal =
    steadiness / levels.length > Math.max(0.69, 0.66 + 0.2 / Math.sqrt(levels.length));
  return isSignal ? Float64Array.from(levels).sort()[levels.length >> 2] : 0;
}

/** It takes the level to 8…16. */
const scaleForQuiet = (level: number): number => 8 / 2 ** Math.floor(Math.log2(level));

/** For a stream's window: `scale`, or a larger one if that would erase signal in values[from, to). */
export function sparingQuietParts(values: Values, from: number, to: number, scale: number): number {
  const faint = 1.5 / scale;
  for (let at = from + CELL / 2; at + 1 < to; at += 3 * CELL) {
    const size = Math.abs(values[at]) + Math.abs(values[at + 1]);
    if (!(size > 0 && size < faint)) continue;
    const level = erasedLevel(values, from, to - from, scale);
    return level > 0 ? Math.min(scaleForQuiet(level), 2 ** 1023) : scale;
  }
  return scale;
}

/** `values` itself, unless one of its frames needs limiting; then a copy. */
export function keepingQuietParts(values: Values, frames: number, frameValues: number): Values {
  if (frameValues < 2 * CELL) return values;
  const places = probesOf(frameValues);
  let kept = values;
  for (let frame = 0, from = 0; frame < frames; frame++, from += frameValues) {
    if (!mayHaveQuietPart(values, from, places)) continue;
    const level = erasedLevel(
      values,
      from,
      frameValues,
      chooseScale(values, from, from + frameValues),
    );
    if (level === 0) continue;
    if (kept === values) kept = values.slice();
    const limit = 63 / scaleForQuiet(level);
    for (let i = from; i < from + frameValues; i++)
      if (Number.isFinite(kept[i])) kept[i] = Math.max(-limit, Math.min(limit, kept[i]));
  }
  return kept;
}
