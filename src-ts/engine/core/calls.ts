// Written by `npm run generate` from native/calls/fields.h. Edit that file, not this one.
// A call's results are properties of its object, valid until it runs again.
import type { Values } from '../../symbols/format.js';

export const STATUS = {
  ok: 0,
  badArgument: 1,
  outOfMemory: 2,
  cancelled: 3,
  levelTooLarge: 4,
  badCost: 5,
  memoryLimit: 6,
  internal: 7,
} as const;
export type Status = (typeof STATUS)[keyof typeof STATUS];

export type CallArray = Values | Int32Array | Uint32Array;

export interface Caller {
  /** The numbers are doubles. */
  call(numbers: ArrayBuffer, ...arrays: (CallArray | undefined)[]): Status;
}

export const ELEMENT_CHOICES = [
  'absent',
  'int8',
  'uint8',
  'int16',
  'int32',
  'uint32',
  'float32',
  'float64',
  'other',
] as const;
export const FORMAT_CHOICES = [
  'offset-binary',
  'packed',
  'int8',
  'int16',
  'float32',
  'float64',
] as const;
export const ISA_NAME_CHOICES = ['avx512', 'avx2', 'sse41', 'neon', 'simd128', 'scalar'] as const;
export const TERMINATION_CHOICES = ['zero-tail', 'truncated', 'tail-biting', 'continuous'] as const;
export const EVIDENCE_CHOICES = ['soft-bits', 'costs', 'real-samples', 'complex-samples'] as const;

// One buffer crosses the boundary faster than ten numbers do, or a Float64Array.
const buffer = new ArrayBuffer(8 * 17);
const numbers = new Float64Array(buffer);

export interface ListIsasFields {
  names: Uint8Array;
}

export const listIsas = {
  found: 0,
  run(host: Caller, fields: ListIsasFields): Status {
    let at = 0;
    numbers[at++] = 0;

    const status = host.call(buffer, fields.names);
    this.found = numbers[at++];
    return status;
  },
};

export interface PlanCodeFields {
  format: (typeof FORMAT_CHOICES)[number];
  softBits: number;
  clip: number;
  negate: boolean;
  isa: (typeof ISA_NAME_CHOICES)[number];
  overlap: number;
  inverted: number;
  memories: Int32Array;
  feedback: Int32Array;
  generators: Int32Array;
  puncture: Uint8Array;
  ends: Int32Array;
  stages: Int32Array;
  pairs: Int32Array;
}

export const planCode = {
  plan: 0,
  run(host: Caller, fields: PlanCodeFields): Status {
    let at = 0;
    numbers[at++] = 1;
    numbers[at++] = FORMAT_CHOICES.indexOf(fields.format);
    numbers[at++] = fields.softBits;
    numbers[at++] = fields.clip;
    numbers[at++] = fields.negate ? 1 : 0;
    numbers[at++] = ISA_NAME_CHOICES.indexOf(fields.isa);
    numbers[at++] = fields.overlap;
    numbers[at++] = fields.inverted;
    const status = host.call(
      buffer,
      fields.memories,
      fields.feedback,
      fields.generators,
      fields.puncture,
      fields.ends,
      fields.stages,
      fields.pairs,
    );
    this.plan = numbers[at++];
    return status;
  },
};

export interface PlanTrellisFields {
  isa: (typeof ISA_NAME_CHOICES)[number];
  states: number;
  fanIn: number;
  labels: number;
  prefix: number;
  period: number;
  mixingSteps: number;
  branches: Uint32Array;
}

export const planTrellis = {
  plan: 0,
  run(host: Caller, fields: PlanTrellisFields): Status {
    let at = 0;
    numbers[at++] = 2;
    numbers[at++] = ISA_NAME_CHOICES.indexOf(fields.isa);
    numbers[at++] = fields.states;
    numbers[at++] = fields.fanIn;
    numbers[at++] = fields.labels;
    numbers[at++] = fields.prefix;
    numbers[at++] = fields.period;
    numbers[at++] = fields.mixingSteps;
    const status = host.call(buffer, fields.branches);
    this.plan = numbers[at++];
    return status;
  },
};

export interface DropPlanFields {
  handle: number;
}

export const dropPlan = {
  run(host: Caller, fields: DropPlanFields): Status {
    let at = 0;
    numbers[at++] = 3;
    numbers[at++] = fields.handle;
    const status = host.call(buffer);
    return status;
  },
};

export interface CheckLevelsFields {
  values: Values;
  softBits: number;
}

export const checkLevels = {
  run(host: Caller, fields: CheckLevelsFields): Status {
    let at = 0;
    numbers[at++] = 4;
    numbers[at++] = fields.softBits;
    const status = host.call(buffer, fields.values);
    return status;
  },
};

export interface QuantiseFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  symbols: Int8Array;
}

export const quantise = {
  run(host: Caller, plan: number, fields: QuantiseFields): Status {
    let at = 0;
    numbers[at++] = 5;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    const status = host.call(buffer, fields.values, fields.erasures, fields.symbols);
    return status;
  },
};

export interface CountChecksFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  threads: number;
  checks: Int32Array;
  counts: Int16Array;
}

export const countChecks = {
  run(host: Caller, plan: number, fields: CountChecksFields): Status {
    let at = 0;
    numbers[at++] = 6;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.threads;
    const status = host.call(buffer, fields.values, fields.erasures, fields.checks, fields.counts);
    return status;
  },
};

export interface DecodeBlocksFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  threads: number;
  packed: boolean;
  lead: number;
  messageSteps: number;
  termination: (typeof TERMINATION_CHOICES)[number];
  candidates: number;
  bits: Uint8Array;
  metrics?: Float64Array;
  starts?: Int32Array;
  carried?: Float64Array;
}

export const decodeBlocks = {
  metric: 0,
  repairs: 0,
  run(host: Caller, plan: number, fields: DecodeBlocksFields): Status {
    let at = 0;
    numbers[at++] = 7;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.packed ? 1 : 0;
    numbers[at++] = fields.lead;
    numbers[at++] = fields.messageSteps;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.candidates;
    const status =
      fields.metrics || fields.starts || fields.carried
        ? host.call(
            buffer,
            fields.values,
            fields.erasures,
            fields.bits,
            fields.metrics,
            fields.starts,
            fields.carried,
          )
        : host.call(buffer, fields.values, fields.erasures, fields.bits);
    this.metric = numbers[at++];
    this.repairs = numbers[at++];
    return status;
  },
};

export interface DecodePieceFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  packed: boolean;
  messageSteps: number;
  termination: (typeof TERMINATION_CHOICES)[number];
  anyEnd: boolean;
  end: number;
  before: Float64Array;
  after: Float64Array;
  bits: Uint8Array;
}

export const decodePiece = {
  metric: 0,
  firstState: 0,
  lastState: 0,
  run(host: Caller, plan: number, fields: DecodePieceFields): Status {
    let at = 0;
    numbers[at++] = 8;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.packed ? 1 : 0;
    numbers[at++] = fields.messageSteps;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.anyEnd ? 1 : 0;
    numbers[at++] = fields.end;
    const status = host.call(
      buffer,
      fields.values,
      fields.erasures,
      fields.before,
      fields.after,
      fields.bits,
    );
    this.metric = numbers[at++];
    this.firstState = numbers[at++];
    this.lastState = numbers[at++];
    return status;
  },
};

export interface DecodeManyFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  threads: number;
  packed: boolean;
  termination: (typeof TERMINATION_CHOICES)[number];
  candidates: number;
  shapes: Int32Array;
  bits: Uint8Array;
  metrics: Float64Array;
  starts?: Int32Array;
}

export const decodeMany = {
  run(host: Caller, plan: number, fields: DecodeManyFields): Status {
    let at = 0;
    numbers[at++] = 9;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.packed ? 1 : 0;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.candidates;
    const status = fields.starts
      ? host.call(
          buffer,
          fields.values,
          fields.erasures,
          fields.shapes,
          fields.bits,
          fields.metrics,
          fields.starts,
        )
      : host.call(
          buffer,
          fields.values,
          fields.erasures,
          fields.shapes,
          fields.bits,
          fields.metrics,
        );
    return status;
  },
};

export interface DecodeWindowsFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  threads: number;
  packed: boolean;
  lead: number;
  windows: number;
  windowSteps: number;
  lookahead: number;
  auditSteps: number;
  bits: Uint8Array;
  carried: Float64Array;
  audits: Uint32Array;
}

export const decodeWindows = {
  run(host: Caller, plan: number, fields: DecodeWindowsFields): Status {
    let at = 0;
    numbers[at++] = 10;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.packed ? 1 : 0;
    numbers[at++] = fields.lead;
    numbers[at++] = fields.windows;
    numbers[at++] = fields.windowSteps;
    numbers[at++] = fields.lookahead;
    numbers[at++] = fields.auditSteps;
    const status = host.call(
      buffer,
      fields.values,
      fields.erasures,
      fields.bits,
      fields.carried,
      fields.audits,
    );
    return status;
  },
};

export interface DecodeSoftFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  messageSteps: number;
  termination: (typeof TERMINATION_CHOICES)[number];
  unit: number;
  priors?: Int16Array;
  ratios: Float32Array;
  bits: Uint8Array;
}

export const decodeSoft = {
  metric: 0,
  run(host: Caller, plan: number, fields: DecodeSoftFields): Status {
    let at = 0;
    numbers[at++] = 11;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.messageSteps;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.unit;
    const status = host.call(
      buffer,
      fields.values,
      fields.erasures,
      fields.priors,
      fields.ratios,
      fields.bits,
    );
    this.metric = numbers[at++];
    return status;
  },
};

export interface DecodeListFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  messageSteps: number;
  termination: (typeof TERMINATION_CHOICES)[number];
  size: number;
  memoryLimit: number;
  messages: Uint8Array;
  metrics: Float64Array;
}

export const decodeList = {
  found: 0,
  run(host: Caller, plan: number, fields: DecodeListFields): Status {
    let at = 0;
    numbers[at++] = 12;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.messageSteps;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.size;
    numbers[at++] = fields.memoryLimit;
    const status = host.call(
      buffer,
      fields.values,
      fields.erasures,
      fields.messages,
      fields.metrics,
    );
    this.found = numbers[at++];
    return status;
  },
};

export interface DecodeTrellisFields {
  format: (typeof FORMAT_CHOICES)[number];
  softBits: number;
  clip: number;
  negate: boolean;
  values: Values;
  scale: number;
  threads: number;
  evidence: (typeof EVIDENCE_CHOICES)[number];
  steps: number;
  anyEnd: boolean;
  end: number;
  points: Float64Array;
  frames: number;
  scales?: Float64Array;
  inputs: Uint8Array;
  metrics: Float64Array;
}

export const decodeTrellis = {
  run(host: Caller, plan: number, fields: DecodeTrellisFields): Status {
    let at = 0;
    numbers[at++] = 13;
    numbers[at++] = FORMAT_CHOICES.indexOf(fields.format);
    numbers[at++] = fields.softBits;
    numbers[at++] = fields.clip;
    numbers[at++] = fields.negate ? 1 : 0;
    numbers[at++] = plan;
    numbers[at++] = fields.scale;
    numbers[at++] = fields.threads;
    numbers[at++] = EVIDENCE_CHOICES.indexOf(fields.evidence);
    numbers[at++] = fields.steps;
    numbers[at++] = fields.anyEnd ? 1 : 0;
    numbers[at++] = fields.end;
    numbers[at++] = fields.frames;
    const status = host.call(
      buffer,
      fields.values,
      fields.points,
      fields.scales,
      fields.inputs,
      fields.metrics,
    );
    return status;
  },
};

export interface GatherFields {
  values: Values;
  threads: number;
  places: Int32Array;
  levelFrom: number;
  levelValues: number;
  scale: number;
  gain: number;
  rowLength: number;
  rows: Int8Array;
  levels: Int32Array;
}

export const gather = {
  run(host: Caller, plan: number, fields: GatherFields): Status {
    let at = 0;
    numbers[at++] = 14;
    numbers[at++] = plan;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.levelFrom;
    numbers[at++] = fields.levelValues;
    numbers[at++] = fields.scale;
    numbers[at++] = fields.gain;
    numbers[at++] = fields.rowLength;
    const status = host.call(buffer, fields.values, fields.places, fields.rows, fields.levels);
    return status;
  },
};

export interface MapRowsFields {
  symbols: Int8Array;
  frames: number;
  to: Int32Array;
  flips: Uint8Array;
  rowLength: number;
  rows: Int8Array;
}

export const mapRows = {
  run(host: Caller, plan: number, fields: MapRowsFields): Status {
    let at = 0;
    numbers[at++] = 15;
    numbers[at++] = plan;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.rowLength;
    const status = host.call(buffer, fields.symbols, fields.to, fields.flips, fields.rows);
    return status;
  },
};

export interface CorrelateFields {
  rows: Int8Array;
  frames: number;
  rowLength: number;
  threads: number;
  positions: number;
  taps: Int32Array;
  weights: Int8Array;
  apart: boolean;
  bar: number;
  peaks: Int32Array;
}

export const correlate = {
  found: 0,
  run(host: Caller, plan: number, fields: CorrelateFields): Status {
    let at = 0;
    numbers[at++] = 16;
    numbers[at++] = plan;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.rowLength;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.positions;
    numbers[at++] = fields.apart ? 1 : 0;
    numbers[at++] = fields.bar;
    const status = host.call(buffer, fields.rows, fields.taps, fields.weights, fields.peaks);
    this.found = numbers[at++];
    return status;
  },
};

export interface TallyFramesFields {
  values: Values;
  erasures?: Uint8Array;
  firstValue: number;
  frames: number;
  frameValues: number;
  firstPosition: number;
  scale: number;
  threads: number;
  bits: Uint8Array;
  packed: boolean;
  messageSteps: number;
  termination: (typeof TERMINATION_CHOICES)[number];
  firstStep: number;
  steps: number;
  tallies: Float64Array;
  starts?: Int32Array;
  shapes?: Int32Array;
}

export const tallyFrames = {
  run(host: Caller, plan: number, fields: TallyFramesFields): Status {
    let at = 0;
    numbers[at++] = 17;
    numbers[at++] = fields.firstValue;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.frameValues;
    numbers[at++] = fields.firstPosition;
    numbers[at++] = fields.scale;
    numbers[at++] = plan;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.packed ? 1 : 0;
    numbers[at++] = fields.messageSteps;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.firstStep;
    numbers[at++] = fields.steps;
    const status =
      fields.starts || fields.shapes
        ? host.call(
            buffer,
            fields.values,
            fields.erasures,
            fields.bits,
            fields.tallies,
            fields.starts,
            fields.shapes,
          )
        : host.call(buffer, fields.values, fields.erasures, fields.bits, fields.tallies);
    return status;
  },
};

export interface CorrectWordsFields {
  field: number;
  firstRoot: number;
  rootStep: number;
  parityBytes: number;
  dual: boolean;
  bytes: Uint8Array;
  frames: number;
  stride: number;
  threads: number;
  depth: number;
  wordBytes: number;
  tries: Int32Array;
  changed: Int16Array;
  weakest?: Uint8Array;
}

export const correctWords = {
  run(host: Caller, plan: number, fields: CorrectWordsFields): Status {
    let at = 0;
    numbers[at++] = 18;
    numbers[at++] = plan;
    numbers[at++] = fields.field;
    numbers[at++] = fields.firstRoot;
    numbers[at++] = fields.rootStep;
    numbers[at++] = fields.parityBytes;
    numbers[at++] = fields.dual ? 1 : 0;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.stride;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.depth;
    numbers[at++] = fields.wordBytes;
    const status = fields.weakest
      ? host.call(buffer, fields.bytes, fields.tries, fields.changed, fields.weakest)
      : host.call(buffer, fields.bytes, fields.tries, fields.changed);
    return status;
  },
};

export interface CheckCrcsFields {
  crc: Uint32Array;
  bytes: Uint8Array;
  frames: number;
  stride: number;
  dataBits: number;
  masks: Uint32Array;
}

export const checkCrcs = {
  run(host: Caller, fields: CheckCrcsFields): Status {
    let at = 0;
    numbers[at++] = 19;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.stride;
    numbers[at++] = fields.dataBits;
    const status = host.call(buffer, fields.crc, fields.bytes, fields.masks);
    return status;
  },
};

export interface PlanChannelFields {
  format: (typeof FORMAT_CHOICES)[number];
  softBits: number;
  clip: number;
  negate: boolean;
  scale: number;
  gain: number;
  to: Int32Array;
  mapFlips: Uint8Array;
  messageSteps: number;
  uncodedBits: number;
  termination: (typeof TERMINATION_CHOICES)[number];
  candidates: number;
  listSize: number;
  memoryLimit: number;
  parts: number;
  payloadBytes: number;
  checks: Uint32Array;
  picks: Int32Array;
}

export const planChannel = {
  channel: 0,
  run(host: Caller, plan: number, fields: PlanChannelFields): Status {
    let at = 0;
    numbers[at++] = 20;
    numbers[at++] = FORMAT_CHOICES.indexOf(fields.format);
    numbers[at++] = fields.softBits;
    numbers[at++] = fields.clip;
    numbers[at++] = fields.negate ? 1 : 0;
    numbers[at++] = plan;
    numbers[at++] = fields.scale;
    numbers[at++] = fields.gain;
    numbers[at++] = fields.messageSteps;
    numbers[at++] = fields.uncodedBits;
    numbers[at++] = TERMINATION_CHOICES.indexOf(fields.termination);
    numbers[at++] = fields.candidates;
    numbers[at++] = fields.listSize;
    numbers[at++] = fields.memoryLimit;
    numbers[at++] = fields.parts;
    numbers[at++] = fields.payloadBytes;
    const status = host.call(buffer, fields.to, fields.mapFlips, fields.checks, fields.picks);
    this.channel = numbers[at++];
    return status;
  },
};

export interface DecodeChannelFields {
  values: Values;
  frames: number;
  threads: number;
  leastPresent: number;
  payloads: Uint8Array;
  results: Float64Array;
  masks?: Float64Array;
  offsets?: Int32Array;
  flips?: Uint8Array;
  flipOffsets?: Int32Array;
  maskRanges?: Int32Array;
  known?: Int8Array;
  tallies?: Float64Array;
}

export const decodeChannel = {
  run(host: Caller, plan: number, fields: DecodeChannelFields): Status {
    let at = 0;
    numbers[at++] = 21;
    numbers[at++] = plan;
    numbers[at++] = fields.frames;
    numbers[at++] = fields.threads;
    numbers[at++] = fields.leastPresent;
    const status =
      fields.masks ||
      fields.offsets ||
      fields.flips ||
      fields.flipOffsets ||
      fields.maskRanges ||
      fields.known ||
      fields.tallies
        ? host.call(
            buffer,
            fields.values,
            fields.payloads,
            fields.results,
            fields.masks,
            fields.offsets,
            fields.flips,
            fields.flipOffsets,
            fields.maskRanges,
            fields.known,
            fields.tallies,
          )
        : host.call(buffer, fields.values, fields.payloads, fields.results);
    return status;
  },
};
