// The rules of docs/architecture.md about where code lives.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/files.js';

const sources = (tree) =>
  readdirSync(join(ROOT, tree), { recursive: true })
    .filter((file) => /\.(ts|h|cc)$/.test(file))
    .map((file) => ({ file, text: readFileSync(join(ROOT, tree, file), 'utf8') }));

function expectOneWay(order, uses) {
  const layerOf = (path) => order.split(' ').indexOf(path.split(/[\\/]/)[0]);
  expect(uses.length).toBeGreaterThan(100);
  expect(uses.flat().filter((path) => layerOf(path) < 0)).toEqual([]);
  expect(uses.filter(([from, to]) => layerOf(to) > layerOf(from))).toEqual([]);
}

it('imports run one way', () => {
  expectOneWay(
    'support code outer symbols engine decode trellis analysis receiver link channel plan capture cli',
    sources('src-ts')
      .filter(({ file }) => file.includes(sep))
      .flatMap(({ file, text }) =>
        [...text.matchAll(/from '(\.[^']*)'/g)].map((match) => [
          file,
          join(dirname(file), match[1]),
        ]),
      ),
  );
});

it('no import runs in a circle, types included', () => {
  const imports = new Map(
    sources('src-ts').map(({ file, text }) => [
      file,
      [...text.matchAll(/from '(\.[^']*)\.js'/g)].map((match) =>
        join(dirname(file), `${match[1]}.ts`),
      ),
    ]),
  );
  const [done, circles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    else if (!done.has(file))
      for (const other of imports.get(file) ?? []) visit(other, [...path, file]);
    if (!path.includes(file)) done.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});

it('includes run one way', () => {
  expectOneWay(
    'support code layout isa kernels simd io plan run decode outer frames calls addon wasm test',
    sources('native').flatMap(({ file, text }) =>
      [...text.matchAll(/#include "([^"]*)"/g)].map((match) => [file, match[1]]),
    ),
  );
});

it('only the addon knows Node-API', () => {
  const users = sources('native').filter(({ text }) => /napi/i.test(text));
  expect(new Set(users.map(({ file }) => dirname(file)))).toEqual(new Set(['addon']));
});

it('every header opens with its job', () => {
  const silent = sources('native').filter(
    ({ file, text }) => file.endsWith('.h') && !text.startsWith('// '),
  );
  expect(silent.map(({ file }) => file)).toEqual([]);
});

it.each(['native', 'src-ts'])('no folder in %s holds over 16 units', (tree) => {
  const units = new Map();
  for (const { file } of sources(tree)) {
    const names = units.get(dirname(file)) ?? new Set();
    units.set(dirname(file), names.add(basename(file).replace(/\.\w+$/, '')));
  }
  expect([...units].filter(([, names]) => names.size > 16)).toEqual([]);
});
