// Rows of symbols: cutting them from the input, reordering them, and finding markers in them.
import type { Puncturing } from '../../code/puncture.js';
import { isScaled, type Quantiser } from '../../symbols/format.js';
import { quantise } from '../../symbols/quantise.js';
import { chooseScale } from '../../symbols/scale.js';
import {
  type CorrelateJob,
  type GatherJob,
  LEVEL,
  type MapJob,
  PEAK,
  PLACE,
  TURN,
} from '../frames.js';

const limited = (symbol: number): number => Math.max(-127, Math.min(127, symbol));

export function gatherRows(quantiser: Quantiser, puncturing: Puncturing, job: GatherJob): void {
  const { values, places, rowLength, rows, levels } = job;
  const { pattern } = puncturing;
  const inside = (index: number): number => Math.max(0, Math.min(values.length, index));
  // Symbol i of a row lies at i + 1, so that both its partners are at hand.
  const read = new Int8Array(Math.max(rowLength, job.levelFrom + job.levelValues) + 2);
  for (let row = 0; row * PLACE.size < places.length; row++) {
    const [start, turn, position] = places.subarray(row * PLACE.size);
    const [first, end] = [inside(start - 1), inside(start - 1 + read.length)];
    const levelFrom = inside(start + job.levelFrom);
    const levelTo = inside(start + job.levelFrom + job.levelValues);
    const automatic = job.scale === 0 && isScaled(quantiser.format);
    const scale = automatic ? job.gain * (chooseScale(values, levelFrom, levelTo) || 1) : job.scale;
    read.fill(0);
    if (first < end)
      quantise(quantiser, scale, values, first, read.subarray(first - start + 1, end - start + 1));

    const level = levels.subarray(row * LEVEL.size, (row + 1) * LEVEL.size).fill(0);
    for (let i = levelFrom - start; i < levelTo - start; i++) {
      level[i & 1] += read[i + 1];
      level[LEVEL.magnitude] += Math.abs(read[i + 1]);
    }
    if (turn & TURN.centred) {
      // Rounded toward 0.
      const means = level.map((sum) => (2 * sum) / Math.max(2, levelTo - levelFrom));
      for (let i = first - start; i < end - start; i++)
        read[i + 1] = limited(read[i + 1] - means[i & 1]);
    }

    const partner = turn & TURN.crossed ? (turn & TURN.midPair ? -1 : 1) : 0;
    const signs = [turn & TURN.negateEven ? -1 : 1, turn & TURN.negateOdd ? -1 : 1];
    let phase = position % pattern.length;
    for (let at = row * rowLength, i = 0; at < (row + 1) * rowLength; at++) {
      rows[at] = pattern[phase] && signs[i & 1] * read[i + 1 + (i & 1 ? -partner : partner)];
      i += pattern[phase];
      if (++phase === pattern.length) phase = 0;
    }
  }
}

export function mapRows({ symbols, frames, to, flips, rowLength, rows }: MapJob): void {
  const sums = new Int32Array(rowLength);
  for (let frame = 0, at = 0; frame < frames; frame++) {
    sums.fill(0);
    for (let i = 0; i < to.length; i++, at++)
      if (to[i] >= 0) sums[to[i]] += flips[i] ? -symbols[at] : symbols[at];
    for (let i = 0; i < rowLength; i++) rows[frame * rowLength + i] = limited(sums[i]);
  }
}

export function correlateRows(job: CorrelateJob): number {
  const { rows, rowLength, positions, taps, weights, peaks } = job;
  // The even taps first.
  const order = Array.from(taps.keys()).sort((a, b) => (taps[a] & 1) - (taps[b] & 1));
  const evens = taps.filter((tap) => tap % 2 === 0).length;
  const offsets = Int32Array.from(order, (i) => taps[i]);
  const signs = weights.map((_, i) => weights[i - (i % taps.length) + order[i % taps.length]]);
  const seen = new Int32Array(taps.length);
  let found = 0;
  for (let place = 0; place < job.frames * positions; place++) {
    const first = Math.floor(place / positions) * rowLength + (place % positions);
    let energy = 0;
    for (let i = 0; i < seen.length; i++) {
      seen[i] = rows[first + offsets[i]];
      energy += seen[i] * seen[i];
    }
    for (let pattern = 0, at = 0; at < signs.length; pattern++) {
      let even = 0;
      let odd = 0;
      for (let i = 0; i < evens; i++) even += signs[at++] * seen[i];
      for (let i = evens; i < seen.length; i++) odd += signs[at++] * seen[i];
      const sum = job.apart ? Math.abs(even) + Math.abs(odd) : Math.abs(even + odd);
      if (sum === 0 || 16 * sum * sum < job.bar * energy) continue;
      if (++found * PEAK.size <= peaks.length)
        peaks.set([place, pattern, even, odd, energy], (found - 1) * PEAK.size);
    }
  }
  return found;
}
