// The distinct ways in which a code can lie in a stream of symbols.

import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import { leastCommonMultiple, parity } from '../../code/linear.js';
import { type PresetName, presets } from '../../code/presets.js';
import { keyOf, registersOf } from '../../code/registers.js';
import { ALIGNED, type Alignment, pairMap } from './alignment.js';
import { USUAL_CELL } from './cells.js';

export interface Hypothesis {
  code: Code;
  preset?: PresetName;
  alignment: Alignment;
  /** The code was worked out from the symbols. */
  recovered?: boolean;
}

/** The shortest run that is whole steps and whole puncture periods. */
export function periodOf(code: Code): { steps: number; symbols: number } {
  const registers = registersOf(code);
  return { steps: registers.periodSteps, symbols: registers.symbolsIn(registers.periodSteps) };
}

/** The first position from `position` on at which a period begins. */
export function periodStart({ code, alignment }: Hypothesis, position: number): number {
  const period = periodOf(code).symbols;
  return position + ((((alignment.skip - position) % period) + period) % period);
}

/** Whether a codeword's complement is one too, so that the code cannot show polarity. */
export function isTransparent(code: Code): boolean {
  const registers = registersOf(code);
  const { inputs, outputs, tailSteps, leavingLabel, entryLabel } = registers;
  for (let entry = 1; entry < 1 << inputs; entry++) {
    let state = 0;
    for (let step = 0; step < tailSteps; step++) state = registers.next(state, entry);
    if ((leavingLabel.at(state) ^ entryLabel[entry]) === 2 ** outputs - 1) return true;
  }
  return false;
}

/** Which taps and sign each received symbol has, from which step: equal for equivalent hypotheses. */
export function fingerprint(
  { code, alignment }: Hypothesis,
  transparent = isTransparent(code),
): string {
  const { puncturing, outputs } = registersOf(code);
  const { crossed, signs } = pairMap(alignment);
  const length = leastCommonMultiple(2, periodOf(code).symbols);
  const columns = code.generators[0].map((_, i) => code.generators.map((row) => row[i]).join());
  const skip = alignment.skip % length;
  const roles = Array.from({ length }, (_, i) => {
    const received = 2 * length + i;
    const second = (received + alignment.pairOffset) % 2;
    const position = puncturing.positionOf(received + (crossed ? 1 - 2 * second : 0) - skip);
    const sign = signs[crossed ? 1 - second : second] * (1 - 2 * code.invert[position % outputs]);
    return { step: Math.floor(position / outputs), taps: columns[position % outputs], sign };
  });
  const { step: origin, sign: unit } = roles[0];
  const described = roles.map(
    ({ step, taps, sign }) => `${step - origin}:${taps}:${transparent ? sign * unit : sign}`,
  );
  return `${code.constraintLength} ${code.feedback} ${code.rate} ${described.join(' ')}`;
}

/** Whether one gives the other's bits inverted. Inverting a message inverts the outputs with odd taps. */
export function areComplements(one: Hypothesis, other: Hypothesis): boolean {
  const { code } = one;
  if (code.inputs > 1 || code.feedback || isTransparent(code)) return false;
  const invert = code.invert.map((flag, i) => flag ^ parity(code.generators[0][i]));
  return fingerprint({ ...one, code: defineCode({ ...code, invert }) }) === fingerprint(other);
}

function* alignments(code: Code, qpsk: boolean): Generator<Alignment> {
  const turns = [{ swapIq: true }, { rotate: 90 }, { swapIq: true, rotate: 90 }] as const;
  const orientations = qpsk
    ? [0, 1].flatMap((pairOffset) => turns.map((turn) => ({ ...turn, pairOffset })))
    : [{}];
  for (const orientation of orientations) {
    for (const negate of [false, true]) {
      for (let skip = 0; skip < periodOf(code).symbols; skip++)
        yield { ...ALIGNED, ...orientation, negate, skip };
    }
  }
}

function permutations(items: number[]): number[][] {
  if (items.length <= 1) return [items];
  return items.flatMap((item) =>
    permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]),
  );
}

/** Past three outputs there are too many orders, and inversions, to try all. */
export function outputOrders({ outputs }: Code): number[][] {
  const given = Array.from({ length: outputs }, (_, i) => i);
  return outputs <= 3 ? permutations(given) : [given, given.toReversed()];
}

/** Other output orders and inversions. */
function variantsOf(code: Code): Code[] {
  const outputs = [...code.invert.keys()];
  const masks =
    outputs.length <= 3
      ? Array.from({ length: 2 ** outputs.length }, (_, mask) => mask)
      : [0, 0x5555, 0xaaaa];
  return outputOrders(code).flatMap((order) =>
    masks.map((mask) =>
      defineCode({
        ...code,
        generators: code.generators.map((row) => order.map((i) => row[i])),
        invert: outputs.map((i) => (mask >> i) & 1),
      }),
    ),
  );
}

export type Named = Omit<Hypothesis, 'alignment'>;

/** Keeps the first of equivalent hypotheses, so groups come from the simplest description on. */
function distinct(groups: [Named[], boolean][]): Hypothesis[] {
  const found = new Map<string, Hypothesis>();
  for (const [codes, qpsk] of groups) {
    for (const named of codes) {
      const transparent = isTransparent(named.code);
      for (const alignment of alignments(named.code, qpsk)) {
        if (transparent && alignment.negate) continue;
        const hypothesis = { code: named.code, preset: named.preset, alignment };
        const key = fingerprint(hypothesis, transparent);
        if (!found.has(key)) found.set(key, hypothesis);
      }
    }
  }
  return [...found.values()];
}

/** Codes that differ at most in the order and inversion of their outputs. */
export class Family {
  private all?: Hypothesis[];

  /** `variants` says how far to go beyond the codes as given, which are tried at every rotation. */
  constructor(
    readonly codes: Named[],
    readonly variants: 'none' | 'upright' | 'rotated',
  ) {}

  /** Listing them takes time, so that waits until there is a sign of the family. */
  get hypotheses(): Hypothesis[] {
    const { codes, variants } = this;
    if (this.all) return this.all;
    const others =
      variants === 'none'
        ? []
        : codes.flatMap(({ code }) => variantsOf(code)).map((code) => ({ code }));
    this.all = distinct([
      [codes, false],
      [codes, true],
      [others, false],
      [variants === 'rotated' ? others : [], true],
    ]);
    return this.all;
  }
}

/** The families to look for. With `unknownUpTo`, codes that nobody named are sought too, up to that K. */
export type Sought = Family[] & { readonly unknownUpTo?: number };

/** A pattern that spans a whole frame has too many phases to search, unless it is asked for. */
const LONGEST_SEARCHED_PATTERN = 16;

let families: Family[] | undefined;

export function presetFamilies(): Family[] {
  if (families) return families;
  const byKind = new Map<string, Named[]>();
  for (const preset of Object.keys(presets) as PresetName[]) {
    const code = defineCode(preset);
    // P25's code of two inputs has D-STAR's codewords, and is never sent without its interleaver.
    if (code.inputs > 1) continue;
    // A period that the usual cell does not hold would lengthen the cells of all.
    if (
      (code.puncture?.length ?? 0) > LONGEST_SEARCHED_PATTERN ||
      USUAL_CELL % periodOf(code).symbols
    )
      continue;
    const kind = `${code.generators[0].toSorted()} ${code.rate}`;
    const kin = byKind.get(kind) ?? [];
    const known = kin.some((other) => keyOf(other.code) === keyOf(code));
    byKind.set(kind, known ? kin : [...kin, { preset, code }]);
  }
  families = [...byKind.values()].map((codes) => new Family(codes, 'upright'));
  return families;
}
