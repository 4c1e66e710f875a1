import type { Command } from 'commander';
import { bestSeconds } from '../analysis/timing.js';
import { noisyFrames } from '../analysis/workload.js';
import { defineCode } from '../code/define.js';
import type { Termination } from '../code/spec.js';
import { Decoder } from '../decode/decoder.js';
import { allEngines, backendInfo } from '../engine/info.js';
import { integer, positive } from '../support/check.js';
import {
  addCodeFlags,
  type CodeFlags,
  takeCode,
  terminationFlag,
  toNumber,
  withExamples,
} from './flags.js';
import { figure, formatTable } from './table.js';

interface Flags extends CodeFlags {
  frameBits?: number;
  frames?: number;
  softBits: number;
  ebn0: number;
  seconds: number;
  threads?: number;
  termination?: Termination;
  json?: boolean;
}

/** Enough branches to fill the lanes, yet few enough for TypeScript to finish within a second or so. */
const USUAL_BRANCHES = 1 << 26;

function bench(flags: Flags): void {
  const code = defineCode(takeCode(flags)[0] ?? 'ccsds');
  const {
    ebn0,
    threads,
    termination = code.termination === 'tail-biting' ? 'tail-biting' : undefined,
  } = flags;
  const steps = Math.ceil(USUAL_BRANCHES / code.states / 2 ** code.inputs);
  const usual = Math.min(steps, termination === 'tail-biting' ? 40 : 8192) * code.inputs;
  const frameBits = integer('frameBits', flags.frameBits ?? usual, 1, 1 << 28);
  const filling = Math.ceil((Math.min(steps, 1 << 19) * code.inputs) / frameBits);
  const frames = integer('--frames', flags.frames ?? filling, 1, Math.floor(2 ** 28 / frameBits));
  const softBits = integer('softBits', flags.softBits, 1, 8);
  const seconds = positive('--seconds', flags.seconds);
  const { symbols, frameSymbols } = noisyFrames(code, frames, frameBits, {
    ebn0,
    softBits,
    termination,
  });

  const { loadError } = backendInfo();
  const engines = allEngines();
  const speeds = engines.map((engine) => {
    const decoder = new Decoder(code, {
      ...engine,
      termination,
      threads,
      clip: Math.min(127, 2 ** softBits - 1),
    });
    const decode = (): unknown =>
      decoder.decodeBatch(symbols, { frameSymbols, messageBits: frameBits });
    return (frames * frameBits) / bestSeconds(decode, seconds) / 1e6;
  });
  const results = engines.map(({ backend, isa }, i) => ({
    engine: isa ?? backend,
    mbps: speeds[i],
    speedup: speeds[i] / speeds[0],
  }));
  if (loadError) console.error(`viterbi: warning: the addon did not load: ${loadError}`);
  const rows = results.map(({ engine, mbps, speedup }) => [
    `${engine}`,
    figure(mbps),
    `${figure(speedup)}×`,
  ]);
  console.log(
    flags.json
      ? JSON.stringify({ frames, frameBits, results })
      : `${frames} frame(s) of ${frameBits} bits\n\n${formatTable(['Engine', 'Mbit/s', '÷ TypeScript'], rows)}`,
  );
}

export function addBench(program: Command): void {
  const command = program
    .command('bench')
    .description('time each instruction set and WebAssembly against TypeScript')
    .option('--frame-bits <bits>', 'default: to suit the code', toNumber)
    .option('--frames <count>', 'per call; default: to suit the code', toNumber)
    .option('--soft-bits <bits>', 'of the input', toNumber, 8)
    .option('--ebn0 <dB>', 'of the input', toNumber, 3)
    .option('--seconds <time>', 'per engine', toNumber, 0.5)
    .option('--threads <count>', 'default 1', toNumber)
    .option('--json', 'as JSON');
  withExamples(
    addCodeFlags(command).addOption(terminationFlag()),
    'bench',
    'bench -K 9 --generators 753,561 --frames 1',
  ).action(bench);
}
