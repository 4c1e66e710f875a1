// A constant added to every value, as a frequency error leaves after an FM discriminator.
import type { Probe } from './probe.js';

/** As a share of the mean magnitude. A smaller offset costs next to nothing. */
export const LEAST_OFFSET = 0.2;

/**
 * The means of the even and the odd values, if either is large. Lopsided data has a mean too, so only
 * the decoder can say whether it is an offset.
 */
export function possibleOffset({ values, start, scale }: Probe): [number, number] | undefined {
  const sums = [0, 0];
  for (let i = 0; i < values.length; i++) sums[(start + i) & 1] += values[i];
  const means = sums.map((sum) => (2 * sum) / values.length);
  let spread = 0;
  for (let i = 0; i < values.length; i++)
    spread += Math.abs(values[i] - means[(start + i) & 1]) / values.length;
  const doubt = (8 * spread) / Math.sqrt(values.length);
  if (!means.some((mean) => Math.abs(mean) > Math.max(LEAST_OFFSET * spread, doubt, 1)))
    return undefined;
  if (Math.abs(means[0] - means[1]) < doubt) means.fill((means[0] + means[1]) / 2);
  const [even, odd] = means.map((mean) => Number((mean / scale).toPrecision(2)));
  return [even, odd];
}

export function withoutOffset(
  { values, start, scale }: Probe,
  offset: readonly number[],
): Int8Array {
  const shift = offset.map((mean) => Math.round(mean * scale));
  return values.map((q, i) => Math.max(-127, Math.min(127, q - shift[(start + i) & 1])));
}
