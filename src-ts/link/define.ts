// Checks a link's description, by walking its layers through their table.
import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { badOption, knownKeys } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { Body } from './body.js';
import { Fields } from './fields.js';
import { copyOf, sameData } from './file/copy.js';
import { tidyLink } from './file/tidy.js';
import { type Draft, type Layer, STAGES } from './layers/layer.js';
import { LAYERS } from './layers/table.js';
import { type LinkName, linkPresets, presetNamed, presetSpec } from './presets.js';
import { type Link, type Shape, standsAlone } from './shape.js';
import type { LinkSpec } from './spec.js';

/** A preset's name, or a description. */
export type LinkLike = LinkName | (string & {}) | LinkSpec;

/** The same for a parameter, where a name that is written out must be a preset's or one of `Other`. Any `string` will do. */
export type Spelt<Name extends string, Other extends string = never> =
  | LinkName
  | Other
  | LinkSpec
  | (string extends Name ? Name : Lowercase<Name> extends LinkName | Other ? Name : never);

const FRAMING = "'marker' or 'blocks', which make the frames";

const MOST_VARIANTS = 7;

const rankOf = ({ stage }: Layer): number => STAGES.indexOf(stage);

function readCode(code: unknown, root: string): Code {
  try {
    return defineCode(code as CodeLike);
  } catch (error) {
    if (!(error instanceof ViterbiError)) throw error;
    throw new ViterbiError(error.code, `${root}.code: ${error.message}`, { cause: error });
  }
}

function readShape(spec: Omit<LinkSpec, 'version'>, root: string): Shape {
  const code = readCode(spec.code, root);
  const bodyLayers: Draft['bodyLayers'] = [];
  const draft: Draft = { code, lineCodes: [], bodyLayers, bits: 0, markers: [], turns: 1 };
  const lists = { beforeDecoder: spec.beforeDecoder ?? [], afterDecoder: spec.afterDecoder };
  for (const [side, list] of Object.entries(lists))
    if (!Array.isArray(list)) throw badOption(`${root}.${side}`, 'a list of layers', list);
  const framedBy = lists.afterDecoder.find(
    (one) => one?.layer === 'marker' || one?.layer === 'blocks',
  )?.layer;
  const used: Layer[] = [];
  let bodyBits = 0;
  for (const side of ['beforeDecoder', 'afterDecoder'] as const) {
    Array.from<{ layer?: string }>(lists[side]).forEach((given, i) => {
      const path = `${root}.${side}[${i}]`;
      const misplaced = (expected: string): ViterbiError =>
        badOption(`${path}.layer`, expected, given?.layer);
      const layer = LAYERS[side].find(({ name }) => name === given?.layer);
      if (layer === undefined)
        throw misplaced(`one of ${LAYERS[side].map(({ name }) => name).join(', ')}`);
      if (rankOf(layer) > STAGES.indexOf('framing') && !draft.framing) throw misplaced(FRAMING);
      if (layer.needs && framedBy && layer.needs !== framedBy)
        throw misplaced(`left out, unless a '${layer.needs}' layer makes the frames`);
      const later = used.find((other) => rankOf(other) > rankOf(layer));
      if (later)
        throw misplaced(`moved ahead of '${later.name}', as layers run from the air inward`);
      if ((used.includes(layer) && !layer.repeats) || (layer.stage === 'framing' && draft.framing))
        throw misplaced('left out, as a link has only one of its kind');
      used.push(layer);
      layer.add(new Fields(path, given, ['layer', ...layer.fields]), draft);
      if (layer.stage === 'framing') bodyBits = draft.bits;
      draft.bits = draft.bodyLayers.at(-1)?.innerBits ?? draft.bits;
    });
  }
  const { uncoded, symbolInterleaver, lineCodes, framing, byteInterleaver, crop } = draft;
  if (framing === undefined)
    throw badOption(`${root}.afterDecoder[${lists.afterDecoder.length}].layer`, FRAMING, undefined);
  const body = new Body(bodyBits, bodyLayers, draft.markers);
  return { code, uncoded, symbolInterleaver, lineCodes, framing, byteInterleaver, body, crop };
}

export function specOf(link: LinkLike): LinkSpec {
  if (typeof link === 'object' && link !== null) return tidyLink(link);
  const name = typeof link === 'string' && presetNamed(link);
  if (name) return presetSpec(name);
  const all = Object.keys(linkPresets);
  const family = typeof link === 'string' && link.toLowerCase().split('-')[0];
  const kin = all.filter((one) => one.split('-')[0] === family);
  const names = kin.length > 1 ? kin.filter((one) => !one.endsWith('-116')) : all;
  throw badOption('link', `a description, or a preset such as ${names.join(', ')}`, link);
}

const MOST_KEPT = 32;
/** The latest first. */
const kept: { given: LinkLike; link: Link }[] = [];

/** A description that was read before, and has not changed, gives the same link, and with it all that was built for that. */
export function defineLink(given: LinkLike): Link {
  const at = kept.findIndex((one) => sameData(one.given, given));
  if (at === 0) return kept[0].link;
  const [one = { link: readLink(given), given: copyOf(given) }] = at < 0 ? [] : kept.splice(at, 1);
  if (kept.unshift(one) > MOST_KEPT) kept.pop();
  return one.link;
}

function readLink(link: LinkLike): Link {
  const spec = specOf(link);
  // Before the other fields, since a later version may have more.
  if (spec.version !== 1)
    throw badOption('link.version', '1 (a higher one needs a later release)', spec.version);
  const top = new Fields('link', spec, [
    'version',
    'name',
    'code',
    'beforeDecoder',
    'afterDecoder',
    'variants',
  ]);
  if (spec.name !== undefined && typeof spec.name !== 'string') throw top.bad('name', 'text');
  const { variants = [] } = spec;
  if (!Array.isArray(variants) || variants.length > MOST_VARIANTS)
    throw top.bad('variants', `a list of up to ${MOST_VARIANTS} objects`);
  const shapes = [readShape(spec, 'link')];
  Array.from(variants).forEach((variant, i) => {
    const root = `link.variants[${i}]`;
    knownKeys(variant ?? null, ['name', 'code', 'beforeDecoder', 'afterDecoder'], root);
    shapes.push(readShape({ ...spec, ...variant }, root));
  });
  if (shapes.length > 1 && !shapes.every(standsAlone))
    throw top.bad(
      'variants',
      'left out, unless each frame has its own marker and no interleaver or randomiser runs across frames',
    );
  return { spec: copyOf(spec), code: shapes[0].code, shapes };
}
