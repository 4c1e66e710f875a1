// Lets the code settle a file that can be read in two ways.
import type { CodeLike } from '../code/define.js';
import { type Stages, stagesOf } from '../plan/chain.js';
import type { Plan } from '../plan/plan.js';
import { ViterbiError } from '../support/errors.js';
import { type FileOptions, planOf } from './options.js';
import { openCapture } from './read/capture.js';
import type { Rival } from './read/meaning.js';

const TRIAL_SYMBOLS = 1 << 16;

/** Pushes a stored file through the stages of its plan, with these changes, until they have seen `enough`. */
async function tried(
  input: string,
  code: CodeLike | undefined,
  options: FileOptions,
  changes: Partial<Plan>,
  enough: (stages: Stages) => boolean,
): Promise<Stages> {
  const capture = await openCapture(input, options, () => {});
  try {
    const stages = stagesOf({ ...planOf(capture.format, code, options), ...changes });
    for await (const values of capture.chunks) {
      Array.from(stages.chain.push(values));
      if (enough(stages)) break;
    }
    return stages;
  } finally {
    await capture.close();
  }
}

async function fits(
  input: string,
  code: CodeLike | undefined,
  options: FileOptions,
): Promise<boolean> {
  const { chain, watcher, lock } = await tried(
    input,
    code,
    options,
    { link: undefined, detects: true },
    ({ tally }) => tally.count >= TRIAL_SYMBOLS,
  );
  if (watcher) return watcher.fits;
  Array.from(chain.finish());
  return lock?.finding !== undefined;
}

/** `input` must be a stored file. It is 'open' if both readings fit, or neither. */
export async function settle(
  input: string,
  code: CodeLike | undefined,
  options: FileOptions,
  rival: Rival,
): Promise<'first' | 'rival' | 'open'> {
  const attempt = (changes: Rival['options']): Promise<boolean> =>
    fits(input, code, { ...options, ...changes }).catch((error: unknown) => {
      if (error instanceof ViterbiError) return false;
      throw error;
    });
  const [first, second] = [await attempt({}), await attempt(rival.options)];
  return first === second ? 'open' : first ? 'first' : 'rival';
}

/** Whether a link's frames pass if the stored file is read with these options. */
export async function passesAs(
  input: string,
  code: CodeLike | undefined,
  options: FileOptions,
): Promise<boolean> {
  const passes = ({ link }: Stages): boolean => link?.tally.outcome === 'decoded';
  const stages = await tried(input, code, options, {}, passes);
  if (!passes(stages)) Array.from(stages.chain.finish());
  return passes(stages);
}
