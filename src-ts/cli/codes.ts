import type { Command } from 'commander';
import type { Code } from '../code/code.js';
import { defineCode } from '../code/define.js';
import { leastCommonMultiple } from '../code/linear.js';
import { presets } from '../code/presets.js';
import { registersOf } from '../code/registers.js';
import { type LinkName, linkPresets, presetSpec } from '../link/presets.js';
import type { Preset } from '../link/spec.js';
import { formatTable } from './table.js';

export function rateFraction(code: Code): string {
  const registers = registersOf(code);
  const [bits, symbols] = [
    registers.periodSteps * code.inputs,
    registers.symbolsIn(registers.periodSteps),
  ];
  const multiple = leastCommonMultiple(bits, symbols);
  return `${multiple / symbols}/${multiple / bits}`;
}

const REAL_SIGNAL = [' (not yet tried on a real signal)', ' (tried on a real signal)'];

function listLinks(json = false): string {
  const all = (Object.keys(linkPresets) as LinkName[]).map((name) => ({
    name,
    ...(linkPresets[name] as Preset),
    spec: presetSpec(name),
  }));
  return json
    ? JSON.stringify(all)
    : formatTable(
        ['Name', 'Use'],
        all.map(({ name, description, realSignal }) => [
          name,
          description + (realSignal === undefined ? '' : REAL_SIGNAL[+realSignal]),
        ]),
      );
}

export function addCodes(program: Command): void {
  program
    .command('codes')
    .description('list the presets')
    .option('--json', 'with their full specs and sources')
    .option('--links', 'those for --link')
    .action(({ json, links }: { json?: boolean; links?: boolean }) => {
      if (links) return console.log(listLinks(json));
      const all = Object.entries(presets).map(([name, preset]) => ({ name, ...preset }));
      const rows = all.map(({ name, description, spec }) => [
        name,
        `${spec.constraintLength}`,
        rateFraction(defineCode(spec)),
        spec.generators.join(),
        spec.termination,
        description,
      ]);
      console.log(
        json
          ? JSON.stringify(all)
          : formatTable(['Name', 'K', 'Rate', 'Generators', 'Termination', 'Use'], rows),
      );
    });
}
