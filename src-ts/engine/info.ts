// What this machine can run.

import { checkedWasm } from './checked-wasm.js';
import { loadAddon } from './core/addon.js';
import type { Isa } from './engine.js';

export interface BackendInfo {
  /** Whether the addon loaded. */
  native: boolean;
  /** The instruction sets that this CPU runs, widest first. */
  isas: Isa[];
  /** Why the addon did not load. */
  loadError?: string;
  /** Whether WebAssembly with SIMD runs here. */
  wasm: boolean;
}

export function backendInfo(): BackendInfo {
  const { addon, isas, loadError } = loadAddon();
  const wasm = checkedWasm().host !== undefined;
  return addon
    ? { native: true, isas: [...isas], wasm }
    : { native: false, isas: [], loadError, wasm };
}

/** The options for every engine that runs here, TypeScript's first. */
export function allEngines(): { backend: 'typescript' | 'wasm' | 'native'; isa?: Isa }[] {
  const { isas, wasm } = backendInfo();
  return [
    { backend: 'typescript' },
    ...(wasm ? [{ backend: 'wasm' as const }] : []),
    ...isas.map((isa) => ({ backend: 'native' as const, isa })),
  ];
}
