import type { CodeSpec, Termination } from './spec.js';

/** A validated, immutable code. Its own properties are a spec, so it survives `postMessage`. */
export class Code implements CodeSpec {
  /** @internal */
  constructor(
    readonly constraintLength: readonly number[],
    readonly generators: readonly (readonly number[])[],
    readonly feedback: readonly number[] | undefined,
    readonly invert: readonly number[],
    readonly puncture: readonly number[] | undefined,
    readonly termination: Termination | undefined,
  ) {
    for (const list of [constraintLength, generators, ...generators, feedback, invert, puncture]) {
      Object.freeze(list);
    }
    Object.freeze(this);
  }

  /** k: message bits per step. */
  get inputs(): number {
    return this.generators.length;
  }

  /** n: coded bits per step, before puncturing. */
  get outputs(): number {
    return this.generators[0].length;
  }

  /** The bits in all registers. */
  get memory(): number {
    return this.constraintLength.reduce((sum, length) => sum + length - 1, 0);
  }

  get states(): number {
    return 2 ** this.memory;
  }

  /** Message bits per sent bit, with puncturing and without the tail. */
  get rate(): number {
    const pattern = this.puncture ?? [1];
    const sent = pattern.reduce((sum, flag) => sum + flag, 0);
    return (this.inputs * pattern.length) / (this.outputs * sent);
  }
}
