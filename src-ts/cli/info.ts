import type { Command } from 'commander';
import { backendInfo } from '../engine/info.js';
import { selectBackend } from '../engine/select.js';

export const { version }: { version: string } = require('../../package.json');

export function addInfo(program: Command): void {
  program
    .command('info')
    .description('show which back end runs, and why')
    .option('--json', 'as JSON')
    .action(({ json }: { json?: boolean }) => {
      const info = backendInfo();
      const { name: backend, isa } = selectBackend({});
      const lines = [
        `viterbi-simd ${version} on Node ${process.version}, ${process.platform}-${process.arch}`,
        `Back end: ${backend}${isa ? ` (${isa})` : ''}`,
        info.native
          ? `Instruction sets: ${info.isas.join(', ')}`
          : `The addon did not load, so decoding falls back to ${info.wasm ? 'WebAssembly' : 'TypeScript'}: ${info.loadError}`,
        `WebAssembly: ${info.wasm ? 'available' : 'not available'}`,
      ];
      console.log(json ? JSON.stringify({ version, backend, isa, ...info }) : lines.join('\n'));
    });
}
