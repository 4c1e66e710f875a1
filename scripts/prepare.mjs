// Runs on `npm install` in a clone, on `npm pack`, and on an install from a git URL. It builds dist/,
// and this machine's prebuild if it can.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { sep } from 'node:path';
import { BINARY, root, TOOLS } from './addon.mjs';
import { ensurePrebuild, removeStale } from './prebuild-files.mjs';

const stdio = ['ignore', 2, 2];
/** The flags undo those that the outer command passes on. */
const npm = (words) =>
  execSync(`npm ${words} --ignore-scripts --no-dry-run --no-global --no-audit --no-fund`, {
    stdio,
  });

function buildAddon() {
  // It would be loaded in place of the prebuild, and may be from other sources.
  rmSync(BINARY, { force: true });
  try {
    ensurePrebuild(process.arch);
  } catch {
    console.error(
      'viterbi-simd: the addon did not build, so it will decode on WebAssembly: the same results, ' +
        `more slowly. For native speed, install ${TOOLS}, and run "npx viterbi-build".`,
    );
  }
}

// Neither `npm pack` in a fresh clone nor bun installs the development tools first.
const lacksTools = !['typescript', 'prebuildify'].every((name) =>
  existsSync(`node_modules/${name}`),
);
if (lacksTools) npm('ci --include=dev');
execFileSync(process.execPath, ['scripts/build-ts.mjs'], { stdio });
removeStale();
buildAddon();
if (lacksTools && root.split(sep).includes('node_modules')) npm('prune --omit=dev');
