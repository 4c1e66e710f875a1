// Every short puncture pattern over the K=7 (171, 133) code, each with one of its parity checks.

export interface Pattern {
  generators: readonly number[];
  /** Over the serial coded stream. */
  puncture: number[];
  /** How many symbols a period sends. */
  symbols: number;
  /** The check, in sent symbols from a period's start. */
  taps: number[];
}

export const MOTHER_LENGTH = 7;
const ORDERS = [
  [0o171, 0o133],
  [0o133, 0o171],
];
/** In steps. It allows rate 7/8. */
const LONGEST_PERIOD = 7;
/** What a step may send. */
const STEPS = [
  [1, 1],
  [1, 0],
  [0, 1],
];
/** The first check of such a pattern ends within this many symbols. */
const MOST_SYMBOLS = 64;

/** The sequences of steps that are less than all their rotations: one for each cycle of that period. */
function* cycles(period: number): Generator<number[]> {
  const count = STEPS.length ** period;
  const rotate = (x: number): number =>
    ((x * STEPS.length) % count) + Math.floor((x * STEPS.length) / count);
  for (let digits = 0; digits < count; digits++) {
    let turns = 1;
    for (let x = rotate(digits); x > digits; x = rotate(x)) turns++;
    if (turns < period) continue;
    yield [...digits.toString(STEPS.length).padStart(period, '0')].flatMap(
      (digit) => STEPS[Number(digit)],
    );
  }
}

/**
 * The first sent symbols that sum to 0, by elimination on the oldest input. A row's inputs never span
 * more than K, so small integers do what `lightChecks` needs far slower big ones for.
 */
function firstCheck(generators: readonly number[], puncture: number[]): number[] {
  const inputs = new Int32Array(MOST_SYMBOLS + 2 * MOTHER_LENGTH);
  const [lows, highs] = [inputs.slice(), inputs.slice()];
  for (let position = 0, sent = 0; sent < MOST_SYMBOLS; position++) {
    if (!puncture[position % puncture.length]) continue;
    let oldest = position >> 1;
    let sum = generators[position & 1];
    let low = sent < 32 ? 1 << sent : 0;
    let high = sent < 32 ? 0 : 1 << sent;
    sent++;
    for (; sum !== 0; sum >>= 1, oldest++) {
      if ((sum & 1) === 0) continue;
      if (inputs[oldest] === 0) break;
      sum ^= inputs[oldest];
      low ^= lows[oldest];
      high ^= highs[oldest];
    }
    if (sum === 0) {
      const taps: number[] = [];
      for (let i = 0; i < sent; i++) if (((i < 32 ? low : high) >> i) & 1) taps.push(i);
      return taps;
    }
    inputs[oldest] = sum;
    lows[oldest] = low;
    highs[oldest] = high;
  }
  return [];
}

let patterns: Pattern[] | undefined;

/** The shortest periods first. */
export function allPatterns(): Pattern[] {
  if (patterns) return patterns;
  patterns = [];
  for (let period = 2; period <= LONGEST_PERIOD; period++) {
    for (const puncture of cycles(period)) {
      const symbols = puncture.filter(Boolean).length;
      if (symbols === period) continue;
      for (const generators of ORDERS)
        patterns.push({ generators, puncture, symbols, taps: firstCheck(generators, puncture) });
    }
  }
  return patterns;
}
