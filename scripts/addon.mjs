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

/** A checkout's own, the package manager's, or the one in the npm that came with Node. */
function nodeGyp() {
  const script = 'node_modules/node-gyp/bin/node-gyp.js';
  const found = [
    join(root, script),
    process.env.npm_config_node_gyp,
    join(nodeFolder, '../lib/node_modules/npm', script),
    join(nodeFolder, 'node_modules/npm', script),
  ].find((path) => path?.endsWith('.js') && existsSync(path));
  return found ? [process.execPath, found] : ['node-gyp'];
}

/** Node usually comes with its headers, which saves node-gyp a download. */
function localHeaders() {
  const prefix = dirname(nodeFolder);
  const usable =
    process.platform !== 'win32' && existsSync(join(prefix, 'include/node/common.gypi'));
  return usable && !process.env.npm_config_nodedir ? [`--nodedir=${prefix}`] : [];
}

/** Brings BINARY in `folder` up to date. It prints to stderr alone, as `npm pack` owns stdout. */
export function compile(folder, { arch = process.arch, env } = {}) {
  const [program, ...words] = nodeGyp();
  const flags = [`--arch=${arch}`, '--loglevel=warn', ...localHeaders()];
  execFileSync(program, [...words, 'configure', 'build', ...flags], {
    cwd: folder,
    env: { JOBS: 'max', ...process.env, ...env },
    stdio: ['ignore', 2, 2],
  });
}

/** Compiles in a temporary folder, and keeps only the binary. */
export function compileTo(target, { arch, env } = {}) {
  const copy = mkdtempSync(join(tmpdir(), 'viterbi-build-'));
  try {
    const settings = ['binding.gyp', 'dist/binding.gyp'].map((name) => join(root, name));
    const headers = dirname(require.resolve('node-addon-api/package.json'));
    cpSync(settings.find(existsSync), join(copy, 'binding.gyp'));
    cpSync(join(root, 'native'), join(copy, 'native'), { recursive: true });
    cpSync(headers, join(copy, 'node_modules/node-addon-api'), { recursive: true });
    // Yarn's Plug'n'Play loader would refuse the copy's node_modules.
    compile(copy, { arch, env: { ...env, NODE_OPTIONS: '' } });
    mkdirSync(dirname(target), { recursive: true });
    // A running process may have the old file mapped, so it is unlinked and not overwritten.
    rmSync(target, { force: true });
    cpSync(join(copy, BINARY), target);
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
