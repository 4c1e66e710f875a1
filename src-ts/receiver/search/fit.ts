// Watches whether the input is the code that the user stated, or a near miss that a flag would mend.

import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import { mirrored } from '../../code/linear.js';
import type { Termination } from '../../code/spec.js';
import { Decoder } from '../../decode/decoder.js';
import type { Quantiser } from '../../symbols/format.js';
import type { Held } from '../backlog.js';
import type { BlockShape } from '../blocks.js';
import { countOf } from '../front.js';
import type { Span, Stage } from '../stage.js';
import { ALIGNED, orient } from './alignment.js';
import { Family, isTransparent, periodOf } from './hypotheses.js';
import { Noise } from './noise.js';
import { possibleOffset } from './offset.js';
import { magnitude, type Probe, Prober } from './probe.js';
import { Screen } from './screen.js';

export type Misfit =
  | { kind: 'noise' | 'negated' }
  | { kind: 'reversed'; code: Code; negated: boolean }
  /** In the order and signs of the aligned symbols, before any negation. */
  | { kind: 'offset'; offset: readonly [number, number] };

const PROBES_PER_SPAN = 8;
const MOST_BLIND_PROBES = 16;
const MOST_ALARMS = 64;
/** Enough to tell silence and the usual idle patterns; more would slow the decode. */
const USUAL_LAGS = [48, 60];
const FEWEST_SYMBOLS = 200;

/** The same polynomials read from the other end, as libfec and GNU Radio write them. */
function reversed(code: Code): Code | undefined {
  const [length] = code.constraintLength;
  if (code.inputs > 1 || code.feedback) return undefined;
  const generators = code.generators[0].map((taps) => mirrored(taps, length - 1));
  return `${generators}` === `${code.generators[0]}`
    ? undefined
    : defineCode({ ...code, generators });
}

/** Takes a single run. */
export class FitWatcher implements Stage<Span, Span> {
  private verdict?: Misfit | 'fits';
  private readonly reversed?: Code;
  /** A probe is whole frames, or whole periods. */
  private readonly unit: number;
  private screen?: Screen;
  private position = 0;
  private blindProbes = 0;
  private alarms = 0;

  constructor(
    private readonly prober: Prober,
    private readonly format: Pick<Quantiser, 'format'>,
    private readonly code: Code,
    private readonly shape: BlockShape & { termination: Termination },
  ) {
    this.reversed = reversed(code);
    this.unit = shape.frameSymbols ?? periodOf(code).symbols;
  }

  get fits(): boolean {
    return this.verdict === 'fits';
  }

  get misfit(): Misfit | undefined {
    if (this.verdict === undefined) return this.blindProbes > 0 ? { kind: 'noise' } : undefined;
    return this.verdict === 'fits' ? undefined : this.verdict;
  }

  *push(span: Span): Generator<Span> {
    const start = this.position;
    this.position += countOf(span.values, this.format);
    if (this.verdict === undefined)
      this.watch({ values: span.values, start, end: this.position }, span.run.negate);
    yield span;
  }

  *finish(): Generator<Span> {}

  private watch(held: Held, negate: boolean): void {
    const { unit, code } = this;
    const first = unit * Math.ceil(held.start / unit);
    const units = Math.floor((held.end - first) / unit);
    const length = unit * Math.min(units, Math.ceil(Prober.symbolsFor(code) / unit));
    if (length < FEWEST_SYMBOLS) return;
    const judge = (near: number): boolean => {
      const from = Math.max(
        first,
        Math.min(unit * Math.floor(near / unit), first + units * unit - length),
      );
      this.verdict = this.judge(this.prober.read(held, from, from + length), negate);
      return this.verdict !== undefined;
    };

    const probes = Math.min(PROBES_PER_SPAN, Math.floor((units * unit) / length));
    for (let i = 0; i < probes && this.blindProbes < MOST_BLIND_PROBES; i++) {
      this.blindProbes++;
      if (judge(first + (i * units * unit) / probes)) return;
    }
    // A burst may lie anywhere, and parity checks can afford to look everywhere.
    const codes = [code, this.reversed ?? []].flat();
    this.screen ??= new Screen(
      this.prober,
      codes.map((one) => new Family([{ code: one }], 'none')),
      Infinity,
      USUAL_LAGS,
    );
    const { screen } = this;
    for (screen.skipTo(held.start); screen.needs <= held.end; ) {
      const alarm = screen.look(held);
      // Alarms that come to nothing thin out.
      if (
        !alarm ||
        alarm.kind === 'repetitive' ||
        (++this.alarms > MOST_ALARMS && this.alarms % MOST_ALARMS ** 2 > 1)
      )
        continue;
      if (judge(Math.max(alarm.from, alarm.to - 2 * length))) return;
    }
  }

  private judge(probe: Probe, negate: boolean): Misfit | 'fits' | undefined {
    const { code } = this;
    const turned = (flip: boolean, offset?: [number, number]): Int8Array =>
      orient(probe, { ...ALIGNED, negate: flip, offset }, probe.start, probe.end) as Int8Array;
    const symbols = turned(negate);
    const [metric] = this.metrics(code, [symbols]);
    if (metric === 0) return magnitude(symbols) > 0 ? 'fits' : undefined;
    const noise = new Noise(symbols, 12, (runs) => this.metrics(code, runs), probe.start);
    const fits = (value: number): boolean =>
      value < 0.6 * noise.mean || noise.isBeatenBy(value, 6, 1);
    const farBetter = (other: Code, run: Int8Array, share: number, most = Infinity): boolean => {
      const [value] = this.metrics(other, [run]);
      return fits(value) && value < Math.min(most, share * metric) && metric > 0.02 * noise.mean;
    };

    if (!isTransparent(code) && farBetter(code, turned(!negate), 0.75)) return { kind: 'negated' };
    // Under a wrong code a short or punctured signal also fits now and then, but hardly twice as well.
    for (const flip of this.reversed ? [negate, !negate] : []) {
      const other = this.reversed as Code;
      if (farBetter(other, turned(flip), 0.5, 0.5 * noise.mean))
        return { kind: 'reversed', code: other, negated: flip !== negate };
    }
    const offset = possibleOffset(probe);
    if (offset) {
      const centred = turned(negate, [offset[0] * probe.scale, offset[1] * probe.scale]);
      if (farBetter(code, centred, 0.8)) return { kind: 'offset', offset };
    }
    return fits(metric) ? 'fits' : undefined;
  }

  private metrics(code: Code, runs: Int8Array[]): ArrayLike<number> & Iterable<number> {
    const { frameSymbols, messageBits, termination } = this.shape;
    if (frameSymbols === undefined) return this.prober.metrics(code, runs);
    const decoder = new Decoder(code, {
      ...this.prober.engineOptions,
      termination,
      tailBitingCandidates: 2,
    });
    return runs.map((run) =>
      decoder.decodeBatch(run, { frameSymbols, messageBits }).metrics.reduce((a, b) => a + b, 0),
    );
  }
}
