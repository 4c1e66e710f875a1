// The core is called directly, as only a bug in the TypeScript would call it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadAddon } from '../../src-ts/engine/core/addon.js';
import * as calls from '../../src-ts/engine/core/calls.js';
import { node, ROOT } from '../support/files.js';
import { seeded } from '../support/random.js';

const { STATUS } = calls;
const BY_NAME = new Map(Object.entries(calls).filter(([, call]) => call.run));
const { addon, isas } = loadAddon();
const [isa] = isas;

const int8 = { format: 'int8', softBits: 8, clip: 127, negate: false };
const codeFields = (memory, ...generators) => ({
  ...int8,
  isa,
  overlap: 0,
  inverted: 0,
  memories: Int32Array.of(memory),
  feedback: Int32Array.of(2 ** memory),
  generators: Int32Array.from(generators),
  puncture: new Uint8Array(0),
  ends: new Int32Array(2 ** memory).map((_, state) => state),
  stages: new Int32Array(0),
  pairs: new Int32Array(0),
});
const trellisFields = () => ({
  isa,
  states: 2,
  fanIn: 2,
  labels: 2,
  prefix: 0,
  period: 1,
  mixingSteps: 1,
  branches: Uint32Array.of(0, 0x10001, 0x100, 0x10101),
});
function planned(call, fields) {
  expect(call.run(addon, fields)).toBe(STATUS.ok);
  return call.plan;
}
const codePlan = planned(calls.planCode, codeFields(6, 0o171, 0o133));
const trellisPlan = planned(calls.planTrellis, trellisFields());

const channelFields = () => ({
  ...int8,
  scale: 0,
  gain: 1,
  to: new Int32Array(50).map((_, i) => i),
  mapFlips: new Uint8Array(50),
  messageSteps: 24,
  uncodedBits: 2,
  termination: 'tail-biting',
  candidates: 2,
  listSize: 3,
  memoryLimit: 1e6,
  parts: 1,
  payloadBytes: 1,
  checks: Uint32Array.of(24, 0, 16, 0, 0, 0, 0x1021, 0, 0, 0, 0, 0),
  picks: new Int32Array(32).map((_, i) => 2 * (1 + (i % 26))),
});
calls.planChannel.run(addon, codePlan, channelFields());
const channelPlan = calls.planChannel.channel;

const symbols = () => ({
  values: new Int8Array(200),
  erasures: new Uint8Array(200),
  firstValue: 0,
  frames: 1,
  frameValues: 200,
  firstPosition: 0,
  scale: 0,
});
const output = { threads: 1, packed: false, lead: 0 };
const perState = () => new Float64Array(64);
const windows = () => ({
  ...symbols(),
  ...output,
  windows: 2,
  windowSteps: 40,
  lookahead: 20,
  auditSteps: 5,
  bits: new Uint8Array(80),
  carried: perState(),
  audits: new Uint32Array(4),
});

/** Valid arguments, every array of just the length needed. */
const VALID = {
  listIsas: () => [{ names: new Uint8Array(calls.ISA_NAME_CHOICES.length) }],
  planCode: () => [
    { ...codeFields(6, 0o171), stages: Int32Array.of(2, 0, 1), pairs: Int32Array.of(0, 1) },
  ],
  planTrellis: () => [trellisFields()],
  dropPlan: () => [{ handle: planned(calls.planTrellis, trellisFields()) }],
  checkLevels: () => [{ values: new Uint8Array(0), softBits: 1 }],
  quantise: () => [codePlan, { ...symbols(), symbols: new Int8Array(200) }],
  countChecks: () => [
    codePlan,
    { ...symbols(), threads: 1, checks: Int32Array.of(2, 96, 2, 0, 9), counts: new Int16Array(1) },
  ],
  decodeBlocks: () => [
    codePlan,
    {
      ...symbols(),
      ...output,
      messageSteps: 94,
      termination: 'zero-tail',
      candidates: 1,
      bits: new Uint8Array(94),
      metrics: new Float64Array(1),
      starts: new Int32Array(1),
      carried: perState(),
    },
  ],
  decodeWindows: () => [codePlan, windows()],
  decodePiece: () => [
    codePlan,
    {
      ...symbols(),
      packed: false,
      messageSteps: 100,
      termination: 'truncated',
      anyEnd: true,
      end: 0,
      before: perState(),
      after: perState(),
      bits: new Uint8Array(100),
    },
  ],
  decodeMany: () => [
    codePlan,
    {
      ...symbols(),
      ...output,
      termination: 'zero-tail',
      candidates: 1,
      shapes: Int32Array.of(80, 34, 120, 54),
      bits: new Uint8Array(88),
      metrics: new Float64Array(2),
      starts: new Int32Array(2),
    },
  ],
  decodeSoft: () => [
    codePlan,
    {
      ...symbols(),
      messageSteps: 100,
      termination: 'truncated',
      unit: 1,
      priors: new Int16Array(100),
      ratios: new Float32Array(100),
      bits: new Uint8Array(100),
    },
  ],
  decodeList: () => [
    codePlan,
    {
      ...symbols(),
      messageSteps: 100,
      termination: 'truncated',
      size: 3,
      memoryLimit: 1e6,
      messages: new Uint8Array(300),
      metrics: new Float64Array(3),
    },
  ],
  decodeTrellis: () => [
    trellisPlan,
    {
      ...int8,
      format: 'float32',
      values: new Float32Array(200),
      scale: 1,
      threads: 1,
      evidence: 'costs',
      steps: 100,
      anyEnd: true,
      end: 0,
      points: new Float64Array(4),
      frames: 1,
      scales: Float64Array.of(1),
      metrics: new Float64Array(1),
      inputs: new Uint8Array(100),
    },
  ],
  gather: () => [
    codePlan,
    {
      // Any number of values will do, since what lies outside them is erased.
      values: new Int8Array(0),
      threads: 1,
      places: Int32Array.of(-3, 31, 0),
      levelFrom: 0,
      levelValues: 8,
      gain: 1,
      scale: 0,
      rowLength: 70,
      rows: new Int8Array(70),
      levels: new Int32Array(3),
    },
  ],
  mapRows: () => [
    codePlan,
    {
      symbols: new Int8Array(12),
      frames: 4,
      to: Int32Array.of(1, -1, 1),
      flips: new Uint8Array(3),
      rowLength: 2,
      rows: new Int8Array(8),
    },
  ],
  correlate: () => [
    codePlan,
    {
      rows: new Int8Array(140).fill(1),
      frames: 2,
      rowLength: 70,
      threads: 1,
      positions: 64,
      taps: Int32Array.of(0, 2, 6),
      weights: Int8Array.of(1, 1, -1),
      apart: true,
      bar: 1,
      peaks: new Int32Array(0),
    },
  ],
  tallyFrames: () => [
    codePlan,
    {
      ...symbols(),
      ...output,
      bits: new Uint8Array(100),
      messageSteps: 100,
      termination: 'continuous',
      firstStep: 0,
      steps: 100,
      tallies: new Float64Array(5),
      starts: Int32Array.of(-1),
    },
  ],
  correctWords: () => [
    codePlan,
    {
      field: 0x11d,
      firstRoot: 0,
      rootStep: 1,
      parityBytes: 4,
      dual: false,
      bytes: new Uint8Array(81).fill(7),
      frames: 2,
      stride: 41,
      threads: 1,
      depth: 2,
      wordBytes: 20,
      tries: Int32Array.of(2, 1),
      changed: new Int16Array(4),
      weakest: new Uint8Array(16).fill(255),
    },
  ],
  planChannel: () => [codePlan, channelFields()],
  decodeChannel: () => [
    channelPlan,
    {
      values: seeded(1).symbols(53),
      frames: 2,
      threads: 1,
      leastPresent: 1,
      offsets: Int32Array.of(0, 3),
      payloads: new Uint8Array(2),
      results: new Float64Array(6),
      masks: Float64Array.of(0, 5),
      maskRanges: Int32Array.of(0, 1, 1, 2),
      known: new Int8Array(24).fill(-1).fill(1, 2, 4),
      flips: new Uint8Array(51),
      flipOffsets: Int32Array.of(1, 0),
      tallies: new Float64Array(10),
    },
  ],
  checkCrcs: () => [
    {
      crc: Uint32Array.of(16, 0, 0, 0, 0x1021, 0, 0, 0, 0, 0),
      bytes: new Uint8Array(11),
      frames: 2,
      stride: 6,
      dataBits: 21,
      masks: new Uint32Array(4),
    },
  ],
};

/** What would cross the boundary: the numbers, and then the arrays. */
function crossing(name) {
  let seen = [];
  const call = (numbers, ...arrays) => {
    seen = [numbers.slice(0), ...arrays];
    return STATUS.ok;
  };
  BY_NAME.get(name).run({ call }, ...VALID[name]());
  return seen;
}

const inBackground = (...values) =>
  new Promise((resolve) => {
    const started = addon.start(resolve, ...values);
    if (typeof started !== 'function') resolve(started);
  });

it('the TypeScript side is what fields.h declares', () => {
  expect(node(['scripts/generate-calls.mjs', '--print']).stdout).toBe(
    readFileSync(join(ROOT, 'src-ts/engine/core/calls.ts'), 'utf8'),
  );
});

it('every call is covered here', () => {
  expect([...BY_NAME.keys()].sort()).toEqual(Object.keys(VALID).sort());
});

it('refuses no arguments, no callback, an unknown call and a dropped plan', () => {
  expect(addon.call()).toBe(STATUS.badArgument);
  expect(addon.start()).toBe(STATUS.badArgument);
  expect(addon.start(() => {})).toBe(STATUS.badArgument);
  expect(addon.start({}, ...crossing('decodeBlocks'))).toBe(STATUS.badArgument);
  expect(addon.call(Float64Array.of(99).buffer)).toBe(STATUS.badArgument);
  expect(addon.reason()).toBe('no such call');
  const handle = planned(calls.planCode, codeFields(6, 0o171, 0o133));
  expect(calls.dropPlan.run(addon, { handle })).toBe(STATUS.ok);
  expect(calls.decodeWindows.run(addon, handle, windows())).toBe(STATUS.badArgument);
  expect(calls.decodeWindows.run(addon, trellisPlan, windows())).toBe(STATUS.badArgument);
});

/** The places of lists that are also valid with no entries. */
const MAY_BE_EMPTY = { gather: 2, correlate: 3, correctWords: 2 };

const ROUTES = [
  ...Object.keys(VALID).map((name) => [
    name,
    'directly',
    async (...values) => addon.call(...values),
  ]),
  ['decodeBlocks', 'in the background', inBackground],
];

describe.each(ROUTES)('%s, called %s,', (name, _, call) => {
  const valid = crossing(name);

  it('takes valid arguments, and refuses too few numbers', async () => {
    expect(await call(...crossing(name))).toBe(STATUS.ok);
    expect(await call(...valid.with(0, valid[0].slice(0, 15)))).toBe(STATUS.badArgument);
  });

  it('refuses a wrong type in any place', async () => {
    const wrong = [
      null,
      'x',
      7n,
      {},
      [1],
      Symbol('x'),
      new BigInt64Array(999),
      new DataView(new ArrayBuffer(999)),
      new Proxy(new Uint8Array(999), {}),
    ];
    for (const index of valid.keys()) {
      for (const value of wrong)
        expect(await call(...valid.with(index, value))).toBe(STATUS.badArgument);
    }
  });

  it('refuses any array that is one short, detached, or lies about its length', async () => {
    for (const [index, array] of valid.entries()) {
      if (array === undefined || array.length === 0) continue;
      const detached = array.slice();
      structuredClone(null, { transfer: [detached.buffer ?? detached] });
      const lying = Object.defineProperty(array.slice(0, -1), 'length', { value: array.length });
      const spoilt = index === 0 ? [] : [array.slice(0, -1), lying];
      for (const value of MAY_BE_EMPTY[name] === index ? spoilt : [...spoilt, detached]) {
        expect(await call(...valid.with(index, value))).toBe(STATUS.badArgument);
      }
    }
  });

  // It would drop the plans that the other tests use.
  if (name === 'dropPlan') return;
  it('refuses or survives any numbers', async () => {
    const random = seeded(81);
    const odd = [
      -1,
      0,
      1,
      2,
      3,
      0.5,
      7,
      63,
      64,
      65,
      255,
      4097,
      2 ** 31,
      2 ** 32,
      2 ** 44,
      2 ** 53,
      1e300,
      Number.NaN,
      Infinity,
    ];
    const seen = new Set();
    for (let round = 0; round < 3000; round++) {
      const changed = new Float64Array(valid[0].slice());
      for (let n = random.int(1, 3); n > 0; n--)
        changed[random.int(1, changed.length - 1)] = random.pick(odd);
      seen.add(await call(...valid.with(0, changed.buffer)));
    }
    expect(seen).not.toContain(STATUS.internal);
    expect(seen).toContain(name === 'listIsas' ? STATUS.ok : STATUS.badArgument);
  });
});

it('turns a failed allocation into a status, also on a helper thread', () => {
  const huge = planned(calls.planCode, codeFields(24, 2 ** 24 + 1));
  for (const threads of [1, 2]) {
    const status = calls.decodeWindows.run(addon, huge, {
      ...windows(),
      threads,
      windowSteps: 2 ** 23,
      lookahead: 2 ** 24,
      bits: new Uint8Array(2 ** 24),
      carried: new Float64Array(2 ** 24),
    });
    expect(status).toBe(STATUS.outOfMemory);
  }
});
