// From a link file's bytes to its description.
import { ViterbiError } from '../../support/errors.js';
import type { LinkSpec } from '../spec.js';
import { readJson } from './json.js';
import { decodeText } from './text.js';
import { isPart, tidyLink } from './tidy.js';

export const MOST_FILE_BYTES = 1 << 20;

export function parseLinkFile(bytes: Uint8Array, path: string): LinkSpec {
  const owner = `The link file ${path}`;
  const bad = (why: string): ViterbiError => new ViterbiError('INVALID_OPTION', `${owner} ${why}.`);
  if (bytes.length > MOST_FILE_BYTES)
    throw bad('is over the limit of 1 MiB. If it is the capture, give it as the input');
  const text = decodeText(bytes);
  if (text.trim() === '') throw bad('is empty');
  const value = readJson(text, owner);
  if (Array.isArray(value)) throw bad('must hold one object, not a list. Keep one entry');
  if (!isPart(value)) throw bad('must hold one object');
  return tidyLink(value);
}
