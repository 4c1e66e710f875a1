// A pass as an SVG: lanes over one axis, so that each loss stands under what caused it.
import { escapeXml } from '../analysis/plot.js';
import type { Bin, Pass } from './timeline.js';

export const COLOURS = { passed: '#1b8a5a', saved: '#e6a100', lost: '#c2185b', signal: '#0b62a4' };
const [ERASED, GRID, INK] = ['#6a4c93', '#ddd', '#222'];
const LABELS = { passed: 'passed at once', saved: 'saved by feedback', lost: 'lost' };
const STATUSES = ['passed', 'saved', 'lost'] as const;

const [LEFT, MARGIN, HEADING, LINE] = [44, 14, 30, 20];
/** About that of the 13-pixel font. */
const LETTER = 7;

interface Lane {
  name: string;
  height: number;
  /** The value at its top edge. */
  top: number;
  /** Between the values of its axis, if it has one. */
  tick?: number;
  unit?: string;
  /** Per bin, the bars from the back to the front. */
  bars(bin: Bin): [value: number, colour: string][];
  limit?(bin: Bin): number;
}

/** A round step that gives at most `most` ticks up to `top`. */
function tickFor(top: number, most: number): number {
  const decade = 10 ** Math.floor(Math.log10(top / most));
  return decade * ([1, 2, 5].find((factor) => top / (decade * factor) <= most) ?? 10);
}

const multiplesOf = (step: number, top: number): number[] =>
  Array.from({ length: Math.floor(top / step + 1e-9) + 1 }, (_, i) =>
    Number((i * step).toPrecision(6)),
  );

const text = (x: number, y: number, content: string, more = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}"${more}>${content}</text>`;

const box = (x: number, y: number, width: number, height: number, fill: string): string =>
  `<rect x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${width.toFixed(1)}" height="${height.toFixed(1)}" fill="${fill}"/>`;

const framed = (bin: Bin): number => bin.passed + bin.saved + bin.lost;

function lanesOf({ bins, binSymbols }: Pass): Lane[] {
  const scaled = (lane: Omit<Lane, 'top' | 'height'>, least: number): Lane => {
    const highest = Math.max(least, ...bins.flatMap((bin) => lane.bars(bin).map(([y]) => y || 0)));
    const tick = tickFor(highest, 4);
    return { ...lane, height: 84, tick, top: tick * Math.ceil(highest / tick) };
  };
  const limits = [...new Set(bins.map(({ limit }) => limit))].filter(Boolean).sort((a, b) => a - b);
  const corrections = {
    name: `Bytes corrected per frame (limit: ${limits.join(' or ')})`,
    bars: ({ savedBytes, passedBytes }) => [
      [savedBytes, COLOURS.saved],
      [passedBytes, COLOURS.passed],
    ],
    limit: ({ limit }) => limit,
  } satisfies Partial<Lane>;
  return [
    scaled(
      {
        name: 'Wrong symbols',
        unit: '%',
        bars: ({ wrong, measured }) => [[(100 * wrong) / measured, COLOURS.signal]],
      },
      1,
    ),
    scaled(
      {
        name: 'Erased symbols',
        unit: '%',
        bars: (bin) => [
          [100 * Math.max(bin.erased / framed(bin) || 0, bin.blank / binSymbols), ERASED],
        ],
      },
      10,
    ),
    ...(limits.length > 0 ? [scaled(corrections, Math.max(4, ...limits))] : []),
    {
      name: 'Lock',
      height: 12,
      top: 1,
      bars: ({ signal }) => [[Math.sign(signal), COLOURS.signal]],
    },
    {
      name: 'Frames',
      height: 36,
      top: 1,
      bars: (bin) => [
        [Math.sign(bin.lost), COLOURS.lost],
        [(bin.passed + bin.saved) / framed(bin), COLOURS.saved],
        [bin.passed / framed(bin), COLOURS.passed],
      ],
    },
  ];
}

/** `step` is a bin's width, `span` that of all, and `y` the lane's top edge. */
function drawLane(lane: Lane, bins: readonly Bin[], step: number, span: number, y: number): string {
  const { name, height, top, tick, unit = '' } = lane;
  const toY = (value: number): number => y + height * (1 - value / top);
  const axis = (tick ? multiplesOf(tick, top) : []).map(
    (value) =>
      box(LEFT, toY(value), span, 1, GRID) +
      text(LEFT - 6, toY(value) + 4, `${value}${unit}`, ' text-anchor="end"'),
  );
  const each = (draw: (bin: Bin, x: number, width: number) => string): string =>
    bins
      .map((bin, i) => draw(bin, LEFT + i * step, Math.min(step + 0.2, span - i * step)))
      .join('');
  return [
    text(LEFT, y - 8, name, ' font-weight="bold"'),
    '<g shape-rendering="crispEdges">',
    tick
      ? each((bin, x, width) => (bin.lost ? box(x, y, width, height, '#fbe3ec') : ''))
      : box(LEFT, y, span, height, '#eee'),
    ...axis,
    each((bin, x, width) => {
      const bars = lane.bars(bin).filter(([value]) => value > 0);
      const limit = lane.limit?.(bin);
      return [
        ...bars.map(([value, colour]) => box(x, toY(value), width, (height * value) / top, colour)),
        limit ? box(x, toY(limit) - 1, width, 2, INK) : '',
      ].join('');
    }),
    '</g>',
  ].join('');
}

/** The legend, in as many rows as it needs, and where it ends. */
function drawLegend({ counts, bins }: Pass, y: number, right: number): [string, number] {
  const entries = STATUSES.map((status) => ({
    label: `${counts[status]} ${LABELS[status]}`,
    colour: COLOURS[status],
    height: 12,
  }));
  if (bins.some(({ limit }) => limit))
    entries.push({ label: 'limit without feedback', colour: INK, height: 2 });
  let [x, row] = [LEFT, y];
  const drawn = entries.map(({ label, colour, height }) => {
    const width = 18 + LETTER * label.length;
    if (x > LEFT && x + width > right) [x, row] = [LEFT, row + LINE];
    const entry = box(x, row - 5 - height / 2, 12, height, colour) + text(x + 18, row, label);
    x += width + 16;
    return entry;
  });
  return [drawn.join(''), row];
}

export function plotPass(title: string, pass: Pass, width = 890): string {
  const { bins, symbols, binSymbols } = pass;
  const span = width - LEFT - MARGIN;
  let y = 30;
  const lanes = lanesOf(pass).map((lane) => {
    y += HEADING + lane.height;
    return drawLane(lane, bins, (span * binSymbols) / symbols, span, y - lane.height);
  });

  const [unit, units] =
    symbols >= 2e6
      ? [1e6, 'Million symbols']
      : symbols >= 2e3
        ? [1e3, 'Thousand symbols']
        : [1, 'Symbols'];
  const middle = ' text-anchor="middle"';
  const ticks = multiplesOf(tickFor(symbols / unit, Math.min(8, span / 50)), symbols / unit).map(
    (value) => {
      const x = LEFT + (span * value * unit) / symbols;
      return box(x - 0.5, y, 1, 5, INK) + text(x, y + 19, `${value}`, middle);
    },
  );
  const [legend, end] = drawLegend(pass, y + 3.2 * LINE, width);
  const height = end + MARGIN;
  // A path's end says the most.
  const letters = [...title];
  const room = Math.floor(span / (1.3 * LETTER));
  const shown = letters.length > room ? `…${letters.slice(1 - room).join('')}` : title;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" fill="${INK}">`,
    `<title>${escapeXml(title)}</title>${box(0, 0, width, height, '#fff')}`,
    text(LEFT, 24, escapeXml(shown), ' font-size="15" font-weight="bold"'),
    ...lanes,
    ticks.join(''),
    text(LEFT + span / 2, y + 2 * LINE, units, middle),
    legend,
    '</svg>\n',
  ].join('\n');
}
