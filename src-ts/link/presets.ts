import type { CodeLike } from '../code/define.js';
import { CCSDS_MARKER } from '../receiver/frames/marker.js';
import { channelPresets } from './channel-presets.js';
import type { LayerAfterDecoder, LinkSpec } from './spec.js';

interface LinkPreset {
  readonly description: string;
  /** Where the layers were checked. */
  readonly source: string;
  readonly spec: Omit<LinkSpec, 'version'>;
}

const CRC_24Q = { layer: 'crc', width: 24, polynomial: '864CFB' } as const;
const POCKET_SDR = 'tomojitakasu/PocketSDR, python/sdr_nav.py';

const ccsdsFrames = (depth: number, basis: 'conventional' | 'dual'): LayerAfterDecoder[] => [
  { layer: 'marker', marker: CCSDS_MARKER, frameBits: 32 + 2040 * depth },
  { layer: 'randomiser' },
  { layer: 'reed-solomon', depth, basis },
];

const ccsds = (depth: number): LinkPreset => ({
  description: `CCSDS telemetry, RS(255,223) in the dual basis at depth ${depth}`,
  source: 'daniestevez/gr-satellites, ccsds_rs_deframer.py; Debian libfec, encode_rs_ccsds',
  spec: { code: 'ccsds', afterDecoder: ccsdsFrames(depth, 'dual') },
});

const dvbS = (code: CodeLike, rate: string): LinkPreset => ({
  description: `DVB-S at rate ${rate}, to 188-byte transport packets`,
  source: 'pabr/leansdr, src/leansdr/dvb.h',
  spec: {
    code,
    afterDecoder: [
      { layer: 'marker', marker: 'B8,47,47,47,47,47,47,47', frameBits: 1632, checked: true },
      { layer: 'convolutional-interleaver', branches: 12, delay: 17 },
      { layer: 'reed-solomon', parityBytes: 16, field: '11D', firstRoot: 0, rootStep: 1 },
      { layer: 'randomiser', polynomial: [15, 1, 0], first: '000000111111011', frames: 8 },
    ],
  },
});

export const linkPresets = {
  ccsds: ccsds(1),
  'ccsds-i4': ccsds(4),
  'ccsds-i5': ccsds(5),
  'meteor-72k': {
    description: 'Meteor-M LRPT at 72 kbaud',
    source: 'dbdexter-dev/meteor_decode',
    spec: {
      code: 'meteor-lrpt',
      afterDecoder: [{ layer: 'nrz-m' }, ...ccsdsFrames(4, 'conventional')],
    },
  },
  'meteor-80k': {
    description: 'Meteor-M LRPT at 80 kbaud, interleaved',
    source: 'dbdexter-dev/meteor_decode, deinterleave/deinterleave.c',
    spec: {
      code: 'meteor-lrpt',
      beforeDecoder: [
        { layer: 'uncoded-marker', marker: '27', frameSymbols: 80 },
        { layer: 'convolutional-interleaver', branches: 36, delay: 2048 },
      ],
      afterDecoder: [{ layer: 'nrz-m' }, ...ccsdsFrames(4, 'conventional')],
    },
  },
  'dvb-s': dvbS('dvb-s', '1/2'),
  'dvb-s-2/3': dvbS('dvb-s-2/3', '2/3'),
  'dvb-s-3/4': dvbS('dvb-s-3/4', '3/4'),
  'dvb-s-5/6': dvbS('dvb-s-5/6', '5/6'),
  'dvb-s-7/8': dvbS('dvb-s-7/8', '7/8'),
  sbas: {
    description: 'SBAS (WAAS, EGNOS) messages of 226 bits, marker included',
    source: POCKET_SDR,
    spec: {
      code: 'sbas',
      afterDecoder: [
        { layer: 'marker', marker: '53,9A,C6', frameBits: 250, checked: true },
        CRC_24Q,
      ],
    },
  },
  'gps-cnav': {
    description: 'GPS L2C and L5 messages of 276 bits, marker included',
    source: POCKET_SDR,
    spec: {
      code: 'gps-cnav',
      afterDecoder: [{ layer: 'marker', marker: '8B', frameBits: 300, checked: true }, CRC_24Q],
    },
  },
  'ao-40': {
    description: 'AO-40 and FUNcube packets of 256 bytes',
    source: 'daniestevez/gr-satellites, ao40_fec_deframer.py',
    spec: {
      code: 'ccsds',
      beforeDecoder: [
        {
          layer: 'uncoded-marker',
          bits: '11111110000111011110010110010010000001000100110001011101011011000',
          spacing: 80,
          frameSymbols: 5200,
        },
        { layer: 'block-interleaver', rows: 65, columns: 79 },
      ],
      afterDecoder: [
        { layer: 'blocks', messageBits: 2560 },
        { layer: 'randomiser' },
        { layer: 'reed-solomon', depth: 2 },
      ],
    },
  },
  'galileo-inav': {
    description: 'Galileo I/NAV: the 196 checked bits of an even and an odd page',
    source: POCKET_SDR,
    spec: {
      code: 'galileo',
      beforeDecoder: [
        { layer: 'uncoded-marker', bits: '0101100000', frameSymbols: 250 },
        { layer: 'block-interleaver', rows: 8, columns: 30 },
      ],
      afterDecoder: [
        { layer: 'blocks', messageBits: 114, count: 2 },
        { ...CRC_24Q, dataBits: 196 },
      ],
    },
  },
} satisfies Record<string, LinkPreset>;

// Channels answer to their names too. They have no marker to search for, so they are not among the
// keys that `auto` goes through.
for (const [name, value] of Object.entries(channelPresets))
  Object.defineProperty(linkPresets, name, { value, enumerable: false });

export type LinkName = keyof typeof linkPresets;

export const presetSpec = (name: LinkName): LinkSpec => ({
  version: 1,
  name,
  ...linkPresets[name].spec,
});
