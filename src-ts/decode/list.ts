// Every path is a survivor with detours. After one forward pass, a best-first search over the
// detours gives the paths in order, each for the price of its own few steps. A tail-biting frame
// has a tree of survivors per start state, grown only when that state's lower bound comes up.

import { type BlockJob, snapshot } from '../engine/engine.js';
import { addTailCosts } from '../engine/typescript/costs.js';
import { allocate } from '../support/allocate.js';
import { badOption, integer } from '../support/check.js';
import { Heap } from '../support/heap.js';
import { finish } from '../support/sliced.js';
import { packBits } from '../symbols/pack.js';
import type { BlockJobs, FrameOptions } from './blocks.js';
import { overLimit } from './settings.js';
import { type Detour, SurvivorTree } from './survivor-tree.js';

export interface ListOptions extends FrameOptions {
  /** How many messages to consider, up to 65,536. Default 8. */
  listSize?: number;
  /** A check such as a CRC. It sees the messages in order, until it takes one. */
  accept?: (bits: Uint8Array) => boolean;
}

export interface ListEntry {
  bits: Uint8Array;
  metric: number;
  /** 0 for the best message. */
  rank: number;
}

interface Path {
  bits: Uint8Array;
  metric: number;
}

/** Work that gives no path below `metric`. `order` settles ties as the tie rule does. */
interface Lead {
  metric: number;
  order: number;
  pursue(): Path | undefined;
}

const MAX_LIST_SIZE = 1 << 16;
const MOST_KEPT_BYTES = 8 << 20;
/** Fresh pages for a history cost more than filling them. */
let keptMemory: Uint8Array | undefined;

class PathSearch {
  private readonly leads = new Heap<Lead>(
    (a, b) => a.metric < b.metric || (a.metric === b.metric && a.order < b.order),
  );
  private made = 0;
  private readonly symbols: Int8Array;
  private readonly engine;
  private readonly registers;
  memory?: Uint8Array;

  constructor(
    jobs: BlockJobs,
    private readonly job: BlockJob,
  ) {
    const { registers } = jobs.settings;
    const { termination, messageSteps: steps } = job;
    const { states, outputs } = registers;
    this.engine = jobs.engine;
    this.registers = registers;
    this.symbols = new Int8Array(
      (steps + (termination === 'zero-tail' ? registers.tailSteps : 0)) * outputs,
    );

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
    const base = tree.trunkMetric - tree.metricAt(steps, best);
    ends.forEach((end, state) => {
      if (end === Infinity) return;
      const metric = base + end;
      const pursue = (): Path | undefined =>
        termination === 'tail-biting' ? this.closeAt(state) : this.endIn(tree, state, metric);
      this.leads.push({ metric, order: state - states, pursue });
    });
  }

  next(): Path | undefined {
    for (let lead = this.leads.pop(); lead; lead = this.leads.pop()) {
      const path = lead.pursue();
      if (path) return path;
    }
    return undefined;
  }

  private grow(start: number | undefined): SurvivorTree {
    const { job, symbols } = this;
    const reserve = (bytes: number): Uint8Array => {
      const memory =
        keptMemory && keptMemory.length >= bytes ? keptMemory : allocate(Uint8Array, bytes);
      keptMemory = undefined;
      this.memory ??= memory;
      return memory;
    };
    const history = this.engine.history({
      input: job,
      steps: job.messageSteps,
      start,
      symbols,
      reserve,
    });
    return new SurvivorTree(this.registers, history, symbols, job.messageSteps, start);
  }

  private closeAt(state: number): undefined {
    const tree = this.grow(state);
    if (!tree.reachable(this.job.messageSteps, state)) return;
    tree.growTrunk(state);
    const metric = tree.trunkMetric;
    const order = state - this.registers.states;
    this.leads.push({ metric, order, pursue: () => this.endIn(tree, state, metric) });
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
    const offer = (detour: Detour, pursue: Lead['pursue']): void =>
      this.leads.push({ metric: path.metric + detour.extra, order: this.made++, pursue });
    const shared = tree.follow(path.bits, end, state, (detour) =>
      offer(detour, () => this.branch(tree, path, detour)),
    );
    const offerTrunk = (rank: number): void => {
      const detour = tree.trunkDetour(rank);
      if (detour === undefined) return;
      offer(detour, () => {
        offerTrunk(rank + 1);
        return detour.step < shared ? this.branch(tree, path, detour) : undefined;
      });
    };
    if (shared > 0) offerTrunk(0);
    return path;
  }
}

export function decodeList(jobs: BlockJobs, symbols: unknown, options: ListOptions): ListEntry[] {
  const { listSize = 8, accept } = options;
  integer('listSize', listSize, 1, MAX_LIST_SIZE);
  if (accept !== undefined && typeof accept !== 'function')
    throw badOption('accept', 'a function', accept);
  const job = jobs.makeWithMetrics(symbols, options);
  const { packed, registers, memoryLimit } = jobs.settings;
  const needed = listSize * job.messageSteps * registers.inputs;
  if (needed > memoryLimit)
    throw overLimit(`${listSize} messages`, needed, memoryLimit, 'Lower listSize');
  if (job.messageSteps === 0 && job.termination === 'tail-biting') job.termination = 'truncated';
  // A check could change the symbols while later start states still need them.
  const search = new PathSearch(
    jobs,
    accept && job.termination === 'tail-biting' ? snapshot(job) : job,
  );

  const entries: ListEntry[] = [];
  // With an unknown start, several paths can carry one message.
  const seen = job.termination === 'continuous' ? new Set<string>() : undefined;
  for (let rank = 0; rank < listSize; ) {
    const path = search.next();
    if (path === undefined) break;
    if (seen && seen.size === seen.add(Buffer.from(path.bits).toString('latin1')).size) continue;
    // Later paths are built from this one's bits, so a check gets a copy.
    const bits = packed ? packBits(path.bits) : accept ? path.bits.slice() : path.bits;
    const entry = { bits, metric: path.metric, rank: rank++ };
    if (accept && !accept(bits)) continue;
    entries.push(entry);
    if (accept) break;
  }
  if (search.memory && search.memory.length <= MOST_KEPT_BYTES) keptMemory = search.memory;
  return entries;
}
