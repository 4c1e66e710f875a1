// The command line that does what the page did.
import type { Job, Update } from '../messages.js';

/** For a POSIX shell. */
const quoted = (word: string): string =>
  /^[\w./+=:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** A name that begins with a dash would be taken for a flag. */
const asPath = (name: string): string => name.replace(/^-/, './-');

export const outputName = ({ capture }: Job, extension: string): string =>
  `${capture.name.replace(/(?!^)\.\w+(\.(gz|zstd?))?$/i, '')}.${extension}`;

export function commandFor(job: Job, { flags, refusal }: Update): string {
  const { capture, link } = job;
  const words = [
    asPath(capture.name),
    ...flags,
    ...(refusal?.flags ?? ['--link', typeof link === 'string' ? link : asPath(link.name)]),
    '-o',
    asPath(outputName(job, refusal ? 'unchecked.bin' : 'payloads.bin')),
  ];
  return `npx viterbi decode ${words.map(quoted).join(' ')}`;
}
