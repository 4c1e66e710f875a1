// Runs the manual's samples. In a `js` block, `expression; // → value` is an assertion. In an `sh`
// block, each `viterbi` line must succeed.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { presets } from '../../src-ts/code/presets.js';
import * as library from '../../src-ts/index.js';
import { linkPresets } from '../../src-ts/link/presets.js';
import { node, ROOT, scratch, viterbi } from '../support/files.js';
import { randomBytes } from '../support/links.js';
import { awgn, seeded } from '../support/random.js';

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8').replaceAll('\r', '') }));
const blocksOf = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1],
  );

const random = seeded(1);
const payloads = randomBytes(random, 4 * 892).map((byte) => byte & 63);
const idle = library.encode('ccsds', random.bits(93));
const coded = Buffer.concat([idle, library.encodeLink('ccsds-i4', payloads)]);
const pass = Int8Array.from(awgn(random, coded, 5, 0.5).subarray(1), (value) => -25 * value);
const pbch = awgn(random, library.encode('lte', random.bits(40)), 5, 1 / 3);

/** A project that has the library installed, and the captures that the pages name. */
function readersFolder() {
  const { folder, path, write } = scratch();
  mkdirSync(path('node_modules'));
  symlinkSync(ROOT, path('node_modules/viterbi-simd'), 'junction');
  write('pass.s', pass);
  write('captures/pass.s', pass);
  write('pbch.f32', pbch);
  return { cwd: folder, write };
}

describe.each(pages)('$path', ({ path, text }) => {
  it.each(blocksOf(text, 'js'))('sample %# gives the results it shows', (sample) => {
    const { cwd, write } = readersFolder();
    const checked = sample.replace(/^(.*); \/\/ → (.*)$/gm, 'assert.deepEqual($1, $2);');
    expect(checked).not.toBe(sample);
    const file = write('sample.mjs', `import assert from 'node:assert/strict';\n${checked}`);
    expect(node([file], { cwd })).toMatchObject({ status: 0, stderr: '' });
  });

  const commands = blocksOf(text, 'sh').flatMap((block) => block.match(/(?<=viterbi ).*/g) ?? []);
  it.each(commands)('viterbi %s', (words) => {
    const { status, stderr } = viterbi(words, [], { cwd: readersFolder().cwd });
    expect(status, stderr).toBe(0);
    expect(stderr).not.toMatch(/warning/i);
  });

  it('links only to files and headings that exist', () => {
    const broken = [...text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(
      ([, file, anchor]) => {
        const target = join(ROOT, file ? join(dirname(path), file) : path);
        if (!existsSync(target)) return true;
        const heading = new RegExp(`^#+ ${anchor.replaceAll('-', '.')}\\s*$`, 'im');
        return anchor !== '' && !heading.test(readFileSync(target, 'utf8'));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

it('the manual names every export and preset', () => {
  const manual = pages.map(({ text }) => text).join();
  const names = [
    ...Object.keys(library),
    ...Object.keys(presets),
    ...Object.keys(linkPresets).map((name) => name.replace(/-116$/, '')),
  ];
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
