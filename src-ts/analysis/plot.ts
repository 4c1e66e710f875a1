// Error-rate curves as a self-contained SVG.
export interface Curve {
  label: string;
  /** [Eb/N0, rate], and then a confidence interval for a measured point. */
  points: [number, number, [number, number]?][];
  /** A dashed line without markers. */
  computed?: boolean;
  /** An index into the palette; grey if absent. */
  colour?: number;
}

const PALETTE = [
  '#0b62a4',
  '#d95f02',
  '#1b8a5a',
  '#8e44ad',
  '#b8860b',
  '#c2185b',
  '#00838f',
  '#5d4037',
];
const [WIDTH, HEIGHT] = [760, 500];
const [LEFT, RIGHT, TOP, BOTTOM] = [70, 560, 44, 446];

/** XML has no way at all to write most control characters. */
export const escapeXml = (text: string): string =>
  text
    .replace(/[<>&"]/g, (c) => `&#${c.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
const round = (value: number): string => value.toFixed(1);

export function plotCurves(
  title: string,
  curves: readonly Curve[],
  rate = 'Bit error rate',
): string {
  const measured = curves.filter(({ computed }) => !computed).flatMap(({ points }) => points);
  const xs = measured.map(([x]) => x);
  const span = Math.max(...xs) - Math.min(...xs);
  const tick = [0.5, 1, 2, 5, 10, 50].find((size) => span / size <= 12) ?? 50;
  const first = Math.ceil(Math.min(...xs) / tick - 1) * tick;
  const last = Math.floor(Math.max(...xs) / tick + 1) * tick;
  const lowest = Math.floor(
    Math.log10(
      Math.min(1e-2, ...measured.map(([, y, range]) => range?.[0] || y || range?.[1] || 1)),
    ),
  );
  const toX = (x: number): string => round(LEFT + ((x - first) / (last - first)) * (RIGHT - LEFT));
  const toY = (y: number): string =>
    round(TOP + (Math.max(Math.log10(y), lowest - 2) / lowest) * (BOTTOM - TOP));
  const text = (x: string | number, y: string | number, content: string, more = ''): string =>
    `<text x="${x}" y="${y}" ${more}>${content}</text>`;

  const grid: string[] = [];
  for (let x = first; x <= last; x += tick) {
    grid.push(
      `<path d="M${toX(x)} ${TOP}V${BOTTOM}" stroke="#ddd"/>`,
      text(toX(x), BOTTOM + 18, `${x}`, 'text-anchor="middle"'),
    );
  }
  for (let power = lowest; power <= 0; power++) {
    const label = `10<tspan dy="-6" font-size="10">${`${power}`.replace('-', '−')}</tspan>`;
    grid.push(
      `<path d="M${LEFT} ${toY(10 ** power)}H${RIGHT}" stroke="#ddd"/>`,
      text(LEFT - 34, Number(toY(10 ** power)) + 4, label),
    );
  }

  const drawn = curves.map(({ label, points, computed, colour }, i) => {
    const ink = colour === undefined ? '#777' : PALETTE[colour % PALETTE.length];
    const line = `fill="none" stroke="${ink}" stroke-width="${computed ? 1.2 : 2}"${computed ? ' stroke-dasharray="6 4"' : ''}`;
    const seen = points.filter(([, y]) => y > 0).sort(([a], [b]) => a - b);
    const marks = points.map(([x, y, range]) => {
      if (range === undefined) return '';
      // Where no error was seen, a triangle marks the interval's upper end.
      if (y === 0) return `<path d="M${toX(x)} ${toY(range[1])}h4l-4 8l-4-8z" fill="${ink}"/>`;
      return `<path d="M${toX(x)} ${toY(range[0])}V${toY(range[1])}" stroke="${ink}"/><circle cx="${toX(x)}" cy="${toY(y)}" r="3" fill="${ink}"/>`;
    });
    const row = TOP + 10 + 22 * i;
    return [
      `<g clip-path="url(#area)"><polyline points="${seen.map(([x, y]) => `${toX(x)},${toY(y)}`).join(' ')}" ${line}/>${marks.join('')}</g>`,
      `<path d="M${RIGHT + 14} ${row}h28" ${line}/>${text(RIGHT + 48, row + 4, escapeXml(label))}`,
    ].join('\n');
  });

  if (measured.some(([, y, range]) => y === 0 && range)) {
    const row = TOP + 10 + 22 * curves.length;
    drawn.push(
      `<path d="M${RIGHT + 28} ${row - 4}h4l-4 8l-4-8z" fill="#444"/>${text(RIGHT + 48, row + 4, 'No errors: 95% limit')}`,
    );
  }

  const area = `x="${LEFT}" y="${TOP}" width="${RIGHT - LEFT}" height="${BOTTOM - TOP}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<title>${escapeXml(title)}</title><clipPath id="area"><rect ${area}/></clipPath><rect width="100%" height="100%" fill="#fff"/>`,
    ...grid,
    ...drawn,
    `<rect ${area} fill="none" stroke="#444"/>`,
    text(LEFT, 26, escapeXml(title), 'font-size="15" font-weight="bold"'),
    text((LEFT + RIGHT) / 2, HEIGHT - 14, 'Eb/N0 (dB)', 'text-anchor="middle"'),
    text(-(TOP + BOTTOM) / 2, 20, rate, 'text-anchor="middle" transform="rotate(-90)"'),
    '</svg>\n',
  ].join('\n');
}
