#!/usr/bin/env node
// Builds the addon from source inside an installed package, where it then precedes every prebuild.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BINARY, buildInCopy, chooseGyp, replaceBinary, root, TOOLS } from './addon.mjs';

function fail(message) {
  console.error(`viterbi-build: ${message}`);
  process.exit(1);
}

const [word] = process.argv.slice(2);
if (word === '--help' || word === '-h') {
  console.log(`Usage: viterbi-build\n\nBuilds viterbi-simd's addon from source, with ${TOOLS}.`);
  process.exit(0);
}
if (word !== undefined) fail(`it takes no arguments, but got '${word}'.`);

console.error('Building the addon. This takes a minute or two.');
const target = join(root, BINARY);
const { command, advice } = chooseGyp();
try {
  buildInCopy([...command, 'rebuild', `--arch=${process.arch}`], {}, (copy) =>
    replaceBinary(join(copy, BINARY), target),
  );
} catch (error) {
  const reason = error.code ? `${error.message}.` : `It needs ${TOOLS}.`;
  fail(
    `the build failed. ${reason}${advice}\nWithout the addon, the library decodes on WebAssembly.`,
  );
}
const { isas, loadError } = createRequire(import.meta.url)('../dist/index.js').backendInfo();
if (loadError) fail(`${target} was built, but does not load: ${loadError}`);
console.log(`Built ${target}, which runs on ${isas[0]}.`);
