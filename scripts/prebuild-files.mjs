// The files in prebuilds/. Each binary has a stamp beside it: a hash of the sources it was built from.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { buildInCopy, replaceBinary, root } from './addon.mjs';

const filesIn = (folder) =>
  existsSync(folder)
    ? readdirSync(folder, { recursive: true })
        .map((file) => `${folder}/${file.replaceAll('\\', '/')}`)
        .sort()
    : [];
const binariesIn = (folder) => filesIn(folder).filter((file) => file.endsWith('.node'));

const hash = createHash('sha256');
for (const file of ['binding.gyp', ...filesIn('native')]) {
  if (/\.(cc|h|gyp)$/.test(file) && !/^native\/(test|wasm)\//.test(file))
    hash.update(`${file}\n${readFileSync(file, 'utf8').replaceAll('\r', '')}`);
}
const sources = hash.digest('hex');
const stampOf = (binary) => `${binary}.sources`;

export const libc =
  process.platform === 'linux' &&
  (process.report.getReport().header.glibcVersionRuntime ? 'glibc' : 'musl');

const isCurrent = (binary) =>
  existsSync(stampOf(binary)) && readFileSync(stampOf(binary), 'utf8') === sources;

/** prebuildify puts Node's folder first on the PATH. Where that is /usr/bin, it would hide the user's compiler. */
const onPath = (program) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, program))
    .find(existsSync) ?? program;

function compilers(toolPrefix) {
  const { CC = 'cc', CXX = 'g++' } = toolPrefix
    ? { CC: `${toolPrefix}gcc`, CXX: `${toolPrefix}g++` }
    : process.env;
  return { CC: onPath(CC), CXX: onPath(CXX) };
}

/** Has prebuildify build, strip and name the binary. `toolPrefix` selects a cross compiler. */
function prebuildify(arch, toolPrefix) {
  const command = [
    process.execPath,
    createRequire(import.meta.url).resolve('prebuildify/bin.js'),
    '--napi',
    '--name=viterbi-simd',
    `--target=${process.versions.node}`,
    `--arch=${arch}`,
    '--strip',
    `--strip-bin=${toolPrefix}strip`,
    ...(libc ? [`--tag-libc=${libc}`] : []),
  ];
  // Windows spells it Path. The checkout's node-gyp goes ahead of the package manager's older one.
  const path = Object.keys(process.env).find((name) => /^path$/i.test(name));
  const env = {
    [path]: join(root, 'node_modules/.bin') + delimiter + process.env[path],
    ...(libc && compilers(toolPrefix)),
  };
  return buildInCopy(command, env, (copy) => {
    const made = binariesIn(join(copy, 'prebuilds'))[0];
    const binary = `prebuilds/${made.split('/').slice(-2).join('/')}`;
    replaceBinary(made, binary);
    writeFileSync(stampOf(binary), sources);
    return binary;
  });
}

/** The path of this system's prebuild for `arch`, which is made unless it is there and current. */
export const ensurePrebuild = (arch, toolPrefix = '') =>
  binariesIn(`prebuilds/${process.platform}-${arch}`).find(
    (binary) => binary.includes(libc || '') && isCurrent(binary),
  ) ?? prebuildify(arch, toolPrefix);

export function remove(binary) {
  for (const file of [binary, stampOf(binary)]) rmSync(file, { force: true });
}

/** A binary from other sources would read the library's calls wrongly. */
export function removeStale() {
  for (const file of binariesIn('prebuilds')) {
    if (isCurrent(file)) continue;
    remove(file);
    console.error(`Removed ${file}, which was built from other sources.`);
  }
}
