// WebAssembly is used only if it decodes a sample as TypeScript does. On x64 without AVX, the baseline
// compiler of Node 20 can overwrite the pattern of an i8x16.swizzle before reading it, which would give
// wrong bits in silence.
import { defineCode } from '../code/define.js';
import { registersOf } from '../code/registers.js';
import { SYMBOLS } from '../symbols/format.js';
import type { Host } from './core/host.js';
import { loadWasm } from './core/wasm.js';
import { WasmEngine } from './core/wasm-engine.js';
import type { Engine } from './engine.js';
import { TypeScriptEngine } from './typescript/engine.js';

const STEPS = 96;

function sampleOn(engine: Engine): string {
  const bits = new Uint8Array(STEPS);
  const metric = engine.decode({
    values: new Int8Array(2 * STEPS).map((_, i) => Math.imul(i * i + 1, 0x9e3779b1) >> 24),
    erasures: undefined,
    firstValue: 0,
    frames: 1,
    frameValues: 2 * STEPS,
    firstPosition: 0,
    scale: 0,
    threads: 1,
    packed: false,
    lead: 0,
    bits,
    fresh: false,
    messageSteps: STEPS,
    termination: 'truncated',
    candidates: 1,
    metrics: undefined,
    starts: undefined,
    carried: undefined,
  });
  return `${metric} ${bits}`;
}

function isSound(host: Host): boolean {
  const registers = registersOf(defineCode('ccsds'));
  const expected = sampleOn(new TypeScriptEngine(registers, SYMBOLS));
  return sampleOn(new WasmEngine(host, 'simd128', registers, SYMBOLS)) === expected;
}

let checked: ReturnType<typeof loadWasm> | undefined;

export function checkedWasm(): ReturnType<typeof loadWasm> {
  if (checked === undefined) {
    checked = loadWasm();
    if (checked.host && !isSound(checked.host))
      checked = {
        loadError:
          'this engine miscompiles it on this CPU; a later Node, or --no-liftoff, does not',
      };
  }
  return checked;
}
