// The distinct ways in which a code can lie in a stream of symbols.
import type { Code } from '../../code/code.js';
import { defineCode } from '../../code/define.js';
import { leastCommonMultiple } from '../../code/linear.js';
import { type PresetName, presets } from '../../code/presets.js';
import { registersOf } from '../../code/registers.js';
import { ALIGNED, type Alignment, pairMap } from './alignment.js';

export interface Hypothesis {
  code: Code;
  preset?: PresetName;
  alignment: Alignment;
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
function fingerprint({ code, alignment }: Hypothesis, transparent: boolean): string {
  const { puncturing, outputs } = registersOf(code);
  const { crossed, signs } = pairMap(alignment);
  const length = leastCommonMultiple(2, periodOf(code).symbols);
  const columns = code.generators[0].map((_, i) => code.generators.map((row) => row[i]).join());
  const roles = Array.from({ length }, (_, i) => {
    const received = 2 * length + i;
    const second = (received + alignment.pairOffset) % 2;
    const position = puncturing.positionOf(
      received + (crossed ? 1 - 2 * second : 0) - alignment.skip,
    );
    const sign = signs[crossed ? 1 - second : second] * (1 - 2 * code.invert[position % outputs]);
    return { step: Math.floor(position / outputs), taps: columns[position % outputs], sign };
  });
  const { step: origin, sign: unit } = roles[0];
  const described = roles.map(
    ({ step, taps, sign }) => `${step - origin}:${taps}:${transparent ? sign * unit : sign}`,
  );
  return `${code.constraintLength} ${code.feedback} ${code.rate} ${described.join(' ')}`;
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

/** Other output orders and inversions. Past three outputs there are too many to try all. */
function variantsOf(code: Code): Code[] {
  const outputs = [...code.invert.keys()];
  const few = outputs.length <= 3;
  const orders = few ? permutations(outputs) : [outputs, outputs.toReversed()];
  const masks = few
    ? Array.from({ length: 2 ** outputs.length }, (_, mask) => mask)
    : [0, 0x5555, 0xaaaa];
  return orders.flatMap((order) =>
    masks.map((mask) =>
      defineCode({
        ...code,
        generators: code.generators.map((row) => order.map((i) => row[i])),
        invert: outputs.map((i) => (mask >> i) & 1),
      }),
    ),
  );
}

type Named = Omit<Hypothesis, 'alignment'>;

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

/** What a slip or a phase jump can turn this code's alignment into. */
export function alignmentsOf(named: Named): Hypothesis[] {
  return distinct([
    [[named], false],
    [[named], true],
  ]);
}

export function hypothesesFor(codes: Named[]): Hypothesis[] {
  const variants = codes.flatMap(({ code }) => variantsOf(code)).map((code) => ({ code }));
  return distinct([
    [codes, false],
    [codes, true],
    [variants, false],
    [codes.length === 1 ? variants : [], true],
  ]);
}

/** A pattern that spans a whole frame has too many phases to search, unless it is asked for. */
const LONGEST_SEARCHED_PATTERN = 16;
const STATE_TIERS = [64, 256, Infinity];
const tiers: Hypothesis[][] = [];

/** The presets in tiers, from the cheapest to try. */
export function* presetTiers(): Generator<Hypothesis[]> {
  const named = (Object.keys(presets) as PresetName[]).map((preset) => ({
    preset,
    code: defineCode(preset),
  }));
  const searched = named.filter(
    ({ code }) => (code.puncture?.length ?? 0) <= LONGEST_SEARCHED_PATTERN,
  );
  for (const [i, most] of STATE_TIERS.entries()) {
    tiers[i] ??= hypothesesFor(
      searched.filter(({ code }) => code.states <= most && code.states > (STATE_TIERS[i - 1] ?? 0)),
    );
    yield tiers[i];
  }
}
