import { integer, isList, knownKeys } from '../support/check.js';
import { show, ViterbiError } from '../support/errors.js';

type Table = readonly ArrayLike<number | null>[];

/** Tables with a row per state and a column per input. A next state of null or −1 has no branch. */
export interface TrellisSection {
  readonly nextStates: Table;
  readonly outputs: Table;
}

/** A real level, or [in-phase, quadrature]. */
export type Point = number | readonly [number, number];

export type TrellisSpec = (TrellisSection | { readonly sections: readonly TrellisSection[] }) & {
  /** How many output labels there are. Default: the constellation's size, or the next power of 2. */
  readonly labels?: number;
  /** The point that each label sends. */
  readonly constellation?: readonly Point[];
  /** With these fields of MATLAB's structure, `outputs` is read as MATLAB writes it: in octal. */
  readonly numOutputSymbols?: number;
  readonly numInputSymbols?: number;
  readonly numStates?: number;
};

interface Section {
  readonly nextStates: readonly (readonly number[])[];
  readonly outputs: readonly (readonly number[])[];
}

/** A validated, immutable trellis. Its sections repeat in turn, and −1 marks a missing branch. */
export interface Trellis {
  readonly sections: readonly Section[];
  readonly labels: number;
  readonly constellation?: readonly Point[];
}

export const MAX_STATES = 4096;
export const MAX_ALPHABET = 256;
const MAX_SECTIONS = 1024;
const FIELDS = [
  'nextStates',
  'outputs',
  'sections',
  'labels',
  'constellation',
  'numOutputSymbols',
  'numInputSymbols',
  'numStates',
];

export function badTrellis(message: string): never {
  throw new ViterbiError('INVALID_CODE', message);
}

function listOf(value: unknown, name: string, most: number): unknown[] {
  if (!isList(value)) badTrellis(`${name} must be an array, not ${show(value)}.`);
  if (value.length < 1 || value.length > most) {
    badTrellis(`${name} has ${value.length} entries, and the limit is 1 to ${most}.`);
  }
  return Array.from(value);
}

const isBelow = (value: unknown, limit: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < limit;

interface Bounds {
  where: string;
  nextStates: number;
  labels: number;
  octal: boolean;
}

function readRow(
  nextRow: unknown,
  outputRow: unknown,
  state: number,
  bounds: Bounds,
): [number[], number[]] {
  const name = `${bounds.where}state ${state}`;
  const next = listOf(nextRow, `nextStates for ${name}`, MAX_ALPHABET).map((to) => to ?? -1);
  const written = listOf(outputRow, `outputs for ${name}`, MAX_ALPHABET);
  if (written.length !== next.length) {
    badTrellis(
      `For ${name}, nextStates has ${next.length} inputs and outputs has ${written.length}. Make them equal.`,
    );
  }
  if (next.every((to) => to === -1))
    badTrellis(`No branch leaves ${name}. Give it one, or remove it.`);
  const outputs = written.map((output, input) => {
    const branch = `${name}, input ${input}`;
    if (next[input] === -1) return -1;
    if (!isBelow(next[input], bounds.nextStates)) {
      badTrellis(
        `nextStates for ${branch} is ${show(next[input])}. Use 0 to ${bounds.nextStates - 1}, or null for no branch.`,
      );
    }
    const label = bounds.octal && typeof output === 'number' ? Number(`0o${output}`) : output;
    if (isBelow(label, bounds.labels)) return label;
    return badTrellis(
      `outputs for ${branch} is ${show(output)}. Use a label from 0 to ${bounds.labels - 1}` +
        (bounds.octal ? ', in octal digits as numOutputSymbols implies.' : '.'),
    );
  });
  return [Object.freeze(next) as number[], Object.freeze(outputs) as number[]];
}

function readConstellation(value: unknown): readonly Point[] {
  const points = listOf(value, 'constellation', MAX_ALPHABET).map((point, label): Point => {
    if (Number.isFinite(point)) return point as number;
    if (isList(point) && point.length === 2 && Array.from(point).every(Number.isFinite)) {
      return Object.freeze([point[0], point[1]] as [number, number]);
    }
    return badTrellis(`constellation[${label}] must be a number or [re, im], not ${show(point)}.`);
  });
  return Object.freeze(points);
}

const validated = new WeakSet<object>();

/** Validates next-state and output tables, as MATLAB's trellis structure or libosmocore hold them. */
export function defineTrellis(spec: TrellisSpec | Trellis): Trellis {
  if (validated.has(spec)) return spec as Trellis;
  const given: Record<string, unknown> = knownKeys(
    spec ?? null,
    FIELDS,
    'A trellis',
    'INVALID_CODE',
  );
  const several = given.sections !== undefined;
  const tables = (several ? listOf(given.sections, 'sections', MAX_SECTIONS) : [given]).map(
    (section, i) => {
      const where = several ? `section ${i}, ` : '';
      const { nextStates, outputs } = (section ?? {}) as Record<string, unknown>;
      const rows = (table: unknown, name: string): unknown[] =>
        listOf(table, where + name, MAX_STATES);
      return { where, next: rows(nextStates, 'nextStates'), outputs: rows(outputs, 'outputs') };
    },
  );
  const constellation =
    given.constellation === undefined ? undefined : readConstellation(given.constellation);
  const count = given.labels ?? given.numOutputSymbols ?? constellation?.length;
  const stated = count === undefined ? undefined : integer('labels', count, 1, MAX_ALPHABET);
  if (constellation && constellation.length !== stated) {
    badTrellis(
      `constellation has ${constellation.length} points; give one for each of the ${stated} labels.`,
    );
  }

  let highest = 1;
  const sections = tables.map(({ where, next, outputs }, i) => {
    const states = given.numStates ?? next.length;
    if (next.length !== states || outputs.length !== states) {
      badTrellis(
        `${where}nextStates has ${next.length} rows and outputs has ${outputs.length}; give both one per state, ${show(states)}.`,
      );
    }
    const bounds = {
      where,
      nextStates: tables[(i + 1) % tables.length].next.length,
      labels: stated ?? MAX_ALPHABET,
      octal: given.numOutputSymbols !== undefined,
    };
    const rows = next.map((row, state) => readRow(row, outputs[state], state, bounds));
    for (const [, labels] of rows) highest = Math.max(highest, ...labels);
    const column = (side: number): readonly number[][] =>
      Object.freeze(rows.map((row) => row[side]));
    return Object.freeze({ nextStates: column(0), outputs: column(1) });
  });
  const labels = stated ?? 2 ** Math.ceil(Math.log2(highest + 1));
  const trellis = Object.freeze({ sections: Object.freeze(sections), labels, constellation });
  validated.add(trellis);
  return trellis;
}

/** The real parts of all points, then the imaginary parts. */
export function pointsOf({ constellation, labels }: Trellis): Float64Array {
  const parts = new Float64Array(2 * labels);
  constellation?.forEach((point, label) => {
    [parts[label], parts[labels + label]] = typeof point === 'number' ? [point, 0] : point;
  });
  return parts;
}

export function requireConstellation({ constellation }: Trellis): readonly Point[] {
  return (
    constellation ??
    badTrellis('This needs the point that each label sends. Give the trellis a constellation.')
  );
}
