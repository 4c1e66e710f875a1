// The first decoded bits of a signal, without the noise around it.
import { joinBytes } from '../support/allocate.js';
import { periodOf } from './search/hypotheses.js';
import type { Prober } from './search/probe.js';
import type { Run, Span } from './stage.js';

/** Enough for several of the longest usual frames. */
const SAMPLE_BITS = 1 << 17;

/** Signal without a break. */
interface Stretch {
  run: Run;
  pieces: Uint8Array[];
}

export class BitSample {
  private readonly stretches: Stretch[] = [];
  private open?: Stretch;
  private run?: Run;
  /** Symbols since the run began. */
  private position = 0;
  private wanted = SAMPLE_BITS;

  constructor(private readonly prober: Prober) {}

  get full(): boolean {
    return this.wanted <= 0;
  }

  add({ run, values, signal }: Span): void {
    if (run !== this.run || !signal) this.open = undefined;
    const start = run === this.run ? this.position : 0;
    [this.run, this.position] = [run, start + values.length];
    const period = periodOf(run.code).symbols;
    const from = this.open ? start : period * Math.ceil(start / period);
    if (!signal || this.full || from >= this.position) return;
    const held = { values, start, end: this.position };
    const symbols = this.prober.read(
      held,
      from,
      from + Math.ceil(this.wanted / run.code.rate),
    ).values;
    if (this.open === undefined) {
      this.open = { run, pieces: [] };
      this.stretches.push(this.open);
    }
    this.open.pieces.push(new Uint8Array((run.negate ? symbols.map((q) => -q) : symbols).buffer));
    this.wanted -= symbols.length * run.code.rate;
  }

  /** A byte each. */
  decode(): Uint8Array {
    return joinBytes(
      this.stretches.flatMap(({ run: { code }, pieces }) => {
        const symbols = new Int8Array(joinBytes(pieces));
        const whole = symbols.length - (symbols.length % periodOf(code).symbols);
        return whole > 0 ? [this.prober.decode(code, symbols.subarray(0, whole)).bits] : [];
      }),
    );
  }
}
