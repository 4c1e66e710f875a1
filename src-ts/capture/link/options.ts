// A file's link options, and reading the link that they name.

import { open } from 'node:fs/promises';
import { extname, join, resolve } from 'node:path';
import type { CodeLike } from '../../code/define.js';
import { defineLink, type LinkLike, specOf } from '../../link/define.js';
import { MOST_FILE_BYTES, parseLinkFile } from '../../link/file/read.js';
import { linkPresets } from '../../link/presets.js';
import type { LinkFrame } from '../../link/receive/reception.js';
import type { Link } from '../../link/shape.js';
import type { LinkSpec } from '../../link/spec.js';
import { badOption, flag } from '../../support/check.js';
import { ViterbiError } from '../../support/errors.js';
import { readBitOrder } from '../../symbols/pack.js';
import { type Input, isFolder, outputNames } from '../inputs.js';
import { accessError } from '../read/bytes.js';

export interface LinkFileOptions {
  /** A preset, a link file's path, a description, or `'auto'`. The output is then checked payloads. */
  link?: LinkLike;
  /** Hears of each frame, lost ones too, in order. */
  onFrame?: (frame: LinkFrame, input: string) => void;
  /** Paths, or folders if there are several inputs, for the payloads of lost frames, a JSON line per frame, an SVG of the pass, and the link. */
  failedFrames?: string;
  frameLog?: string;
  plot?: string;
  saveLink?: string;
  /** Likewise, for the good payloads as KISS frames, which keep their bounds. */
  kiss?: string;
}

export const SIDE_OUTPUTS = ['failedFrames', 'frameLog', 'plot', 'saveLink', 'kiss'] as const;
export type SidePaths = Pick<LinkFileOptions, (typeof SIDE_OUTPUTS)[number]>;
export const LINK_OPTIONS = ['link', 'feedback', 'bitOrder', 'onFrame', ...SIDE_OUTPUTS] as const;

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
  ...['offset', 'pairOffset', 'swapIq', 'rotate', 'maxConstraintLength'],
];

const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export function checkLinkOptions(
  given: LinkFileOptions & { feedback?: boolean; bitOrder?: unknown },
): void {
  const has = (name: string): boolean => Boolean((given as Record<string, unknown>)[name]);
  const stray =
    given.link === undefined
      ? [...SIDE_OUTPUTS, 'bitOrder', 'onFrame'].find(has)
      : REPLACED.find(has);
  if (stray !== undefined) {
    throw new ViterbiError(
      'INVALID_OPTION',
      given.link === undefined
        ? `${stray === 'onFrame' ? stray : flagOf(stray)} needs --link.`
        : `--link finds the alignment and the frames itself. Leave out either it or ${flagOf(stray)}.`,
    );
  }
  flag('feedback', given.feedback);
  readBitOrder(given.bitOrder);
  for (const name of SIDE_OUTPUTS) {
    const path: unknown = given[name];
    if (path !== undefined && (typeof path !== 'string' || path === '' || path.includes('\0')))
      throw badOption(name, 'a path', path);
  }
  if (given.plot && /\.(png|jpe?g|pdf|gif|webp)$/i.test(given.plot))
    throw badOption('plot', 'a name that ends in .svg, which is what it gets', given.plot);
}

/** What an input's name gets in a folder. */
const SIDE_EXTENSIONS = {
  failedFrames: '.failed',
  frameLog: '.jsonl',
  plot: '.svg',
  saveLink: '.json',
  kiss: '.kss',
};

/** Per input, the path of each output beside the main one. `outputs` are those of the main ones. */
export async function sidePathsOf(
  given: LinkFileOptions,
  inputs: readonly Input[],
  outputs: readonly string[],
): Promise<SidePaths[]> {
  const all = inputs.map((): SidePaths => ({}));
  const taken = new Set(outputs.map((path) => resolve(path)));
  for (const name of SIDE_OUTPUTS) {
    const path = given[name];
    if (path === undefined) continue;
    const inFolder =
      /[/\\]$/.test(path) ||
      (await isFolder(path)) ||
      (inputs.length > 1 && path !== '-' && !extname(path));
    if (inputs.length > 1 && !inFolder) {
      throw new ViterbiError(
        'INVALID_OPTION',
        `${flagOf(name)} describes one input. For several, name a folder, as in ${flagOf(name)} passes/.`,
      );
    }
    outputNames(inputs, SIDE_EXTENSIONS[name]).forEach((file, i) => {
      const own = inFolder ? join(path, file) : path;
      if (taken.has(resolve(own))) throw badOption(name, 'a path that no other output has', path);
      taken.add(resolve(own));
      all[i][name] = own;
    });
  }
  return all;
}

async function readLinkFile(path: string): Promise<LinkSpec> {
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
  return parseLinkFile(bytes, path);
}

/** A stated code replaces the link's own. */
export async function loadLink(link: LinkLike, code?: CodeLike): Promise<Link> {
  const isPath = typeof link === 'string' && !Object.hasOwn(linkPresets, link.toLowerCase());
  const spec = isPath ? await readLinkFile(link) : specOf(link);
  return defineLink(code === undefined ? spec : { ...spec, name: undefined, code });
}
