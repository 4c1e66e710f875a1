// Telecom channels, as links without a marker. Those with parameters are in channel/presets.ts.
import { unpackBits } from '../symbols/pack.js';
import type { LinkSpec } from './spec.js';

interface ChannelPreset {
  readonly description: string;
  /** Where the layers were checked. */
  readonly source: string;
  /** Made on demand, so that programs without channels do not pay for the maps. */
  readonly spec: Omit<LinkSpec, 'version'>;
}

export const listOf = (length: number, make: (index: number) => number): number[] =>
  Array.from({ length }, (_, index) => make(index));

/** Four bursts of `burstSymbols`. `placeOf` says where in a burst each of its 114 coded bits lies. */
function gsmXcch(burstSymbols: number, placeOf: (bit: number) => number): ChannelPreset['spec'] {
  const to = new Array<number>(4 * burstSymbols).fill(-1);
  for (let k = 0; k < 456; k++)
    to[(k % 4) * burstSymbols + placeOf(2 * ((49 * k) % 57) + ((k % 8) >> 2))] = k;
  return {
    code: 'gsm-xcch',
    beforeDecoder: [{ layer: 'map', to }],
    afterDecoder: [
      { layer: 'blocks', messageBits: 224 },
      { layer: 'crc', width: 40, polynomial: '0004820009', xorOut: 'FFFFFFFFFF' },
    ],
  };
}

/** Two halves of 39 coded bits lie around 64 of training, and between tails of 3. */
const schPosition = (i: number): number =>
  i >= 3 && i < 42 ? i - 3 : i >= 106 && i < 145 ? i - 67 : -1;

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

const GSM_CAPTURE = 'ptrkrysik/test_data, against gr-gsm';
const DSD_CAPTURES = 'arancormonk/dsd-neo, tests/fixtures/iq';

export const channelPresets = {
  'gsm-xcch': {
    description: 'GSM control blocks of 184 bits, from four whole bursts of 148',
    source: GSM_CAPTURE,
    get spec() {
      return gsmXcch(148, (bit) => (bit < 57 ? bit + 3 : bit + 31));
    },
  },
  'gsm-xcch-116': {
    description: 'The same from bursts of 116, without their tails and training',
    source: 'Debian libosmocore, gsm0503_xcch_encode',
    get spec() {
      return gsmXcch(116, (bit) => (bit < 57 ? bit : bit + 2));
    },
  },
  'gsm-sch': {
    description: 'GSM synchronisation: 25 bits from a burst of 148',
    source: GSM_CAPTURE,
    get spec(): ChannelPreset['spec'] {
      return {
        code: 'gsm-xcch',
        beforeDecoder: [{ layer: 'map', to: listOf(148, schPosition) }],
        afterDecoder: [
          { layer: 'blocks', messageBits: 35 },
          { layer: 'crc', width: 10, polynomial: '175', xorOut: '3FF' },
        ],
      };
    },
  },
  'p25-tsbk': {
    description: 'P25 trunking blocks of 80 bits, from 196 without status symbols',
    source: DSD_CAPTURES,
    get spec(): ChannelPreset['spec'] {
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
    get spec(): ChannelPreset['spec'] {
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
    get spec(): ChannelPreset['spec'] {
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
} satisfies Record<string, ChannelPreset>;
