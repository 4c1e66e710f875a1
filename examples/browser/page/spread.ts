// The symbols' values as SVG. Those in frames are drawn over the others.
import { COLOURS } from '../../../src-ts/link/plot.js';
import type { Pass } from '../../../src-ts/link/timeline.js';
import type { Spread } from '../messages.js';

const GREY = '#aab3bc';
const MARGIN = 22;
/** Odd, so that 0 has a bar of its own. */
const MOST_BARS = 65;
const MOST_POINTS = 5000;

/** Whether the value at `index` lies in a stretch that frames fill. */
function inFrames({ stride }: Spread, { bins, binSymbols }: Pass, index: number): boolean {
  return bins[Math.floor(((index >> 1) * stride) / binSymbols)]?.signal > binSymbols / 2;
}

/** The size that all but a few outliers stay within. */
function reachOf({ values }: Spread): number {
  const sizes = values.filter(Number.isFinite).map(Math.abs).sort();
  return Number((1.1 * sizes[Math.floor(0.998 * sizes.length)] || 1).toPrecision(2));
}

const svg = (width: number, height: number, body: string): string =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" text-anchor="middle" fill="#222">${body}</svg>`;

const label = (x: number, y: number, text: string): string =>
  `<text x="${x}" y="${y}">${text}</text>`;

export function plotHistogram(spread: Spread, pass: Pass, width: number, height: number): string {
  const { values } = spread;
  const reach = reachOf(spread);
  // Whole numbers need bars of a whole width, or some would hold more values than others.
  const even = (2 * reach) / MOST_BARS;
  const step = values.every(Number.isInteger) ? 2 * Math.round(even / 2) + 1 : even;
  const side = Math.ceil(reach / step);
  const [all, framed] = [0, 1].map(() => new Int32Array(2 * side + 1));
  values.forEach((value, index) => {
    const bar = side + Math.round(value / step);
    if (!(bar in all)) return;
    all[bar]++;
    framed[bar] += Number(inFrames(spread, pass, index));
  });
  const [base, barWidth] = [height - MARGIN, (width - 2 * MARGIN) / all.length];
  // Erasures can outnumber all else, so their bar is cut off, and their share is written out.
  const scale = (base - MARGIN) / Math.max(1, ...all.with(side, all[side] / 100));
  const erased = Math.round((100 * values.filter((value) => !value).length) / values.length);
  const bars = (counts: Int32Array, colour: string): string =>
    `<path fill="${colour}" d="M${MARGIN} ${base}${Array.from(counts, (count) => `V${Math.max(0, base - count * scale)}h${barWidth}`).join('')}V${base}z"/>`;
  const ticks = [-reach, 0, reach].map((value) =>
    label(
      width / 2 + (value / step) * barWidth,
      height - 4,
      value || erased < 5 ? `${value}` : `0 (${erased}% erased)`,
    ),
  );
  return svg(width, height, bars(all, GREY) + bars(framed, COLOURS.signal) + ticks.join(''));
}

export function plotConstellation(spread: Spread, pass: Pass, size: number): string {
  const { values } = spread;
  const middle = size / 2;
  const scale = middle / reachOf(spread);
  const paths = ['', ''];
  for (let i = 0; i < values.length; i += 2 * Math.ceil(values.length / 2 / MOST_POINTS)) {
    const [x, y] = [middle + scale * values[i], middle - scale * values[i + 1]];
    if (Number.isFinite(x + y))
      paths[Number(inFrames(spread, pass, i))] += `M${x.toFixed(1)} ${y.toFixed(1)}h0`;
  }
  const dots = [GREY, COLOURS.signal].map(
    (colour, i) =>
      `<path d="${paths[i]}" stroke="${colour}" stroke-width="1.8" stroke-linecap="round" opacity="0.7"/>`,
  );
  const axes = `<path d="M0 ${middle}H${size}M${middle} 0V${size}" stroke="#ccd3da"/>`;
  const names = label(size - 8, middle - 6, 'I') + label(middle + 10, 14, 'Q');
  return svg(size, size, axes + dots.join('') + names);
}
