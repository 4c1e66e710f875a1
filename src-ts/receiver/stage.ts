// A receiver is a list of stages, each with one input and one output. None knows its neighbours.
import type { Code } from '../code/code.js';
import type { Values } from '../symbols/format.js';

/** What a stage gives is valid until its next output is asked for. */
export interface Stage<In, Out> {
  push(input: In): Iterable<Out>;
  finish(): Iterable<Out>;
}

/** Stages end to end. */
export class Chain<In, Out> implements Stage<In, Out> {
  private constructor(private readonly stages: readonly Stage<unknown, unknown>[]) {}

  static of<T>(): Chain<T, T> {
    return new Chain([]);
  }

  pipe<Next>(next: Stage<Out, Next>): Chain<In, Next> {
    return new Chain([...this.stages, next]);
  }

  /** For a stage that may be left out. */
  maybe(next: Stage<Out, Out> | undefined): Chain<In, Out> {
    return next ? this.pipe(next) : this;
  }

  push(input: In): Iterable<Out> {
    return this.through(0, [input]);
  }

  *finish(): Generator<Out> {
    for (const [i, stage] of this.stages.entries()) yield* this.through(i + 1, stage.finish());
  }

  private through(first: number, items: Iterable<unknown>): Iterable<Out> {
    return first < this.stages.length ? this.each(first, items) : (items as Iterable<Out>);
  }

  private *each(index: number, items: Iterable<unknown>): Generator<Out> {
    for (const item of items) yield* this.through(index + 1, this.stages[index].push(item));
  }
}

/** A stage that only looks. */
export const tap = <In>(hear: (input: In) => void): Stage<In, never> => ({
  push(input) {
    hear(input);
    return [];
  },
  finish: () => [],
});

/** Symbols that one decoder takes without a break. A slip or another code begins a new run. */
export interface Run {
  readonly code: Code;
  /** Left to the decoder, which does it for nothing. */
  readonly negate: boolean;
  readonly differential: boolean;
  /** Its position in the input. */
  readonly firstSymbol: number;
}

/** A run's next values, turned the right way. */
export interface Span {
  run: Run;
  values: Values;
  /** False where the code was looked for and not seen. */
  signal: boolean;
}

/** Eight bits to a byte, the first highest, and zeros after the last. */
export interface Packed {
  bytes: Uint8Array;
  count: number;
}

/** A run's next bits. */
export interface Bits extends Packed {
  run: Run;
  signal: boolean;
  /** If set, these are terminated frames of this many bits, each from a whole byte. */
  frameBits?: number;
}

/** With `ends`, a frame ends here: its last byte is padded, or its line ended. */
export type Written = Packed & Pick<Bits, 'frameBits'> & { ends?: boolean };

/** Terminated frames one by one; other bits as they are. */
export function* piecesOf(bits: Packed & Pick<Bits, 'frameBits'>): Generator<Packed> {
  const { bytes, count, frameBits } = bits;
  if (!frameBits) return yield bits;
  const size = Math.ceil(frameBits / 8);
  for (let i = 0; i * frameBits < count; i++)
    yield { bytes: bytes.subarray(i * size, (i + 1) * size), count: frameBits };
}

/** A stage may be written as one loop over all its input, which yields this to wait for more. */
export const MORE = Symbol('more');
export type Waiting<Result, Out = never> = Generator<Out | typeof MORE, Result, void>;

export function* untilItWaits<Out>(work: Waiting<void, Out>): Generator<Out> {
  for (let next = work.next(); !next.done && next.value !== MORE; next = work.next())
    yield next.value;
}

export interface LockEvent {
  /**
   * - `'realigned'`: a slip or a phase jump was followed.
   * - `'recoded'`: the code or its rate changed, and the new one was followed.
   * - `'lost'`, `'regained'`: the code could not be seen for a while.
   * - `'inverted'`: the sync word changed polarity.
   */
  kind: 'realigned' | 'recoded' | 'lost' | 'regained' | 'inverted';
  /** About where, in symbols from the start of the input. */
  symbol: number;
  /** With `'recoded'`: the command-line flags that decode the input from there. */
  flags?: string;
}

export const MOST_EVENTS = 1000;

/** Keeps the first events. */
export class EventLog {
  readonly events: LockEvent[] = [];

  add(event: LockEvent): void {
    if (this.events.length < MOST_EVENTS) this.events.push(event);
  }
}

export const inOrder = (...lists: (readonly LockEvent[] | undefined)[]): LockEvent[] =>
  lists
    .flatMap((list) => list ?? [])
    .sort((a, b) => a.symbol - b.symbol)
    .slice(0, MOST_EVENTS);
