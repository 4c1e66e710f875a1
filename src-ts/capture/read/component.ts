// Reads BPSK from complex values.
import { OneComponent } from '../../receiver/front.js';
import type { Values } from '../../symbols/format.js';
import { findOneSided, isSlanted } from '../../symbols/one-sided.js';
import { lookAhead } from './look-ahead.js';
import type { Contents, OpenOptions, Warn } from './reader.js';

async function* only(component: 'i' | 'q', chunks: AsyncIterable<Values>): AsyncGenerator<Values> {
  const stage = new OneComponent(component);
  for await (const values of chunks) yield* stage.push(values);
}

/** Only a file that says it is complex is changed unasked: in others, zeros may be punctured symbols. */
export async function withOneComponent(
  contents: Contents,
  { auto, link, component, offset, trustLabel }: OpenOptions,
  live: boolean,
  warn: Warn,
): Promise<Contents> {
  if (component || offset || trustLabel || contents.doubted) return contents;
  const { head, chunks } = await lookAhead(contents, live ? 1 : 1 << 12);
  // Without a link, the search reads both components, as a code of half the rate.
  const slanted = link && contents.complex && !live && isSlanted(head, contents.format);
  const oneSided = findOneSided(head, contents.format);
  const seen = oneSided ?? (slanted ? ({ component: 'i', silent: false } as const) : undefined);
  if (seen === undefined || !(seen.silent || contents.complex)) return { ...contents, chunks };
  const flag = `--component ${seen.component}`;
  const other = seen.component === 'i' ? 'Q' : 'I';
  const cause = !oneSided
    ? 'I and Q rise and fall together, as in BPSK at an angle'
    : !contents.complex
      ? 'Every other value is 0, as in BPSK stored as complex values'
      : `${other} is ${seen.silent ? 'empty' : 'much the weaker'}, as in BPSK`;
  if (!auto && !(seen.silent && contents.complex)) {
    warn(`${cause}. If so, use ${flag}.`);
    return { ...contents, chunks };
  }
  warn(`${cause}, so the file was read as with ${flag}.`);
  const relabelled = auto ? [contents.relabelled ?? [], flag].flat().join(' ') : undefined;
  return { ...contents, chunks: only(seen.component, chunks), relabelled };
}
