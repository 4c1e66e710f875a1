// Telecom channels, as links without a marker. Those with parameters are in channel/presets.ts.
import { presets } from '../code/presets.js';
import { unpackBits } from '../symbols/pack.js';
import { gsmPresets, listOf } from './gsm-presets.js';
import type { Preset } from './spec.js';

/** P25 sends every fourth group of four bits, then those after them, and so on. */
const tsbkOrder = (): number[] =>
  listOf(196, (i) => i).sort((a, b) => ((a >> 2) % 4) - ((b >> 2) % 4) || a - b);

/** x^9 + x^4 + 1 inverts a dibit's first bit. The SACCH follows the LICH's eight dibits. */
function nxdnFlips(): string {
  const sequence = [0, 0, 1, 0, 0, 1, 1, 1, 0];
  for (let n = 0; sequence.length < 38; n++) sequence.push(sequence[n] ^ sequence[n + 4]);
  return `${sequence.slice(8).join('0')}0`;
}

const M17_RANDOMISER =
  'D6B5E23082FF8462BA4E9690D898DD5D0CC85243911DF86E682F35DA14EACD76198DD580D133871357182D2978C3';

function m17Flips(): string {
  const bytes = listOf(46, (i) => Number.parseInt(M17_RANDOMISER.slice(2 * i, 2 * i + 2), 16));
  return unpackBits(Uint8Array.from(bytes), 368).join('');
}

/** DAB's puncturing vector of that index sends 8 more bits than it, out of 32. */
const dabVector = (index: number): string =>
  [0, 4, 2, 6, 1, 5, 3, 7]
    .map((turn) => '1'.repeat(1 + Math.ceil((index - turn) / 8)).padEnd(4, '0'))
    .join('');

/** Each run is a number of blocks of 32 bits, and the index of their puncturing vector. */
export function dabCoding(...runs: [blocks: number, index: number][]): Preset['spec'] {
  const sent = runs.map(([blocks, index]) => dabVector(index).repeat(4 * blocks)).join('');
  return {
    code: { ...presets.dab.spec, puncture: sent + '1100'.repeat(6) },
    afterDecoder: [
      { layer: 'blocks', messageBits: sent.length / 4 },
      { layer: 'randomiser', polynomial: [9, 4, 0], first: '000001111' },
    ],
  };
}

const DSD_CAPTURES = 'arancormonk/dsd-neo, tests/fixtures/iq';

export const channelPresets = {
  ...gsmPresets,
  'dab-fic': {
    description: "DAB's fast information channel: three FIBs of 30 bytes from 2,304 symbols",
    source: 'kit-cel/gr-dab, an off-air recording',
    get spec(): Preset['spec'] {
      const { code, afterDecoder } = dabCoding([21, 16], [3, 15]);
      return {
        code,
        afterDecoder: [
          ...afterDecoder,
          { layer: 'split', parts: 3 },
          { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF', xorOut: 'FFFF' },
        ],
      };
    },
  },
  'p25-tsbk': {
    description: 'P25 trunking blocks of 80 bits, from 196 without status symbols',
    source: DSD_CAPTURES,
    get spec(): Preset['spec'] {
      return {
        code: 'p25-1/2',
        beforeDecoder: [{ layer: 'map', to: tsbkOrder() }],
        afterDecoder: [
          { layer: 'blocks', messageBits: 96 },
          { layer: 'crc', width: 16, polynomial: '1021', xorOut: 'FFFF' },
        ],
      };
    },
  },
  'nxdn-sacch': {
    description: 'NXDN slow control: 26 bits from the 60 after the LICH, still scrambled',
    source: DSD_CAPTURES,
    get spec(): Preset['spec'] {
      return {
        code: 'nxdn-sacch',
        beforeDecoder: [
          { layer: 'randomiser', bits: nxdnFlips() },
          { layer: 'block-interleaver', rows: 12, columns: 5 },
        ],
        afterDecoder: [
          { layer: 'blocks', messageBits: 32 },
          { layer: 'crc', width: 6, polynomial: '27', init: '3F' },
        ],
      };
    },
  },
  'm17-lsf': {
    description: 'M17 link set-up: 224 bits from the 368 after the sync burst',
    source: 'mobilinkd/m17-cxx-demod, tests/ViterbiTest.cpp; lwvmobile/dsd-fme, src/m17.c',
    get spec(): Preset['spec'] {
      return {
        code: 'm17-p1',
        beforeDecoder: [
          { layer: 'randomiser', bits: m17Flips() },
          { layer: 'map', to: listOf(368, (i) => (45 * i + 92 * i * i) % 368) },
        ],
        afterDecoder: [
          { layer: 'blocks', messageBits: 240 },
          { layer: 'crc', width: 16, polynomial: '5935', init: 'FFFF' },
        ],
      };
    },
  },
} satisfies Record<string, Preset>;
