// From a link as people write it to the one spelling that the layers read. What it does not know it
// leaves for them to refuse, unless it can name what was meant.
import { FIELDS as CODE_FIELDS } from '../../code/define.js';
import { presets } from '../../code/presets.js';
import { badOption } from '../../support/check.js';
import { type ErrorCode, show, ViterbiError } from '../../support/errors.js';
import { folded, nearest } from '../../support/nearest.js';
import { LAYERS } from '../layers/table.js';
import type { LinkSpec } from '../spec.js';

type Part = Record<string, unknown>;
type Side = keyof typeof LAYERS;

const SIDES = Object.keys(LAYERS) as Side[];
/** For people and editors. */
const REMARKS = ['description', '$schema'];
export const LINK_FIELDS = ['version', 'name', 'code', ...SIDES, 'variants', ...REMARKS];
const ENTRY_FIELDS = ['name', 'source', 'realSignal', 'spec', ...REMARKS];
/** Their values are names, all in lower case. */
const CHOICES = ['basis', 'byteOrder', 'termination', 'kind'];

export const isPart = (value: unknown): value is Part =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Copies only where something differs, so that a tidy link stays the caller's own object. */
function changed(part: Part, changes: Part): Part {
  const real = Object.entries(changes).filter(([name, value]) => value !== part[name]);
  if (real.length === 0) return part;
  const copy = { ...part };
  for (const [name, value] of real) {
    if (value === undefined) delete copy[name];
    else copy[name] = value;
  }
  return copy;
}

function eachOf(list: unknown, tidy: (part: Part, index: number) => Part): unknown {
  if (!Array.isArray(list)) return list;
  const tidied = list.map((one, i) => (isPart(one) ? tidy(one, i) : one));
  return tidied.some((one, i) => one !== list[i]) ? tidied : list;
}

function suggest(
  problem: string,
  given: string,
  names: readonly string[],
  code: ErrorCode = 'INVALID_OPTION',
): void {
  const meant = nearest(given, names);
  if (meant) throw new ViterbiError(code, `${problem} ${show(given)}. Did you mean '${meant}'?`);
}

function checkNames(path: string, part: Part, known: readonly string[], code?: ErrorCode): void {
  for (const name of Object.keys(part))
    if (!known.includes(name)) suggest(`${path} has no option`, name, known, code);
}

function withoutRemarks(path: string, part: Part): Part {
  for (const name of REMARKS)
    if (part[name] !== undefined && typeof part[name] !== 'string')
      throw badOption(`${path}.${name}`, 'text', part[name]);
  return changed(part, { description: undefined, $schema: undefined });
}

/** Bytes with spaces or colons between them are one word. Commas keep their meaning: words that take turns. */
function tidyMarker(path: string, marker: unknown): unknown {
  if (typeof marker !== 'string' || !/[\s:]/.test(marker)) return marker;
  const joined = (word: string): string => {
    const groups = word.trim().split(/[\s:]+/);
    if (groups.length < 2 || !groups.every((group) => /^(?:0x)?(?:[\da-f]{2})+$/i.test(group)))
      return word;
    if (/^[01]{8,}$/.test(groups.join('')))
      throw badOption(path, 'hexadecimal, and without spaces if it looks like binary', marker);
    return groups.map((group) => group.replace(/^0x/i, '')).join('');
  };
  return marker.split(',').map(joined).join(',');
}

function tidyLayer(path: string, side: Side, given: Part): Part {
  if (given.layer === undefined) checkNames(path, given, ['layer']);
  if (typeof given.layer !== 'string') return given;
  const wanted = folded(given.layer).replace('randomizer', 'randomiser');
  const on = (where: Side) => LAYERS[where].find(({ name }) => folded(name) === wanted);
  const layer = on(side);
  if (layer === undefined) {
    // A layer on the wrong side is not misspelt.
    const names = SIDES.some(on) ? [] : LAYERS[side].map(({ name }) => name);
    suggest(`${path}.layer is the unknown name`, given.layer, names);
    return given;
  }
  checkNames(path, given, ['layer', ...layer.fields, ...REMARKS]);
  const changes: Part = { layer: layer.name, marker: tidyMarker(`${path}.marker`, given.marker) };
  for (const name of CHOICES) {
    const value = given[name];
    if (typeof value === 'string') changes[name] = value.toLowerCase();
  }
  return withoutRemarks(path, changed(given, changes));
}

function tidyCode(path: string, code: unknown): unknown {
  if (isPart(code) && Object.getPrototypeOf(code) === Object.prototype)
    checkNames(path, code, CODE_FIELDS, 'INVALID_CODE');
  if (typeof code !== 'string' || Object.hasOwn(presets, code)) return code;
  const names = Object.keys(presets);
  const preset = names.find((name) => folded(name) === folded(code));
  if (preset === undefined) suggest(`${path}: There is no preset`, code, names, 'INVALID_CODE');
  return preset ?? code;
}

function tidyFields(path: string, link: Part): Part {
  checkNames(path, link, LINK_FIELDS);
  const changes: Part = { code: tidyCode(`${path}.code`, link.code) };
  for (const side of SIDES)
    changes[side] = eachOf(link[side], (one, i) => tidyLayer(`${path}.${side}[${i}]`, side, one));
  return withoutRemarks(path, changed(link, changes));
}

/** An entry of `codes --links --json` holds its link as `spec`. */
function unwrapped(given: Part): Part {
  if (given.version !== undefined || !isPart(given.spec)) return given;
  const stray = Object.keys(given).find((name) => !ENTRY_FIELDS.includes(name));
  if (stray === undefined) return given.spec;
  throw new ViterbiError(
    'INVALID_OPTION',
    `link has ${show(stray)} beside 'spec', which holds the whole link. Move it into 'spec'.`,
  );
}

export function tidyLink(given: object): LinkSpec {
  let link = unwrapped(given as Part);
  if (link.version === undefined) {
    checkNames('link', link, LINK_FIELDS);
    throw new ViterbiError('INVALID_OPTION', 'link.version is missing. Add "version": 1.');
  }
  if (typeof link.version !== 'number')
    throw badOption('link.version', 'the number 1, without quotes', link.version);
  // A later version's names are not ours to judge.
  if (link.version === 1) {
    link = changed(tidyFields('link', link), {
      variants: eachOf(link.variants, (one, i) => tidyFields(`link.variants[${i}]`, one)),
    });
  }
  return link as unknown as LinkSpec;
}
