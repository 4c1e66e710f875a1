// Lets the code settle a file that can be read in two ways.
import type { CodeLike } from '../code/define.js';
import { stagesOf } from '../plan/chain.js';
import { ViterbiError } from '../support/errors.js';
import { type FileOptions, planOf } from './options.js';
import { openCapture } from './read/capture.js';
import type { Rival } from './read/meaning.js';

const TRIAL_SYMBOLS = 1 << 16;

async function fits(
  input: string,
  code: CodeLike | undefined,
  options: FileOptions,
): Promise<boolean> {
  const capture = await openCapture(input, options, () => {});
  try {
    const { chain, tally, watcher, lock } = stagesOf({
      ...planOf(capture.format, code, options),
      link: undefined,
      detects: true,
    });
    for await (const values of capture.chunks) {
      Array.from(chain.push(values));
      if (tally.count >= TRIAL_SYMBOLS) break;
    }
    if (watcher) return watcher.fits;
    Array.from(chain.finish());
    return lock?.finding !== undefined;
  } finally {
    await capture.close();
  }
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
  const capture = await openCapture(input, options, () => {});
  try {
    const { chain, link } = stagesOf(planOf(capture.format, code, options));
    for await (const values of capture.chunks) {
      Array.from(chain.push(values));
      if (link?.tally.outcome === 'decoded') return true;
    }
    Array.from(chain.finish());
    return link?.tally.outcome === 'decoded';
  } finally {
    await capture.close();
  }
}
