import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { CHANNELS, symbolErrorRate, unionBound } from '../analysis/bound.js';
import { type Curve, plotCurves } from '../analysis/plot.js';
import { type SimulatedPoint, type SimulateOptions, simulate } from '../analysis/simulate.js';
import { type Output, openOutput, withOutput } from '../capture/write/output.js';
import { type CodeLike, defineCode } from '../code/define.js';
import { MAX_THREADS } from '../decode/settings.js';
import { ViterbiError } from '../support/errors.js';
import { rateFraction } from './codes.js';
import {
  addCodeFlags,
  addEngineFlags,
  type CodeFlags,
  choice,
  needCode,
  terminationFlag,
  toNumber,
  toNumbers,
  toRange,
  usage,
  withExamples,
} from './flags.js';
import { formatTable } from './table.js';
import { Progress } from './terminal.js';

interface Flags
  extends CodeFlags,
    Omit<SimulateOptions, 'softBits' | 'ebn0' | 'minErrors' | 'maxBits'> {
  ebn0: number[];
  softBits?: number[];
  minErrors: number;
  maxBits: number;
  csv?: boolean;
  json?: boolean;
  plot?: string;
  force?: boolean;
}

interface Series {
  softBits: number;
  points: SimulatedPoint[];
}

const inputName = (softBits: number): string => (softBits === 1 ? 'hard' : `${softBits}-bit`);

function boundCurves(code: CodeLike, series: Series[], ebn0: number[]): Curve[] {
  return CHANNELS.flatMap((channel) => {
    const colour = series.findLastIndex(({ softBits }) => (softBits === 1) === (channel === 'bsc'));
    if (colour < 0) return [];
    try {
      const rates = unionBound(code, ebn0, { channel });
      const label = `Union bound, ${channel === 'bsc' ? 'hard' : 'soft'}`;
      return {
        label,
        colour,
        computed: true,
        points: ebn0.map((dB, i): [number, number] => [dB, rates[i]]),
      };
    } catch (error) {
      if (!(error instanceof ViterbiError)) throw error;
      console.error(`viterbi: warning: the plot has no bound. ${error.message}`);
      return [];
    }
  });
}

function plot(code: CodeLike, series: Series[], ebn0: number[]): string {
  const [first, last] = [
    Math.max(-100, Math.min(...ebn0) - 1),
    Math.min(100, Math.max(...ebn0) + 1),
  ];
  const fine = Array.from({ length: 81 }, (_, i) => first + ((last - first) * i) / 80);
  const measured = series.map(
    ({ softBits, points }, colour): Curve => ({
      label: `Measured, ${inputName(softBits)}`,
      colour,
      points: points.map((point) => [point.ebn0, point.bitErrorRate, point.bitErrorInterval]),
    }),
  );
  const uncoded: Curve = {
    label: 'Uncoded BPSK',
    computed: true,
    points: fine.map((dB) => [dB, symbolErrorRate(dB, 1)]),
  };
  const defined = defineCode(code);
  const title = `${typeof code === 'string' ? `${code}: ` : ''}K=${defined.constraintLength}, rate ${rateFraction(defined)}`;
  return plotCurves(title, [...measured, ...boundCurves(code, series, fine), uncoded]);
}

function print(series: Series[], { csv, json }: Flags): void {
  const all = series.flatMap(({ softBits, points }) =>
    points.map((point) => ({ softBits, ...point })),
  );
  if (json) {
    console.log(JSON.stringify(all));
  } else if (csv) {
    const records = all.map(
      ({
        bitErrorInterval: [berLow, berHigh],
        frameErrorInterval: [ferLow, ferHigh],
        ...rest
      }) => ({ ...rest, berLow, berHigh, ferLow, ferHigh }),
    );
    const { stringify }: typeof import('csv-stringify/sync') = require('csv-stringify/sync');
    console.log(stringify(records, { header: true, eof: false }));
  } else {
    const range = (interval: number[]): string =>
      interval.map((rate) => rate.toExponential(1)).join(' to ');
    const rows = all.map((point) => [
      inputName(point.softBits),
      `${point.ebn0}`,
      `${point.bits}`,
      `${point.bitErrors}`,
      point.bitErrorRate.toExponential(2),
      range(point.bitErrorInterval),
      point.frameErrorRate.toExponential(2),
      range(point.frameErrorInterval),
    ]);
    console.log(
      formatTable(
        ['Input', 'Eb/N0', 'Bits', 'Errors', 'BER', '95% interval', 'FER', '95% interval'],
        rows,
      ),
    );
  }
}

async function ber(flags: Flags): Promise<void> {
  const [code, { csv, json, plot: path, force, softBits: widths, ...options }] = needCode(flags);
  if (csv && json) usage('Choose one of --csv and --json.');
  if (path && /\.(png|jpe?g|gif|webp|bmp|tiff?|pdf|e?ps)$/i.test(path))
    console.error(
      `viterbi: warning: the plot is SVG, whatever its name. Use --plot ${path.replace(/\w+$/, 'svg')}.`,
    );
  // A name that is taken should fail before the long wait, and Ctrl-C then should leave no draft.
  const open = (target: string): Promise<Output> => openOutput(target, { force });
  if (path) await (await open(path)).discard();

  const progress = new Progress();
  const threads = options.threads ?? Math.min(availableParallelism(), MAX_THREADS);
  const onProgress = ({ ebn0, bits, bitErrors }: SimulatedPoint): void =>
    progress.show(
      `${ebn0} dB: ${bitErrors} errors in ${bits} bits`,
      Math.max(bitErrors / options.minErrors, bits / options.maxBits),
    );
  let series: Series[];
  try {
    series = (widths ?? [undefined]).map((softBits) => ({
      softBits: softBits ?? (options.channel === 'bsc' ? 1 : 8),
      points: simulate(code, { ...options, softBits, threads, onProgress }),
    }));
  } finally {
    progress.clear();
  }
  print(series, flags);
  if (path)
    await withOutput(open(path), (output) =>
      output.write(Buffer.from(plot(code, series, options.ebn0))),
    );
}

export function addBer(program: Command): void {
  const command = program
    .command('ber')
    .description('measure bit and frame error rates on a simulated channel')
    .requiredOption('--ebn0 <dB>', 'a list, or first:step:last', toRange)
    .addOption(
      choice(
        '--channel <name>',
        'BPSK in Gaussian noise, or hard decisions on it',
        CHANNELS,
      ).default('awgn'),
    )
    .option('--soft-bits <list>', "the quantiser's bits, a curve each; default 8", toNumbers)
    .option('--frame-bits <bits>', 'default 8192, or 64 when tail-biting', toNumber)
    .option('--min-errors <count>', 'a point ends at this many bit errors', toNumber, 200)
    .option('--max-bits <count>', 'or at this many bits', toNumber, 1e9)
    .option('--seed <number>', 'default 1', toNumber)
    .option('--csv', 'as CSV')
    .option('--json', 'as JSON')
    .option('--plot <file.svg>', 'draw the curves, the union bound and uncoded BPSK')
    .option('--force', 'replace an existing plot');
  addEngineFlags(addCodeFlags(command).addOption(terminationFlag())).option(
    '--threads <count>',
    'default: all cores',
    toNumber,
  );
  withExamples(
    command,
    'ber --code ccsds --ebn0 1:0.5:4.5 --plot ber.svg',
    'ber --code lte --frame-bits 40 --ebn0 0,2,4 --soft-bits 1,3,8 --csv',
  ).action(ber);
}
