// Checks a link's description, and works out what its encoder and its receiver share.
import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { registersOf } from '../code/registers.js';
import type { Termination } from '../code/spec.js';
import { Marker } from '../receiver/frames/marker.js';
import { badOption } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { readOuter } from './define-outer.js';
import { Fields, Layers } from './fields.js';
import {
  type Convolutional,
  codedPlaces,
  longestDelay,
  type UncodedMarker,
} from './layers/interleavers.js';
import type { Outer } from './outer.js';
import { type LinkName, linkPresets, presetSpec } from './presets.js';
import type { LinkSpec } from './spec.js';

/** A preset's name, or a description. */
export type LinkLike = LinkName | (string & {}) | LinkSpec;

interface Common {
  spec: LinkSpec;
  code: Code;
  nrzm: boolean;
  outer: Outer;
}

/** One unbroken code, with a marker in its decoded bits. */
export interface ContinuousLink extends Common {
  kind: 'continuous';
  uncoded?: UncodedMarker;
  symbolInterleaver?: Convolutional;
  marker: Marker;
  frameBits: number;
  /** Where in a frame the checked bits begin: before the marker, or after it. */
  bodyStart: number;
  byteInterleaver?: Convolutional;
}

/** Terminated blocks, each behind an uncoded marker. `count` of them make a frame. */
export interface PacketLink extends Common {
  kind: 'packets';
  uncoded: UncodedMarker;
  /** Of a block's coded symbols, from its marker's first. */
  places: Int32Array;
  messageBits: number;
  count: number;
  termination: Termination;
}

export type Link = ContinuousLink | PacketLink;

const MOST_FRAME_BITS = 1 << 17;
const MOST_FRAME_SYMBOLS = 1 << 20;
const MOST_DELAYED_SYMBOLS = 1 << 23;
const MOST_DELAYED_FRAMES = 64;
const ORDER_AFTER =
  'nrz-m, marker or blocks, convolutional-interleaver, randomiser, reed-solomon, randomiser, crc';

function readMarker(fields: Fields, several: boolean): Marker {
  try {
    const marker = new Marker(fields.raw('marker'));
    if (several || marker.turns === 1) return marker;
  } catch {
    // Its own message names an option of another call.
  }
  throw fields.bad(
    'marker',
    `2 to 64 hexadecimal digits in quotes${several ? ", or equally long words that take turns, such as '53,9A,C6'" : ''}`,
  );
}

function readUncoded(fields: Fields): UncodedMarker {
  const inBits = fields.raw('bits') !== undefined;
  if (inBits && fields.raw('marker') !== undefined)
    throw fields.bad('marker', 'left out where bits is given');
  const bits = inBits ? fields.bits('bits', 8, 256) : readMarker(fields, false).bits(0);
  const spacing = fields.integer('spacing', 1, 1024, 1);
  const frameSymbols = fields.integer(
    'frameSymbols',
    (bits.length - 1) * spacing + 2,
    MOST_FRAME_SYMBOLS,
  );
  return {
    bits,
    spacing,
    frameSymbols,
    skip: fields.integer('skip', 0, frameSymbols - bits.length - 1, 0),
  };
}

/** `unit` is the length, if any, that must begin on the first branch. */
function readConvolutional(
  layers: Layers,
  unit: number,
  mostDelayed: number,
): Convolutional | undefined {
  const fields = layers.take('convolutional-interleaver', ['branches', 'delay']);
  if (fields === undefined) return undefined;
  const branches = fields.integer('branches', 2, 256);
  if (unit % branches !== 0)
    throw fields.bad('branches', `a divisor of the ${unit} elements between markers`);
  const most = Math.floor(mostDelayed / longestDelay({ branches, delay: 1 }));
  return { branches, delay: fields.integer('delay', 1, Math.max(1, most)) };
}

function readCode(code: unknown): Code {
  try {
    return defineCode(code as CodeLike);
  } catch (error) {
    if (!(error instanceof ViterbiError)) throw error;
    throw new ViterbiError(error.code, `link.code: ${error.message}`, { cause: error });
  }
}

type Own<T extends Link> = Omit<T, 'spec' | 'code' | 'nrzm'>;

function readContinuous(
  fields: Fields,
  before: Layers,
  after: Layers,
  uncoded?: UncodedMarker,
): Own<ContinuousLink> {
  const symbolInterleaver =
    uncoded && readConvolutional(before, codedPlaces(uncoded).length, MOST_DELAYED_SYMBOLS);
  before.end(
    'uncoded-marker, convolutional-interleaver (a block-interleaver needs a blocks layer)',
  );
  const marker = readMarker(fields, true);
  const frameBits = fields.integer('frameBits', marker.length + 1, MOST_FRAME_BITS);
  const checked = fields.flag('checked');
  const bodyStart = checked ? 0 : marker.length;
  const bytes = (frameBits - bodyStart) / 8;
  const byteInterleaver = readConvolutional(after, bytes, MOST_DELAYED_FRAMES * bytes);
  if (byteInterleaver && checked && marker.length > 8)
    throw fields.bad('marker', 'one byte, as a longer one would be interleaved');
  const markers = checked
    ? Array.from({ length: marker.turns }, (_, turn) => marker.bits(turn))
    : [];
  const outer = readOuter(after, { bits: frameBits - bodyStart, markers, turns: marker.turns });
  return {
    kind: 'continuous',
    uncoded,
    symbolInterleaver,
    marker,
    frameBits,
    bodyStart,
    byteInterleaver,
    outer,
  };
}

function readPackets(
  fields: Fields,
  code: Code,
  before: Layers,
  after: Layers,
  uncoded?: UncodedMarker,
): Own<PacketLink> {
  if (uncoded === undefined) throw before.misplaced("'uncoded-marker', by which blocks are found");
  const room = codedPlaces(uncoded).length;
  const grid = before.take('block-interleaver', ['rows', 'columns']);
  const block = grid && {
    rows: grid.integer('rows', 1, room),
    columns: grid.integer('columns', 1, room),
  };
  if (block && block.rows * block.columns !== room)
    throw grid.bad('columns', `such that rows × columns is the ${room} symbols beside the marker`);
  before.end(
    'uncoded-marker, block-interleaver (a convolutional-interleaver needs a marker layer)',
  );
  const count = fields.integer('count', 1, 8, 1);
  const messageBits = fields.integer('messageBits', 8, Math.floor(MOST_FRAME_BITS / count));
  const termination = fields.oneOf<Termination>('termination', [
    'zero-tail',
    'truncated',
    'tail-biting',
  ]);
  const registers = registersOf(code);
  if (messageBits % code.inputs !== 0)
    throw fields.bad('messageBits', `a multiple of the code's ${code.inputs} inputs`);
  const symbols = registers.symbolsIn(
    messageBits / code.inputs + (termination === 'zero-tail' ? registers.tailSteps : 0),
  );
  if (symbols > room)
    throw fields.bad(
      'messageBits',
      `few enough for the ${room} symbols beside the marker (these take ${symbols})`,
    );
  const outer = readOuter(after, { bits: count * messageBits, markers: [], turns: 1 });
  const places = codedPlaces(uncoded, block).subarray(0, symbols);
  return { kind: 'packets', uncoded, places, messageBits, count, termination, outer };
}

/** Symbols on the air per coded one. */
export const dilutionOf = ({ uncoded }: Link): number =>
  uncoded ? uncoded.frameSymbols / (uncoded.frameSymbols - uncoded.bits.length - uncoded.skip) : 1;

/** How long a frame lasts on the air. */
export const frameSymbolsOf = (link: Link): number =>
  link.kind === 'packets'
    ? link.count * link.uncoded.frameSymbols
    : (link.frameBits / link.code.rate) * dilutionOf(link);

export function specOf(link: LinkLike): LinkSpec {
  if (typeof link === 'object' && link !== null) return link;
  const name = typeof link === 'string' ? link.toLowerCase() : '';
  if (Object.hasOwn(linkPresets, name)) return presetSpec(name as LinkName);
  throw badOption('link', `a description, or one of ${Object.keys(linkPresets).join(', ')}`, link);
}

export function defineLink(link: LinkLike): Link {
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
  ]);
  if (spec.name !== undefined && typeof spec.name !== 'string') throw top.bad('name', 'text');
  const code = readCode(spec.code);
  const before = new Layers('link.beforeDecoder', spec.beforeDecoder ?? []);
  const after = new Layers('link.afterDecoder', spec.afterDecoder);
  const sign = before.take('uncoded-marker', ['marker', 'bits', 'frameSymbols', 'spacing', 'skip']);
  const uncoded = sign && readUncoded(sign);
  const nrzm = after.take('nrz-m', []) !== undefined;
  const marked = after.take('marker', ['marker', 'frameBits', 'checked']);
  const framing = marked ?? after.take('blocks', ['messageBits', 'count', 'termination']);
  if (framing === undefined) throw after.misplaced("'marker' or 'blocks', which make the frames");
  const own = marked
    ? readContinuous(marked, before, after, uncoded)
    : readPackets(framing, code, before, after, uncoded);
  after.end(ORDER_AFTER);
  return { spec, code, nrzm, ...own };
}
