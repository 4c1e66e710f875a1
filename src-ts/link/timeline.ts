// A pass as an SVG: its symbol error rate, where the code was seen, and what became of the frames.
import { escapeXml } from '../analysis/plot.js';
import type { Frame, LinkFrame } from './receive/reception.js';
import { FIT_SCORE } from './sources/odds.js';

const COLOURS = { passed: '#1b8a5a', saved: '#e6a100', lost: '#c2185b' };
const LABELS = { passed: 'passed at once', saved: 'saved by feedback', lost: 'lost' };
const STATUSES = ['passed', 'saved', 'lost'] as const;

/** Bins double in width as the input grows, so memory stays constant. */
const MOST_BINS = 256;
const [LEFT, RIGHT, TOP, BOTTOM, LOCK, FRAMES] = [100, 860, 46, 246, 262, 290];

const emptyBin = (): Record<
  'signal' | 'errorRates' | 'measured' | LinkFrame['status'],
  number
> => ({
  signal: 0,
  errorRates: 0,
  measured: 0,
  passed: 0,
  saved: 0,
  lost: 0,
});
type Bin = ReturnType<typeof emptyBin>;

/** A round step that gives at most eight ticks up to `top`. */
function tickFor(top: number): number {
  const decade = 10 ** Math.floor(Math.log10(top / 8));
  return decade * ([1, 2, 5].find((factor) => top / (decade * factor) <= 8) ?? 10);
}

const multiplesOf = (step: number, top: number): number[] =>
  Array.from({ length: Math.floor(top / step + 1e-9) + 1 }, (_, i) =>
    Number((i * step).toPrecision(6)),
  );

const text = (x: number, y: number, content: string, anchor = 'start', more = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}"${more}>${content}</text>`;

const box = (x: number, y: number, width: number, height: number, fill: string): string =>
  `<rect x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${width.toFixed(1)}" height="${height.toFixed(1)}" fill="${fill}"/>`;

export class Timeline {
  private bins = Array.from({ length: MOST_BINS }, emptyBin);
  private width = 8;
  private readonly counts = { passed: 0, saved: 0, lost: 0 };

  add({ frame: { symbol, status, symbolErrorRate }, end, good, cut }: Frame): void {
    const length = end - symbol;
    if (good || cut.fit >= FIT_SCORE) this.spread(symbol, end, 'signal');
    this.counts[status]++;
    this.spread(symbol, symbol + length, status);
    if (Number.isNaN(symbolErrorRate)) return;
    const bin = this.bins[Math.floor((symbol + length / 2) / this.width)];
    bin.errorRates += symbolErrorRate;
    bin.measured++;
  }

  draw(title: string, symbols: number): string {
    this.reach(symbols);
    const bins = this.bins.slice(0, Math.ceil(symbols / this.width));
    const percent = ({ errorRates, measured }: Bin): number => (100 * errorRates) / measured;
    const highest = Math.max(1, ...bins.map((bin) => percent(bin) || 0));
    const top = tickFor(highest) * Math.ceil(highest / tickFor(highest));
    const step = (RIGHT - LEFT) / bins.length;
    const toY = (value: number): number => BOTTOM - (value / top) * (BOTTOM - TOP);
    const [unit, units] =
      symbols >= 2e6
        ? [1e6, 'Million symbols']
        : symbols >= 2e3
          ? [1e3, 'Thousand symbols']
          : [1, 'Symbols'];

    const axes = [
      ...multiplesOf(tickFor(highest), top).map(
        (value) =>
          box(LEFT, toY(value), RIGHT - LEFT, 1, '#ddd') +
          text(LEFT - 8, toY(value) + 4, `${value}%`, 'end'),
      ),
      ...multiplesOf(tickFor(symbols / unit), symbols / unit).map((value) => {
        const x = LEFT + ((value * unit) / this.width) * step;
        return box(x, TOP, 1, BOTTOM - TOP, '#ddd') + text(x, FRAMES + 58, `${value}`, 'middle');
      }),
    ];
    const marks = bins.map((bin, i) => {
      const x = LEFT + i * step;
      const found = bin.passed + bin.saved + bin.lost;
      let y = FRAMES + 40;
      const shares = STATUSES.filter((status) => bin[status] > 0).map((status) => {
        y -= (40 * bin[status]) / found;
        return box(x, y, step + 0.2, (40 * bin[status]) / found, COLOURS[status]);
      });
      return [
        bin.measured
          ? `<circle cx="${(x + step / 2).toFixed(1)}" cy="${toY(percent(bin)).toFixed(1)}" r="2.5" fill="#0b62a4"/>`
          : '',
        bin.signal > 0 ? box(x, LOCK, step + 0.2, 14, '#0b62a4') : '',
        ...shares,
      ].join('');
    });
    const legend = STATUSES.map((status, i) => {
      const x = LEFT + [0, 200, 420][i];
      return (
        box(x, FRAMES + 92, 12, 12, COLOURS[status]) +
        text(x + 18, FRAMES + 103, `${this.counts[status]} ${LABELS[status]}`)
      );
    });
    return [
      '<svg xmlns="http://www.w3.org/2000/svg" width="890" height="410" viewBox="0 0 890 410" font-family="sans-serif" font-size="13">',
      `<title>${escapeXml(title)}</title>${box(0, 0, 890, 410, '#fff')}`,
      text(LEFT, 26, escapeXml(title), 'start', ' font-size="15" font-weight="bold"'),
      text(-(TOP + BOTTOM) / 2, 40, 'Symbol error rate', 'middle', ' transform="rotate(-90)"'),
      ...axes,
      box(LEFT, LOCK, RIGHT - LEFT, 14, '#eee') + text(LEFT - 8, LOCK + 12, 'Lock', 'end'),
      box(LEFT, FRAMES, RIGHT - LEFT, 40, '#eee') + text(LEFT - 8, FRAMES + 25, 'Frames', 'end'),
      `<g shape-rendering="crispEdges">${marks.join('')}</g>`,
      text((LEFT + RIGHT) / 2, FRAMES + 78, units, 'middle'),
      ...legend,
      '</svg>\n',
    ].join('\n');
  }

  private spread(from: number, to: number, key: keyof Bin): void {
    this.reach(to);
    const { width, bins } = this;
    for (let bin = Math.floor(from / width); bin * width < to; bin++)
      bins[bin][key] += Math.min(to, (bin + 1) * width) - Math.max(from, bin * width);
  }

  private reach(position: number): void {
    for (; position >= MOST_BINS * this.width; this.width *= 2) {
      const merged = Array.from({ length: MOST_BINS }, emptyBin);
      this.bins.forEach((bin, i) => {
        for (const key of Object.keys(bin) as (keyof Bin)[]) merged[i >> 1][key] += bin[key];
      });
      this.bins = merged;
    }
  }
}
