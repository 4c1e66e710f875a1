// Distances of a code. It is linear, so the paths that leave the all-zero path stand for all.

import { type CodeLike, defineCode } from '../code/define.js';
import { popCount } from '../code/linear.js';
import { type Registers, registersOf } from '../code/registers.js';
import { integer } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';

export interface DistanceSpectrum {
  freeDistance: number;
  /** events[i] counts the error events at freeDistance + i, over all phases of a puncture period. */
  events: number[];
  /** The message bits that those events get wrong, in all. */
  weights: number[];
}

const MAX_NODES = 1 << 25;
const UNSEEN = 0xffff;

/** A node is phase × states + state, where the phase counts steps of the puncture period. */
class ErrorGraph {
  readonly phases: number;
  readonly nodes: number;
  readonly fan: number;
  private readonly sent: Int32Array;

  constructor(readonly registers: Registers) {
    const { outputs, states, puncturing } = registers;
    const { pattern } = puncturing;
    this.phases = registers.periodSteps;
    this.nodes = this.phases * states;
    this.fan = 1 << registers.inputs;
    if (this.nodes > MAX_NODES) {
      throw new ViterbiError(
        'MEMORY_LIMIT',
        `${states} states at ${this.phases} puncture phases are more than the ${MAX_NODES} that analysis takes. Use a shorter period.`,
      );
    }
    this.sent = new Int32Array(this.phases);
    for (let position = 0; position < this.phases * outputs; position++) {
      this.sent[Math.floor(position / outputs)] |=
        pattern[position % pattern.length] << (position % outputs);
    }
  }

  isZero(node: number): boolean {
    return (node & (this.registers.states - 1)) === 0;
  }

  /** `visit` gets each branch's other node, sent weight and message weight. The all-zero branch is left out. */
  leaving(node: number, visit: (to: number, weight: number, errors: number) => void): void {
    const { registers } = this;
    const state = node & (registers.states - 1);
    const phase = node >> registers.memory;
    const next = ((phase + 1) % this.phases) * registers.states;
    const label = registers.leavingLabel.at(state);
    for (let entry = state === 0 ? 1 : 0; entry < this.fan; entry++) {
      const weight = popCount((label ^ registers.entryLabel[entry]) & this.sent[phase]);
      visit(
        next + registers.next(state, entry),
        weight,
        popCount(entry ^ registers.feedbackOf.at(state)),
      );
    }
  }

  arriving(node: number, visit: (from: number, weight: number) => void): void {
    const { registers } = this;
    const state = node & (registers.states - 1);
    const phase = ((node >> registers.memory) + this.phases - 1) % this.phases;
    const label = registers.arrivingLabel.at(state);
    for (let decision = 0; decision < this.fan; decision++) {
      const weight = popCount((label ^ registers.decisionLabel[decision]) & this.sent[phase]);
      visit(phase * registers.states + registers.predecessor(state, decision), weight);
    }
  }

  starts(): number[] {
    return Array.from({ length: this.phases }, (_, phase) => phase * this.registers.states);
  }

  /** The least weight from each node back to state 0, by Dijkstra's search with a bucket per weight. */
  weightsHome(): Uint16Array {
    const home = new Uint16Array(this.nodes).fill(UNSEEN);
    const buckets = [this.starts()];
    for (const node of buckets[0]) home[node] = 0;
    for (let weight = 0; weight < buckets.length; weight++) {
      for (const node of buckets[weight] ?? []) {
        if (home[node] !== weight) continue;
        this.arriving(node, (from, more) => {
          if (weight + more >= home[from]) return;
          home[from] = weight + more;
          buckets[weight + more] ??= [];
          buckets[weight + more].push(from);
        });
      }
      buckets[weight] = [];
    }
    return home;
  }

  /**
   * The nodes on or between endless paths of weight 0 other than the all-zero one, found by
   * stripping those that no such branch enters. Says whether there are any, and any with errors.
   */
  silentLoops(): { any: boolean; withErrors: boolean } {
    const entering = new Uint16Array(this.nodes);
    const leaving = new Uint16Array(this.nodes);
    for (let node = 0; node < this.nodes; node++) {
      this.leaving(node, (to, weight) => {
        if (weight > 0) return;
        entering[to]++;
        leaving[node]++;
      });
    }
    const stripped = new Uint8Array(this.nodes);
    const strip = (first: number): void => {
      const stack = [first];
      for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
        if (stripped[node] || this.isZero(node) || (entering[node] > 0 && leaving[node] > 0))
          continue;
        stripped[node] = 1;
        this.leaving(node, (to, weight) => weight === 0 && --entering[to] === 0 && stack.push(to));
        this.arriving(
          node,
          (from, weight) => weight === 0 && --leaving[from] === 0 && stack.push(from),
        );
      }
    };
    for (let node = 0; node < this.nodes; node++) strip(node);

    const loops = { any: false, withErrors: false };
    for (let node = 0; node < this.nodes; node++) {
      if (stripped[node]) continue;
      this.leaving(node, (to, weight, errors) => {
        if (weight > 0 || stripped[to]) return;
        loops.any = true;
        loops.withErrors ||= errors > 0;
      });
    }
    return loops;
  }
}

const graphOf = (code: CodeLike): ErrorGraph => new ErrorGraph(registersOf(defineCode(code)));

function leastWeight(graph: ErrorGraph, home: Uint16Array): number {
  let least = Infinity;
  for (const start of graph.starts()) {
    graph.leaving(start, (to, weight) => {
      least = Math.min(least, weight + home[to]);
    });
  }
  return least;
}

/** The least weight of a path that leaves state 0 and returns to it. */
export function freeDistance(code: CodeLike): number {
  const graph = graphOf(code);
  return leastWeight(graph, graph.weightsHome());
}

/** Whether finitely many channel errors can cause endless message errors. */
export function isCatastrophic(code: CodeLike): boolean {
  return graphOf(code).silentLoops().withErrors;
}

/** Counts the error events at the `terms` lowest distances, from the free distance on. */
export function distanceSpectrum(code: CodeLike, terms = 10): DistanceSpectrum {
  integer('terms', terms, 1, 100);
  const graph = graphOf(code);
  if (graph.silentLoops().any) {
    throw new ViterbiError(
      'INVALID_CODE',
      'This encoder has a loop of weight 0, so it has endless error events at one distance: it is ' +
        'catastrophic or not minimal. Remove the common factor of its generators, or puncture less.',
    );
  }
  const home = graph.weightsHome();
  const least = leastWeight(graph, home);
  const events = new Array<number>(terms).fill(0);
  const weights = new Array<number>(terms).fill(0);

  // Paths advance a step at a time, merged by node and weight, while they can still get home in time.
  let paths = new Map(graph.starts().map((node) => [node, { count: 1, errors: 0 }]));
  while (paths.size > 0) {
    const next: typeof paths = new Map();
    for (const [key, { count, errors }] of paths) {
      graph.leaving(key % graph.nodes, (to, more, moreErrors) => {
        const weight = Math.floor(key / graph.nodes) + more;
        if (weight + home[to] >= least + terms) return;
        const allErrors = errors + count * moreErrors;
        if (graph.isZero(to)) {
          events[weight - least] += count;
          weights[weight - least] += allErrors;
          return;
        }
        const sofar = next.get(weight * graph.nodes + to);
        next.set(weight * graph.nodes + to, {
          count: count + (sofar?.count ?? 0),
          errors: allErrors + (sofar?.errors ?? 0),
        });
      });
    }
    paths = next;
  }
  return { freeDistance: least, events, weights };
}
