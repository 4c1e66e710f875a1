// The channels that have parameters, as functions that give a link.
import { dabCoding } from '../link/channel-presets.js';
import { listOf } from '../link/gsm-presets.js';
import { presetSpec } from '../link/presets.js';
import type { LayerBeforeDecoder, LinkSpec } from '../link/spec.js';
import { badOption, flag, integer, knownKeys, oneOf } from '../support/check.js';

const MOST_CELL = 503;
const CCE_SYMBOLS = 72;
/** The sub-block interleaver's order of columns, from 3GPP TS 36.212. */
const LTE_COLUMNS = [
  1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31, 0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10,
  26, 6, 22, 14, 30,
];
const PORT_MASKS = new Map([
  [1, 0],
  [2, 0xffff],
  [4, 0x5555],
]);
/** The delays that TETRA's scrambler sums, from EN 300 392-2. */
const TETRA_TAPS = [1, 2, 4, 5, 7, 8, 10, 11, 12, 16, 22, 23, 26, 32];

function among(name: string, value: unknown, choices: readonly number[]): number {
  if (typeof value === 'number' && choices.includes(value)) return value;
  throw badOption(name, `one of ${choices.join(', ')}`, value);
}

/** LTE's Gold sequence, from 3GPP TS 36.211. Each register has its oldest bit lowest. */
function gold(seed: number, length: number): Uint8Array {
  const bits = new Uint8Array(length);
  for (let n = -1600, a = 1, b = seed; n < length; n++) {
    if (n >= 0) bits[n] = (a ^ b) & 1;
    a = (a >> 1) | (((a ^ (a >> 3)) & 1) << 30);
    b = (b >> 1) | (((b ^ (b >> 1) ^ (b >> 2) ^ (b >> 3)) & 1) << 30);
  }
  return bits;
}

/** Rate matching reads `symbols` from `first` on, round a buffer of the three interleaved outputs. */
function lteChannel(
  name: string,
  payloadBits: number,
  first: number,
  symbols: number,
  mask: number,
  flips?: Uint8Array,
): LinkSpec {
  const messageBits = payloadBits + 16;
  const rows = Math.ceil(messageBits / 32);
  const steps = LTE_COLUMNS.flatMap((column) =>
    listOf(rows, (row) => messageBits - 32 * (rows - row) + column),
  ).filter((step) => step >= 0);
  const buffer = [0, 1, 2].flatMap((output) => steps.map((step) => 3 * step + output));
  const beforeDecoder: LayerBeforeDecoder[] = [
    { layer: 'map', to: listOf(symbols, (i) => buffer[(first + i) % buffer.length]) },
  ];
  if (flips) beforeDecoder.unshift({ layer: 'randomiser', bits: flips.join('') });
  return {
    version: 1,
    name,
    code: 'lte',
    beforeDecoder,
    afterDecoder: [
      { layer: 'blocks', messageBits, termination: 'tail-biting' },
      { layer: 'crc', width: 16, polynomial: '1021', xorOut: mask },
    ],
  };
}

/** The MIB's 24 bits. A frame is one radio frame's `quarter` of the channel, or else all four. */
function ltePbch(options: {
  cell: number;
  quarter?: number;
  ports?: 1 | 2 | 4;
  extendedPrefix?: boolean;
}): LinkSpec {
  const {
    cell,
    quarter,
    ports = 1,
    extendedPrefix,
  } = knownKeys(options, ['cell', 'quarter', 'ports', 'extendedPrefix'], 'ltePbch');
  const each = flag('extendedPrefix', extendedPrefix) ? 432 : 480;
  const first = each * integer('quarter', quarter ?? 0, 0, 3);
  const symbols = quarter === undefined ? 4 * each : each;
  const flips = gold(integer('cell', cell, 0, MOST_CELL), first + symbols).subarray(first);
  const mask = PORT_MASKS.get(among('ports', ports, [...PORT_MASKS.keys()])) ?? 0;
  return lteChannel('lte-pbch', 24, first, symbols, mask, flips);
}

/** The flips of a subframe's first `cces` control channel elements. */
function ltePdcchFlips(options: { cell: number; subframe: number; cces: number }): Uint8Array {
  const { cell, subframe, cces } = knownKeys(
    options,
    ['cell', 'subframe', 'cces'],
    'ltePdcchFlips',
  );
  const seed = 512 * integer('subframe', subframe, 0, 9) + integer('cell', cell, 0, MOST_CELL);
  return gold(seed, CCE_SYMBOLS * integer('cces', cces, 0, 128));
}

/** A DCI of `bits` from `level` control channel elements. Its scrambling is left to `ltePdcchFlips`. */
function ltePdcch(options: { bits: number; level: 1 | 2 | 4 | 8; rnti?: number }): LinkSpec {
  const { bits, level, rnti = 0 } = knownKeys(options, ['bits', 'level', 'rnti'], 'ltePdcch');
  const symbols = CCE_SYMBOLS * among('level', level, [1, 2, 4, 8]);
  return lteChannel(
    'lte-pdcch',
    integer('bits', bits, 1, 128),
    0,
    symbols,
    integer('rnti', rnti, 0, 0xffff),
  );
}

/** 124 bits from a half slot of 216. `colour` is the 30-bit extended colour code. */
function tetraBnch(options: { colour: number }): LinkSpec {
  const colour = integer(
    'colour',
    knownKeys(options, ['colour'], 'tetraBnch').colour,
    0,
    2 ** 30 - 1,
  );
  const sequence = [1, 1, ...listOf(30, (i) => (colour >> i) & 1)];
  for (let n = 32; n < 32 + 216; n++)
    sequence.push(TETRA_TAPS.reduce((sum, tap) => sum ^ sequence[n - tap], 0));
  const to = new Array<number>(216);
  for (let i = 0; i < 216; i++) to[(101 * (i + 1)) % 216] = i;
  return {
    version: 1,
    name: 'tetra-bnch',
    code: 'tetra-2/3',
    beforeDecoder: [
      { layer: 'randomiser', bits: sequence.slice(32).join('') },
      { layer: 'map', to },
    ],
    afterDecoder: [
      { layer: 'blocks', messageBits: 140 },
      { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF', xorOut: 'FFFF' },
    ],
  };
}

/** The preset `gsm-rach` with its cell's BSIC in the CRC. */
function gsmRach(options: { bsic: number }): LinkSpec {
  const bsic = integer('bsic', knownKeys(options, ['bsic'], 'gsmRach').bsic, 0, 63);
  const spec = presetSpec('gsm-rach');
  const afterDecoder = spec.afterDecoder.map((one) =>
    one.layer === 'crc' ? { ...one, xorOut: 0x3f ^ bsic } : one,
  );
  return { ...spec, afterDecoder };
}

type DabProfile = `${1 | 2 | 3 | 4}-${'A' | 'B'}`;

/** From EN 300 401: for n times the profile's step of 8 or 32 kbit/s, two runs of blocks and their vectors. */
const DAB_PROFILES: Record<DabProfile, (n: number) => Parameters<typeof dabCoding>> = {
  '1-A': (n) => [
    [6 * n - 3, 24],
    [3, 23],
  ],
  '2-A': (n) =>
    n > 1
      ? [
          [2 * n - 3, 14],
          [4 * n + 3, 13],
        ]
      : [
          [5, 13],
          [1, 12],
        ],
  '3-A': (n) => [
    [6 * n - 3, 8],
    [3, 7],
  ],
  '4-A': (n) => [
    [4 * n - 3, 3],
    [2 * n + 3, 2],
  ],
  '1-B': (n) => [
    [24 * n - 3, 10],
    [3, 9],
  ],
  '2-B': (n) => [
    [24 * n - 3, 6],
    [3, 5],
  ],
  '3-B': (n) => [
    [24 * n - 3, 4],
    [3, 3],
  ],
  '4-B': (n) => [
    [24 * n - 3, 2],
    [3, 1],
  ],
};
/** By how many frames each of 16 bits in turn is sent late. */
const DAB_DELAYS = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
const DAB_UNITS = { symbols: 64, most: 864 };

/** 24 ms of a sub-channel of `size` capacity units. Its frame is the sub-channel's symbols of 16 CIFs, and the next begins one CIF later. */
function dabSubchannel(options: { profile: DabProfile; size: number }): LinkSpec {
  const { profile, size } = knownKeys(options, ['profile', 'size'], 'dabSubchannel');
  const runsOf = DAB_PROFILES[oneOf('profile', profile, Object.keys(DAB_PROFILES) as DabProfile[])];
  const sent = runsOf(1).reduce((sum, [blocks, index]) => sum + 4 * blocks * (8 + index), 12);
  const step = sent / DAB_UNITS.symbols;
  const units = integer('size', size, step, DAB_UNITS.most);
  if (units % step !== 0)
    throw badOption('size', `a multiple of ${step} in profile ${profile}`, size);
  const symbols = units * DAB_UNITS.symbols;
  const to = new Int32Array(DAB_DELAYS.length * symbols).fill(-1);
  for (let i = 0; i < symbols; i++) to[DAB_DELAYS[i % 16] * symbols + i] = i;
  return {
    version: 1,
    name: 'dab-subchannel',
    beforeDecoder: [{ layer: 'map', to }],
    ...dabCoding(...runsOf(units / step)),
  };
}

export const channels = Object.freeze({
  dabSubchannel,
  gsmRach,
  ltePbch,
  ltePdcch,
  ltePdcchFlips,
  tetraBnch,
});
