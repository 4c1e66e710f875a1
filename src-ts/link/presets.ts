import type { CodeLike } from '../code/define.js';
import { CCSDS_MARKER } from '../receiver/frames/marker.js';
import { channelPresets } from './channel-presets.js';
import { listOf } from './gsm-presets.js';
import type { LayerAfterDecoder, LinkSpec, Preset } from './spec.js';

const CRC_24Q = { layer: 'crc', width: 24, polynomial: '864CFB' } as const;
const POCKET_SDR = 'tomojitakasu/PocketSDR, python/sdr_nav.py';

const ccsdsFrames = (depth: number, basis: 'conventional' | 'dual'): LayerAfterDecoder[] => [
  { layer: 'marker', marker: CCSDS_MARKER, frameBits: 32 + 2040 * depth },
  { layer: 'randomiser' },
  { layer: 'reed-solomon', depth, basis },
];

const ccsds = (depth: number): Preset => ({
  description: `CCSDS telemetry, RS(255,223) in the dual basis at depth ${depth}`,
  source: 'daniestevez/gr-satellites, ccsds_rs_deframer.py; Debian libfec, encode_rs_ccsds',
  spec: { code: 'ccsds', afterDecoder: ccsdsFrames(depth, 'dual') },
});

const dvbS = (code: CodeLike, rate: string): Preset => ({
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

const AO_40_MARKER = '11111110000111011110010110010010000001000100110001011101011011000';
const USP_MARKER = '5072F64B2D90B1F5';

/** A packet of one Reed-Solomon word behind an uncoded marker. */
const packet = (
  marker: { marker: string; frameSymbols: number; skip?: number },
  wordBytes: number,
  termination: 'zero-tail' | 'truncated',
  basis: 'conventional' | 'dual',
): Omit<LinkSpec, 'version' | 'code'> => ({
  beforeDecoder: [{ layer: 'uncoded-marker', ...marker }],
  afterDecoder: [
    { layer: 'blocks', messageBits: 8 * wordBytes, termination },
    { layer: 'randomiser' },
    { layer: 'reed-solomon', basis },
  ],
});

/** The 64 symbols that name the length count as part of the marker. */
function usp(...inner: LayerAfterDecoder[]): Preset['spec'] {
  const [long, short] = Object.entries({ '24C8D69C061778AF': 255, '719D83C953422DFA': 80 }).map(
    ([length, wordBytes]) => {
      const marker = { marker: USP_MARKER + length, frameSymbols: 128 + 16 * wordBytes };
      const { beforeDecoder, afterDecoder } = packet(marker, wordBytes, 'truncated', 'dual');
      return { beforeDecoder, afterDecoder: [...afterDecoder, ...inner] };
    },
  );
  return { code: 'ccsds', ...long, variants: [short] };
}

/** The 8 symbols that name the length are too few to trust, so the check tells. */
const aausat = (wordBytes: number): ReturnType<typeof packet> =>
  packet(
    { marker: '4F5A34435542', frameSymbols: 68 + 16 * wordBytes, skip: 8 },
    wordBytes,
    'zero-tail',
    'conventional',
  );

/** Links with a marker, which `auto` can look for. */
export const markedPresets = {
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
  'sbas-l5': {
    description: 'SBAS on L5: messages of 226 bits, marker included',
    source: POCKET_SDR,
    spec: {
      code: 'sbas',
      afterDecoder: [
        { layer: 'marker', marker: '5,C,6,9,3,A', frameBits: 250, checked: true },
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
          bits: AO_40_MARKER,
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
  'ao-40-short': {
    description: "AO-40's short packets of 128 bytes, as SMOG-P sends them",
    source: 'daniestevez/gr-satellites, ao40_fec_deframer.py',
    spec: {
      code: 'ccsds',
      beforeDecoder: [
        {
          layer: 'uncoded-marker',
          bits: AO_40_MARKER.slice(0, 52),
          spacing: 51,
          frameSymbols: 2652,
        },
        { layer: 'block-interleaver', rows: 52, columns: 50, filler: 28 },
      ],
      afterDecoder: [
        { layer: 'blocks', messageBits: 1280 },
        { layer: 'randomiser' },
        { layer: 'reed-solomon' },
      ],
    },
  },
  usp: {
    description: "SPUTNIX's Unified Protocol: packets of 223 or 48 bytes",
    source: 'daniestevez/gr-satellites, usp_deframer.py',
    spec: usp(),
  },
  'aausat-4': {
    description: 'AAUSAT-4 packets of 92 or 31 bytes',
    source: 'daniestevez/gr-satellites, aausat4_deframer.py',
    spec: { code: 'ccsds', ...aausat(124), variants: [aausat(63)] },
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
} satisfies Record<string, Preset>;

/** `auto` does not try these. */
export const namedPresets = {
  'usp-ax25': {
    description: "The AX.25 frames in USP's packets, without their header and padding",
    source: 'daniestevez/gr-satellites, usp_ax25_crop.py',
    spec: usp({ layer: 'crop', lengthAt: 2, lengthBytes: 2, byteOrder: 'little' }),
  },
  'aero-p': {
    description: 'Inmarsat Aero P channel at 10,500 bit/s: 312 bytes, with no check',
    source: 'jontio/JAERO, JAERO/aerol.cpp',
    get spec(): Preset['spec'] {
      const bits = '1111110000000011001100111100110011111100110000001100001100001111';
      return {
        code: '802.11',
        beforeDecoder: [
          { layer: 'uncoded-marker', bits, skip: 194, frameSymbols: 5250 },
          {
            layer: 'map',
            to: listOf(4992, (i) => (i % 78) * 64 + ((19 * Math.floor(i / 78)) % 64)),
          },
        ],
        afterDecoder: [
          { layer: 'blocks', messageBits: 2496, termination: 'continuous' },
          { layer: 'randomiser', polynomial: [15, 14, 0], first: '000100110001101' },
        ],
      };
    },
  },
  lms6: {
    description: 'LMS6 radiosondes: blocks of 223 bytes',
    source: 'rs1729/RS, lms6mod.c',
    spec: {
      code: 'ccsds',
      afterDecoder: [
        { layer: 'marker', marker: '001ACFFC1D', frameBits: 2080 },
        { layer: 'lsb-first' },
        { layer: 'reed-solomon' },
      ],
    },
  },
} satisfies Record<string, Preset>;

const NRZ_M = { layer: 'nrz-m' } as const;

/** No recording of these has been tried, only signals made from the source's description. */
const fromSatDump = (
  description: string,
  pipeline: string,
  afterDecoder: LayerAfterDecoder[],
  code: CodeLike = 'ccsds',
): Preset => ({
  description,
  source: `SatDump/SatDump, pipeline ${pipeline}`,
  realSignal: false,
  spec: { code, afterDecoder },
});

const fromGrSatellites = (description: string, name: string, spec: Preset['spec']): Preset => ({
  description,
  source: `daniestevez/gr-satellites, satyaml/${name}.yml`,
  realSignal: true,
  spec,
});

const [MARKER, RANDOMISER, WORDS] = ccsdsFrames(4, 'dual');

export const satellitePresets = {
  'goes-hrit': fromSatDump('GOES-R HRIT', 'goes_hrit', [NRZ_M, MARKER, RANDOMISER, WORDS]),
  'gk-2a': fromSatDump('GK-2A LRIT and HRIT', 'gk2a_lrit', [MARKER, RANDOMISER, WORDS]),
  'elektro-l': fromSatDump('Elektro-L LRIT and HRIT', 'elektro_lrit', [MARKER, RANDOMISER, WORDS]),
  'metop-ahrpt': fromSatDump(
    'MetOp AHRPT',
    'metop_ahrpt',
    [MARKER, RANDOMISER, WORDS],
    '802.11-3/4',
  ),
  'suomi-npp': fromSatDump('Suomi NPP and NOAA-20 HRD', 'npp_hrd', [
    NRZ_M,
    MARKER,
    RANDOMISER,
    WORDS,
  ]),
  jpss: fromSatDump('JPSS HRD, from NOAA-21 on', 'jpss_hrd', [NRZ_M, ...ccsdsFrames(5, 'dual')]),
  terra: fromSatDump("Terra's direct broadcast", 'terra_db', [
    NRZ_M,
    MARKER,
    WORDS,
    { layer: 'randomiser', start: 48 },
  ]),
  'ao-73': fromGrSatellites('AO-73, FUNcube-1', 'AO-73', markedPresets['ao-40'].spec),
  'ks-1q': fromGrSatellites('KS-1Q', 'KS-1Q', markedPresets.ccsds.spec),
  'by70-1': fromGrSatellites('BY70-1', 'BY70-1', {
    code: 'ccsds',
    afterDecoder: [
      NRZ_M,
      { layer: 'marker', marker: CCSDS_MARKER, frameBits: 1200 },
      RANDOMISER,
      { layer: 'reed-solomon', basis: 'conventional' },
    ],
  }),
} satisfies Record<string, Preset>;

export const linkPresets = {
  ...markedPresets,
  ...namedPresets,
  ...satellitePresets,
  ...channelPresets,
};

export type LinkName = keyof typeof linkPresets;

/** Case does not count, and a space or an underscore may stand for a hyphen. */
export function presetNamed(text: string): LinkName | undefined {
  const name = text.trim().toLowerCase().replace(/[ _]/g, '-');
  return Object.hasOwn(linkPresets, name) ? (name as LinkName) : undefined;
}

export const presetSpec = (name: LinkName): LinkSpec => ({
  version: 1,
  name,
  ...linkPresets[name].spec,
});
