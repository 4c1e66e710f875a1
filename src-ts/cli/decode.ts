import type { Command } from 'commander';
import { isCatastrophic } from '../analysis/spectrum.js';
import { decodeFile } from '../capture/decode-file.js';
import { isFolder } from '../capture/inputs.js';
import type { FileOptions } from '../capture/options.js';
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
import { warnOfOutputName } from './output-name.js';
import { describeFailure, describeReport, failureJson } from './summary.js';
import { interruption, Progress } from './terminal.js';

type Flags = CodeFlags &
  Omit<FileOptions, 'output' | 'feedback'> & {
    linkFeedback: boolean;
    output?: string;
    outputFormat: OutputFormat;
    json?: boolean;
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

async function decode(inputs: string[], flags: Flags): Promise<void> {
  const [code, { output, outputFormat, json, linkFeedback, ...options }] = takeCode(flags);
  if (code === undefined && !options.auto && options.link === undefined)
    usage(
      'Name a code, as in --code ccsds or -K 7 --generators 171,133, or use --link auto or --auto.',
    );
  if (output === undefined && (inputs.length > 1 || (await isFolder(inputs[0])))) {
    usage('Several inputs need -o FOLDER, or -o - to join them on standard output.');
  }
  refuseBinaryOnTerminal(output, outputFormat);
  warnOfOutputName(output, outputFormat);
  warnOfBitOrder(options);
  if (code !== undefined) warnIfCatastrophic(code);

  const target = output ?? '-';
  const say = json && target !== '-' ? console.log : console.error;
  const progress = new Progress();
  let chance = false;
  const { failures } = await decodeFile(inputs, target, code ?? 'auto', {
    ...options,
    output: outputFormat,
    feedback: linkFeedback,
    signal: interruption(),
    onProgress: ({ input, done, total }) => total && progress.show(input, done / total),
    onStopped: (path) => console.error(`viterbi: stopped. What was decoded is in ${path}.`),
    onFile: (result) => {
      progress.clear();
      chance ||= 'checked' in result && result.checked !== undefined && isChance(result.checked);
      if ('error' in result) say(json ? failureJson(result) : describeFailure(result));
      else say(json ? JSON.stringify(result) : describeReport(result, options.link === 'auto'));
    },
  }).finally(() => progress.clear());
  if (chance || failures.some(({ skipped }) => !skipped)) process.exitCode = 1;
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
      'write checked payloads: auto, a link file, or a name from "viterbi codes --links"',
    )
    .addOption(bitOrderFlag())
    .option('--no-link-feedback', 'give frames that fail their check no second chance')
    .option('--failed-frames <path>', 'write their payloads here')
    .option('--frame-log <path>', 'a line of JSON per frame')
    .option('--kiss <path>', 'the good payloads as KISS frames, which keep their bounds')
    .option(
      '--plot <path>',
      'draw the pass as an SVG. For several inputs, each of these five is a folder',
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
  addOutputFlags(command, 'a file, a folder or -').option(
    '--json',
    'a line of JSON per file, on standard output if the data is not',
  );
  addEngineFlags(command)
    .option('--threads <count>', 'default: all cores', toNumber)
    .option('--traceback-depth <steps>', 'default: from K and the rate', toNumber)
    .option('--window-steps <steps>', 'steps per traceback; fewer shorten the delay', toNumber)
    .option('--tail-biting-candidates <count>', 'bound the search; default: exact', toNumber)
    .option('--memory-limit <bytes>', "for one frame's decisions; default 2 GiB", toNumber);
  withExamples(
    command,
    'decode pass.s --link auto -o payloads.bin',
    'decode capture.f32 --code ccsds --negate -o bits.bin',
    'decode pass.s --auto --sync-word 1ACFFC1D --frame-bits 8192 -o frames.bin',
    'decode captures/ --auto -o decoded/ --json',
    'decode pbch.f32 --code lte --frame-symbols 120 --output-format text',
    'decode - --format i8 -K 7 --generators 171,133 --puncture 111001 < symbols > bits.bin',
  ).action(decode);
}
