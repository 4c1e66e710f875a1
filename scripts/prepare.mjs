// Runs on `npm install` in a clone, on `npm pack`, and on an install from a git URL. It builds dist/,
// and the addon if it can. Only what is in prebuilds/ gets packed, so the addon is copied there.
import { execFileSync, execSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { sep } from 'node:path';
import { BINARY, compile, root, TOOLS } from './addon.mjs';
import { isCurrent, prebuildPath, removeStale, stripAndStamp } from './prebuild-files.mjs';

const stdio = ['ignore', 2, 2];
/** The flags undo those that the outer command passes on. */
const npm = (words) =>
  execSync(`npm ${words} --ignore-scripts --no-dry-run --no-global --no-audit --no-fund`, {
    stdio,
  });

function buildAddon() {
  try {
    compile(root);
  } catch {
    rmSync(BINARY, { force: true });
    console.error(
      'viterbi-simd: the addon did not build, so it will decode on WebAssembly: the same results, ' +
        `more slowly. For native speed, install ${TOOLS}, and run "npx viterbi-build".`,
    );
    return;
  }
  const prebuild = prebuildPath(process.arch);
  if (isCurrent(prebuild)) return;
  cpSync(BINARY, prebuild);
  stripAndStamp(prebuild);
}

// Neither `npm pack` in a fresh clone nor bun installs the development tools first.
const lacksTools = !existsSync('node_modules/typescript');
if (lacksTools) npm('ci --include=dev');
execFileSync(process.execPath, ['scripts/build-ts.mjs'], { stdio });
removeStale();
buildAddon();
if (lacksTools && root.split(sep).includes('node_modules')) npm('prune --omit=dev');
