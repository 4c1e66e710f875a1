// Watches every cell for signs of any of several families, without decoding. An alarm is only a
// reason to ask the decoder.
import type { Held } from '../backlog.js';
import { Cells, type Check, lagCheck } from './cells.js';
import { type Family, outputOrders } from './hypotheses.js';
import { lightChecks, received, strideOf } from './parity.js';
import type { Prober } from './probe.js';

export interface Alarm {
  /** The symbols that raised it. */
  from: number;
  to: number;
  families: Family[];
  /** Chance gives faint alarms but no clear ones. A tone or idling passes many checks by repetition. */
  kind: 'faint' | 'clear' | 'repetitive';
}

/** Every period up to 64 divides one of these. */
const LAGS = Array.from({ length: 32 }, (_, i) => 33 + i);
const REPETITIVE_BIAS = 0.6;
/** In cells. The first window slides, and finds bursts; the longer ones find weak signals. */
const WINDOWS = [2, 8, 64, 512];
/** Noise may raise about this many alarms per window each time the searched length doubles, up to `patience`. */
const FALSE_ALARMS = 1;
/** In standard deviations. */
const CLEAR_SCORE = 6.5;
const MOST_FAMILIES = 3;

const known = new WeakMap<Family, Check[]>();

/** Inversions change only whether a check is odd, so one per order, phase and pairing covers all. */
function checksOf(family: Family): Check[] {
  const found = new Map<string, Check>();
  for (const { code } of known.has(family) ? [] : family.codes) {
    const stride = strideOf(code);
    outputOrders(code)
      .slice(0, family.variants === 'none' ? 1 : undefined)
      .forEach((order, i) => {
        const [aligned] = lightChecks(code, order);
        for (const crossedAt of i === 0 || family.variants === 'rotated'
          ? [undefined, 0, 1]
          : [undefined]) {
          for (let first = 0; aligned && first < stride; first++) {
            const taps = received(aligned, first, stride, crossedAt);
            found.set(`${stride} ${taps}`, { stride, taps, odd: false });
          }
        }
      });
  }
  const checks = known.get(family) ?? [...found.values()];
  known.set(family, checks);
  return checks;
}

/** The square of the deviation that a normal variable passes once in `odds` tries. */
function squaredThreshold(odds: number): number {
  const log = Math.log(Math.max(odds, 100));
  return 2 * log - Math.log(Math.PI * log);
}

function repeatsItself(
  counts: Int16Array,
  first: number,
  repeats: Int32Array,
  firstLag: number,
): boolean {
  for (let c = firstLag; c < repeats.length; c++) {
    if (Math.abs(repeats[c] - 2 * counts[first + c]) > REPETITIVE_BIAS * repeats[c]) return true;
  }
  return false;
}

/** Adds a cell to the windows, unless `kept` is 0. Returns whether any pair of cells passes its bar. */
function tally(
  counts: Int16Array,
  first: number,
  repeats: Int32Array,
  bars: Int32Array,
  kept: number,
  pair: Int32Array,
  last: Int32Array,
  longer: Int32Array,
): boolean {
  let passed = 0;
  for (let c = 0; c < pair.length; c++) {
    const lead = (repeats[c] - (counts[(first + c) | 0] << 1)) | 0;
    const both = (lead + last[c]) | 0;
    pair[c] = both;
    last[c] = lead & kept;
    longer[c] += lead & kept;
    passed |= bars[c] - Math.imul(both, both);
  }
  return passed < 0;
}

export class Screen {
  /** The next cell to look at. */
  position = 0;
  /** The families that have no usable check. */
  readonly unseen: Family[];
  private readonly cells: Cells;
  private readonly owners: Family[];
  /** Per window and check: even results less odd ones. The first holds the last cell's. */
  private readonly sums: Int32Array[];
  private readonly pair: Int32Array;
  private bars: Int32Array = new Int32Array(0);
  private sinceStart = 0;
  private seen = 0;

  /** After `patience` cells the thresholds stop rising. */
  constructor(
    prober: Prober,
    families: readonly Family[],
    private readonly patience: number,
    lags = LAGS,
  ) {
    this.owners = families.flatMap((family) => checksOf(family).map(() => family));
    this.unseen = families.filter((family) => checksOf(family).length === 0);
    this.cells = new Cells(
      prober.engine,
      [...families.flatMap(checksOf), ...lags.map(lagCheck)],
      prober.threads,
    );
    this.sums = WINDOWS.map(() => new Int32Array(this.owners.length));
    this.pair = new Int32Array(this.owners.length);
  }

  /** The end of the next cell. */
  get needs(): number {
    return this.position + this.cells.length;
  }

  /** Goes on from `position`. The windows start afresh, unless that is where it stands. */
  skipTo(position: number): void {
    const next = this.cells.next(position);
    if (Math.abs(next - this.position) > this.cells.length) {
      for (const sums of this.sums) sums.fill(0);
      this.sinceStart = 0;
    }
    this.position = next;
  }

  /** Looks at the next cell, which must be held. */
  look(held: Held): Alarm | undefined {
    const { cells, pair, owners } = this;
    const first = cells.at(held, this.position);
    const { counts, repeats } = cells;
    this.position += cells.length;
    this.sinceStart++;
    this.seen++;

    const repetitive = repeatsItself(counts, first, repeats, owners.length);
    const [last, longer] = this.sums;
    // The bars only rise, so old ones serve to rule out most cells.
    if ((this.seen & (this.seen - 1)) === 0)
      this.bars = repeats.map((count) => count * this.barFor(WINDOWS[0]));
    const loud = tally(counts, first, repeats, this.bars, repetitive ? 0 : -1, pair, last, longer);
    let alarm = loud ? this.alarmIn(pair, WINDOWS[0], repetitive) : undefined;
    for (let w = 1; w < WINDOWS.length && this.sinceStart % WINDOWS[w] === 0; w++) {
      const [sums, next] = [this.sums[w], this.sums[w + 1]];
      alarm ??= this.alarmIn(sums, WINDOWS[w], false);
      for (let c = 0; next && c < sums.length; c++) next[c] += sums[c];
      sums.fill(0);
    }
    return alarm;
  }

  /** For the square of a window's sum, per repeat in a cell. */
  private barFor(cells: number): number {
    const windows = Math.min(this.seen, this.patience) / (cells === WINDOWS[0] ? 1 : cells / 2);
    return cells * squaredThreshold((this.owners.length * windows) / FALSE_ALARMS);
  }

  private alarmIn(sums: Int32Array, cells: number, repetitive: boolean): Alarm | undefined {
    if (this.sinceStart < cells) return undefined;
    const { repeats, length } = this.cells;
    const bar = this.barFor(cells);
    let strengths: Map<Family, number> | undefined;
    for (let c = 0; c < sums.length; c++) {
      if (sums[c] * sums[c] < bar * repeats[c]) continue;
      const family = this.owners[c];
      strengths ??= new Map();
      strengths.set(family, Math.max(strengths.get(family) ?? 0, (sums[c] * sums[c]) / repeats[c]));
    }
    if (strengths === undefined) return undefined;
    const ranked = [...strengths].sort((a, b) => b[1] - a[1]);
    const families = ranked
      .filter(([, strength]) => 4 * strength > ranked[0][1])
      .slice(0, MOST_FAMILIES)
      .map(([family]) => family);
    const kind = repetitive
      ? 'repetitive'
      : ranked[0][1] > cells * CLEAR_SCORE ** 2
        ? 'clear'
        : 'faint';
    return { from: this.position - cells * length, to: this.position, families, kind };
  }
}
