import { devNull } from 'node:os';
import { resolve, sep } from 'node:path';
import type { Command } from 'commander';
import { isCatastrophic } from '../analysis/spectrum.js';
import { decodeFile } from '../capture/decode-file.js';
import { isFolder } from '../capture/inputs.js';
import { SIDE_OUTPUTS } from '../capture/link/options.js';
import type { FileOptions } from '../capture/options.js';
import type { FileResult } from '../capture/report.js';
import type { OutputFormat } from '../capture/write/bit-writer.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { isChance } from '../link/report.js';
import {
  addCodeFlags,
  addEngineFlags,
  addInputFlags,
  addOutputFlags,
  addSymbolFlags,
  bitOrderFlag,
  type CodeFlags,
  longestCodeFlag,
  refuseBinaryOnTerminal,
  takeCode,
  terminationFlag,
  toNumber,
  toNumbers,
  usage,
  warnOfBitOrder,
  withExamples,
} from './flags.js';
import { describeFailure, describeReport, failureJson, warnOfOutputName } from './summary.js';
import { interruption, Progress } from './terminal.js';
import { Totals } from './totals.js';

type Flags = CodeFlags &
  Omit<FileOptions, 'output' | 'feedback'> & {
    linkFeedback: boolean;
    output?: string;
    outputFormat: OutputFormat;
    json?: boolean;
    summary?: string;
  };

/** Larger trellises would keep the user waiting for the check alone. */
const MOST_CHECKED_NODES = 1 << 20;

function toOffset(text: string): number | number[] {
  const values = toNumbers(text);
  return values.length === 1 ? values[0] : values;
}

function warnIfCatastrophic(code: CodeLike): void {
  const { states, puncture } = defineCode(code);
  if (states * (puncture?.length ?? 1) <= MOST_CHECKED_NODES && isCatastrophic(code)) {
    console.error(
      'viterbi: warning: this code is catastrophic: a few channel errors can spoil all later bits. Check the generators and puncturing.',
    );
  }
}

/** Whether it makes the exit status 1. */
function counts(result: FileResult, resume = false): boolean {
  if (resume) return result.outcome === 'failed' || result.outcome === 'unknown-link';
  return 'error' in result
    ? !result.skipped
    : result.checked !== undefined && isChance(result.checked);
}

async function decode(inputs: string[], flags: Flags): Promise<void> {
  const [code, { output, outputFormat, json, summary, linkFeedback, ...options }] = takeCode(flags);
  if (code === undefined && !options.auto && options.link === undefined)
    usage(
      'Name a code, as in --code ccsds or -K 7 --generators 171,133, or use --link auto or --auto.',
    );
  const sides = SIDE_OUTPUTS.flatMap((name) => options[name] ?? []);
  const several = inputs.length > 1 || (await isFolder(inputs[0]));
  // The payloads go to standard output unless it cannot take them, and other outputs are wanted.
  const taken =
    several ||
    options.resume ||
    sides.includes('-') ||
    (process.stdout.isTTY && outputFormat !== 'text');
  const target = output ?? (taken && sides.length > 0 ? devNull : '-');
  if (output === undefined && target === '-') {
    if (several) usage('Several inputs need -o FOLDER, or -o - to join them on standard output.');
    refuseBinaryOnTerminal(output, outputFormat);
  }
  if (process.stdout.isTTY && (options.kiss === '-' || options.cadu === '-'))
    usage('The output is binary. Name a file, or pipe it on.');
  warnOfOutputName(output, outputFormat);
  warnOfBitOrder(options);
  if (code !== undefined) warnIfCatastrophic(code);

  const dataOnStdout = [target, ...sides, summary].includes('-');
  if (summary === '-' && [target, ...sides].includes('-'))
    usage('Standard output holds the data already. Name a file for --summary.');
  const holds = (folder: string): boolean =>
    summary !== undefined && resolve(summary).startsWith(resolve(folder) + sep);
  if (summary !== '-' && inputs.some(holds) && !holds(target))
    usage('The next run would read that summary as a capture. Put it outside the input folder.');
  const say = json && !dataOnStdout ? console.log : console.error;
  const searched = options.link === 'auto' || `${options.link}`.includes(',');
  const progress = new Progress();
  const totals = new Totals();
  const run = async (): Promise<void> => {
    await decodeFile(inputs, target, code ?? 'auto', {
      ...options,
      output: outputFormat,
      feedback: linkFeedback,
      signal: interruption(),
      onProgress: (state) => progress.follow(state),
      onStopped(path) {
        progress.clear();
        console.error(`viterbi: stopped. What was decoded is in ${path}.`);
      },
      onFile(result) {
        progress.clear();
        totals.add(result);
        if (counts(result, options.resume)) process.exitCode = 1;
        if ('error' in result)
          say(json ? failureJson(result) : describeFailure(result, options.resume));
        else say(json ? JSON.stringify(result) : describeReport(result, searched));
      },
    }).finally(() => progress.clear());
  };
  if (summary === undefined) await run();
  else await totals.withCsv(summary, { force: options.force, resume: options.resume, inputs }, run);
  if (several && !(json && dataOnStdout)) console.error(totals.table());
}

export function addDecode(program: Command): void {
  const command = program
    .command('decode')
    .description('decode captures')
    .argument('<inputs...>', 'files, folders, or - for standard input');
  addCodeFlags(command)
    .option('--auto', 'find the code and its alignment, and keep lock')
    .addOption(longestCodeFlag())
    .addOption(terminationFlag())
    .optionsGroup('Link:')
    .option(
      '--link <link>',
      'write checked payloads: auto, a link file, a name from "viterbi codes --links", or several with commas',
    )
    .addOption(bitOrderFlag())
    .option('--no-link-feedback', 'give frames that fail their check no second chance')
    .option('--failed-frames <path>', 'write their payloads here')
    .option('--frame-log <path>', 'a line of JSON per frame')
    .option('--kiss <path>', 'the good payloads as KISS frames, which keep their bounds')
    .option('--cadu <path>', 'the good frames with marker and parity, as SatDump reads them')
    .option(
      '--plot <path>',
      'draw the pass as an SVG. For several inputs, each of these six is a folder',
    )
    .option('--save-link <path>', 'keep the link as a file');
  addSymbolFlags(addInputFlags(command))
    .option(
      '--offset <value>',
      'subtract it from every value, or one from I and one from Q',
      toOffset,
    )
    .option('--swap-iq', 'swap the symbols of each pair')
    .option('--rotate <degrees>', 'then turn each pair by 90, 180 or 270', toNumber)
    .option('--pair-offset <0|1>', 'pairs start at odd positions', toNumber)
    .optionsGroup('Frames:')
    .option('--differential', 'undo NRZ-M after decoding')
    .option(
      '--sync-word <hex>',
      'write only frames that begin with this marker, or these in turn: 53,9A,C6',
    )
    .option(
      '--frame-bits <bits>',
      'their length with the marker; default: to the next one',
      toNumber,
    )
    .option(
      '--sync-errors <bits>',
      'wrong marker bits allowed; default: a tenth, and more in a row of frames',
      toNumber,
    )
    .option('--frame-symbols <count>', 'the input is terminated frames of this length', toNumber)
    .option(
      '--message-bits <bits>',
      'of each such frame, or of an input that is one block',
      toNumber,
    );
  addOutputFlags(command, 'a file, a folder or -')
    .option('--json', 'a line of JSON per file, on standard output if the data is not')
    .option('--summary <file.csv>', 'a row per file')
    .option('--resume', 'skip the inputs that an earlier run finished; no signal is then no error');
  addEngineFlags(command)
    .option('--threads <count>', 'default: all cores', toNumber)
    .option('--traceback-depth <steps>', 'default: from K and the rate', toNumber)
    .option('--window-steps <steps>', 'steps per traceback; fewer shorten the delay', toNumber)
    .option('--tail-biting-candidates <count>', 'bound the search; default: exact', toNumber)
    .option('--memory-limit <bytes>', "for one frame's decisions; default 2 GiB", toNumber);
  withExamples(
    command,
    'decode pass.s --link auto -o payloads.bin',
    'decode passes/ --link goes-hrit,meteor-72k --cadu frames/ --resume',
    'decode capture.f32 --code ccsds --negate -o bits.bin',
    'decode pass.s --auto --sync-word 1ACFFC1D --frame-bits 8192 -o frames.bin',
    'decode captures/ --auto -o decoded/ --json',
    'decode pbch.f32 --code lte --frame-symbols 120 --output-format text',
    'decode - --format i8 -K 7 --generators 171,133 --puncture 111001 < symbols > bits.bin',
  ).action(decode);
}
