// The packages that the project is built with.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { chooseGyp } from '../../scripts/addon.mjs';
import { ROOT, scratch } from '../support/files.js';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const manifest = JSON.parse(read('package.json'));

it.each([
  ['node-addon-api', 'dependencies', 'binding.gyp', "require('node-addon-api')"],
  ['node-gyp-build', 'dependencies', 'src-ts/engine/core/addon.ts', "require('node-gyp-build')"],
  ['prebuildify', 'devDependencies', 'scripts/prebuild-files.mjs', "resolve('prebuildify/bin.js')"],
  ['vitest', 'devDependencies', 'package.json', 'vitest run'],
  ['benchmark', 'devDependencies', 'bench/engines.mjs', "from 'benchmark'"],
])('%s is among the %s, and %s uses it', (name, kind, file, use) => {
  expect(manifest[kind]).toHaveProperty(name);
  expect(read(file)).toContain(use);
});

it('every job of the release that builds an addon makes it as a prebuild', () => {
  const workflow = read('.github/workflows/release.yml');
  expect(workflow.match(/npm run build:prebuilds/g)).toHaveLength(2);
  expect(workflow).not.toMatch(/node-gyp|build:native/);
});

it('viterbi-build prefers a node-gyp that finds Visual Studio 2026, or says how to get one', () => {
  const { write } = scratch();
  const [old, recent] = ['9.4.1', '12.1.0'].map((version) => {
    write(`${version}/package.json`, JSON.stringify({ version }));
    return write(`${version}/bin/node-gyp.js`, '');
  });
  expect(chooseGyp([undefined, old, recent], 'win32')).toEqual({
    command: [process.execPath, recent],
    advice: '',
  });
  expect(chooseGyp([old], 'win32').advice).toMatch(/Visual Studio 2026.*npm install/);
  expect(chooseGyp([old], 'linux')).toEqual({ command: [process.execPath, old], advice: '' });
  expect(chooseGyp([], 'linux').advice).toMatch(/npm install/);
});
