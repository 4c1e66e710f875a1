import type { Command } from 'commander';
import { expandInputs } from '../capture/inputs.js';
import { type FileFailure, type FileOptions, readFileOptions } from '../capture/options.js';
import { prepare, withCapture } from '../capture/pipeline.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { type PresetName, presets } from '../code/presets.js';
import { registersOf } from '../code/registers.js';
import type { Guess } from '../receiver/search/detect.js';
import { Hunt, noCodeFound } from '../receiver/search/hunt.js';
import { ViterbiError } from '../support/errors.js';
import { quantiserFor, readSymbolOptions } from '../symbols/format.js';
import {
  addCodeFlags,
  addEngineFlags,
  addInputFlags,
  type CodeFlags,
  takeCode,
  withExamples,
} from './flags.js';
import { describeFailure, doubts, failureJson } from './summary.js';

function search(input: string, code: CodeLike | undefined, options: FileOptions): Promise<Guess[]> {
  const warn = (message: string): void => console.error(`${input}: warning: ${message}`);
  return withCapture(input, options, warn, async (capture) => {
    const { source, common } = prepare(capture, options);
    const { syncWord, backend, isa, skip = 0 } = options;
    const hunt = new Hunt(
      quantiserFor(readSymbolOptions(common), common.format),
      { code, syncWord, backend, isa },
      skip,
    );
    for await (const values of source.chunks) {
      hunt.backlog.append(values);
      const guesses = hunt.advance(false);
      if (guesses.length > 0) return guesses;
    }
    const guesses = hunt.advance(true);
    if (guesses.length === 0) throw noCodeFound();
    return guesses;
  });
}

function describe(input: string, [best, ...others]: Guess[]): string {
  const twins = (Object.keys(presets) as PresetName[]).filter(
    (name) => name !== best.preset && registersOf(defineCode(name)) === registersOf(best.code),
  );
  const notes = [
    `${best.score.toFixed(0)} standard deviations from noise, at symbol ${best.position}`,
    ...(twins.length > 0 ? [`the same code as ${twins.join(', ')}`] : []),
    ...doubts(best),
    ...others.map(({ flags, score }) => `also fits (${score.toFixed(0)}): ${flags}`),
  ];
  return [`${input}: ${best.flags}`, ...notes.map((note) => `  ${note}`)].join('\n');
}

async function detect(
  paths: string[],
  flags: CodeFlags & FileOptions & { json?: boolean },
): Promise<void> {
  const [code, { json, ...rest }] = takeCode(flags);
  const options = readFileOptions(rest, true);
  const fail = (failure: FileFailure): void => {
    if (json) console.log(failureJson(failure));
    else console.error(describeFailure(failure));
    if (!failure.skipped) process.exitCode = 1;
  };
  for (const { path: input, failure } of await expandInputs(paths, options.format !== undefined)) {
    try {
      if (failure) {
        fail(failure);
      } else {
        const guesses = await search(input, code, options);
        console.log(json ? JSON.stringify({ input, guesses }) : describe(input, guesses));
      }
    } catch (error) {
      if (!(error instanceof ViterbiError)) throw error;
      fail({ input, error, skipped: false });
    }
  }
}

export function addDetect(program: Command): void {
  const command = program
    .command('detect')
    .description('find the code, alignment and polarity of captures')
    .argument('<inputs...>', 'files, folders, or - for standard input')
    .option('--sync-word <hex>', 'a marker in the decoded bits, which settles polarity and NRZ-M')
    .option('--json', 'a line of JSON per file');
  addEngineFlags(addInputFlags(addCodeFlags(command)));
  withExamples(
    command,
    'detect capture.f32',
    'detect pass.s --sync-word 1ACFFC1D',
    'detect capture.f32 -K 6 --generators 65,57',
  ).action(detect);
}
