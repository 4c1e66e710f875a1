import type { Command } from 'commander';
import { expandInputs } from '../capture/inputs.js';
import { type FileFailure, type FileOptions, readFileOptions } from '../capture/options.js';
import { withCapture } from '../capture/pipeline.js';
import { frontOf, lockOf } from '../capture/stages.js';
import { uncodedMarker } from '../capture/warnings.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { type PresetName, presets } from '../code/presets.js';
import { registersOf } from '../code/registers.js';
import { Marker } from '../receiver/frames/marker.js';
import { drainUntilFound, noCodeFound } from '../receiver/search/detect.js';
import { type Guess, guessesOf } from '../receiver/search/guess.js';
import { ViterbiError } from '../support/errors.js';
import {
  addCodeFlags,
  addEngineFlags,
  addInputFlags,
  type CodeFlags,
  takeCode,
  toNumber,
  withExamples,
} from './flags.js';
import { describeFailure, doubts, failureJson } from './summary.js';

function search(input: string, code: CodeLike | undefined, options: FileOptions): Promise<Guess[]> {
  const warn = (message: string): void => console.error(`${input}: warning: ${message}`);
  return withCapture(input, options, warn, async (capture) => {
    const front = frontOf(capture.format, options);
    const lock = lockOf(front, code, options);
    const chain = front.chain.pipe(lock);
    for await (const values of capture.chunks) {
      drainUntilFound(lock, chain.push(values));
      if (lock.finding) break;
    }
    if (!lock.finding) drainUntilFound(lock, chain.finish());
    if (lock.finding)
      return guessesOf(lock.finding.settled, lock.finding.position, lock.finding.origin);
    throw noCodeFound(options.syncWord && uncodedMarker(front, new Marker(options.syncWord)));
  });
}

function describe(input: string, [best, ...others]: Guess[], markerGiven: boolean): string {
  const twins = (Object.keys(presets) as PresetName[]).filter(
    (name) => name !== best.preset && registersOf(defineCode(name)) === registersOf(best.code),
  );
  const notes = [
    `${best.score.toFixed(0)} standard deviations from noise, at symbol ${best.position}`,
    ...(twins.length > 0 ? [`the same code as ${twins.join(', ')}`] : []),
    ...doubts(best, markerGiven),
    ...(best.ambiguous ? ['several alignments fit equally well, and give different bits'] : []),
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
        console.log(
          json
            ? JSON.stringify({ input, guesses })
            : describe(input, guesses, options.syncWord !== undefined),
        );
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
    .option('--frame-bits <bits>', 'how far apart those markers are, if known', toNumber)
    .option('--json', 'a line of JSON per file');
  addEngineFlags(addInputFlags(addCodeFlags(command)));
  withExamples(
    command,
    'detect capture.f32',
    'detect pass.s --sync-word 1ACFFC1D',
    'detect capture.f32 -K 6 --generators 65,57',
  ).action(detect);
}
