// Every layer of the table, sent and received under each framing that it suits.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decodeLink, encodeLink } from '../../src-ts/index.js';
import { defineLink } from '../../src-ts/link/define.js';
import { STAGES } from '../../src-ts/link/layers/layer.js';
import { LAYERS } from '../../src-ts/link/layers/table.js';
import { ROOT } from '../support/files.js';
import { hex, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';

const BODY_BITS = 512;
const BLOCK_SYMBOLS = 2 * (BODY_BITS + 6);
const MARKER = '1ACFFC1D';

/** The fields of each, for the frames below. */
const EXAMPLES = {
  beforeDecoder: {
    randomiser: { bits: '0110'.repeat(BLOCK_SYMBOLS / 4) },
    map: { to: Array.from({ length: BLOCK_SYMBOLS }, (_, i) => (3 * i) % BLOCK_SYMBOLS) },
    'block-interleaver': { rows: 28, columns: 37 },
    'convolutional-interleaver': { branches: 4, delay: 3 },
  },
  afterDecoder: {
    'nrz-m': {},
    scrambler: { kind: 'g3ruh' },
    'convolutional-interleaver': { branches: 4, delay: 3 },
    randomiser: {},
    'reed-solomon': { parityBytes: 16 },
    crc: { width: 32, polynomial: '04C11DB7' },
    reorder: { from: Array.from({ length: BODY_BITS }, (_, i) => (5 * i) % BODY_BITS) },
    'lsb-first': {},
    split: { parts: 4 },
    crop: { lengthAt: 1, start: 0, add: 2 },
  },
};

const MOVING = ['reorder', 'lsb-first', 'split'];

const blocks = { layer: 'blocks', messageBits: BODY_BITS };
const FRAMINGS = {
  'a marker': { frames: { layer: 'marker', marker: MARKER, frameBits: 32 + BODY_BITS } },
  'a checked marker': {
    frames: { layer: 'marker', marker: '47', frameBits: BODY_BITS, checked: true },
  },
  'an uncoded marker': {
    uncoded: { layer: 'uncoded-marker', marker: MARKER, frameSymbols: 32 + BLOCK_SYMBOLS },
    frames: blocks,
  },
  'no marker': { frames: blocks },
};
const isFraming = ({ stage }) => stage === 'uncoded' || stage === 'framing';

function linkWith(side, { name, stage }, { uncoded, frames }) {
  const own = { layer: name, ...EXAMPLES[side][name] };
  const late = STAGES.indexOf(stage) > STAGES.indexOf('framing');
  // A symbol interleaver in an unbroken code starts after an uncoded marker.
  const lead =
    side === 'beforeDecoder' && frames.layer === 'marker'
      ? { layer: 'uncoded-marker', marker: '27', frameSymbols: 80 }
      : uncoded;
  return {
    version: 1,
    code: 'ccsds',
    beforeDecoder: [lead ?? [], side === 'beforeDecoder' ? own : []].flat(),
    afterDecoder: side === 'beforeDecoder' ? [frames] : late ? [frames, own] : [own, frames],
  };
}

const layers = Object.entries(LAYERS).flatMap(([side, list]) =>
  list.filter((layer) => !isFraming(layer)).map((layer) => ({ side, layer, name: layer.name })),
);

describe.each(layers)('$name in $side', ({ side, layer, name }) => {
  it('has an example here, and a place in the order and in a table of the manual', () => {
    expect(EXAMPLES[side]).toHaveProperty([name]);
    const manual = readFileSync(join(ROOT, 'docs/link-files.md'), 'utf8');
    expect(manual).toContain(`\n| \`${name}\` `);
    if (side === 'afterDecoder') expect(manual).toMatch(new RegExp(`^\\d\\. .*\`${name}\``, 'm'));
  });

  const suited = Object.entries(FRAMINGS).filter(
    ([, { frames }]) =>
      (layer.needs ?? frames.layer) === frames.layer && !(frames.checked && MOVING.includes(name)),
  );
  it.each(suited)('carries random and all-zero payloads behind %s', (_, framing) => {
    const link = linkWith(side, layer, framing);
    const { payloadBytes } = defineLink(link).shapes[0].body;
    const sent = Array.from({ length: 12 }, (_, i) =>
      randomBytes(seeded(i), payloadBytes).map((byte) => (i === 5 ? 0 : byte)),
    );
    if (framing.frames.checked) for (const one of sent) one[0] = 0x47;
    if (name === 'crop') for (const one of sent) one[1] = payloadBytes - 2;
    // Only a marker shows the polarity.
    const sign = framing === FRAMINGS['no marker'] ? 50 : -50;
    const coded = encodeLink(link, Buffer.concat(sent));
    const { payloads } = decodeLink(
      link,
      Int8Array.from(coded, (bit) => (bit ? -sign : sign)),
    );
    // A scrambler takes the first frame's marker to fall in step.
    expect(payloads.map(hex).join('')).toContain(sent.slice(1).map(hex).join(''));
  });
});
