import { defineCode } from '../code/define.js';
import { type Registers, registersOf } from '../code/registers.js';
import { RecentCache } from '../support/cache.js';
import { oneOf } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import type { Quantiser } from '../symbols/format.js';
import { checkedWasm } from './checked-wasm.js';
import { loadAddon } from './core/addon.js';
import type { CoreEngine } from './core/engine.js';
import type { Host } from './core/host.js';
import { NativeEngine } from './core/native-engine.js';
import { coreTrellisEngine } from './core/trellis.js';
import { WasmEngine } from './core/wasm-engine.js';
import { type Engine, ISAS, type Isa } from './engine.js';
import type { FrameEngine } from './frames.js';
import type { TrellisEngine, UnrolledTrellis } from './trellis.js';
import { TypeScriptEngine } from './typescript/engine.js';
import { TypeScriptFrameEngine } from './typescript/frames.js';
import { typeScriptTrellisEngine } from './typescript/trellis.js';

export const BACKENDS = ['auto', 'native', 'wasm', 'typescript'] as const;

export interface BackendOptions {
  /** `'auto'` tries the addon, then WebAssembly, then TypeScript. Default: `VITERBI_BACKEND`. */
  backend?: (typeof BACKENDS)[number];
  /** Default: `VITERBI_ISA`, or the widest that the CPU runs. */
  isa?: Isa;
}

export type Backend =
  | { readonly name: 'native'; readonly isa: Isa; readonly host: Host }
  | { readonly name: 'wasm'; readonly isa?: undefined; readonly host: Host }
  | { readonly name: 'typescript'; readonly isa?: undefined };

function choose<T extends string>(
  name: string,
  option: unknown,
  choices: readonly T[],
): T | undefined {
  if (option !== undefined) return oneOf(name, option, choices);
  const variable = `VITERBI_${name.toUpperCase()}`;
  const value = globalThis.process?.env?.[variable];
  return value ? oneOf(variable, value, choices) : undefined;
}

function withoutAddon(needsWasm: boolean): Backend {
  const { host, loadError } = checkedWasm();
  if (host) return { name: 'wasm', host };
  if (!needsWasm) return { name: 'typescript' };
  throw new ViterbiError(
    'NATIVE_UNAVAILABLE',
    `WebAssembly with SIMD does not run here (${loadError}). Use backend 'auto' to fall back to TypeScript.`,
  );
}

export type BackendName = Backend['name'];

export function selectBackend(options: BackendOptions): Backend {
  const backend = choose('backend', options.backend, BACKENDS);
  const isa = choose('isa', options.isa, ISAS);
  if (backend === 'typescript') return { name: 'typescript' };
  if (backend === 'wasm') return withoutAddon(true);
  const { addon, isas, loadError, buildable } = loadAddon();
  if (addon === undefined) {
    if (backend !== 'native') return withoutAddon(false);
    const remedy = buildable
      ? `Run "${process.versions.pnp ? 'yarn' : 'npx'} viterbi-build" with a C++ compiler installed`
      : "Under Node, mark 'viterbi-simd' as external to the bundle";
    throw new ViterbiError(
      'NATIVE_UNAVAILABLE',
      `The native addon did not load (${loadError}). ${remedy}, or use backend 'auto' to fall back to WebAssembly.`,
    );
  }
  if (isa !== undefined && !isas.includes(isa)) {
    throw new ViterbiError(
      'NATIVE_UNAVAILABLE',
      `This CPU does not run isa '${isa}'. Use one of ${isas.join(', ')}, or leave isa out.`,
    );
  }
  return { name: 'native', isa: isa ?? isas[0], host: addon };
}

const engines = new WeakMap<Registers, RecentCache<CoreEngine>>();

function coreEngineFor(
  backend: Extract<Backend, { host: Host }>,
  registers: Registers,
  quantiser: Quantiser,
): CoreEngine {
  const cache = engines.get(registers) ?? new RecentCache<CoreEngine>();
  engines.set(registers, cache);
  const { format, softBits, clip, negate } = quantiser;
  return cache.get(`${backend.isa} ${format} ${softBits} ${clip} ${negate}`, () =>
    backend.name === 'wasm'
      ? new WasmEngine(backend.host, 'simd128', registers, quantiser)
      : new NativeEngine(backend.host, backend.isa, registers, quantiser),
  );
}

export function engineFor(backend: Backend, registers: Registers, quantiser: Quantiser): Engine {
  if (backend.name === 'typescript') return new TypeScriptEngine(registers, quantiser);
  return coreEngineFor(backend, registers, quantiser);
}

export function frameEngineFor(
  backend: Backend,
  registers: Registers,
  quantiser: Quantiser,
): FrameEngine {
  if (backend.name === 'typescript') return new TypeScriptFrameEngine(registers, quantiser);
  return coreEngineFor(backend, registers, quantiser).frames;
}

export const UNCODED = defineCode({ constraintLength: 1, generators: [1] });

/** For work on symbols that involves no code. */
export const symbolEngineFor = (backend: Backend, quantiser: Quantiser): Engine =>
  engineFor(backend, registersOf(UNCODED), quantiser);

export function trellisEngineFor(backend: Backend, trellis: UnrolledTrellis): TrellisEngine {
  return backend.name !== 'typescript'
    ? coreTrellisEngine(backend.host, backend.isa ?? 'simd128', trellis)
    : typeScriptTrellisEngine(trellis);
}
