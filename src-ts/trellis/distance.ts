import { Heap } from '../support/heap.js';
import {
  defineTrellis,
  pointsOf,
  requireConstellation,
  type Trellis,
  type TrellisSpec,
} from './trellis.js';

interface Pair {
  section: number;
  a: number;
  b: number;
  distance: number;
}

/** The least squared distance between two paths that part and meet again; Infinity if none do. */
export function squaredFreeDistance(spec: Trellis | TrellisSpec): number {
  const trellis = defineTrellis(spec);
  requireConstellation(trellis);
  const { sections, labels } = trellis;
  const points = pointsOf(trellis);
  const between = (x: number, y: number): number =>
    (points[x] - points[y]) ** 2 + (points[labels + x] - points[labels + y]) ** 2;

  // Dijkstra's search over pairs of states, since a trellis need not look alike from every path.
  const open = new Heap<Pair>((x, y) => x.distance < y.distance);
  const expand = ({ section, a, b, distance }: Pair): void => {
    const { nextStates, outputs } = sections[section];
    nextStates[a].forEach((toA, u) => {
      nextStates[b].forEach((toB, v) => {
        if (toA < 0 || toB < 0 || (a === b && u >= v)) return;
        open.push({
          section: (section + 1) % sections.length,
          a: Math.min(toA, toB),
          b: Math.max(toA, toB),
          distance: distance + between(outputs[a][u], outputs[b][v]),
        });
      });
    });
  };
  sections.forEach(({ nextStates }, section) => {
    for (const state of nextStates.keys()) expand({ section, a: state, b: state, distance: 0 });
  });
  const settled = new Set<string>();
  for (let pair = open.pop(); pair; pair = open.pop()) {
    if (pair.a === pair.b) return pair.distance;
    const key = `${pair.section} ${pair.a} ${pair.b}`;
    if (!settled.has(key)) expand(pair);
    settled.add(key);
  }
  return Infinity;
}
