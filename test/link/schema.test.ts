import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, it } from 'vitest';
import { FIELDS } from '../../src-ts/code/define.js';
import { presets } from '../../src-ts/code/presets.js';
import { defineLink } from '../../src-ts/link/define.js';
import { LINK_FIELDS } from '../../src-ts/link/file/tidy.js';
import { LAYERS } from '../../src-ts/link/layers/table.js';
import { linkPresets, presetSpec } from '../../src-ts/link/presets.js';
import { ROOT } from '../support/files.js';

const read = (name) => JSON.parse(readFileSync(join(ROOT, name), 'utf8'));
const schema = read('link.schema.json');
const resolved = (part) => (part.$ref ? schema.definitions[part.$ref.split('/').at(-1)] : part);
const lacking = (part, names) => names.filter((name) => !part?.properties[name]);

it.each(Object.keys(LAYERS))('the schema has every layer and field of %s', (side) => {
  const described = schema.definitions[side].anyOf.map(resolved);
  for (const { name, fields } of LAYERS[side]) {
    const part = described.find(({ properties }) => properties.layer.const === name);
    expect(lacking(part, ['layer', ...fields]), name).toEqual([]);
  }
});

it('the schema has the fields of a link and of a code, and every preset code', () => {
  const [named, spelt] = schema.definitions.code.anyOf;
  expect(lacking(schema, LINK_FIELDS)).toEqual([]);
  expect(lacking(spelt, FIELDS)).toEqual([]);
  expect(named.enum).toEqual(expect.arrayContaining(Object.keys(presets)));
});

it("under Ajv's defaults, the schema takes a link just if the reader does", () => {
  const complain = (message) => expect.fail(message);
  const accepts = new Ajv({ logger: { log: complain, warn: complain, error: complain } }).compile(
    schema,
  );
  const reads = (link) => {
    try {
      return Boolean(defineLink(link));
    } catch {
      return false;
    }
  };
  const ccsds = presetSpec('ccsds');
  const [marker] = ccsds.afterDecoder;
  const after = (...layers) => ({ ...ccsds, afterDecoder: layers });
  const uncoded = (fields) => ({
    ...ccsds,
    beforeDecoder: [{ layer: 'uncoded-marker', frameSymbols: 80, ...fields }],
  });
  const links = [
    ...Object.keys(linkPresets).map(presetSpec),
    ...[
      {},
      { kind: 'v35' },
      { polynomial: [17, 12, 0] },
      { kind: 'v35', polynomial: [17, 12, 0] },
    ].map((fields) => after({ layer: 'scrambler', ...fields }, marker)),
    ...[{}, { bits: '0101' }, { marker: '27' }, { marker: '27', bits: '00100111' }].map(uncoded),
    ...[7, 8].map((count) => ({ ...ccsds, variants: new Array(count).fill({}) })),
    after(marker, { layer: 'randomiser', bits: '0'.repeat(2040), kind: 'ccsds' }),
    after(marker, { layer: 'randomiser', polynomial: [9, 4, 0], kind: 'ccsds' }),
    after(marker, { layer: 'reorder', from: [] }),
    after(marker, { layer: 'split' }),
  ];
  expect(links.filter((link) => accepts(link) !== reads(link))).toEqual([]);
  expect(links.filter((link) => !reads(link))).toHaveLength(10);
});

it('the schema is in the package', () => {
  expect(read('package.json').files).toContain('link.schema.json');
});
