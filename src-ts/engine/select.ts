import { defineCode } from '../code/define.js';
import { type Registers, registersOf } from '../code/registers.js';
import { RecentCache } from '../support/cache.js';
import { oneOf } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import type { Quantiser } from '../symbols/format.js';
import { type Addon, loadAddon } from './core/addon.js';
import { CoreEngine } from './core/engine.js';
import { coreTrellisEngine } from './core/trellis.js';
import { type Engine, ISAS, type Isa } from './engine.js';
import type { TrellisEngine, UnrolledTrellis } from './trellis.js';
import { TypeScriptEngine } from './typescript/engine.js';
import { typeScriptTrellisEngine } from './typescript/trellis.js';

const BACKENDS = ['auto', 'native', 'typescript'] as const;

export interface BackendOptions {
  /** `'auto'` falls back to TypeScript where the addon does not load. Default: `VITERBI_BACKEND`. */
  backend?: (typeof BACKENDS)[number];
  /** Default: `VITERBI_ISA`, or the widest that the CPU runs. */
  isa?: Isa;
}

export type Backend =
  | { readonly name: 'native'; readonly isa: Isa; readonly addon: Addon }
  | { readonly name: 'typescript'; readonly isa?: undefined };

function choose<T extends string>(
  name: string,
  option: unknown,
  choices: readonly T[],
): T | undefined {
  if (option !== undefined) return oneOf(name, option, choices);
  const variable = `VITERBI_${name.toUpperCase()}`;
  const value = process.env[variable];
  return value ? oneOf(variable, value, choices) : undefined;
}

export function selectBackend(options: BackendOptions): Backend {
  const backend = choose('backend', options.backend, BACKENDS);
  const isa = choose('isa', options.isa, ISAS);
  if (backend === 'typescript') return { name: 'typescript' };
  const { addon, isas, loadError } = loadAddon();
  if (addon === undefined) {
    if (backend !== 'native') return { name: 'typescript' };
    throw new ViterbiError(
      'NATIVE_UNAVAILABLE',
      `The native addon did not load (${loadError}). Run "npm rebuild viterbi-simd" with a C++ ` +
        "compiler installed, or use backend 'auto' to fall back to TypeScript.",
    );
  }
  if (isa !== undefined && !isas.includes(isa)) {
    throw new ViterbiError(
      'NATIVE_UNAVAILABLE',
      `This CPU does not run isa '${isa}'. Use one of ${isas.join(', ')}, or leave isa out.`,
    );
  }
  return { name: 'native', isa: isa ?? isas[0], addon };
}

const engines = new WeakMap<Registers, RecentCache<Engine>>();

export function engineFor(backend: Backend, registers: Registers, quantiser: Quantiser): Engine {
  if (backend.name === 'typescript') return new TypeScriptEngine(registers, quantiser);
  const cache = engines.get(registers) ?? new RecentCache<Engine>();
  engines.set(registers, cache);
  const { format, softBits, clip, negate } = quantiser;
  return cache.get(
    `${backend.isa} ${format} ${softBits} ${clip} ${negate}`,
    () => new CoreEngine(backend.addon, backend.isa, registers, quantiser),
  );
}

/** For work on symbols that involves no code. */
export function symbolEngineFor(backend: Backend, quantiser: Quantiser): Engine {
  return engineFor(
    backend,
    registersOf(defineCode({ constraintLength: 1, generators: [1] })),
    quantiser,
  );
}

export function trellisEngineFor(backend: Backend, trellis: UnrolledTrellis): TrellisEngine {
  return backend.name === 'native'
    ? coreTrellisEngine(backend.addon, backend.isa, trellis)
    : typeScriptTrellisEngine(trellis);
}
