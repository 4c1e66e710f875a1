import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { FIELDS } from '../../src-ts/code/define.js';
import { presets } from '../../src-ts/code/presets.js';
import { LINK_FIELDS } from '../../src-ts/link/file/tidy.js';
import { LAYERS } from '../../src-ts/link/layers/table.js';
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

it('the schema is in the package', () => {
  expect(read('package.json').files).toContain('link.schema.json');
});
