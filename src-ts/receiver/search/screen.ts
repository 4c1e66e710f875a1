// Watches every cell for signs of any of several families, without decoding. An alarm is only a
// reason to ask the decoder.
import type { Held } from '../backlog.js';
import { Cells, lagCheck } from './cells.js';
import { type Family, outputOrders } from './hypotheses.js';
import { type Check, lightChecks, received, strideOf } from './parity.js';
import type { Prober } from './probe.js';

export interface Alarm {
  /** The symbols that raised it. */
  from: number;
  to: number;
  families: Family[];
  /** Chance gives faint alarms but no clear ones. A tone or idling passes many checks by repetition. */
  kind: 'faint' | 'clear' | 'repetitive';
}

const LAGS = Array.from({ length: 64 }, (_, i) => lagCheck(i + 1));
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
  private sinceStart = 0;
  private seen = 0;

  /** After `patience` cells the thresholds stop rising. */
  constructor(
    prober: Prober,
    families: readonly Family[],
    private readonly patience: number,
  ) {
    this.owners = families.flatMap((family) => checksOf(family).map(() => family));
    this.unseen = families.filter((family) => checksOf(family).length === 0);
    this.cells = new Cells(prober.engine, [...families.flatMap(checksOf), ...LAGS], prober.threads);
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

    let repetitive = false;
    for (let c = owners.length; c < repeats.length; c++) {
      if (Math.abs(repeats[c] - 2 * counts[first + c]) > REPETITIVE_BIAS * repeats[c])
        repetitive = true;
    }
    const [last, longer] = this.sums;
    const kept = repetitive ? 0 : 1;
    for (let c = 0; c < pair.length; c++) {
      const lead = repeats[c] - 2 * counts[first + c];
      pair[c] = lead + last[c];
      last[c] = kept * lead;
      longer[c] += kept * lead;
    }

    let alarm = this.alarmIn(pair, WINDOWS[0], repetitive);
    for (let w = 1; w < WINDOWS.length && this.sinceStart % WINDOWS[w] === 0; w++) {
      const [sums, next] = [this.sums[w], this.sums[w + 1]];
      alarm ??= this.alarmIn(sums, WINDOWS[w], false);
      for (let c = 0; next && c < sums.length; c++) next[c] += sums[c];
      sums.fill(0);
    }
    return alarm;
  }

  private alarmIn(sums: Int32Array, cells: number, repetitive: boolean): Alarm | undefined {
    if (this.sinceStart < cells) return undefined;
    const { repeats, length } = this.cells;
    const tries =
      (sums.length * Math.min(this.seen, this.patience)) / (cells === WINDOWS[0] ? 1 : cells / 2);
    const bar = cells * squaredThreshold(tries / FALSE_ALARMS);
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
