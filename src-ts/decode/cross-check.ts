import type { CodeLike } from '../code/define.js';
import type { Isa } from '../engine/engine.js';
import { allEngines } from '../engine/info.js';
import { knownKeys } from '../support/check.js';
import type { Symbols } from '../symbols/input.js';
import type { FrameOptions } from './blocks.js';
import { DECODER_OPTIONS, type DecodeResult, Decoder, type DecoderOptions } from './decoder.js';

export type CrossCheckOptions = Omit<DecoderOptions, 'backend' | 'isa' | 'output'> & FrameOptions;

export interface Difference {
  isa: Isa | 'wasm';
  /** The first message bit that differs; absent where only the metric does. */
  bit?: number;
  /** That bit, or else the metric, from TypeScript and from `isa`. */
  expected: number;
  actual: number;
}

export interface CrossCheckResult extends DecodeResult {
  agree: boolean;
  /** What ran. Where that is TypeScript alone, `agree` says nothing. */
  engines: ('typescript' | 'wasm' | Isa)[];
  difference?: Difference;
}

const KNOWN = [...DECODER_OPTIONS, 'messageBits', 'erasures'].filter(
  (name) => !['backend', 'isa', 'output'].includes(name),
);

export function firstDifference(
  isa: Difference['isa'],
  expected: DecodeResult,
  actual: DecodeResult,
): Difference | undefined {
  const bit = expected.bits.findIndex((value, i) => value !== actual.bits[i]);
  if (bit >= 0) return { isa, bit, expected: expected.bits[bit], actual: actual.bits[bit] };
  if (expected.metric === actual.metric) return undefined;
  return { isa, expected: expected.metric, actual: actual.metric };
}

/** Decodes with TypeScript, WebAssembly and each native instruction set, and compares bits and metrics. */
export function crossCheck(
  code: CodeLike,
  symbols: Symbols,
  options?: CrossCheckOptions,
): CrossCheckResult {
  const { messageBits, erasures, ...shared } = knownKeys(options, KNOWN, 'crossCheck');
  const run = (engine: DecoderOptions): DecodeResult =>
    new Decoder(code, { ...shared, ...engine }).decode(symbols, { messageBits, erasures });
  const expected = run({ backend: 'typescript' });
  const [, ...others] = allEngines();
  const names = others.map(({ isa }): Difference['isa'] => isa ?? 'wasm');
  const difference = others
    .map((engine, i) => firstDifference(names[i], expected, run(engine)))
    .find(Boolean);
  const result = { agree: !difference, engines: ['typescript' as const, ...names], ...expected };
  return difference ? { ...result, difference } : result;
}
