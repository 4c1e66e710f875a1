// Every path is a survivor with detours. After one forward pass, a best-first search over the
// detours gives the paths in order, each for the price of its own few steps. A tail-biting frame
// has a tree of survivors per start state, grown only when that state's lower bound comes up.

import type { Registers } from '../../code/registers.js';
import { allocate } from '../../support/allocate.js';
import { Heap } from '../../support/heap.js';
import { finish, type Sliced } from '../../support/sliced.js';
import { packBits } from '../../symbols/pack.js';
import type { ListJob } from '../engine.js';
import { addTailCosts } from './costs.js';
import { ForwardPass } from './forward.js';
import { constrainedHistory, type Detour, Reach, SurvivorTree } from './survivor-tree.js';

interface Path {
  bits: Uint8Array;
  metric: number;
}

/** Work that gives no path below `metric`. `order` settles ties as the tie rule does. */
interface Lead {
  metric: number;
  order: number;
  /** Whether pursuing it is certain to give a path. */
  sure: boolean;
  pursue(): Path | undefined;
}

/** About what a lead's object and closure take. */
const LEAD_BYTES = 300;

class PathSearch {
  private readonly leads = new Heap<Lead>(
    (a, b) => a.metric < b.metric || (a.metric === b.metric && a.order < b.order),
  );
  private made = 0;
  private trees = 0;
  private mostLeads: number;

  constructor(
    private readonly registers: Registers,
    private readonly symbols: Int8Array,
    private readonly job: ListJob,
    private readonly known?: Int8Array,
  ) {
    const { termination, messageSteps: steps } = job;
    const { states, outputs } = registers;
    this.mostLeads = 2 * job.size + 1024;
    const fromZero = termination === 'zero-tail' || termination === 'truncated';
    const tree = this.grow(fromZero ? 0 : undefined);
    const ends = new Float64Array(states);
    if (termination === 'zero-tail')
      finish(addTailCosts(registers, this.symbols, steps * outputs, ends));
    let best = 0;
    for (let state = 0; state < states; state++) {
      ends[state] += tree.reachable(steps, state) ? tree.metricAt(steps, state) : Infinity;
      if (ends[state] < ends[best]) best = state;
    }
    tree.growTrunk(best);
    this.trees = termination === 'tail-biting' ? 0 : 1;
    const base = tree.trunkMetric - tree.metricAt(steps, best);
    ends.forEach((end, state) => {
      if (end === Infinity) return;
      const metric = base + end;
      const pursue = (): Path | undefined =>
        termination === 'tail-biting' ? this.closeAt(state) : this.endIn(tree, state, metric);
      this.leads.push({
        metric,
        order: state - states,
        sure: termination !== 'tail-biting',
        pursue,
      });
    });
  }

  /** The memory that it holds. */
  get bytes(): number {
    return (
      this.trees * 4 * this.registers.states * this.job.messageSteps + LEAD_BYTES * this.leads.size
    );
  }

  next(): Path | undefined {
    if (this.leads.size > this.mostLeads) this.dropHopelessLeads();
    for (
      let lead = this.leads.pop();
      lead && this.bytes <= this.job.memoryLimit;
      lead = this.leads.pop()
    ) {
      const path = lead.pursue();
      if (path) return path;
    }
    return undefined;
  }

  /** Whatever ranks after enough sure paths will never be pursued. */
  private dropHopelessLeads(): void {
    // Each message may come once per start state.
    let wanted =
      this.job.size * (this.job.termination === 'continuous' ? this.registers.states : 1);
    this.leads.keepWhile(({ sure }) => {
      wanted -= Number(sure);
      return wanted >= 0;
    });
    this.mostLeads = 2 * this.leads.size + 1024;
  }

  private grow(start: number | undefined): SurvivorTree {
    const { registers, symbols } = this;
    const steps = this.job.messageSteps;
    const history = allocate(Int32Array, (steps + 1) * registers.states);
    const reach = new Reach(registers, start, this.known);
    if (this.known) {
      constrainedHistory(registers, symbols, reach, history);
    } else {
      const pass = new ForwardPass(registers, steps);
      pass.restart(start);
      for (let step = 0; step <= steps; step++) {
        history.set(pass.metrics, step * registers.states);
        if (step < steps) finish(pass.advance(symbols, step, 1));
      }
    }
    return new SurvivorTree(registers, history, symbols, steps, reach);
  }

  private closeAt(state: number): undefined {
    const tree = this.grow(state);
    if (!tree.reachable(this.job.messageSteps, state)) return;
    tree.growTrunk(state);
    const metric = tree.trunkMetric;
    const order = state - this.registers.states;
    // Most starts never come up, so their trees are not kept.
    const pursue = (): Path => {
      const again = this.grow(state);
      again.growTrunk(state);
      this.trees++;
      return this.endIn(again, state, metric);
    };
    this.leads.push({ metric, order, sure: true, pursue });
  }

  private endIn(tree: SurvivorTree, state: number, metric: number): Path {
    const path = { bits: new Uint8Array(tree.trunkBits.length), metric };
    return this.complete(tree, path, this.job.messageSteps, state);
  }

  private branch(tree: SurvivorTree, parent: Path, { step, state, decision, extra }: Detour): Path {
    const path = { bits: parent.bits.slice(), metric: parent.metric + extra };
    return this.complete(tree, path, step, tree.take(path.bits, step, state, decision));
  }

  /** Makes `path` a survivor before `end`, and offers its detours from there back. */
  private complete(tree: SurvivorTree, path: Path, end: number, state: number): Path {
    const offer = (detour: Detour, sure: boolean, pursue: Lead['pursue']): void =>
      this.leads.push({ metric: path.metric + detour.extra, order: this.made++, sure, pursue });
    const shared = tree.follow(path.bits, end, state, (detour) =>
      offer(detour, true, () => this.branch(tree, path, detour)),
    );
    const offerTrunk = (rank: number): void => {
      const detour = tree.trunkDetour(rank);
      if (detour === undefined) return;
      offer(detour, detour.step < shared, () => {
        offerTrunk(rank + 1);
        return detour.step < shared ? this.branch(tree, path, detour) : undefined;
      });
    };
    if (shared > 0) offerTrunk(0);
    return path;
  }
}

interface Limits {
  /** As in a `ChannelJob`. */
  known?: Int8Array;
  /** Sees each message, and can end the list with it. */
  isLast?(bits: Uint8Array): boolean;
}

/** `symbols` include the tail's. Returns how many messages there are, or nothing past the memory limit. */
export function* bestMessages(
  registers: Registers,
  symbols: Int8Array,
  job: ListJob,
  { known, isLast }: Limits = {},
): Sliced<number | undefined> {
  const length = job.messageSteps * registers.inputs;
  const search = new PathSearch(registers, symbols, job, known);
  // With an unknown start, several paths can carry one message.
  const seen = job.termination === 'continuous' ? new Set<string>() : undefined;
  let found = 0;
  while (found < job.size) {
    const path = search.next();
    if (search.bytes > job.memoryLimit) return undefined;
    if (path === undefined) break;
    if (seen && seen.size === seen.add(packBits(path.bits).join()).size) continue;
    job.messages.set(path.bits, found * length);
    path.bits = job.messages.subarray(found * length, (found + 1) * length);
    job.metrics[found++] = path.metric;
    if (isLast?.(path.bits)) break;
    yield;
  }
  return found;
}
