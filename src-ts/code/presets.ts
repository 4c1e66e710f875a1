import type { CodeSpec } from './spec.js';

interface Preset {
  readonly description: string;
  /** Where the polynomials, their order and the puncturing were checked. */
  readonly source: string;
  readonly spec: CodeSpec;
}

// One K=7 code serves most standards. They differ in which output is sent first.
const K7_171_133 = { constraintLength: 7, generators: ['171', '133'] } as const;
const K7_133_171 = { constraintLength: 7, generators: ['133', '171'] } as const;

const SATELLITE = { ...K7_171_133, termination: 'continuous' } as const;
const NASA_DSN = { ...K7_133_171, invert: [1, 0], termination: 'continuous' } as const;
const WIFI = { ...K7_133_171, termination: 'zero-tail' } as const;
const M17 = { constraintLength: 5, generators: ['23', '35'], termination: 'zero-tail' } as const;
const K9 = { constraintLength: 9, termination: 'zero-tail' } as const;
const K9_THIRD = { ...K9, generators: ['557', '663', '711'] } as const;

// CCSDS and DVB-S puncture alike (rows C1 and C2, or X and Y), and neither inverts when it does.
const SATELLITE_2_3 = { ...SATELLITE, puncture: ['10', '11'] } as const;
const SATELLITE_3_4 = { ...SATELLITE, puncture: ['101', '110'] } as const;
const SATELLITE_5_6 = { ...SATELLITE, puncture: ['10101', '11010'] } as const;
const SATELLITE_7_8 = { ...SATELLITE, puncture: ['1000101', '1111010'] } as const;

/** The 65 of a frame's 513 coded bits, counted from 0, that TCH/AFS7.95 does not send. */
const AFS_7_95_PUNCTURED = [
  1, 2, 4, 5, 8, 22, 70, 118, 166, 214, 262, 310, 317, 319, 325, 332, 334, 341, 343, 349, 356, 358,
  365, 367, 373, 380, 382, 385, 389, 391, 397, 404, 406, 409, 413, 415, 421, 428, 430, 433, 437,
  439, 445, 452, 454, 457, 461, 463, 469, 476, 478, 481, 485, 487, 490, 493, 500, 502, 503, 505,
  506, 508, 509, 511, 512,
];

function sendAllBut(punctured: readonly number[], length: number): string {
  return Array.from({ length }, (_, i) => (punctured.includes(i) ? '0' : '1')).join('');
}

const SOURCES = {
  ccsdsPunctured: 'CCSDS 131.0-B table 3-1, as quoted by third parties',
  libfec: 'quiet/libfec, fec.h and simd-viterbi.3',
  wifi: 'cloud9477/gr-ieee80211, lib/cloud80211phy.cc',
  dvbS: 'drmpeg/gr-dvbs, lib/dvb_consts.h and puncture_bb_impl.cc',
  gsm: 'osmocom/libosmocore, utils/conv_codes_gsm.py (quoting 3GPP TS 05.03)',
  is95: 'MathWorks CDMA Reference Blockset, IS-95A convolutional encoder blocks',
  gnss: 'tomojitakasu/PocketSDR, python/sdr_fec.py and sdr_nav.py',
  dsd: 'arancormonk/dsd-neo, off-air recordings in tests/fixtures/iq',
  m17: 'M17-Project/M17_spec, "Convolutional Encoder" and "Code Puncturing"',
} as const;

export const presets = {
  ccsds: {
    description: 'CCSDS telemetry, rate 1/2, second output inverted',
    source: 'CCSDS 131.0-B-2, section 3.3',
    spec: { ...SATELLITE, invert: [0, 1] },
  },
  'ccsds-2/3': {
    description: 'CCSDS telemetry, punctured to rate 2/3, no inversion',
    source: SOURCES.ccsdsPunctured,
    spec: SATELLITE_2_3,
  },
  'ccsds-3/4': {
    description: 'CCSDS telemetry, punctured to rate 3/4, no inversion',
    source: SOURCES.ccsdsPunctured,
    spec: SATELLITE_3_4,
  },
  'ccsds-5/6': {
    description: 'CCSDS telemetry, punctured to rate 5/6, no inversion',
    source: SOURCES.ccsdsPunctured,
    spec: SATELLITE_5_6,
  },
  'ccsds-7/8': {
    description: 'CCSDS telemetry, punctured to rate 7/8, no inversion',
    source: SOURCES.ccsdsPunctured,
    spec: SATELLITE_7_8,
  },
  'nasa-dsn': {
    description: 'NASA Deep Space Network (JPL): the CCSDS outputs in the other order',
    source: SOURCES.libfec,
    spec: NASA_DSN,
  },
  voyager: {
    description: 'Voyager telemetry, the same code as nasa-dsn',
    source: 'quiet/libfec, simd-viterbi.3; gnuradio/gnuradio, cc_decoder.h',
    spec: NASA_DSN,
  },
  cassini: {
    description: 'Cassini, K=15, rate 1/6, first, third and fifth outputs inverted',
    source: SOURCES.libfec,
    spec: {
      constraintLength: 15,
      generators: ['46321', '51271', '70535', '63667', '73277', '76513'],
      invert: [1, 0, 1, 0, 1, 0],
      termination: 'continuous',
    },
  },
  'meteor-lrpt': {
    description: 'Meteor-M LRPT, rate 1/2; Meteor-M2-2 also needs differential decoding',
    source: 'SatDump/SatDump, module_meteor_lrpt_decoder.cpp',
    spec: SATELLITE,
  },
  '802.11': {
    description: 'Wi-Fi OFDM, rate 1/2',
    source: SOURCES.wifi,
    spec: WIFI,
  },
  '802.11-2/3': {
    description: 'Wi-Fi OFDM, punctured to rate 2/3',
    source: SOURCES.wifi,
    spec: { ...WIFI, puncture: ['11', '10'] },
  },
  '802.11-3/4': {
    description: 'Wi-Fi OFDM, punctured to rate 3/4',
    source: SOURCES.wifi,
    spec: { ...WIFI, puncture: ['110', '101'] },
  },
  '802.11-5/6': {
    description: 'Wi-Fi OFDM, punctured to rate 5/6',
    source: SOURCES.wifi,
    spec: { ...WIFI, puncture: ['11010', '10101'] },
  },
  wimax: {
    description: 'WiMAX (IEEE 802.16), rate 1/2, tail-biting',
    source: 'osmocom/libosmocore, tests/conv/conv_test.c',
    spec: { ...K7_171_133, termination: 'tail-biting' },
  },
  'dvb-s': {
    description: 'DVB-S and DVB-T inner code, rate 1/2',
    source: SOURCES.dvbS,
    spec: SATELLITE,
  },
  'dvb-s-2/3': {
    description: 'DVB-S and DVB-T inner code, punctured to rate 2/3',
    source: SOURCES.dvbS,
    spec: SATELLITE_2_3,
  },
  'dvb-s-3/4': {
    description: 'DVB-S and DVB-T inner code, punctured to rate 3/4',
    source: SOURCES.dvbS,
    spec: SATELLITE_3_4,
  },
  'dvb-s-5/6': {
    description: 'DVB-S and DVB-T inner code, punctured to rate 5/6',
    source: SOURCES.dvbS,
    spec: SATELLITE_5_6,
  },
  'dvb-s-7/8': {
    description: 'DVB-S and DVB-T inner code, punctured to rate 7/8',
    source: SOURCES.dvbS,
    spec: SATELLITE_7_8,
  },
  dab: {
    description: 'DAB mother code, rate 1/4, before puncturing',
    source: 'Opendigitalradio/ODR-DabMod, src/ConvEncoder.cpp',
    spec: {
      constraintLength: 7,
      generators: ['133', '171', '145', '133'],
      termination: 'zero-tail',
    },
  },
  'gsm-xcch': {
    description: 'GSM control channels, rate 1/2, 224 bits to 456',
    source: SOURCES.gsm,
    spec: { constraintLength: 5, generators: ['23', '33'], termination: 'zero-tail' },
  },
  'gsm-afs-7.95': {
    description: 'GSM AMR full-rate speech at 7.95 kbit/s, recursive, 165 bits to 448',
    source: SOURCES.gsm,
    spec: {
      constraintLength: 7,
      generators: ['133', '145', '175'],
      feedback: '133',
      puncture: sendAllBut(AFS_7_95_PUNCTURED, 513),
      termination: 'zero-tail',
    },
  },
  'umts-1/2': {
    description: 'UMTS (WCDMA), rate 1/2',
    source: 'RangeNetworks/OpenBTS-UMTS, CommonLibs/BitVector.cpp (citing 3GPP TS 25.212)',
    spec: { ...K9, generators: ['561', '753'] },
  },
  'umts-1/3': {
    description: 'UMTS (WCDMA), rate 1/3',
    source: '3GPP TS 25.212, as quoted by third parties; quiet/libfec, fec.h',
    spec: K9_THIRD,
  },
  lte: {
    description: 'LTE broadcast and control channels, rate 1/3, before rate matching',
    source: 'srsran/srsRAN_4G, lib/src/phy/phch/pbch.c',
    spec: { constraintLength: 7, generators: ['133', '171', '165'], termination: 'tail-biting' },
  },
  'is-95': {
    description: 'IS-95 forward link, rate 1/2',
    source: SOURCES.is95,
    spec: { ...K9, generators: ['753', '561'] },
  },
  'is-95-1/3': {
    description: 'IS-95 reverse link, rate 1/3',
    source: SOURCES.is95,
    spec: K9_THIRD,
  },
  'cdma2000-1/4': {
    description: 'cdma2000, rate 1/4',
    source: '3GPP2 C.S0002-D, as quoted by a third party',
    spec: { ...K9, generators: ['765', '671', '513', '473'] },
  },
  'gps-cnav': {
    description: 'GPS L2C and L5 navigation messages, rate 1/2',
    source: SOURCES.gnss,
    spec: SATELLITE,
  },
  sbas: {
    description: 'SBAS (WAAS, EGNOS) messages, rate 1/2',
    source: SOURCES.gnss,
    spec: SATELLITE,
  },
  galileo: {
    description: 'Galileo I/NAV and F/NAV pages, rate 1/2, second output inverted',
    source: SOURCES.gnss,
    spec: { ...K7_171_133, invert: [0, 1], termination: 'zero-tail' },
  },
  m17: {
    description: 'M17 mother code, rate 1/2, before puncturing',
    source: SOURCES.m17,
    spec: M17,
  },
  'm17-p1': {
    description: 'M17 link setup frame, 240 bits to 368',
    source: SOURCES.m17,
    spec: { ...M17, puncture: `1${'1011'.repeat(15)}` },
  },
  'm17-p2': {
    description: 'M17 stream frame, 144 bits to 272',
    source: SOURCES.m17,
    spec: { ...M17, puncture: '111111111110' },
  },
  'm17-p3': {
    description: 'M17 packet frame, 206 bits to 368',
    source: SOURCES.m17,
    spec: { ...M17, puncture: '11111110' },
  },
  'tetra-2/3': {
    description: 'TETRA signalling, the rate 1/4 mother code punctured to 2/3',
    source: 'MattCheramie/GopherTrunk, an off-air block in scrambler_realair_test.go',
    spec: {
      constraintLength: 5,
      generators: ['31', '27', '35', '33'],
      puncture: '11001000',
      termination: 'zero-tail',
    },
  },
  'p25-1/2': {
    description: 'P25 rate 1/2 trellis code, two bits to four, before interleaving',
    source: SOURCES.dsd,
    spec: {
      constraintLength: [2, 2],
      generators: [
        [1, 0, 3, 3],
        [3, 3, 2, 0],
      ],
      invert: [0, 0, 1, 0],
      termination: 'zero-tail',
    },
  },
  'nxdn-sacch': {
    description: 'NXDN slow associated control channel, 32 bits to 60',
    source: SOURCES.dsd,
    spec: { ...M17, puncture: '111110' },
  },
  'd-star': {
    description: 'D-STAR radio header, rate 1/2, 328 bits to 660',
    source: 'g4klx/MMDVM, DStarTX.cpp',
    spec: { constraintLength: 3, generators: ['7', '5'], termination: 'zero-tail' },
  },
  cc11xx: {
    description: 'Texas Instruments CC1101 and CC111x radios, rate 1/2, before interleaving',
    source: 'ajtowns/altos, src/core/ao_fec_tx.c',
    // The radios end a packet with bytes of their own, not with zeros.
    spec: { constraintLength: 4, generators: ['13', '17'], termination: 'truncated' },
  },
} as const satisfies Record<string, Preset>;

export type PresetName = keyof typeof presets;
