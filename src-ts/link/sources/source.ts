// A source says where frames may lie, cuts them from the symbols, and can decode one again.
import { TALLY, TURN } from '../../engine/frames.js';
import type { Backend } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import type { Quantiser } from '../../symbols/format.js';
import type { Bodies, Evidence } from '../layers/layer.js';
import type { Shape } from '../shape.js';

/** What every part of a receiver is given. */
export interface Context {
  backend: Backend;
  /** Of signed values. */
  quantiser: Quantiser;
  /** 0 chooses one per frame. */
  scale: number;
  threads: number;
  feedback: boolean;
  /** How many steps are decoded on each side of a frame. Default: a stream's traceback depth. */
  tracebackDepth?: number;
  /** Whether searches may take the hasty chance of missing. */
  hasty?: boolean;
}

/** Where a step of an unbroken code, or a block, begins. */
export interface Spot {
  symbol: number;
  /** Which of the puncture period's steps it is. */
  phase: number;
  /** A sum of `TURN`s, for a row that would begin at the input's start. */
  orientation: number;
}

export const NEGATED = TURN.negateEven | TURN.negateOdd;
/** The ways in which a demodulator can pair values. */
export const CROSSINGS = [0, TURN.crossed, TURN.crossed | TURN.midPair];

export const ORIENTATIONS = CROSSINGS.flatMap((crossing) =>
  [0, TURN.negateEven, TURN.negateOdd, NEGATED].map((signs) => crossing | signs),
);

/** The same turn, for a row that begins `distance` symbols away. */
export function shifted(turn: number, distance: number): number {
  if (distance % 2 === 0) return turn;
  const unlike = !(turn & TURN.negateEven) !== !(turn & TURN.negateOdd);
  return turn ^ (unlike ? NEGATED : 0) ^ (turn & TURN.crossed ? TURN.midPair : 0);
}

/** A place and an alignment at which a frame may lie. */
export class Candidate implements Spot {
  /** Which of its first step's bits it begins with. */
  bit = 0;
  /** Which of the markers that take turns it has. */
  turn = 0;
  inverted = false;
  /** 0 for the link's line codes, and 1 for those with NRZ-M the other way. */
  reading = 0;
  /** Whether it is read in a way that the link does not state. */
  unstated = false;
  /** The evidence of its marker as a search saw it, and that of what came before it. */
  seen = 0;
  preceded = 0;
  afterIdling = false;
  /** Whether its marker is better without the symbols before it. */
  beginsBurst = false;
  /** By how many deviations its marker is poorer than the weakest signal's; 0 once its code has been probed. */
  shortfall = 0;
  ruledOut = false;
  triedSplice = false;
  /** Candidates are tried in this order. It is `symbol`, or `end` for one that waits for all that overlap it. */
  due: number;
  end: number;
  cut?: Cut = undefined;
  /** Its neighbours, once they have been asked for. */
  next?: Candidate = undefined;
  previous?: Candidate = undefined;

  constructor(
    readonly source: Source,
    readonly symbol: number,
    readonly phase: number,
    readonly orientation: number,
  ) {
    this.due = symbol;
    this.end = symbol + Math.floor(source.frameSymbols);
  }

  /** A fresh one that is read in the same way. */
  movedTo(symbol: number, phase: number, bit: number, turn: number, flip = 0): Candidate {
    const moved = new Candidate(this.source, symbol, phase, this.orientation ^ flip);
    moved.bit = bit;
    moved.turn = turn;
    moved.inverted = this.inverted;
    moved.reading = this.reading;
    moved.unstated = this.unstated;
    return moved;
  }

  negated(): Candidate {
    return this.movedTo(this.symbol, this.phase, this.bit, this.turn, NEGATED);
  }

  sameAs(other: Candidate): boolean {
    return (
      this.symbol === other.symbol &&
      this.source === other.source &&
      this.phase === other.phase &&
      this.bit === other.bit &&
      this.orientation === other.orientation &&
      this.turn === other.turn &&
      this.inverted === other.inverted &&
      this.reading === other.reading
    );
  }
}

/** What decoding a candidate gave, and then what its check made of that. */
export class Cut {
  /** The evidence of its marker, and whether that is as good as a found one. */
  evidence = 0;
  shows = false;
  /** The shares of wrong bits in it and in the marker a frame later, and that one's evidence if it has any. */
  errors = 0;
  nextErrors = 0.5;
  nextEvidence = 0;
  /** Where the next marker lies whole bytes early (−) or late, and the bytes between the frame and a late one. */
  displaced?: { bytes: number; following: Uint8Array } = undefined;
  /** How many deviations better than noise its symbols fit the code, by the model and then for sure. */
  fit = 0;
  confirmedFit = Number.NaN;
  /** Whether its bits may have errors. */
  weak = false;
  /** See `TALLY`. */
  wrong = 0;
  present = 0;
  cost = 0;
  magnitude = 0;
  /** Whether it was decoded without its values' mean. */
  centred = false;

  /** Its body is number `at` of these. */
  bodies?: Bodies = undefined;
  at = 0;
  holds = false;
  saved = false;
  triedAlone = false;
  retried = false;
  /** Whether it was joined from two alignments. */
  spliced = false;
  correctedBytes = 0;

  /** Its body as received is number `index` of `received`. */
  constructor(
    readonly received: Uint8Array,
    readonly index: number,
  ) {}
}

export interface Rereadable extends Evidence {
  /** The bodies that a plain decoder gives at the neighbouring scales, and wherever the burst may end. */
  reread?(): Uint8Array[];
}

export interface Source {
  readonly shape: Shape;
  /** How long a frame lasts, and how many symbols on each side of it are read too. */
  readonly frameSymbols: number;
  readonly margin: number;
  /** A clean marker's evidence, and how many ways there are to see it at one place and within a frame's length. */
  readonly markerBits: number;
  readonly choices: number;
  readonly places: number;
  /**
   * What a good fit says of a frame's place: nothing in an unbroken code, that it is the best of
   * its neighbours in a block, and that it is right in an interleaved block.
   */
  readonly fitShows: 'code' | 'best place' | 'place';
  /** Whether its frames are only parts of bodies, whose markers show in any turn and polarity. */
  readonly anyTurn: boolean;
  /** Without one, frames lie end to end from the start. */
  readonly finder?: Finder;
  /** The place that many frames, and then that many bits, further on. */
  after(candidate: Candidate, frames: number, bits?: number): Candidate;
  /** The results share one `received`, in their order. */
  cut(held: Held, candidates: readonly Candidate[]): Cut[];
  /** Decodes it across a slip or a phase jump, if it has one. */
  splice?(held: Held, candidate: Candidate): Cut | undefined;
  /** For how many symbols, up to `most`, the code goes on after the frame, or with -1 before it. */
  goesOn?(held: Held, candidate: Candidate, direction: 1 | -1, most: number): number;
  /** The fit against these very symbols with random signs. */
  confirmFit(held: Held, candidate: Candidate): number;
  evidence(held: Held, candidate: Candidate): Rereadable;
}

/** Searches cells at fixed positions, so that what it finds does not depend on how the input arrives. */
export interface Finder {
  readonly cell: number;
  /** How many symbols it reads before and after a cell. Its candidates begin no earlier than that. */
  readonly before: number;
  readonly after: number;
  /** Whether it is worth searching far ahead, through frames that may pass. */
  readonly cheap: boolean;
  /** With `stated`, it may leave out the readings that the link does not state. */
  find(held: Held, position: number, cells: number, stated: boolean): Candidate[];
  /** Rules out, at less cost than cutting them, some of those that have a shortfall. */
  probe?(held: Held, candidates: readonly Candidate[]): void;
}

export function withTally(
  cut: Cut,
  { tallies, centred }: { tallies: Float64Array; centred?: Uint8Array },
  row: number,
): Cut {
  cut.wrong = tallies[row * TALLY.size + TALLY.wrong];
  cut.present = tallies[row * TALLY.size + TALLY.present];
  cut.cost = tallies[row * TALLY.size + TALLY.cost];
  cut.magnitude = tallies[row * TALLY.size + TALLY.magnitude];
  cut.centred = centred?.[row] === 1;
  return cut;
}
