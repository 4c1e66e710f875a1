import type { Command } from 'commander';
import { unionBound } from '../analysis/bound.js';
import { distanceSpectrum, freeDistance, isCatastrophic } from '../analysis/spectrum.js';
import { defineCode } from '../code/define.js';
import { parityChecksOf } from '../code/dual.js';
import { minimalTrellisOf } from '../code/minimal-trellis.js';
import { registersOf } from '../code/registers.js';
import { rateFraction } from './codes.js';
import {
  addCodeFlags,
  type CodeFlags,
  needCode,
  toNumber,
  toRange,
  withExamples,
} from './flags.js';
import { formatTable } from './table.js';

function analyze(flags: CodeFlags & { terms: number; ebn0?: number[]; json?: boolean }): void {
  const code = defineCode(needCode(flags)[0]);
  const { terms, ebn0 = [2, 3, 4, 5, 6, 7, 8] } = flags;
  const catastrophic = isCatastrophic(code);
  const spectrum = catastrophic ? undefined : distanceSpectrum(code, terms);
  const least = spectrum?.freeDistance ?? freeDistance(code);
  const [soft, hard] = (['awgn', 'bsc'] as const).map((channel) =>
    spectrum ? unionBound(code, ebn0, { channel, terms }) : [],
  );
  const bound = soft.map((awgn, i) => ({ ebn0: ebn0[i], awgn, bsc: hard[i] }));
  const parityChecks = parityChecksOf(code).map((row) => row.map((taps) => taps.toString(8)));
  const allBranches = code.states * (2 ** code.inputs - 1);
  const minimal = minimalTrellisOf(registersOf(code))?.comparisons;
  if (flags.json) {
    console.log(
      JSON.stringify({
        rate: code.rate,
        states: code.states,
        parityChecks,
        comparisons: { allBranches, minimal },
        catastrophic,
        freeDistance: least,
        ...spectrum,
        unionBound: bound,
      }),
    );
    return;
  }

  console.log(`Rate ${rateFraction(code)}, ${code.states} states\nFree distance: ${least}`);
  console.log(`Catastrophic: ${catastrophic ? 'yes, so it has no spectrum or bound' : 'no'}`);
  const dual = parityChecks.map((row) => row.join()).join(';') || 'none';
  console.log(`Parity checks${code.puncture ? ' before puncturing' : ''}: ${dual}`);
  console.log(
    `Comparisons per step: ${minimal ? `${minimal} on the minimal trellis, in place of ` : ''}${allBranches}`,
  );
  if (spectrum === undefined) return;
  const counts = spectrum.events.map((events, i) => [
    `${least + i}`,
    `${events}`,
    `${spectrum.weights[i]}`,
  ]);
  console.log(`\n${formatTable(['Distance', 'Events', 'Bit errors'], counts)}`);
  const rates = bound.map((point) => [
    `${point.ebn0}`,
    point.awgn.toExponential(1),
    point.bsc.toExponential(1),
  ]);
  console.log(`\n${formatTable(['Eb/N0 (dB)', 'Union bound, soft', 'Hard'], rates)}`);
}

export function addAnalyze(program: Command): void {
  const command = program
    .command('analyze')
    .description("show a code's free distance, dual, trellis cost, spectrum and union bound")
    .option('--terms <count>', 'of the spectrum', toNumber, 10)
    .option('--ebn0 <dB>', 'for the bound: a list, or first:step:last', toRange)
    .option('--json', 'as JSON');
  withExamples(
    addCodeFlags(command),
    'analyze --code dvb-s-3/4',
    "analyze -K 5,4 --generators '23,35,0;0,5,13'",
  ).action(analyze);
}
