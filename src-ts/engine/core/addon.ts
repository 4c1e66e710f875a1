// Finds and loads the binary.
import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Isa } from '../engine.js';
import { withDelivery } from './delivery.js';
import { type Addon, isasOf } from './host.js';

/** The system's loader maps a cut-off ELF file and then dies of SIGBUS, which nothing can catch. */
function refuseTruncated(path: string): void {
  const file = openSync(path, 'r');
  try {
    const header = Buffer.alloc(64);
    readSync(file, header);
    if (header.toString('latin1', 0, 5) !== '\x7fELF\x02') return;
    const sectionBytes = header.readUInt16LE(58) * header.readUInt16LE(60);
    const end = Number(header.readBigUInt64LE(40)) + sectionBytes;
    if (fstatSync(file).size < end) throw new Error(`${path} is cut short`);
  } finally {
    closeSync(file);
  }
}

/** In a user's bundle there is none: the folder is somebody else's, and so would its binary be. */
export function packageRoot(): string | undefined {
  // This code runs as part of dist/index.js or of the command, and as a file of its own in tests.
  for (const up of ['..', '../..', '../../..']) {
    try {
      const root = join(__dirname, up);
      const { name } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
      if (name === 'viterbi-simd') return root;
    } catch {
      // No manifest there.
    }
  }
  return undefined;
}

function load(root: string | undefined): Addon {
  if (root === undefined) throw new Error('the library is bundled without its binary');
  const gypBuild: (root: string) => Addon = require('node-gyp-build');
  const finder: { resolve(root: string): string } = require('node-gyp-build/node-gyp-build.js');
  refuseTruncated(finder.resolve(root));
  return withDelivery(gypBuild(root));
}

export interface LoadedAddon {
  cores: number;
  addon?: Addon;
  isas: Isa[];
  loadError?: string;
  /** Whether a build from source would be found. */
  buildable?: boolean;
}
let loaded: LoadedAddon | undefined;

export function loadAddon(): LoadedAddon {
  if (loaded === undefined) {
    const root = packageRoot();
    try {
      const addon = load(root);
      loaded = { addon, isas: isasOf(addon), cores: availableParallelism() };
    } catch (error) {
      const loadError = (error instanceof Error ? error.message : String(error)).trim();
      loaded = {
        isas: [],
        cores: 1,
        loadError: loadError.replace(/\s+/g, ' '),
        buildable: root !== undefined,
      };
    }
  }
  return loaded;
}
