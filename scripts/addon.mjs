// Compiles the addon, for the other scripts. This file ships with the package.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = dirname(dirname(fileURLToPath(import.meta.url)));
export const BINARY = 'build/Release/viterbi.node';
export const TOOLS =
  process.platform === 'win32'
    ? "Visual Studio's C++ tools and Python"
    : 'a C++17 compiler, make and Python';

const require = createRequire(import.meta.url);
const nodeFolder = dirname(realpathSync(process.execPath));

/** The first node-gyp that finds Visual Studio 2026. */
const RECENT_GYP = '12.1.0';
const isRecent = ({ version }) => version.localeCompare(RECENT_GYP, 'en', { numeric: true }) >= 0;

function installedGyp(from) {
  try {
    return createRequire(join(from, 'package.json')).resolve('node-gyp/bin/node-gyp.js');
  } catch {
    return undefined;
  }
}

/** The user's project's, a checkout's, the package manager's, and the one in Node's own npm. */
function gypScripts() {
  const inNpm = 'node_modules/npm/node_modules/node-gyp/bin/node-gyp.js';
  return [
    installedGyp(process.cwd()),
    installedGyp(root),
    process.env.npm_config_node_gyp,
    join(nodeFolder, '../lib', inNpm),
    join(nodeFolder, inNpm),
  ];
}

/** The first that is recent, or else the first. `advice` is for a build that fails with it. */
export function chooseGyp(scripts = gypScripts(), platform = process.platform) {
  const found = scripts
    .filter((script) => script?.endsWith('.js') && existsSync(script))
    .map((script) => {
      const manifest = join(script, '../../package.json');
      return { script, version: existsSync(manifest) ? require(manifest).version : '0' };
    });
  const chosen = found.find(isRecent) ?? found[0];
  const suffices = chosen && (platform !== 'win32' || isRecent(chosen));
  const need = platform === 'win32' ? ` ${RECENT_GYP} or later to find Visual Studio 2026` : '';
  return {
    command: chosen ? [process.execPath, chosen.script] : ['node-gyp'],
    advice: suffices
      ? ''
      : ` It also needs node-gyp${need}: run "npm install --save-dev node-gyp@12", and try again.`,
  };
}

/** Node usually comes with its headers, which saves node-gyp a download. */
function localHeaders() {
  const prefix = dirname(nodeFolder);
  const usable =
    process.platform !== 'win32' && existsSync(join(prefix, 'include/node/common.gypi'));
  return usable ? { npm_config_nodedir: prefix } : {};
}

/**
 * Runs a build command in a temporary copy of the sources, and gives `keep` that folder. It prints to
 * stderr alone, as `npm pack` owns stdout.
 */
export function buildInCopy([program, ...words], env, keep) {
  const copy = mkdtempSync(join(tmpdir(), 'viterbi-build-'));
  try {
    const settings = ['binding.gyp', 'dist/binding.gyp'].map((name) => join(root, name));
    const headers = dirname(require.resolve('node-addon-api/package.json'));
    cpSync(settings.find(existsSync), join(copy, 'binding.gyp'));
    cpSync(join(root, 'native'), join(copy, 'native'), { recursive: true });
    cpSync(headers, join(copy, 'node_modules/node-addon-api'), { recursive: true });
    execFileSync(program, words, {
      cwd: copy,
      env: {
        JOBS: 'max',
        ...localHeaders(),
        ...process.env,
        ...env,
        npm_config_loglevel: 'warn',
        // Yarn's Plug'n'Play loader would refuse the copy's node_modules.
        NODE_OPTIONS: '',
      },
      stdio: ['ignore', 2, 2],
    });
    return keep(copy);
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

/** A running process may have the old file mapped, so it is unlinked and not overwritten. */
export function replaceBinary(from, target) {
  mkdirSync(dirname(target), { recursive: true });
  rmSync(target, { force: true });
  cpSync(from, target);
}
