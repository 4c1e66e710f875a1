#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { ViterbiError } from '../support/errors.js';
import { addAnalyze } from './analyze.js';
import { addBench } from './bench.js';
import { addBer } from './ber.js';
import { addCodes } from './codes.js';
import { guardConsole, printableLines } from './console.js';
import { addCrossCheck } from './cross-check.js';
import { addDecode } from './decode.js';
import { addDetect } from './detect.js';
import { addEncode } from './encode.js';
import { inFlagTerms } from './flags.js';
import { addInfo, version } from './info.js';
import { Interrupted } from './terminal.js';

guardConsole();
const program = new Command('viterbi')
  .description('Exact, fast Viterbi decoding of convolutional codes.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(printableLines(text)) })
  .showHelpAfterError('Add --help for usage and examples.')
  .addHelpText(
    'after',
    `
Examples:
  viterbi detect capture.f32
  viterbi decode capture.f32 --code ccsds -o bits.bin
  viterbi decode captures/ --auto --sync-word 1ACFFC1D --frame-bits 8192 -o frames/

Exit status: 0 on success, 1 if an input failed, 2 for a mistake in the command.`,
  );
for (const add of [
  addDecode,
  addEncode,
  addDetect,
  addCodes,
  addInfo,
  addAnalyze,
  addBer,
  addBench,
  addCrossCheck,
])
  add(program);

function exitStatus(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof Interrupted) return error.status;
  // Whoever reads our output has had enough.
  if ((error as NodeJS.ErrnoException).code === 'EPIPE') return 0;
  if (!(error instanceof ViterbiError)) throw error;
  console.error(`viterbi: ${inFlagTerms(error.message)}`);
  return error.code === 'INVALID_OPTION' || error.code === 'INVALID_CODE' ? 2 : 1;
}

program.parseAsync().catch((error: unknown) => {
  process.exitCode = exitStatus(error);
});
