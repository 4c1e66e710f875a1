// A file's link options, and reading the link that they name.
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { CodeLike } from '../../code/define.js';
import { defineLink, type LinkLike, specOf } from '../../link/define.js';
import { linkPresets } from '../../link/presets.js';
import type { Link } from '../../link/shape.js';
import type { LinkSpec } from '../../link/spec.js';
import { badOption, flag } from '../../support/check.js';
import { ViterbiError } from '../../support/errors.js';
import { accessError } from '../read/bytes.js';

export interface LinkFileOptions {
  /** A preset, a link file's path, a description, or `'auto'`. The output is then checked payloads. */
  link?: LinkLike;
  /** Paths for the payloads of lost frames, a JSON line per frame, an SVG of the pass, and the link. */
  failedFrames?: string;
  frameLog?: string;
  plot?: string;
  saveLink?: string;
}

export const SIDE_OUTPUTS = ['failedFrames', 'frameLog', 'plot', 'saveLink'] as const;
export const LINK_OPTIONS = ['link', 'feedback', ...SIDE_OUTPUTS] as const;

/** A link does all that these do. */
const REPLACED = [
  ...[
    'syncWord',
    'frameBits',
    'syncErrors',
    'differential',
    'frameSymbols',
    'messageBits',
    'termination',
  ],
  ...['skip', 'offset', 'pairOffset', 'swapIq', 'rotate', 'negate', 'maxConstraintLength'],
];
const MOST_FILE_BYTES = 1 << 20;

const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export function checkLinkOptions(given: LinkFileOptions & { feedback?: boolean }): void {
  const has = (name: string): boolean => Boolean((given as Record<string, unknown>)[name]);
  const stray = given.link === undefined ? SIDE_OUTPUTS.find(has) : REPLACED.find(has);
  if (stray !== undefined) {
    throw new ViterbiError(
      'INVALID_OPTION',
      given.link === undefined
        ? `${flagOf(stray)} needs --link.`
        : `--link finds the alignment and the frames itself. Leave out either it or ${flagOf(stray)}.`,
    );
  }
  flag('feedback', given.feedback);
  for (const name of SIDE_OUTPUTS) {
    const path: unknown = given[name];
    if (path !== undefined && (typeof path !== 'string' || path === '' || path.includes('\0')))
      throw badOption(name, 'a path', path);
  }
  if (given.plot && /\.(png|jpe?g|pdf|gif|webp)$/i.test(given.plot))
    throw badOption('plot', 'a name that ends in .svg, which is what it gets', given.plot);
}

export function checkSideOutputs(given: LinkFileOptions, output: string, inputs: number): void {
  const taken = new Set([resolve(output)]);
  for (const name of SIDE_OUTPUTS) {
    const path = given[name];
    if (path === undefined) continue;
    if (inputs > 1)
      throw new ViterbiError(
        'INVALID_OPTION',
        `${flagOf(name)} describes one input. Decode these one by one.`,
      );
    if (taken.has(resolve(path))) throw badOption(name, 'a path that no other output has', path);
    taken.add(resolve(path));
  }
}

async function readLinkFile(path: string): Promise<LinkSpec> {
  const bad = (why: string): ViterbiError =>
    new ViterbiError('INVALID_OPTION', `The link file ${path} ${why}.`);
  const room = Buffer.alloc(MOST_FILE_BYTES + 1);
  const bytes = await open(path)
    .then((file) => file.read(room).finally(() => file.close()))
    .then(({ bytesRead }) => room.subarray(0, bytesRead))
    .catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw accessError('read', path, error);
      throw badOption(
        'link',
        `'auto', an existing file, or one of ${Object.keys(linkPresets).join(', ')}`,
        path,
      );
    });
  if (bytes.length > MOST_FILE_BYTES) throw bad('is over 1 MiB, and so no link');
  // Windows PowerShell saves UTF-16.
  const text = new TextDecoder(
    bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8',
  ).decode(bytes);
  let spec: unknown;
  try {
    spec = JSON.parse(text);
  } catch (error) {
    throw bad(`is no JSON: ${(error as Error).message}`);
  }
  if (typeof spec !== 'object' || spec === null || Array.isArray(spec))
    throw bad('must hold one object');
  return spec as LinkSpec;
}

/** A stated code replaces the link's own. */
export async function loadLink(link: LinkLike, code?: CodeLike): Promise<Link> {
  const isPath = typeof link === 'string' && !Object.hasOwn(linkPresets, link.toLowerCase());
  const spec = isPath ? await readLinkFile(link) : specOf(link);
  return defineLink(code === undefined ? spec : { ...spec, name: undefined, code });
}
