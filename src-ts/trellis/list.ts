// The cheapest paths through a trellis, in order. One forward pass gives every state's exact cost
// from the start, so a best-first search back from the end never takes a wrong turn.
import type { TrellisJob } from '../engine/trellis.js';
import { pricer } from '../engine/typescript/trellis.js';
import { allocate } from '../support/allocate.js';
import { Heap } from '../support/heap.js';
import type { Unrolled } from './unroll.js';

export interface Path {
  inputs: Uint8Array;
  metric: number;
}

/** The paths that are in `state` after `step` steps, and from there on follow `later`, after `input`. */
interface Lead {
  metric: number;
  /** Settles ties as the tie rule does, for the first path. */
  order: number;
  step: number;
  state: number;
  input: number;
  later?: Uint8Array;
}

/** About what a lead takes. */
const LEAD_BYTES = 100;

/** About the most memory that a search for `size` paths takes. */
export function listBytes(
  { states, labels, fanIn, liveAfter }: Unrolled,
  steps: number,
  size: number,
): number {
  const paths = size * liveAfter(0).length;
  return (
    (steps + 1) * (8 * states + 4 * labels + LEAD_BYTES * fanIn + 2 * paths) +
    3 * LEAD_BYTES * (paths + states)
  );
}

class PathSearch {
  private readonly costs: Int32Array;
  /** Per step and state. */
  private readonly metrics: Float64Array;
  private readonly leads = new Heap<Lead>(
    (a, b) => a.metric < b.metric || (a.metric === b.metric && a.order < b.order),
  );
  private made = 0;

  constructor(
    private readonly trellis: Unrolled,
    private readonly job: TrellisJob,
  ) {
    const { states, labels, fanIn, branches } = trellis;
    const { steps, end } = job;
    const costs = allocate(Int32Array, steps * labels);
    const metrics = allocate(Float64Array, (steps + 1) * states);
    const own = new Int32Array(labels);
    const price = pricer(job, 0, own);
    for (let step = 0; step < steps; step++) {
      price(step);
      costs.set(own, step * labels);
      for (let state = 0, at = this.firstBranch(step); state < states; state++) {
        let best = Infinity;
        for (let d = 0; d < fanIn; d++, at++)
          best = Math.min(
            best,
            metrics[step * states + (branches[at] >>> 16)] + own[branches[at] & 255],
          );
        metrics[(step + 1) * states + state] = best;
      }
    }
    [this.costs, this.metrics] = [costs, metrics];
    for (const state of end === undefined ? trellis.liveAfter(steps).keys() : [end])
      this.leads.push({
        metric: metrics[steps * states + state],
        order: this.made++,
        step: steps,
        state,
        input: 0,
      });
  }

  /** `wanted` is how many more paths will be asked for, at most. */
  next(wanted: number): Path | undefined {
    const { leads, costs, metrics } = this;
    const { states, labels, fanIn, branches } = this.trellis;
    let kept = 0;
    if (leads.size > 2 * wanted) leads.keepWhile(() => kept++ < wanted);
    const lead = leads.pop();
    if (lead === undefined) return undefined;
    const inputs = lead.later?.slice() ?? allocate(Uint8Array, this.job.steps);
    if (lead.later) inputs[lead.step] = lead.input;
    for (let step = lead.step - 1, { state } = lead; step >= 0; step--) {
      const first = this.firstBranch(step) + state * fanIn;
      const least = metrics[(step + 1) * states + state];
      let survivor = -1;
      // Spare branches copy the first.
      for (
        let at = first;
        at < first + fanIn && (at === first || branches[at] !== branches[first]);
        at++
      ) {
        const [from, input] = [branches[at] >>> 16, (branches[at] >> 8) & 255];
        const extra =
          metrics[step * states + from] + costs[step * labels + (branches[at] & 255)] - least;
        if (extra === 0 && survivor < 0) survivor = branches[at];
        else
          leads.push({
            metric: lead.metric + extra,
            order: this.made++,
            step,
            state: from,
            input,
            later: inputs,
          });
      }
      inputs[step] = survivor >> 8;
      state = survivor >>> 16;
    }
    return { inputs: inputs.slice(), metric: lead.metric };
  }

  private firstBranch(step: number): number {
    const { prefix, period, states, fanIn } = this.trellis;
    return (step < prefix ? step : prefix + ((step - prefix) % period)) * states * fanIn;
  }
}

/** Up to `size` paths with different inputs, for the job's one frame. */
export function* cheapestPaths(trellis: Unrolled, job: TrellisJob, size: number): Generator<Path> {
  const search = new PathSearch(trellis, job);
  // From several starts, several paths can carry the same inputs.
  const starts = trellis.liveAfter(0).length;
  const seen = new Set<string>();
  for (let found = 0, taken = 0; found < size; taken++) {
    const path = search.next(size * starts - taken);
    if (path === undefined) return;
    if (starts > 1 && seen.size === seen.add(path.inputs.join()).size) continue;
    found++;
    yield path;
  }
}
