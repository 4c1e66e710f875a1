// The flags that several commands share.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { FILE_FORMATS } from '../capture/read/reader.js';
import { type CodeLike, defineCode, fromReversedPolynomials } from '../code/define.js';
import { fromParityChecks } from '../code/dual.js';
import type { PresetName } from '../code/presets.js';
import { TERMINATIONS } from '../code/spec.js';
import { ISAS } from '../engine/engine.js';
import { BACKENDS } from '../engine/select.js';
import { GSM_BIT_PRESETS } from '../link/gsm-presets.js';
import { UNKNOWN_LENGTHS } from '../receiver/search/scope.js';
import { ViterbiError } from '../support/errors.js';

export function toNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text)))
    throw new InvalidArgumentError('Expected a number.');
  return Number(text);
}

export const toNumbers = (text: string): number[] => text.split(',').map(toNumber);

/** A list, or first:step:last as in MATLAB. */
export function toRange(text: string): number[] {
  if (!text.includes(':')) return toNumbers(text);
  const parts = text.split(':').map(toNumber);
  const [first, step, last] = parts.length === 2 ? [parts[0], 1, parts[1]] : parts;
  const count = Math.floor((last - first) / step + 1e-9) + 1;
  if (parts.length > 3 || !(count >= 1 && count <= 1000)) {
    throw new InvalidArgumentError(
      'Expected first:step:last with 1 to 1000 points, as in 1:0.5:4.',
    );
  }
  return Array.from({ length: count }, (_, i) => Number((first + i * step).toFixed(9)));
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

export function usage(message: string): never {
  throw new ViterbiError('INVALID_OPTION', message);
}

export interface CodeFlags {
  code?: string;
  constraintLength?: number[];
  generators?: string;
  reversedPolynomials?: number[];
  parityChecks?: string;
  feedback?: string;
  invert?: number[];
  puncture?: string;
}

export function addCodeFlags(command: Command): Command {
  return command
    .optionsGroup('Code:')
    .addOption(
      new Option('--code <name>', 'a preset; see "viterbi codes"').conflicts([
        'constraintLength',
        'generators',
        'reversedPolynomials',
        'parityChecks',
      ]),
    )
    .option('-K, --constraint-length <K>', 'one per input, as in 7 or 5,4', toNumbers)
    .option('--generators <octal>', "as in 171,133; a matrix's rows are split by ;")
    .addOption(
      new Option('--reversed-polynomials <list>', 'as libfec and GNU Radio write them: 79,-109')
        .argParser(toNumbers)
        .conflicts('generators'),
    )
    .addOption(
      new Option(
        '--parity-checks <octal>',
        'in place of generators, as tables print them: 11,02,04',
      ).conflicts(['constraintLength', 'generators', 'reversedPolynomials']),
    )
    .option('--feedback <octal>', 'one per input')
    .option('--invert <flags>', 'a 0 or 1 per output, as in 0,1', toNumbers)
    .option('--puncture <pattern>', '1 is sent: 111001, or a row per output: 110;101');
}

/** Splits off the code's flags. The code is undefined if none was given. */
export function takeCode<T extends CodeFlags>(
  flags: T,
): [CodeLike | undefined, Omit<T, keyof CodeFlags>] {
  const {
    code,
    constraintLength,
    generators,
    reversedPolynomials,
    parityChecks,
    feedback,
    invert,
    puncture,
    ...rest
  } = flags;
  const list = (text: string): string[] => text.trim().split(/[\s,]+/);
  const rows = puncture?.split(';').map((row) => row.replace(/[\s,]/g, ''));
  const changes = Object.fromEntries(
    Object.entries({
      feedback: feedback?.split(/[,;]/),
      invert,
      puncture: rows?.length === 1 ? rows[0] : rows?.map((row) => Array.from(row, Number)),
    }).filter(([, value]) => value !== undefined),
  );
  const changed = Object.keys(changes).length > 0;
  if (code !== undefined) {
    const name = code.toLowerCase() as PresetName;
    const preset = defineCode(name);
    return [changed ? defineCode({ ...preset, ...changes }) : name, rest];
  }
  if (parityChecks !== undefined)
    return [
      defineCode({ ...fromParityChecks(parityChecks.split(';').map(list)), ...changes }),
      rest,
    ];
  if (constraintLength && generators) {
    return [
      defineCode({ constraintLength, generators: generators.split(';').map(list), ...changes }),
      rest,
    ];
  }
  if (constraintLength?.length === 1 && reversedPolynomials) {
    return [
      defineCode({
        ...fromReversedPolynomials(constraintLength[0], reversedPolynomials),
        ...changes,
      }),
      rest,
    ];
  }
  if (constraintLength || generators || reversedPolynomials || changed) {
    usage('A code needs both -K and its polynomials, as in -K 7 --generators 171,133.');
  }
  return [undefined, rest];
}

export function needCode<T extends CodeFlags>(flags: T): [CodeLike, Omit<T, keyof CodeFlags>] {
  const [code, rest] = takeCode(flags);
  return [code ?? usage('Name a code, as in --code ccsds or -K 7 --generators 171,133.'), rest];
}

export function addInputFlags(command: Command): Command {
  return command
    .optionsGroup('Input:')
    .addOption(
      choice(
        '--format <format>',
        'what the file holds, if its extension does not say',
        FILE_FORMATS,
      ),
    )
    .option('--soft-bits <bits>', 'u8 levels run from 0 (a sure 0) to 2^bits - 1', toNumber)
    .addOption(choice('--byte-order <order>', 'of raw files', ['little', 'big']))
    .option('--header-lines <count>', 'of text: lines to skip', toNumber)
    .addOption(choice('--decimal <mark>', 'of text', ['.', ',']))
    .option('--columns <list>', 'of text: those with symbols, from 1', toNumbers)
    .addOption(choice('--component <part>', 'keep one of each I, Q pair, for BPSK', ['i', 'q']))
    .option('--clip <limit>', 'limit quantised symbols, 1 to 127, against impulses', toNumber)
    .option('--skip <symbols>', 'drop leading symbols', toNumber);
}

export function addSymbolFlags(command: Command): Command {
  return command
    .option('--negate', 'positive means 1, as in SatDump and the floats of GNU Radio')
    .option('--scale <factor>', 'for i16, f32 and f64, in place of the automatic one', toNumber);
}

export const terminationFlag = (): Option =>
  choice('--termination <rule>', 'how the signal starts and ends', TERMINATIONS);

export const bitOrderFlag = (): Option =>
  choice('--bit-order <order>', "where in a payload's byte its first bit goes", [
    'msb-first',
    'lsb-first',
  ]);

export function warnOfBitOrder({ link, bitOrder }: { link?: unknown; bitOrder?: string }): void {
  if (
    bitOrder === undefined &&
    typeof link === 'string' &&
    GSM_BIT_PRESETS.includes(link.toLowerCase())
  )
    console.error(
      "viterbi: warning: this preset has each byte's first bit highest, and GSM's octets have it lowest. For those, add --bit-order lsb-first. --bit-order msb-first keeps the bytes as they are.",
    );
}

export const longestCodeFlag = (): Option =>
  new Option(
    '--max-constraint-length <K>',
    `of a code that is no preset: ${UNKNOWN_LENGTHS.usual}, the default, to ${UNKNOWN_LENGTHS.most}`,
  ).argParser(toNumber);

export function addEngineFlags(command: Command): Command {
  return command
    .optionsGroup('Engine:')
    .addOption(choice('--backend <name>', 'default: $VITERBI_BACKEND or auto', BACKENDS))
    .addOption(choice('--isa <name>', 'default: $VITERBI_ISA or the widest', ISAS));
}

export function addOutputFlags(command: Command, target: string): Command {
  return command
    .optionsGroup('Output:')
    .option('-o, --output <path>', `${target}; default: standard output`)
    .addOption(
      choice('--output-format <format>', 'eight bits per byte, a byte per bit, or 0 and 1', [
        'packed',
        'bits',
        'text',
      ]).default('packed'),
    )
    .option('--force', 'replace existing files');
}

export function refuseBinaryOnTerminal(output: string | undefined, format: string): void {
  if (output === undefined && format !== 'text' && process.stdout.isTTY) {
    usage('The output is binary. Name a file with -o, or use --output-format text.');
  }
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    'after',
    `\nExamples:\n${examples.map((line) => `  viterbi ${line}`).join('\n')}`,
  );
}

const FLAG_NAMES =
  /\b(bitOrder|softBits|messageBits|frameSymbols|frameBits|syncWord|syncErrors|tracebackDepth|windowSteps|memoryLimit|minErrors|maxBits|headerLines|pairOffset|tailBitingCandidates|maxConstraintLength|failedFrames|frameLog|saveLink)\b/g;

/** The library's messages name options; here the user typed flags. */
export function inFlagTerms(message: string): string {
  // A link file's fields keep their own names.
  if (/^(link\.|The link file )/.test(message)) return message;
  return message
    .replace(
      FLAG_NAMES,
      (name) => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`,
    )
    .replace(/\bconstraintLength\b/g, '-K')
    .replace(/\bfromReversedPolynomials\b/g, '--reversed-polynomials')
    .replace(/\bSet format\b/, 'Set --format');
}
