// The candidates of several searches, in the order in which they are due.
import type { Held } from '../../receiver/backlog.js';
import type { Candidate, Finder } from '../sources/source.js';

/** Searching starts small, since the first cells often hold the frame, and then fills the vectors. */
const MOST_SYMBOLS = { cheap: 1 << 19, costly: 1 << 14 };
/** A search that finds this many at once goes no further at a time, which bounds the memory. */
const AMPLE_CANDIDATES = 1 << 12;

interface Scan {
  finder: Finder;
  /** The next cell's position, and how many cells the next look takes. */
  position: number;
  cells: number;
}

export class CandidateQueue {
  /** Once frames have come as the link states, other readings are no longer wanted. */
  stated = false;
  private list: Candidate[] = [];
  private head = 0;
  private readonly scans: Scan[];

  constructor(finders: readonly Finder[]) {
    this.scans = finders.map((finder) => ({ finder, position: 0, cells: 1 }));
  }

  /** Every candidate that is due before this has been found. */
  get frontier(): number {
    return this.scans.reduce((least, scan) => Math.min(least, frontierOf(scan)), Infinity);
  }

  /** The candidate that many after the next, among those found so far. */
  peek(ahead = 0): Candidate | undefined {
    return this.list[this.head + ahead];
  }

  drop(): void {
    this.head++;
  }

  /** Candidates that begin before `position` are no longer wanted. */
  skipTo(position: number): void {
    for (const scan of this.scans) {
      const cell = scan.finder.cell * Math.floor(position / scan.finder.cell);
      if (cell > scan.position || !scan.finder.cheap) scan.cells = 1;
      scan.position = Math.max(scan.position, cell);
    }
    while ((this.peek()?.symbol ?? Infinity) < position) this.drop();
  }

  /** Searches on. False if that needs more input. */
  extend(held: Held, ended: boolean): boolean {
    const scan = this.scans.reduce((a, b) => (frontierOf(b) < frontierOf(a) ? b : a));
    const { finder, position } = scan;
    const { cell } = finder;
    if (ended && position >= held.end) {
      scan.position = Infinity;
      return true;
    }
    const atHand = ended
      ? Math.ceil((held.end - position) / cell)
      : Math.floor((held.end - finder.beyond - position) / cell);
    const cells = Math.min(scan.cells, atHand);
    if (cells < 1) return false;
    const found = finder.find(held, position, cells, this.stated);
    scan.position += cells * cell;
    const most = Math.ceil((finder.cheap ? MOST_SYMBOLS.cheap : MOST_SYMBOLS.costly) / cell);
    scan.cells =
      found.length > AMPLE_CANDIDATES ? Math.ceil(cells / 2) : Math.min(most, 4 * scan.cells);
    if (found.length > 0) {
      this.list = this.list.slice(this.head).concat(found).sort(inOrder);
      this.head = 0;
    }
    return true;
  }
}

const frontierOf = ({ finder, position }: Scan): number => position - finder.before;

/** A whole order, as candidates are found in one that depends on how the input arrives. */
const inOrder = (a: Candidate, b: Candidate): number =>
  a.due - b.due ||
  a.end - b.end ||
  b.seen - a.seen ||
  a.reading - b.reading ||
  a.orientation - b.orientation ||
  a.phase - b.phase ||
  a.bit - b.bit ||
  a.turn - b.turn ||
  +a.inverted - +b.inverted;
