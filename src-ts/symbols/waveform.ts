// Tells values that cannot be a demodulator's symbols, to explain a search that found nothing.
import type { Values } from './format.js';

export const NEEDS_DEMODULATOR =
  'needs a demodulator first. docs/stations.md, "From a recording", has recipes';

/** No frame of any link is shorter. */
const FEWEST_VALUES = 32;
/** Fewer may be a preamble, whose neighbours are alike too. */
const FEWEST_SAMPLES = 1 << 12;
const MOST_VALUES = 1 << 18;
/** Neighbouring symbols are independent, and a matched filter leaves far less than this. Two samples per symbol give 0.5. */
const CORRELATION = 0.3;
/** With I and Q in turn, and a carrier off centre, it shows at one of these. */
const LAGS = [1, 2, 3, 4];

/** Whether neighbours are alike, as the samples of audio or raw I/Q are. */
export function isWaveform(all: Values): boolean {
  if (all.length < FEWEST_SAMPLES) return false;
  const values = Float64Array.from(all.subarray(0, MOST_VALUES), (value) =>
    Number.isFinite(value) ? value : 0,
  );
  const means = [0, 0];
  for (let i = 0; i < values.length; i++) means[i & 1] += (2 * values[i]) / values.length;
  for (let i = 0; i < values.length; i++) values[i] -= means[i & 1];
  const productAt = (lag: number, sign = 1): number => {
    let sum = 0;
    for (let i = lag; i < values.length; i++)
      sum += values[i] * values[i - lag] * (i & 1 ? sign : 1);
    return Math.abs(sum);
  };
  const least = Math.max(CORRELATION, 6 / Math.sqrt(values.length)) * productAt(0);
  return LAGS.some(
    (lag) => productAt(lag) > least || (lag % 2 === 1 && productAt(lag, -1) > least),
  );
}

/** Why they carry nothing at all, if they do not. */
export function whyBlank(values: Values): string | undefined {
  if (values.length < FEWEST_VALUES)
    return `the input has only ${values.length} value(s), too few for any frame. Check that it is the right file.`;
  const [first] = values;
  if (!values.every((value) => Object.is(value, first) || value === first)) return undefined;
  return Number.isNaN(first)
    ? 'every value is NaN. Check the program that wrote them, and the format.'
    : `every value is ${first}, so the input holds no signal. Check the program that wrote it.`;
}
