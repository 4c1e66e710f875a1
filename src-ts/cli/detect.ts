import type { Command } from 'commander';
import { expandInputs } from '../capture/inputs.js';
import { type FileOptions, planOf, readFileOptions } from '../capture/options.js';
import { withCapture } from '../capture/pipeline.js';
import { type FileFailure, failureOf } from '../capture/report.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { type PresetName, presets } from '../code/presets.js';
import { registersOf } from '../code/registers.js';
import type { LinkSpec } from '../link/spec.js';
import { stagesOf } from '../plan/chain.js';
import { noCodeIn } from '../plan/warnings.js';
import { type Framing, suggestFraming } from '../receiver/frames/suggest.js';
import { type Guess, guessesOf } from '../receiver/search/guess.js';
import { familiesFor } from '../receiver/search/scope.js';
import { ViterbiError } from '../support/errors.js';
import {
  addCodeFlags,
  addEngineFlags,
  addInputFlags,
  type CodeFlags,
  longestCodeFlag,
  takeCode,
  toNumber,
  withExamples,
} from './flags.js';
import { describeFailure, doubts, failureJson } from './summary.js';

interface Detected {
  guesses: Guess[];
  /** Suggested where no sync word was given. */
  framing?: Framing;
  /** One whose check passes. */
  link?: LinkSpec;
}

/** A code shows long before a frame is whole, so a link is sought this much further. */
const LINK_VALUES = 1 << 20;

function search(
  input: string,
  code: CodeLike | undefined,
  options: FileOptions,
): Promise<Detected> {
  const warn = (message: string): void => console.error(`${input}: warning: ${message}`);
  return withCapture(input, options, warn, async (capture) => {
    const plan = planOf(capture.format, code, options);
    const stages = stagesOf({ ...plan, detects: true });
    const { chain, lock } = stages;
    const sample = options.syncWord === undefined ? stages.sample : undefined;
    const enough = (): boolean => lock?.finding !== undefined && (sample?.full ?? true);
    const open = code === undefined && options.syncWord === undefined;
    const links = open ? stagesOf({ ...plan, link: 'auto' }) : undefined;
    const passed = (): boolean => (links?.link?.tally.counts.passed ?? 0) > 0;
    let further = 0;
    for await (const values of capture.chunks) {
      if (enough()) further += values.length;
      else Array.from(chain.push(values));
      if (links && !passed()) Array.from(links.chain.push(values));
      // A live signal may be slow, and a suggestion is not worth waiting for.
      if (capture.size === undefined && (lock?.finding || passed())) break;
      if (enough() && (!links || passed() || further > LINK_VALUES)) break;
    }
    if (!enough()) Array.from(chain.finish());
    if (links && !passed()) Array.from(links.chain.finish());
    const link = passed() ? links?.link?.tally.report().link : undefined;
    // Packets hide their code or feign another, and a passed check outweighs a fit.
    const packets = link?.beforeDecoder !== undefined;
    if (link && !lock?.finding) return { guesses: [], link };
    if (!lock?.finding) throw noCodeIn(stages, familiesFor(code, options.maxConstraintLength));
    const guesses = guessesOf(lock.finding.settled, lock.finding.position, lock.finding.origin).map(
      (guess) =>
        capture.relabelled ? { ...guess, flags: `${guess.flags} ${capture.relabelled}` } : guess,
    );
    if (packets) return { guesses: guesses.filter(({ recovered }) => !recovered), link };
    const [{ ambiguous, code: found, polarityKnown }] = guesses;
    // The wrong phase of a punctured code gives a scrambled marker.
    if (sample === undefined || (ambiguous && found.puncture)) return { guesses, link };
    return { guesses, framing: suggestFraming(sample.decode(), polarityKnown), link };
  });
}

function describeFraming({ syncWord, inverse, frameBits, differential, frames }: Framing): string {
  const flags = `--sync-word ${syncWord} --frame-bits ${frameBits}`;
  return `a marker seems to repeat in ${frames} frames${differential ? ', after NRZ-M' : ` (it may be the inverse, ${inverse})`}: try ${flags}`;
}

function describe(
  input: string,
  { guesses, framing, link }: Detected,
  markerGiven: boolean,
): string {
  const [best, ...others] = guesses;
  const linkFlag = `--link ${link?.name ?? 'auto'}`;
  if (best === undefined) return `${input}: ${linkFlag}\n  frames pass this link's check`;
  const twins = (Object.keys(presets) as PresetName[]).filter(
    (name) => name !== best.preset && registersOf(defineCode(name)) === registersOf(best.code),
  );
  const notes = [
    `${best.score.toFixed(0)} standard deviations from noise, at symbol ${best.position}`,
    ...(twins.length > 0 ? [`the same code as ${twins.join(', ')}`] : []),
    ...(best.recovered
      ? [
          'no preset: worked out from the symbols. A recursive encoder makes the same codewords from other bits',
        ]
      : []),
    ...doubts(best, markerGiven),
    ...(best.ambiguous ? ['several alignments fit equally well, and give different bits'] : []),
    ...others.map(({ flags, score }) => `also fits (${score.toFixed(0)}): ${flags}`),
    ...(framing ? [describeFraming(framing)] : []),
    ...(link ? [`frames pass their check with ${linkFlag}`] : []),
  ];
  return [`${input}: ${best.flags}`, ...notes.map((note) => `  ${note}`)].join('\n');
}

async function detect(
  paths: string[],
  flags: CodeFlags & FileOptions & { json?: boolean },
): Promise<void> {
  const [code, { json, ...rest }] = takeCode(flags);
  const options = readFileOptions({ ...rest, auto: true }, code === undefined);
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
        const detected = await search(input, code, options);
        console.log(
          json
            ? JSON.stringify({ input, ...detected })
            : describe(input, detected, options.syncWord !== undefined),
        );
      }
    } catch (error) {
      if (!(error instanceof ViterbiError)) throw error;
      fail(failureOf(input, error));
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
    .addOption(longestCodeFlag())
    .option('--json', 'a line of JSON per file');
  addEngineFlags(addInputFlags(addCodeFlags(command)));
  withExamples(
    command,
    'detect capture.f32',
    'detect pass.s --sync-word 1ACFFC1D',
    'detect capture.f32 -K 6 --generators 65,57',
  ).action(detect);
}
