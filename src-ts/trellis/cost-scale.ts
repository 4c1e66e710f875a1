// The automatic scale for a frame's costs.
import type { Values } from '../symbols/format.js';
import { chooseScale } from '../symbols/scale.js';

export function costScale(costs: Values): number {
  if (costs.every((cost) => cost === Infinity || (Number.isInteger(cost) && cost <= 32767)))
    return 1;
  return Math.min(32 * chooseScale(costs, 0, costs.length), 2 ** 1023) || 1;
}
