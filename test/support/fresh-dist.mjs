// Builds dist/ unless it is up to date. The tests start hundreds of processes on it, so they need the
// bundled entries that users get: plain `tsc` would replace those with files that start more slowly.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';

const BUILD = 'scripts/build-ts.mjs';
const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;

// The build writes this file last. Folders count, since deleting a source changes nothing else.
const built = changed('dist/binding.gyp');
const watched = [
  ...readdirSync('src-ts', { recursive: true }).map((name) => `src-ts/${name}`),
  ...['src-ts', 'tsconfig.json', 'package.json', 'wasm/core.json', BUILD],
  ...['dist/index.js', 'dist/cli/main.js'],
];
if (built === Infinity || watched.some((path) => changed(path) > built))
  execFileSync(process.execPath, [BUILD], { stdio: 'inherit' });
