// Has prebuildify make the prebuilds that prebuilds/ lacks, and checks what they need of the system.
//   node scripts/prebuilds.mjs [x64] [arm64]
// With glibc the default is both. The one that is not this machine's needs Debian's cross compiler:
// g++-aarch64-linux-gnu or g++-x86-64-linux-gnu.
import { execFileSync } from 'node:child_process';
import { ensurePrebuild, libc, remove, removeStale } from './prebuild-files.mjs';

const TRIPLETS = { x64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };
/** What Node 20 itself needs on Linux. A prebuild may ask for nothing newer. */
const FLOOR = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11' };

function checkFloor(binary) {
  const symbols = execFileSync('readelf', ['--dyn-syms', '--wide', binary], { encoding: 'utf8' });
  const tooNew = [...symbols.matchAll(/\S+@(GLIBC|GLIBCXX|CXXABI)_([\d.]+)/g)]
    .filter(([, name, version]) => version.localeCompare(FLOOR[name], 'en', { numeric: true }) > 0)
    .map(([symbol]) => symbol);
  if (tooNew.length === 0) return;
  remove(binary);
  throw new Error(`${binary} needs more than Node 20 does: ${tooNew.join(', ')}`);
}

const named = process.argv.slice(2);
const usual = libc === 'glibc' ? Object.keys(TRIPLETS) : [process.arch];
removeStale();
for (const arch of named.length > 0 ? named : usual) {
  const binary = ensurePrebuild(arch, libc && arch !== process.arch ? `${TRIPLETS[arch]}-` : '');
  if (libc === 'glibc') checkFloor(binary);
  console.log(binary);
}
