// What a search found, as users see it. A marker settles what the code alone cannot.
import type { Code } from '../../code/code.js';
import type { PresetName } from '../../code/presets.js';
import { packBits } from '../../symbols/pack.js';
import { BitQueue } from '../frames/bit-queue.js';
import type { Marker } from '../frames/marker.js';
import { findSpacing } from '../frames/spacing.js';
import { undoNrzm } from '../nrzm.js';
import { type Alignment, alignmentFlags } from './alignment.js';
import { areComplements, isTransparent, type Named, periodStart } from './hypotheses.js';
import { type Probe, Prober } from './probe.js';
import { EQUAL_FIT, type Ranked } from './rank.js';

export interface Guess extends Alignment {
  code: Code;
  /** The first preset with this code, if any. */
  preset?: PresetName;
  /** How many standard deviations the metric lies below that of noise; never more than a better guess has. */
  score: number;
  /** Where in the input the code was seen. */
  position: number;
  /** False if the bits may be inverted: the code alone cannot tell, and no sync word did. */
  polarityKnown: boolean;
  /** Whether the bits are NRZ-M. Only a sync word can tell. */
  differential?: boolean;
  /** Another guess fits as well and gives other bits, and no sync word chose between them. */
  ambiguous?: boolean;
  /** The code was worked out from the symbols. A recursive encoder may have sent the same codewords. */
  recovered?: boolean;
  /** The command-line flags that decode the input this way. */
  flags: string;
}

/** A hypothesis, with how much its bits show of the marker, if they were searched for one. */
export interface Settled extends Ranked {
  evidence?: number;
  differential?: boolean;
}

export function codeFlags({ code, preset }: Named): string[] {
  if (preset) return [`--code ${preset}`];
  const octal = (row: readonly number[]): string => row.map((taps) => taps.toString(8)).join();
  const generators = code.generators.map(octal).join(';');
  return [
    `-K ${code.constraintLength} --generators ${code.inputs > 1 ? `'${generators}'` : generators}`,
    code.feedback ? `--feedback ${octal(code.feedback)}` : [],
    code.invert.includes(1) ? `--invert ${code.invert}` : [],
    code.puncture ? `--puncture ${code.puncture.join('')}` : [],
  ].flat();
}

/** Each hypothesis in the polarity, and with or without NRZ-M, that shows the marker best; the best first. */
export function settle(
  prober: Prober,
  ranked: readonly Ranked[],
  probe: Probe,
  marker: Marker,
  frameBits?: number,
): Settled[] {
  const runOf = Prober.runs(probe);
  const upsideDown = new Set<Alignment>();
  const settled = ranked.map((one): Settled => {
    const run = runOf(one, Infinity);
    const decoded = run.length > 0 ? prober.decode(one.code, run).bits : new Uint8Array(0);
    const bits = { bytes: packBits(decoded), count: decoded.length };
    const plain = findSpacing(marker, BitQueue.of(bits), frameBits);
    undoNrzm(bits, 0);
    const nrzm = findSpacing(marker, BitQueue.of(bits), frameBits);
    if (nrzm && nrzm.evidence > (plain?.evidence ?? -Infinity))
      return { ...one, evidence: nrzm.evidence, differential: true };
    const negate = one.alignment.negate || (plain?.inverted === true && isTransparent(one.code));
    const alignment = { ...one.alignment, negate };
    if (plain?.inverted && !isTransparent(one.code)) upsideDown.add(alignment);
    return { ...one, alignment, evidence: plain?.evidence ?? -1000, differential: false };
  });
  // Of two inversions that give each other's bits inverted, the marker picks one. NRZ-M makes them alike.
  const outdone = (one: Settled, place: number): boolean =>
    settled.some(
      (other, i) =>
        areComplements(one, other) &&
        (one.differential
          ? i < place
          : upsideDown.has(one.alignment) && !upsideDown.has(other.alignment)),
    );
  return settled
    .filter((one, i) => !outdone(one, i))
    .sort((a, b) => (b.evidence ?? 0) - (a.evidence ?? 0));
}

/** `origin` is where decoding is to begin. */
export function guessesOf(settled: readonly Settled[], position: number, origin: number): Guess[] {
  let ceiling = Infinity;
  return settled.map((one) => {
    const { code, preset, differential, recovered } = one;
    const alignment = { ...one.alignment, skip: periodStart(one, origin) };
    const framed = (code.termination ?? 'continuous') !== 'continuous' && preset;
    const flags = [
      ...codeFlags(one),
      ...(framed ? ['--termination continuous'] : []),
      ...alignmentFlags(alignment),
      ...(differential ? ['--differential'] : []),
    ].join(' ');
    // Equal fits differ in their scores only by the luck of the noise that they were measured against.
    ceiling = Math.min(ceiling, one.score);
    // Any code gives the inverted bits if the right outputs are inverted, and only a name rules that out.
    const polarityKnown = differential !== undefined || !(recovered || isTransparent(code));
    const ambiguous = settled.some(
      (other) => other !== one && Math.abs(other.relativeMetric - one.relativeMetric) < EQUAL_FIT,
    );
    return {
      code,
      preset,
      ...alignment,
      score: ceiling,
      position,
      polarityKnown,
      differential,
      flags,
      ...(ambiguous && { ambiguous }),
      ...(recovered && { recovered }),
    };
  });
}
