import { isList, knownKeys } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';
import { Code } from './code.js';
import { mirrored } from './linear.js';
import { type PresetName, presets } from './presets.js';
import { type CodeSpec, TERMINATIONS, type Termination } from './spec.js';

/** Any string compiles, since names come from files and flags; editors still offer the presets. */
export type CodeLike = Code | CodeSpec | PresetName | (string & {});

const MAX_INPUTS = 8;
const MAX_OUTPUTS = 16;
const MAX_MEMORY = 24;
const MAX_PUNCTURE_PERIOD = 1 << 24;
export const FIELDS = [
  'constraintLength',
  'generators',
  'feedback',
  'invert',
  'puncture',
  'termination',
];

function fail(message: string): never {
  throw new ViterbiError('INVALID_CODE', message);
}

const listOf = (value: unknown): unknown[] => (isList(value) ? Array.from(value) : [value]);

function readLengths(value: unknown): number[] {
  const lengths = listOf(value).map((length) =>
    typeof length === 'number' && Number.isInteger(length) && length >= 1
      ? length
      : fail(
          `constraintLength must be a whole number from 1, or one per input, not ${show(length)}.`,
        ),
  );
  if (lengths.length < 1 || lengths.length > MAX_INPUTS) {
    fail(`constraintLength lists ${lengths.length} inputs, and the limit is 1 to ${MAX_INPUTS}.`);
  }
  const memory = lengths.reduce((sum, length) => sum + length - 1, 0);
  if (memory > MAX_MEMORY) {
    fail(
      `The total memory (K − 1, summed over the inputs) is ${memory}, and the limit is ` +
        `${MAX_MEMORY}. Use a shorter constraintLength.`,
    );
  }
  return lengths;
}

function readPolynomial(value: unknown, length: number, what: string): number {
  const octal = typeof value === 'string' ? /^(?:0o)?([0-7]+)$/.exec(value) : null;
  const taps = octal ? Number.parseInt(octal[1], 8) : value;
  if (typeof taps !== 'number' || !Number.isInteger(taps) || taps < 0) {
    const negative = Number(typeof value === 'object' || typeof value === 'symbol' ? 0 : value) < 0;
    fail(
      `${what} must be a number such as 0o171 or octal digits such as '171', not ${show(value)}.` +
        (negative
          ? ' For the polynomials of libfec or GNU Radio, use fromReversedPolynomials.'
          : ''),
    );
  }
  if (taps < 2 ** length) return taps;
  const meantAsOctal = /^[0-7]+$/.test(`${taps}`) && Number.parseInt(`${taps}`, 8) < 2 ** length;
  return fail(
    `${what} ${show(value)} has ${taps.toString(2).length} bits, but constraintLength is ${length}. ` +
      (!octal && meantAsOctal
        ? `Polynomials are octal: write 0o${taps} or '${taps}', or in JSON "${taps}".`
        : `Raise constraintLength, or use at most 0o${(2 ** length - 1).toString(8)}.`),
  );
}

function readGenerators(value: unknown, lengths: number[]): number[][] {
  if (!isList(value)) fail(`generators must be an array of polynomials, not ${show(value)}.`);
  const rows = isList(value[0]) ? listOf(value).map(listOf) : [listOf(value)];
  if (rows.length !== lengths.length) {
    fail(
      `generators has ${rows.length} row(s) and constraintLength has ${lengths.length} value(s). ` +
        'Give one of each per input.',
    );
  }
  const outputs = rows[0].length;
  if (outputs < 1 || outputs > MAX_OUTPUTS) {
    fail(`generators lists ${outputs} outputs, and the limit is 1 to ${MAX_OUTPUTS}.`);
  }
  return rows.map((row, input) => {
    if (row.length !== outputs) {
      fail(
        `Row ${input} of generators has ${row.length} polynomials; give ${outputs}, as in row 0.`,
      );
    }
    return row.map((taps) => readPolynomial(taps, lengths[input], 'The generator'));
  });
}

function readFeedback(value: unknown, lengths: number[]): number[] {
  const polynomials = listOf(value);
  if (polynomials.length !== lengths.length) {
    fail(
      `feedback has ${polynomials.length} polynomial(s); give one per input, ${lengths.length}.`,
    );
  }
  return polynomials.map((polynomial, input) => {
    const taps = readPolynomial(polynomial, lengths[input], 'The feedback');
    const top = 2 ** (lengths[input] - 1);
    if (taps < top) {
      fail(
        `The feedback 0o${taps.toString(8)} must tap the current input: set the top one of its ` +
          `${lengths[input]} bits. 0o${top.toString(8)} alone means no feedback.`,
      );
    }
    return taps;
  });
}

function readFlags(value: unknown, name: string): number[] {
  if (typeof value !== 'string' && !isList(value)) {
    fail(`${name} must be a list of 0 and 1, not ${show(value)}.`);
  }
  const list = value as ArrayLike<unknown>;
  // A puncture pattern may have millions, which an iterator would copy several times over.
  const flags = new Array<number>(list.length);
  for (let index = 0; index < flags.length; index++) {
    const bit = list[index];
    if (bit === 0 || bit === '0' || bit === false) flags[index] = 0;
    else if (bit === 1 || bit === '1' || bit === true) flags[index] = 1;
    else fail(`${name} must hold only 0 and 1, but has ${show(bit)} at index ${index}.`);
  }
  return flags;
}

function readInvert(value: unknown, outputs: number): number[] {
  const invert = value === undefined ? new Array(outputs).fill(0) : readFlags(value, 'invert');
  if (invert.length !== outputs) {
    fail(`invert has ${invert.length} value(s); give a 0 or 1 for each of the ${outputs} outputs.`);
  }
  return invert;
}

function readPuncture(value: unknown, outputs: number): number[] {
  let pattern: number[];
  if (Array.isArray(value) && (isList(value[0]) || value[0]?.length > 1)) {
    const rows = Array.from(value, (row) => readFlags(row, 'A row of puncture'));
    if (rows.length !== outputs || rows.some((row) => row.length !== rows[0].length)) {
      fail(
        `A puncture matrix needs ${outputs} rows of equal length, one per output, but its rows ` +
          `have lengths ${rows.map((row) => row.length).join(', ')}.`,
      );
    }
    pattern = new Array<number>(outputs * rows[0].length);
    for (let i = 0; i < pattern.length; i++)
      pattern[i] = rows[i % outputs][Math.floor(i / outputs)];
  } else {
    pattern = readFlags(value, 'puncture');
  }
  if (!pattern.includes(1)) fail('puncture sends nothing. Mark the bits that are sent with 1.');
  if (pattern.length > MAX_PUNCTURE_PERIOD) {
    fail(`puncture has a period of ${pattern.length}, and the limit is ${MAX_PUNCTURE_PERIOD}.`);
  }
  return pattern;
}

function readTermination(value: unknown): Termination | undefined {
  if (value === undefined || TERMINATIONS.includes(value as Termination)) {
    return value as Termination | undefined;
  }
  return fail(`termination must be one of ${TERMINATIONS.join(', ')}, not ${show(value)}.`);
}

function fromSpec(spec: CodeSpec): Code {
  if (typeof spec !== 'object' || spec === null || isList(spec)) {
    fail(`A code is a preset's name or { constraintLength, generators }, not ${show(spec)}.`);
  }
  const { constraintLength, generators, feedback, invert, puncture, termination } = knownKeys(
    spec,
    FIELDS,
    'A code',
    'INVALID_CODE',
  );
  const lengths = readLengths(constraintLength);
  const matrix = readGenerators(generators, lengths);
  const outputs = matrix[0].length;
  return new Code(
    lengths,
    matrix,
    feedback === undefined ? undefined : readFeedback(feedback, lengths),
    readInvert(invert, outputs),
    puncture === undefined ? undefined : readPuncture(puncture, outputs),
    readTermination(termination),
  );
}

const presetCodes = new Map<string, Code>();
const validated = new WeakSet<object>();

/** Validates a spec, or looks up a preset. */
export function defineCode(code: CodeLike): Code {
  if (typeof code === 'string') {
    if (!Object.hasOwn(presets, code)) {
      fail(`There is no preset ${show(code)}. Use one of ${Object.keys(presets).join(', ')}.`);
    }
    const preset = presetCodes.get(code) ?? defineCode(presets[code as PresetName].spec);
    presetCodes.set(code, preset);
    return preset;
  }
  if (validated.has(code)) return code as Code;
  const made = fromSpec(code);
  validated.add(made);
  return made;
}

/**
 * A rate 1/n code from polynomials as libfec and GNU Radio write them: the lowest bit taps the
 * current input, and a minus inverts the output. `(7, [79, -109])` is the CCSDS code.
 */
export function fromReversedPolynomials(
  constraintLength: number,
  polynomials: readonly number[],
): Code {
  const [length] = readLengths([constraintLength]);
  if (!isList(polynomials)) fail(`The polynomials must be an array, not ${show(polynomials)}.`);
  const generators = Array.from(polynomials, (polynomial) => {
    if (!Number.isInteger(polynomial) || Math.abs(polynomial) >= 2 ** length) {
      fail(
        `A reversed polynomial is a whole number of at most ${length} bits, not ${show(polynomial)}.`,
      );
    }
    return mirrored(Math.abs(polynomial), length - 1);
  });
  const invert = Array.from(polynomials, (polynomial) => Number(polynomial < 0));
  return defineCode({ constraintLength, generators, invert });
}
