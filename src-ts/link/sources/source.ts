import type { Backend } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import type { Quantiser } from '../../symbols/format.js';
import type { Bodies, Evidence } from '../layers/parts.js';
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
  memoryLimit: number;
  /** How many steps are decoded on each side of a frame. Default: a stream's traceback depth. */
  tracebackDepth?: number;
  /** Whether searches may take the hasty chance of missing. */
  hasty?: boolean;
  /** Whether frames are randomised, so that a mean in their values is never data. */
  white?: boolean;
}

const VARIED = new WeakMap<Context, Record<string, Context>>();

/** The same object each time, since sources are kept by their context. */
export function varied(
  context: Context,
  name: 'hasty' | 'feedback' | 'white',
  value: boolean,
): Context {
  const known = VARIED.get(context) ?? {};
  known[`${name} ${value}`] ??= { ...context, [name]: value };
  VARIED.set(context, known);
  return known[`${name} ${value}`];
}

/** Where a step of an unbroken code, or a block, begins. */
export interface Spot {
  symbol: number;
  /** Which of the puncture period's steps it is. */
  phase: number;
  /** A sum of `TURN`s, for a row that would begin at the input's start. */
  orientation: number;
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
  /** The evidence of its marker as a search saw it, and that of the markers before it on its grid. */
  seen = 0;
  preceded = 0;
  afterIdling = false;
  /** By how many deviations its marker is poorer than the weakest signal's; 0 once its code has been probed. */
  shortfall = 0;
  ruledOut = false;
  /** Candidates are tried in this order. It is `symbol`, or `end` for one that waits for all that overlap it. */
  due: number;
  end: number;
  /** Its best decoding so far, what its check made of that, and how many second tries it has had. */
  decoding?: Decoding = undefined;
  checked?: Checked = undefined;
  tries = 0;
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
  movedTo(symbol: number, phase: number, bit: number, turn: number): Candidate {
    const moved = new Candidate(this.source, symbol, phase, this.orientation);
    moved.bit = bit;
    moved.turn = turn;
    moved.inverted = this.inverted;
    moved.reading = this.reading;
    moved.unstated = this.unstated;
    return moved;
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

export type Tried = Candidate & { decoding: Decoding; checked: Checked };

/** How a decoded stretch suits the code. The counts are those of `TALLY`. */
export interface Fitting {
  /** By how many deviations it costs less than noise would, and its cost as a share of that. */
  readonly score: number;
  readonly share: number;
  readonly wrong: number;
  readonly present: number;
  /** Its cost per unit of magnitude. */
  readonly cost: number;
}

/** What decoding a candidate gave. Evidence is in bits. */
export interface Decoding {
  /** Its body as received is number `index` of `received`. */
  readonly received: Uint8Array;
  readonly index: number;
  /** The evidence of its marker, whether that is as good as a found one, and the evidence of the marker a frame later. */
  readonly marker: number;
  readonly shows: boolean;
  readonly next: number;
  /** Whether that marker is there upside down, so that the polarity changed on the way to it. */
  readonly flips?: boolean;
  readonly fit: Fitting;
  /** Whether it was decoded without its values' mean. */
  readonly centred: boolean;
  /** The symbol at which it was joined from two alignments, if it was. */
  readonly joint?: number;
}

/** What became of a body, which is number `index` of `bodies`. */
export interface Checked {
  readonly bodies: Bodies;
  readonly index: number;
  /** `'doubtful'` and `'fill'` passed the check, and not the verdict. Only fill is no frame. */
  readonly outcome: 'passed' | 'saved' | 'failed' | 'doubtful' | 'fill';
  readonly correctedBytes: number;
}

export const holds = ({ outcome }: Checked): boolean => outcome === 'passed' || outcome === 'saved';

/** The signs that a frame with this body sends from a place on, and then the next marker's; 0 where they are not known. There may be two ways. */
export type Resend = (place: Candidate, body: Uint8Array) => Int8Array[];

export interface Source {
  readonly shape: Shape;
  /** How long a frame lasts, and how many symbols on each side of it are read too. */
  readonly frameSymbols: number;
  readonly margin: number;
  /** A clean marker's evidence, and how many ways there are to see it at one place and within a frame's length. */
  readonly markerBits: number;
  readonly choices: number;
  readonly places: number;
  /** Whether a good fit is evidence of a frame's place. In an unbroken code every place fits. */
  readonly fitPlaces: boolean;
  /** Whether a frame's first and last bytes are sent elsewhere than at its ends. */
  readonly interleaved?: boolean;
  /** Whether a quarter turn can give an inverted word that passes, with many of the marker's symbols right. Only its bits then count. */
  readonly turnsInvert?: boolean;
  /** Whether its frames are only parts of bodies, whose markers show in any turn and polarity. */
  readonly anyTurn?: boolean;
  /** Without one, frames lie end to end from the start. */
  readonly finder?: Finder;
  /** The place that many frames, and then that many bits, further on. */
  after(candidate: Candidate, frames: number, bits?: number): Candidate;
  /** How many symbols before this one were signal, if it knows without trying places among them. */
  signalBefore?(position: number): number;
  /** The results share one `received`, in their order. */
  decode(held: Held, candidates: readonly Candidate[]): Decoding[];
  /** Decodes it across a slip or a phase jump, if it has one. */
  splice?(held: Held, candidate: Candidate): Decoding | undefined;
  /** For how many symbols, up to `most`, the code goes on after the frame, or with -1 before it. */
  goesOn?(held: Held, candidate: Candidate, direction: 1 | -1, most: number): number;
  /** Whether a marker that is spread over the frame is upside down at one end, beyond what its other symbols' errors explain. */
  flipsWithin?(held: Held, candidate: Tried): boolean;
  /** The score against these very symbols with random signs. */
  confirmFit?(held: Held, candidate: Candidate): number;
  evidence?(held: Held, candidate: Candidate): Evidence;
  /** For frames near this candidate. */
  sender?(held: Held, candidate: Candidate): Resend;
}

/** Searches cells at fixed positions, so that what it finds does not depend on how the input arrives. */
export interface Finder {
  readonly cell: number;
  /** How many symbols it reads before and after a cell. Its candidates begin no earlier than that. */
  readonly before: number;
  readonly beyond: number;
  /** Whether it is worth searching far ahead, through frames that may pass. */
  readonly cheap: boolean;
  /** With `stated`, it may leave out the readings that the link does not state. */
  find(held: Held, position: number, cells: number, stated: boolean): Candidate[];
  /** Rules out, at less cost than decoding them, some of those that have a shortfall. */
  probe?(held: Held, candidates: readonly Candidate[]): void;
}
