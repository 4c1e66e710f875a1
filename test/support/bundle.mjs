// A Vite plugin that serves src-ts/ to the tests as one bundle, built as dist/index.js is. Vitest would
// otherwise load some 270 modules anew for each test file, and make every imported name a getter.
import { mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, normalize } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const SOURCES = fileURLToPath(new URL('../../src-ts', import.meta.url));
const BUNDLE = fileURLToPath(new URL('../../build/test/library.cjs', import.meta.url));
const quoted = JSON.stringify;

/** Returns a loader for each source, by its path. A module runs only once something asks for it. */
function build() {
  const loaders = readdirSync(SOURCES, { recursive: true })
    .filter((file) => /(?<!\.d)\.ts$/.test(file))
    .map((file) => quoted(join(SOURCES, file)))
    .map((path) => `${path}: () => require(${path})`);
  const { outputFiles } = buildSync({
    stdin: { contents: `module.exports = { ${loaders} };`, resolveDir: SOURCES },
    outfile: BUNDLE,
    bundle: true,
    platform: 'node',
    target: 'node20',
    packages: 'external',
    supported: { 'dynamic-import': false },
    banner: { js: "'use strict';" },
    sourcemap: true,
    sourcesContent: false,
    write: false,
  });
  mkdirSync(dirname(BUNDLE), { recursive: true });
  // Another run may be reading these.
  for (const { path, contents } of outputFiles) {
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
  return createRequire(import.meta.url)(BUNDLE);
}

export function bundledSources() {
  let loaders;
  let watching = false;
  return {
    name: 'bundled-sources',
    enforce: 'pre',
    configureVitest({ vitest }) {
      // Watch mode has to see which test imports which source.
      watching = vitest.config.watch;
    },
    load(id) {
      const path = normalize(id);
      if (watching || !path.startsWith(SOURCES)) return undefined;
      loaders ??= build();
      const names = Object.keys(loaders[path]());
      return `export const { ${names} } = require(${quoted(BUNDLE)})[${quoted(path)}]();`;
    },
  };
}
