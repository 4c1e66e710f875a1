export const TERMINATIONS = ['zero-tail', 'truncated', 'tail-biting', 'continuous'] as const;
export type Termination = (typeof TERMINATIONS)[number];

/** A number such as `0o171`, or octal digits such as `'171'`. The top bit taps the current input. */
export type Polynomial = number | string;

/** A convolutional code, in the conventions of MATLAB's `poly2trellis`. */
export interface CodeSpec {
  /** K, or one per input. */
  readonly constraintLength: number | readonly number[];
  /** n polynomials, or a row of n for each input. */
  readonly generators: readonly Polynomial[] | readonly (readonly Polynomial[])[];
  /** One polynomial per input, in controller canonical form. */
  readonly feedback?: Polynomial | readonly Polynomial[] | undefined;
  /** A 0 or 1 per output. */
  readonly invert?: ArrayLike<number>;
  /** 1 is sent: a pattern over the serial coded stream, or a row per output. */
  readonly puncture?:
    | string
    | ArrayLike<number>
    | readonly (string | ArrayLike<number>)[]
    | undefined;
  /** How frames of this code usually end. */
  readonly termination?: Termination | undefined;
}
