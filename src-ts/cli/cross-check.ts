import type { Command } from 'commander';
import { noisyFrames } from '../analysis/workload.js';
import { type FileOptions, planOf, readFileOptions } from '../capture/options.js';
import { withCapture } from '../capture/pipeline.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { type CrossCheckResult, crossCheck } from '../decode/cross-check.js';
import { allEngines } from '../engine/info.js';
import { selectBackend } from '../engine/select.js';
import { frontOf, symbolOptionsOf } from '../plan/chain.js';
import { Backlog } from '../receiver/backlog.js';
import type { Values } from '../symbols/format.js';
import {
  addCodeFlags,
  addInputFlags,
  addSymbolFlags,
  type CodeFlags,
  needCode,
  terminationFlag,
  toNumber,
  withExamples,
} from './flags.js';

function checkFile(input: string, code: CodeLike, options: FileOptions): Promise<CrossCheckResult> {
  const { messageBits, termination = defineCode(code).termination ?? 'continuous' } = options;
  return withCapture(input, options, console.error, async (capture) => {
    const { chain, quantiser } = frontOf(planOf(capture.format, code, options), false);
    const shared = { ...symbolOptionsOf(quantiser, options), negate: options.negate };
    const all = new Backlog<Values>();
    for await (const chunk of capture.chunks)
      for (const values of chain.push(chunk)) all.append(values);
    for (const values of chain.finish()) all.append(values);
    return crossCheck(code, all.view(options.skip), { ...shared, termination, messageBits });
  });
}

function checkNoise(code: CodeLike, { termination, messageBits }: FileOptions): CrossCheckResult {
  const { states, inputs, termination: usual } = defineCode(code);
  const steps =
    (termination ?? usual) === 'tail-biting'
      ? 64
      : Math.max(16, Math.min(1 << 16, 2 ** 24 / states));
  const bits = messageBits ?? steps * inputs;
  return crossCheck(code, noisyFrames(code, 1, bits, { ebn0: 0, termination }).symbols, {
    termination,
    messageBits: bits,
  });
}

async function run(
  input: string | undefined,
  flags: CodeFlags & FileOptions & { json?: boolean },
): Promise<void> {
  const [code, { json, ...rest }] = needCode(flags);
  const options = readFileOptions(rest, false);
  // With one engine there would be nothing to compare, and this says why.
  if (allEngines().length === 1) selectBackend({ backend: 'native' });
  const { bits, ...result } =
    input === undefined ? checkNoise(code, options) : await checkFile(input, code, options);
  const { difference, engines, metric } = result;
  const verdict = difference
    ? `${difference.isa} differs from TypeScript in ${difference.bit === undefined ? 'the metric' : `bit ${difference.bit}`}: ${difference.actual}, not ${difference.expected}.`
    : `${engines.join(', ')} agree on ${bits.length} bits and metric ${metric}.`;
  console.log(json ? JSON.stringify({ ...result, bits: bits.length }) : verdict);
  if (difference) process.exitCode = 1;
}

export function addCrossCheck(program: Command): void {
  const command = program
    .command('cross-check')
    .description('compare TypeScript with WebAssembly and every native instruction set')
    .argument('[input]', 'a capture, decoded as one block; default: a noisy random frame')
    .option('--message-bits <bits>', 'of the block', toNumber)
    .option('--json', 'as JSON');
  addSymbolFlags(addInputFlags(addCodeFlags(command).addOption(terminationFlag())));
  withExamples(
    command,
    'cross-check --code cassini',
    'cross-check capture.f32 --code ccsds --negate',
  ).action(run);
}
