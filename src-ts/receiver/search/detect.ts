import type { Code } from '../../code/code.js';
import { type CodeLike, defineCode } from '../../code/define.js';
import type { PresetName } from '../../code/presets.js';
import { type BackendOptions, selectBackend } from '../../engine/select.js';
import { knownKeys } from '../../support/check.js';
import {
  type Quantiser,
  quantiserFor,
  readSymbolOptions,
  type SymbolOptions,
  type Values,
} from '../../symbols/format.js';
import {
  formatOf,
  hasLevels,
  levelError,
  levelsFit,
  type Symbols,
  toValues,
} from '../../symbols/input.js';
import { Marker } from '../frames/marker.js';
import { DifferentialDecoder } from '../nrzm.js';
import { type Alignment, alignmentFlags } from './alignment.js';
import {
  type Hypothesis,
  hypothesesFor,
  isTransparent,
  periodStart,
  presetTiers,
} from './hypotheses.js';
import { Prober, toSymbols } from './probe.js';
import { type Ranked, rank } from './rank.js';

export interface DetectOptions
  extends Pick<SymbolOptions, 'format' | 'softBits' | 'clip'>,
    BackendOptions {
  /** Search this code's orders, inversions and alignments, in place of the presets'. */
  code?: CodeLike;
  /** A marker in the decoded bits, as hexadecimal digits. It settles polarity and NRZ-M. */
  syncWord?: string;
}

export interface Guess extends Alignment {
  code: Code;
  /** The first preset with this code, if any. */
  preset?: PresetName;
  /** How many standard deviations the metric lies below that of noise at the same rate. */
  score: number;
  /** Where in the input the code was seen. */
  position: number;
  /** False if the bits may be inverted: the code alone cannot tell, and no sync word did. */
  polarityKnown: boolean;
  /** Whether the bits are NRZ-M. Only a sync word can tell. */
  differential?: boolean;
  /** The command-line flags that decode the input this way. */
  flags: string;
}

const PROBE_SYMBOLS = 6144;
const MOST_PROBES = 24;
const SYNC_SYMBOLS = 1 << 18;

function codeFlags({ code, preset }: Omit<Hypothesis, 'alignment'>): string[] {
  if (preset) return [`--code ${preset}`];
  const octal = (row: readonly number[]): string => row.map((taps) => taps.toString(8)).join();
  const generators = code.generators.map(octal).join(';');
  return [
    `-K ${code.constraintLength} --generators ${code.inputs > 1 ? `'${generators}'` : generators}`,
    code.feedback ? `--feedback ${octal(code.feedback)}` : [],
    code.invert.includes(1) ? `--invert ${code.invert}` : [],
    code.puncture ? `--puncture ${code.puncture.join('')}` : [],
  ].flat();
}

/** A search that can be run on one stretch of input after another. */
export class Search {
  readonly prober: Prober;
  private readonly given?: Hypothesis[];
  private readonly marker?: Marker;

  constructor(
    private readonly quantiser: Quantiser,
    { code, syncWord, backend, isa }: DetectOptions,
  ) {
    selectBackend({ backend, isa });
    this.prober = new Prober({ backend, isa });
    this.given =
      code === undefined
        ? undefined
        : hypothesesFor([
            { code: defineCode(code), preset: typeof code === 'string' ? code : undefined },
          ]);
    this.marker = syncWord === undefined ? undefined : new Marker(syncWord);
  }

  /**
   * `values` begin at position `first`, and decoding will begin at `start`. Probes are spread over
   * them, and the first that fits decides.
   */
  run(values: Values, first: number, start: number, mostProbes = MOST_PROBES): Guess[] {
    const total = this.quantiser.format === 'packed' ? 8 * values.length : values.length;
    const length = Math.min(total, PROBE_SYMBOLS);
    const probes = Math.min(mostProbes, Math.ceil((2 * (total - length)) / PROBE_SYMBOLS) + 1);
    for (const hypotheses of this.given ? [this.given] : presetTiers()) {
      for (let probe = 0; probe < probes; probe++) {
        const at = Math.floor((probe * (total - length)) / Math.max(1, probes - 1));
        const ranked = rank(
          this.prober,
          hypotheses,
          toSymbols(values, this.quantiser, at, length),
          first + at,
        );
        if (ranked.length === 0) continue;
        const rest =
          this.marker && toSymbols(values, this.quantiser, at, Math.min(total - at, SYNC_SYMBOLS));
        const guesses = ranked.map((one) => this.settle(one, rest, first + at, start));
        return guesses.sort((a, b) => b.markers - a.markers).map(({ guess }) => guess);
      }
    }
    return [];
  }

  private settle(
    ranked: Ranked,
    symbols: Int8Array | undefined,
    position: number,
    start: number,
  ): { guess: Guess; markers: number } {
    const { code, preset, score } = ranked;
    const alignment = { ...ranked.alignment, skip: periodStart(ranked, start) };
    let polarityKnown = !isTransparent(code);
    let differential: boolean | undefined;
    let markers = 0;
    if (this.marker && symbols) {
      const run = Prober.runs(symbols, position)(ranked, Infinity);
      const { bits } = this.prober.decode(code, run);
      const plain = this.marker.count(bits);
      const nrzm = this.marker.count(new DifferentialDecoder().push(bits));
      const counts = [
        plain.upright,
        polarityKnown ? 0 : plain.inverted,
        nrzm.upright + nrzm.inverted,
      ];
      markers = Math.max(...counts);
      if (markers > 0) {
        alignment.negate ||= counts.indexOf(markers) === 1;
        differential = counts.indexOf(markers) === 2;
        polarityKnown = true;
      }
    }
    const framed = (code.termination ?? 'continuous') !== 'continuous' && preset;
    const flags = [
      ...codeFlags(ranked),
      ...(framed ? ['--termination continuous'] : []),
      ...alignmentFlags(alignment),
      ...(differential ? ['--differential'] : []),
    ].join(' ');
    return {
      guess: { code, preset, ...alignment, score, position, polarityKnown, differential, flags },
      markers,
    };
  }
}

/** Ranked guesses at the code, alignment and polarity of `symbols`; none for noise. */
export function detect(symbols: Symbols, options?: DetectOptions): Guess[] {
  const given = knownKeys(
    options,
    ['code', 'syncWord', 'format', 'softBits', 'clip', 'backend', 'isa'],
    'detect',
  );
  const settings = readSymbolOptions(given);
  const quantiser = quantiserFor(settings, formatOf(symbols, settings.format));
  const values = toValues(symbols, quantiser.format);
  if (hasLevels(quantiser) && !levelsFit(values, quantiser.softBits))
    throw levelError(values, quantiser);
  return new Search(quantiser, given).run(values, 0, 0);
}
