// Builds the core as WebAssembly, into wasm/core.json. With --check it only says whether that is stale.
// Needs Debian 12's clang-19 lld-19 wasi-libc libc++-19-dev-wasm32 libc++abi-19-dev-wasm32 and
// libclang-rt-19-dev-wasm32.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';

const TARGET = 'wasm/core.json';
const MOST_BYTES = 580_000;
const FLAGS =
  `--target=wasm32-wasi -std=c++17 -Inative -msimd128 -mbulk-memory -mnontrapping-fptoint
  -fno-exceptions -fno-rtti -fno-trapping-math -ffp-contract=off -Wall -Wextra -Werror`.split(
    /\s+/,
  );
const LINK_FLAGS =
  '-mexec-model=reactor -Wl,--strip-all,--stack-first,-z,stack-size=262144,--max-memory=2147483648'.split(
    ' ',
  );
/** The rest is built for size alone. */
const HOT = /simd128|survivor_tree|lane_metrics|sliding|encoder|outer|frames\//;

const files = readdirSync('native', { recursive: true })
  .map((file) => `native/${file.replaceAll('\\', '/')}`)
  .filter((file) => /\.(cc|h)$/.test(file) && !/^native\/(addon|test)\//.test(file))
  .sort();
const hash = createHash('sha256');
for (const file of [...files, 'scripts/build-wasm.mjs'])
  hash.update(`${file}\n${readFileSync(file, 'utf8').replaceAll('\r', '')}`);
const sources = hash.digest('hex');

if (process.argv.includes('--check')) {
  if (JSON.parse(readFileSync(TARGET, 'utf8')).sources !== sources) {
    console.error(
      `${TARGET} was not built from these sources. Run "npm run build:wasm", and commit it.`,
    );
    process.exitCode = 1;
  }
} else {
  const compile = (...words) => promisify(execFile)('clang++-19', [...FLAGS, ...words]);
  const objectOf = (file) => `build/wasm/${file.replaceAll('/', '-')}.o`;
  const units = files.filter((file) => file.endsWith('.cc'));
  const queue = units.toSorted((a, b) => HOT.test(a) - HOT.test(b));
  mkdirSync('build/wasm', { recursive: true });
  const work = async () => {
    for (let file = queue.pop(); file; file = queue.pop())
      await compile(
        ...(HOT.test(file) ? ['-Os'] : ['-Oz', '-flto']),
        '-c',
        file,
        '-o',
        objectOf(file),
      );
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  await compile(...LINK_FLAGS, ...units.map(objectOf), '-o', 'build/wasm/core.wasm');

  const module = readFileSync('build/wasm/core.wasm');
  if (module.length > MOST_BYTES)
    throw new Error(`The module has ${module.length} bytes; the limit is ${MOST_BYTES}.`);
  writeFileSync(TARGET, `${JSON.stringify({ sources, base64: module.toString('base64') })}\n`);
  console.log(`${TARGET}: a module of ${module.length} bytes`);
}
