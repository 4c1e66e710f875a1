// A file's link options, and reading the link that they name.

import { open, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { CodeLike } from '../../code/define.js';
import { defineLink, type LinkLike, specOf } from '../../link/define.js';
import { MOST_FILE_BYTES, parseLinkFile } from '../../link/file/read.js';
import { linkPresets, presetNamed } from '../../link/presets.js';
import type { LinkFrame } from '../../link/receive/reception.js';
import { defineLinks } from '../../link/search/list.js';
import type { Link } from '../../link/shape.js';
import type { LinkSpec } from '../../link/spec.js';
import { badOption, flag } from '../../support/check.js';
import { ViterbiError } from '../../support/errors.js';
import { nearest } from '../../support/nearest.js';
import { readBitOrder } from '../../symbols/pack.js';
import { isFolder } from '../inputs.js';
import { accessError } from '../read/bytes.js';

export interface LinkFileOptions {
  /** A preset, a link file's path, a description, a list of those to search for, or `'auto'`. The output is then checked payloads. */
  link?: LinkLike | readonly LinkLike[];
  /** Hears of each frame, lost ones too, in order. */
  onFrame?: (frame: LinkFrame, input: string) => void;
  /** Paths, or folders if there are several inputs, for the payloads of lost frames, a JSON line per frame, an SVG of the pass, and the link. */
  failedFrames?: string;
  frameLog?: string;
  plot?: string;
  saveLink?: string;
  /** Likewise, for the good payloads as KISS frames, which keep their bounds. */
  kiss?: string;
  /** Likewise, for the good frames with their marker and parity. */
  cadu?: string;
}

export const SIDE_OUTPUTS = [
  'failedFrames',
  'frameLog',
  'plot',
  'saveLink',
  'kiss',
  'cadu',
] as const;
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
  cadu: '.cadu',
};

/** The function gives the path of each output beside the main one, for an input's stem. */
export async function sideNamer(
  given: LinkFileOptions,
  several: boolean,
): Promise<(stem: string) => SidePaths> {
  const namers: [string, (stem: string) => string][] = [];
  for (const name of SIDE_OUTPUTS) {
    const path = given[name];
    if (path === undefined) continue;
    const inFolder =
      /[/\\]$/.test(path) || (await isFolder(path)) || (several && path !== '-' && !extname(path));
    if (several && !inFolder) {
      throw new ViterbiError(
        'INVALID_OPTION',
        `${flagOf(name)} describes one input. For several, name a folder, as in ${flagOf(name)} passes/.`,
      );
    }
    namers.push([name, (stem) => (inFolder ? join(path, stem + SIDE_EXTENSIONS[name]) : path)]);
  }
  return (stem) => Object.fromEntries(namers.map(([name, pathOf]) => [name, pathOf(stem)]));
}

/** A pipe gives its bytes in pieces. */
async function readStart(path: string, most: number): Promise<Uint8Array> {
  const [file, room] = [await open(path), Buffer.alloc(most)];
  try {
    let [length, bytesRead] = [0, 0];
    do {
      ({ bytesRead } = await file.read(room, length, most - length, null));
      length += bytesRead;
    } while (bytesRead > 0 && length < most);
    return room.subarray(0, length);
  } finally {
    await file.close();
  }
}

async function readLinkFile(path: string): Promise<LinkSpec> {
  const bytes = await readStart(path, MOST_FILE_BYTES + 1).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw accessError('read', path, error);
    const meant = nearest(path, Object.keys(linkPresets));
    const names = meant ? `such as ${meant}` : 'from "viterbi codes --links"';
    throw badOption('link', `'auto', an existing file, or a name ${names}`, path);
  });
  return parseLinkFile(bytes, path);
}

const exists = (path: string): Promise<boolean> =>
  stat(path).then(
    () => true,
    () => false,
  );

/** A stated code replaces the link's own. */
export async function loadLink(link: LinkLike, code?: CodeLike): Promise<Link> {
  const isPath =
    typeof link === 'string' &&
    (!presetNamed(link) ||
      (!Object.hasOwn(linkPresets, link.toLowerCase()) && (await exists(link))));
  const spec = isPath ? await readLinkFile(link) : specOf(link);
  return defineLink(code === undefined ? spec : { ...spec, name: undefined, code });
}

/** Commas separate links, unless a file has that name. */
export async function listedIn(
  link: NonNullable<LinkFileOptions['link']>,
): Promise<readonly LinkLike[]> {
  if (Array.isArray(link)) return link;
  return typeof link === 'string' && !(await exists(link)) ? link.split(',') : [link as LinkLike];
}

export async function loadLinks(listed: readonly LinkLike[], code?: CodeLike): Promise<LinkSpec[]> {
  const specs: LinkSpec[] = [];
  for (const link of listed) specs.push((await loadLink(link, code)).spec);
  defineLinks(specs);
  return specs;
}
