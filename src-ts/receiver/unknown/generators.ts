// The generators of a code of rate 1/n. Two outputs a = u·A and b = u·B satisfy a·B = b·A whatever the
// message u, so the check between neighbouring outputs gives the ratio of their generators.
import { defineCode } from '../../code/define.js';
import { popCount } from '../../code/linear.js';
import { ALIGNED } from '../search/alignment.js';
import { type Hypothesis, isTransparent } from '../search/hypotheses.js';
import type { Probe } from '../search/probe.js';
import type { Lead, Relation } from './lead.js';
import { delaysOf, lengthOf, multiply, withoutCommonFactor } from './polynomial.js';
import type { Histogram } from './walsh.js';

const OUTPUTS = [2, 3, 4];

/** The generators of one output and of the next, without what they share. */
type Ratio = readonly number[];

function ratioAt(
  symbols: Int8Array,
  outputs: number,
  phase: number,
  histogram: Histogram,
): Ratio | undefined {
  const length = histogram.bits / 2;
  const all = (1 << length) - 1;
  for (let i = phase, first = 0, second = 0, run = 0; i + 1 < symbols.length; i += outputs) {
    first = ((first << 1) | (symbols[i] >>> 31)) & all;
    second = ((second << 1) | (symbols[i + 1] >>> 31)) & all;
    run = symbols[i] === 0 ? 0 : run + 1;
    if (run >= length) histogram.add((first << length) | second);
  }
  const { mask, significant } = histogram.takePeak();
  const crossed = [mask & all, mask >> length];
  // Any multiple of a check is one too.
  return significant && !crossed.includes(0) ? withoutCommonFactor(crossed) : undefined;
}

function relationOf([first, second]: Ratio, outputs: number, phase: number): Relation {
  const newest = phase + outputs * (lengthOf(first | second) - 1);
  const tapsOf = (polynomial: number, at: number): number[] =>
    delaysOf(polynomial).map((delay) => at - outputs * delay);
  return { stride: outputs, taps: [...tapsOf(second, newest), ...tapsOf(first, newest + 1)] };
}

const lengthOfAll = (generators: number[]): number => lengthOf(Math.max(...generators));

/** The shortest generators with these ratios, unless they are longer than `longest`. */
function chain(ratios: (Ratio | undefined)[], longest: number): number[] | undefined {
  let generators = [1];
  for (const ratio of ratios) {
    if (ratio === undefined) return undefined;
    const next = multiply(generators[generators.length - 1], ratio[1]);
    generators = withoutCommonFactor([...generators.map((one) => multiply(one, ratio[0])), next]);
    if (lengthOfAll(generators) > longest) return undefined;
  }
  return generators;
}

/** Every inversion of the outputs: none first, then all, which is a negation, then the fewest. */
function inversions(polynomials: number[], skip: number): Hypothesis[] {
  const constraintLength = lengthOfAll(polynomials);
  const generators = polynomials.map((polynomial) =>
    delaysOf(polynomial).reduce((taps, delay) => taps | (1 << (constraintLength - 1 - delay)), 0),
  );
  const inverted = (mask: number, negate = false): Hypothesis => ({
    code: defineCode({
      constraintLength,
      generators,
      invert: generators.map((_, i) => (mask >> (generators.length - 1 - i)) & 1),
    }),
    alignment: { ...ALIGNED, skip, negate },
  });
  const plain = inverted(0);
  const masks = Array.from({ length: 2 ** generators.length - 2 }, (_, i) => i + 1);
  // Where negation only inverts the bits, half of the inversions repeat the others.
  const transparent = isTransparent(plain.code);
  return [
    plain,
    ...(transparent ? [] : [inverted(0, true)]),
    ...masks
      .slice(0, transparent ? masks.length / 2 : undefined)
      .sort((a, b) => popCount(a) - popCount(b))
      .map((mask) => inverted(mask)),
  ];
}

function leadFor({ values, start }: Probe, outputs: number, histogram: Histogram): Lead[] {
  const ratios: (Ratio | undefined)[] = [];
  for (let phase = 0; phase < outputs; phase++) {
    ratios.push(ratioAt(values, outputs, phase, histogram));
    // Only the pair that straddles two steps may lack a check.
    if (ratios.filter((ratio) => ratio === undefined).length > 1) return [];
  }
  const readings = ratios.flatMap((_, first) => {
    const phases = Array.from({ length: outputs - 1 }, (_, i) => (first + i) % outputs);
    const generators = chain(
      phases.map((phase) => ratios[phase]),
      histogram.bits / 2,
    );
    return generators ? { generators, phases, skip: (start + first) % outputs } : [];
  });
  // Steps that begin elsewhere give the same code with some outputs delayed, and so mostly a larger K.
  const undelayed = (generators: number[]): number => generators.filter((one) => one & 1).length;
  const [best] = readings.sort(
    (a, b) =>
      lengthOfAll(a.generators) - lengthOfAll(b.generators) ||
      undelayed(b.generators) - undelayed(a.generators) ||
      a.skip - b.skip,
  );
  // Without memory, it is a signal with several samples per symbol.
  if (best === undefined || lengthOfAll(best.generators) < 2) return [];
  const relations = best.phases.map((phase) => relationOf(ratios[phase] as Ratio, outputs, phase));
  return [{ hypotheses: inversions(best.generators, best.skip), relations }];
}

/** Finds K up to half the histogram's bits. */
export function generatorLeads(probe: Probe, histogram: Histogram): Lead[] {
  return OUTPUTS.flatMap((outputs) => leadFor(probe, outputs, histogram));
}
