import type { Code } from '../../code/code.js';
import { Decoder, type DecoderOptions } from '../../decode/decoder.js';
import { quantiserFor, readSymbolOptions, type Values } from '../../symbols/format.js';
import type { Stage, StageOptions } from '../stage.js';
import { periodOf } from './hypotheses.js';
import { magnitude, noiseOf, Prober, shuffleSigns, toSymbols } from './probe.js';

const PROBES_PER_CHUNK = 8;
const MOST_PROBES = 256;
const FEWEST_SYMBOLS = 200;

/** Watches a stage's input, and calls `onMisfit` at the end if no probe was better than noise. */
export class FitWatcher implements Stage {
  private readonly decoder: Decoder;
  private readonly unit: number;
  private position = 0;
  private probes = 0;
  private fits = false;

  constructor(
    private readonly code: Code,
    private readonly options: StageOptions & DecoderOptions,
    private readonly frame: { frameSymbols?: number; messageBits?: number },
    private readonly next: Stage,
    private readonly onMisfit: () => void,
  ) {
    const { backend, isa } = options;
    const termination = frame.frameSymbols ? options.termination : 'continuous';
    this.decoder = new Decoder(code, { backend, isa, termination, tailBitingCandidates: 2 });
    this.unit = frame.frameSymbols ?? periodOf(code).symbols;
  }

  push(values: Values): void {
    this.next.push(values);
    const count = this.options.format === 'packed' ? 8 * values.length : values.length;
    const { unit, position } = this;
    const first = (unit - (position % unit)) % unit;
    const units = Math.floor((count - first) / unit);
    const length = Math.min(units, Math.ceil(Prober.symbolsFor(this.code) / unit));
    const probes =
      length * unit < FEWEST_SYMBOLS ? 0 : Math.min(PROBES_PER_CHUNK, Math.floor(units / length));
    for (let i = 0; i < probes && !this.fits && this.probes < MOST_PROBES; i++, this.probes++) {
      this.fits = this.probe(values, first + Math.floor((i * units) / probes) * unit, length);
    }
    this.position += count;
  }

  finish(): void {
    this.next.finish();
    if (this.probes > 0 && !this.fits) this.onMisfit();
  }

  private probe(values: Values, first: number, units: number): boolean {
    const { options, code } = this;
    const symbols = toSymbols(
      values,
      quantiserFor(readSymbolOptions(options), options.format),
      first,
      units * this.unit,
    );
    const whole = {
      frameSymbols: symbols.length,
      messageBits: units * periodOf(code).steps * code.inputs,
    };
    const shape = this.frame.frameSymbols ? { ...this.frame, frameSymbols: this.unit } : whole;
    const metricOf = (run: Int8Array): number =>
      this.decoder.decodeBatch(run, shape).metrics.reduce((a, b) => a + b, 0);
    const metric = metricOf(symbols);
    if (metric === 0) return magnitude(symbols) > 0;
    const { mean, deviation } = noiseOf(shuffleSigns(symbols, first, 12).map(metricOf));
    return metric < 0.6 * mean || mean - metric > 6 * deviation;
  }
}
