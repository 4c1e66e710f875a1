// The files in prebuilds/. Each binary has a stamp beside it: a hash of the sources it was built from.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

const filesIn = (folder) =>
  existsSync(folder)
    ? readdirSync(folder, { recursive: true })
        .map((file) => `${folder}/${file.replaceAll('\\', '/')}`)
        .sort()
    : [];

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

/** Where node-gyp-build looks. */
export const prebuildPath = (arch) =>
  `prebuilds/${process.platform}-${arch}/viterbi-simd${libc ? `.${libc}` : ''}.node`;

export const isCurrent = (binary) =>
  existsSync(binary) &&
  existsSync(stampOf(binary)) &&
  readFileSync(stampOf(binary), 'utf8') === sources;

export function stripAndStamp(binary, toolPrefix = '') {
  if (process.platform !== 'win32')
    execFileSync(`${toolPrefix}strip`, process.platform === 'darwin' ? ['-Sx', binary] : [binary]);
  writeFileSync(stampOf(binary), sources);
}

export function remove(binary) {
  for (const file of [binary, stampOf(binary)]) rmSync(file, { force: true });
}

/** A binary from other sources would read the library's calls wrongly. */
export function removeStale() {
  for (const file of filesIn('prebuilds')) {
    if (!file.endsWith('.node') || isCurrent(file)) continue;
    remove(file);
    console.error(`Removed ${file}, which was built from other sources.`);
  }
}
