import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeFile, decodeLink, encodeLink } from '../../src-ts/index.js';
import { defineLink } from '../../src-ts/link/define.js';
import { doubtsOn } from '../../src-ts/link/file/doubts.js';
import { readJson } from '../../src-ts/link/file/json.js';
import { parseLinkFile } from '../../src-ts/link/file/read.js';
import { linkPresets, presetSpec } from '../../src-ts/link/presets.js';
import { ROOT, scratch } from '../support/files.js';
import { AAUSAT_4, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';
import { storedLink } from '../support/stored.js';

const STORED = join(ROOT, 'test/link/stored');
const CCSDS = readFileSync(join(STORED, 'ccsds.json'), 'utf8');
const read = (text) => defineLink(parseLinkFile(Buffer.from(text), 'a.json')).spec;

it('stored files read as JSON.parse reads them', () => {
  for (const name of readdirSync(STORED)) {
    const text = readFileSync(join(STORED, name), 'utf8');
    expect(read(text)).toStrictEqual(JSON.parse(text));
  }
});

it('so does any JSON', () => {
  const same = (text) => void expect(readJson(text, '')).toEqual(JSON.parse(text));
  fc.assert(fc.property(fc.json({ maxDepth: 5, stringUnit: 'binary' }), same), { seed: 1 });
  same('{"a": "// /* # ,]", "a": "\\"//", "__proto__": {"b": -1.5E+2}}');
});

it.each([
  ['randomiser', 'randomizer'],
  ['reed-solomon', 'Reed-Solomon'],
  ['reed-solomon', 'Reed Solomon'],
  ['"code": "ccsds"', '"code": "CCSDS"'],
  ['dual', 'Dual'],
  ['1ACFFC1D', '1A CF FC 1D'],
  ['1ACFFC1D', '0x1A 0xCF 0xFC 0x1D'],
  ['2072', '2072 /* "bits",\n */, // more\r # and more\n'],
  [/}\s*]\s*}/, '},],},'],
  ['{', '{"$schema": "https://example.org/a", "description": "mine",'],
  ['"depth"', '"description": "outer", "depth"'],
])('%s may be written %j', (usual, typed) => {
  expect(CCSDS.replace(usual, typed)).not.toBe(CCSDS);
  expect(read(CCSDS.replace(usual, typed))).toStrictEqual(JSON.parse(CCSDS));
});

it('an entry of the list of links is a link, which raises no doubt', () => {
  for (const name of Object.getOwnPropertyNames(linkPresets)) {
    const spec = presetSpec(name);
    expect(read(JSON.stringify({ name, ...linkPresets[name], spec }))).toEqual(spec);
    expect([...doubtsOn(spec, false), ...doubtsOn(spec, true)]).toEqual([]);
  }
});

it('a description from a program is read alike, and is not changed', () => {
  const typed = CCSDS.replace('randomiser', 'Randomizer');
  const given = JSON.parse(typed);
  expect(defineLink(given).spec).toEqual(JSON.parse(CCSDS));
  expect(given).toEqual(JSON.parse(typed));
});

it.each([
  ['"ccsds",', '"ccsds"', /a.json is no JSON at line 4, column 3: expected ',' or '}'/],
  ['"1ACFFC1D"', '0x1ACFFC1D', /line 6.* Only decimal numbers/],
  ['"dual"', '“dual”', /line 8.* straight double quotes/],
  ['"dual"', '"dual', /line 8.* quote is not closed/],
  ['"dual"', '"du\\al"', /line 8.* backslash/],
  ['"dual"', '"\ufffd\\a"', /line 8.* UTF-8/],
  ['"code"', '/* "code"', /line 4.* never closed/],
  ['2072', '2072,,', /line 6/],
  [/}\s*$/, '', /but the file ends/],
  [/$/, '{}', /expected the end of the file/],
  [/.*/s, ' ', /is empty/],
  [/.*/s, '[$&]', /not a list/],
  [/.*/s, '{"spec": $&, "code": "lte"}', /'code' beside 'spec'/],
  ['2072', '['.repeat(9000), /nested too deeply at line 6.* 16 levels/],
  ['2072', ' '.repeat(1 << 20), /limit of 1 MiB/],
  ['"version": 1,', '', /link.version is missing/],
  ['"version": 1', '"version": "1"', /without quotes/],
  ['version', 'verison', /Did you mean 'version'/],
  ['frameBits', 'frame_bits', /\[0\] has no option 'frame_bits'. Did you mean 'frameBits'/],
  ['reed-solomon', 'reed-soloman', /\[2\].layer .* Did you mean 'reed-solomon'/],
  ['"code": "ccsds"', '"code": "ccdss"', /link.code: .* Did you mean 'ccsds'/],
  ['"code": "ccsds"', '"code": {"generator": []}', /Did you mean 'generators'/],
  ['"marker", ', '"uncoded-marker", ', /must be one of/],
  ['1ACFFC1D', '0001 1010 1100 1111', /looks like binary/],
  ['1ACFFC1D', '1 A CF', /\[0\].marker must be/],
])('a mistake is named (%#)', (usual, typed, message) => {
  expect(() => read(CCSDS.replace(usual, typed))).toThrow(message);
});

describe('a value that was meant in another sense', () => {
  const withLayer = (link, index, fields) => ({
    ...link,
    afterDecoder: link.afterDecoder.with(index, { ...link.afterDecoder[index], ...fields }),
  });
  const crc = storedLink('crc-16');
  const long = withLayer(crc, 1, { polynomial: [17, 14, 0], first: '00011100011100011' });

  it.each([
    [0, { marker: '0x1A, 0xCF, 0xFC, 0x1D' }, /\[0\].marker .* write "1ACFFC1D"/],
    [0, { marker: '00011010110011111111110000011101' }, /binary.* write "1ACFFC1D"/],
    [1, { first: '11000111000111000' }, /\[1\].first .* try "00011100011100011"/],
    [2, { polynomial: 1021 }, /\[2\].polynomial .* write "1021"/],
  ])('is named when nothing passes (%#)', (index, fields, cause) => {
    const typed = withLayer(long, index, fields);
    const payloads = randomBytes(seeded(1), 400);
    const { passed, warnings } = decodeLink(typed, encodeLink(long, payloads));
    expect(passed).toBe(0);
    expect(warnings.join()).toMatch(cause);
  });

  it('keeps its meaning, and is not named when frames pass', () => {
    const typed = withLayer(crc, 2, { polynomial: 1021 });
    const symbols = encodeLink(
      withLayer(crc, 2, { polynomial: '3FD' }),
      randomBytes(seeded(1), 400),
    );
    expect(decodeLink(typed, symbols)).toMatchObject({ passed: 4, warnings: [] });
    expect(doubtsOn(withLayer(crc, 2, { polynomial: 0x1021 }), false)).toEqual([]);
  });

  it("is named though frames pass if it is DVB's seed, which no check covers", () => {
    const typed = withLayer(presetSpec('dvb-s'), 3, { first: '100101010000000' });
    const symbols = encodeLink('dvb-s', randomBytes(seeded(1), 188 * 16));
    const { passed, warnings } = decodeLink(typed, symbols);
    expect(passed).toBeGreaterThan(0);
    expect(warnings.join()).toMatch(/"first": "000000111111011"/);
  });

  it('is named in the error where the link does not show at all', async () => {
    const { write, path } = scratch();
    const input = write('a.bits', encodeLink(AAUSAT_4, randomBytes(seeded(1), 92)));
    const marker = BigInt('0x4F5A34435542').toString(2).padStart(48, '0');
    const beforeDecoder = [{ layer: 'uncoded-marker', marker, frameSymbols: 2200 }];
    const link = write('a.json', JSON.stringify({ ...AAUSAT_4, beforeDecoder }));
    await expect(decodeFile(input, path('out'), { link })).rejects.toThrow(/write "bits"/);
  });
});
