// Node runs the CommonJS build for both `import` and `require`. Bundlers get an ES module build,
// because CommonJS cannot load Node's own modules from inside an ES bundle.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { buildSync } from 'esbuild';

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const tsc = (...args) => execFileSync(process.execPath, [compiler, ...args], { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
tsc();
tsc(
  '--module',
  'es2022',
  '--moduleResolution',
  'bundler',
  '--declaration',
  'false',
  '--outDir',
  'dist/esm',
);
rmSync('dist/esm/cli', { recursive: true });

// Finding and opening two hundred files would be most of a start-up, so each entry is one.
for (const entry of ['index', 'cli/main']) {
  buildSync({
    entryPoints: [`src-ts/${entry}.ts`],
    outfile: `dist/${entry}.js`,
    bundle: true,
    platform: 'node',
    target: 'node20',
    packages: 'external',
    // Jest refuses import() in CommonJS, and every library that is loaded late can be required.
    supported: { 'dynamic-import': false },
    external: ['./wasm/core.json', './package.json'],
    logLevel: 'warning',
  });
}
writeFileSync('dist/esm/package.json', '{ "type": "module", "sideEffects": false }\n');
writeFileSync('dist/esm/browser.d.ts', "export * from '../browser.js';\n");

// A bundle has no addon, and carries the WebAssembly module as text. So only files and Node's streams
// need Node there, and dist/esm/browser.js leaves those out.
const CORE = 'dist/esm/engine/core';
const { base64 } = JSON.parse(readFileSync('wasm/core.json', 'utf8'));
renameSync(`${CORE}/no-addon.js`, `${CORE}/addon.js`);
writeFileSync(`${CORE}/wasm-text.js`, `export const wasmText = () => '${base64}';\n`);

await import('./build-page.mjs');

// For viterbi-build. At the package's root, this file would make package managers compile at install.
cpSync('binding.gyp', 'dist/binding.gyp');
