// GSM's channels, after 3GPP TS 45.003. Each takes whole bursts of 148 symbols, or bursts of 116 without tails and training.
import type { CodeLike } from '../code/define.js';
import type { LayerAfterDecoder, LayerBeforeDecoder, Preset } from './spec.js';

export const listOf = (length: number, make: (index: number) => number): number[] =>
  Array.from({ length }, (_, index) => make(index));

/** These three give each byte's first bit highest, where GSM's octets have it lowest. */
export const GSM_BIT_PRESETS = ['gsm-xcch', 'gsm-xcch-116', 'gsm-sch'];

const CAPTURE = 'ptrkrysik/test_data, against gr-gsm';
const osmocom = (name: string): string => `Debian libosmocore, gsm0503_${name}_encode`;

/** Where in a burst its 57 first bits, its two stealing flags and its 57 last bits lie. */
const placeIn = (burst: number, i: number): number => (burst === 116 ? i : i < 58 ? i + 3 : i + 29);

interface Spread {
  /** Four for a block, or eight half-filled ones for a traffic channel. */
  bursts: 4 | 8;
  /** How many of the 456 bits come before the code's. */
  inBand?: number;
  /** Those that a sender sets, two per burst. */
  flags?: string;
}

function interleaving(burst: number, { bursts, inBand = 0, flags }: Spread): LayerBeforeDecoder[] {
  const to = new Array<number>(bursts * burst).fill(-1);
  for (let k = inBand; k < 456; k++) {
    const j = 2 * ((49 * k) % 57) + ((k % 8) >> 2);
    to[(k % bursts) * burst + placeIn(burst, j < 57 ? j : j + 2)] = k - inBand;
  }
  if (flags === undefined) return [{ layer: 'map', to }];
  const bits = to.map(() => '0');
  for (const [i, flag] of [...flags].entries())
    bits[(i >> 1) * burst + placeIn(burst, 57 + (i % 2))] = flag;
  return [
    { layer: 'randomiser', bits: bits.join('') },
    { layer: 'map', to },
  ];
}

interface Coding extends Spread {
  use: string;
  source: string;
  code: () => CodeLike;
  layers: () => LayerAfterDecoder[];
}

/** `punctured` lists the positions that are not sent, alone or as first-last/step. */
function sending(length: number, punctured: string): string {
  const sent = new Uint8Array(length).fill(1);
  for (const run of punctured.split(' ')) {
    const [first, last = first, step = 1] = run.split(/[-/]/).map(Number);
    for (let i = first; i <= last; i += step) sent[i] = 0;
  }
  return sent.join('');
}

const FIRE: LayerAfterDecoder[] = [
  { layer: 'blocks', messageBits: 224 },
  { layer: 'crc', width: 40, polynomial: '0004820009', xorOut: 'FFFFFFFFFF' },
];
const CRC_6 = { layer: 'crc', width: 6, polynomial: '2F', xorOut: '3F' } as const;

/** From table 2: the bits of a speech frame by importance. ×4 repeats one in each subframe, and ×52 in each pulse. */
const SPEECH_ORDER =
  '0 47×4 1 6 12 2 7 13 17 36×4 48×4 8 22 26 37×4 38×4 39×4 40×4 49×4 3 18 30 41×4 23 27 43×4 42×4 45×4 4 9 14 33 19 24 ' +
  '31 44×4 50×4 53×52 46×4 51×4 54×52 5 10 15 28 32 34 35 16 20 21 25 52×4 55×52 11 29';

function speechLayers(): LayerAfterDecoder[] {
  const order = SPEECH_ORDER.split(' ').flatMap((run) => {
    const [first, count = 1] = run.split('×').map(Number);
    const each = Math.ceil(count / 4);
    return listOf(count, (i) => first + 56 * Math.floor(i / each) + 3 * (i % each));
  });
  // The coded bits are sent from both ends inward, with the parity between them.
  const sent = listOf(260, (i) => (i >= 182 ? i + 3 : i % 2 ? 184 - (i >> 1) : i >> 1));
  return [
    { layer: 'blocks', messageBits: 185, uncodedBits: 78 },
    { layer: 'reorder', from: [...sent.slice(0, 50), 91, 92, 93, ...sent.slice(50)] },
    { layer: 'crc', width: 3, polynomial: '3', xorOut: '7', dataBits: 50, keepRest: true },
    // RTP's frames begin with the four bits 1101.
    { layer: 'reorder', from: listOf(264, (i) => order.indexOf(i - 4)) },
    { layer: 'randomiser', bits: '1101'.padEnd(264, '0') },
  ];
}

/** The CRC covers the first `dataBits`. */
function amr(mode: string, bits: number, dataBits: number, code: Coding['code']): Coding {
  return {
    use: `AMR full-rate speech at ${mode} kbit/s: ${bits} bits by importance`,
    source: osmocom('tch_afs'),
    bursts: 8,
    inBand: 8,
    code,
    layers: () => [
      { layer: 'blocks', messageBits: bits + 6 },
      { ...CRC_6, dataBits, keepRest: true },
    ],
  };
}

function recursive(generators: string[], feedback: string, length: number, punctured: string) {
  const constraintLength = feedback.length === 2 ? 5 : 7;
  return (): CodeLike => ({
    constraintLength,
    generators,
    feedback,
    puncture: sending(length, punctured),
  });
}

function gprs(scheme: number, dataBits: number, flags: string, punctured: string): Coding {
  const messageBits = dataBits + 19;
  return {
    use: `GPRS CS-${scheme}: ${Math.ceil(dataBits / 8)} octets`,
    source: osmocom('pdtch'),
    bursts: 4,
    flags,
    code: () => ({
      constraintLength: 5,
      generators: ['23', '33'],
      puncture: sending(2 * messageBits + 8, punctured),
    }),
    layers: () => [
      { layer: 'blocks', messageBits },
      // The three bits that follow the USF are a CRC of it, with a 0 after its first bit.
      { layer: 'reorder', from: [0, -1, ...listOf(messageBits - 1, (i) => i + 1)] },
      { layer: 'crc', width: 3, polynomial: '3', dataBits: 4, keepRest: true },
      { layer: 'reorder', from: [0, ...listOf(dataBits + 15, (i) => i + 2)] },
      { layer: 'crc', width: 16, polynomial: '1021', xorOut: 'FFFF' },
      { layer: 'lsb-first' },
    ],
  };
}

const CODINGS = {
  'gsm-xcch': {
    use: 'GSM control blocks of 184 bits',
    source: `${CAPTURE}; ${osmocom('xcch')}`,
    bursts: 4,
    code: () => 'gsm-xcch',
    layers: () => FIRE,
  },
  'gsm-facch': {
    use: 'GSM FACCH/F: 23 octets',
    source: osmocom('tch_fr'),
    bursts: 8,
    flags: '0101010110101010',
    code: () => 'gsm-xcch',
    layers: () => [...FIRE, { layer: 'lsb-first' }],
  },
  'gsm-fs': {
    use: 'GSM full-rate speech: 33 octets as RTP has them',
    source: osmocom('tch_fr'),
    bursts: 8,
    code: () => 'gsm-xcch',
    layers: speechLayers,
  },
  'gsm-afs-12.2': amr(
    '12.2',
    244,
    81,
    recursive(['23', '33'], '23', 508, '321-505/4 363-507/16 495 499 503'),
  ),
  'gsm-afs-10.2': amr(
    '10.2',
    204,
    65,
    recursive(['33', '25', '37'], '37', 642, '4-640/6 7-631/12 316-640/3 621-639/6 1 609 636'),
  ),
  'gsm-afs-7.95': amr('7.95', 159, 75, () => 'gsm-afs-7.95'),
  'gsm-afs-7.4': amr(
    '7.4',
    148,
    61,
    recursive(['33', '25', '37'], '37', 474, '355-469/6 0 460 466 468 471 472'),
  ),
  'gsm-afs-6.7': amr(
    '6.7',
    134,
    55,
    recursive(
      ['33', '25', '37', '37'],
      '37',
      576,
      '15-575/40 27-547/40 39-559/40 287-575/4 369-569/8 549-573/8 1 3 7 11',
    ),
  ),
  'gsm-afs-5.9': amr(
    '5.9',
    118,
    55,
    recursive(
      ['133', '145', '175', '175'],
      '175',
      520,
      '1-7/2 15-511/16 327-519/16 331-507/16 467-515/16 0 11 509 512 513 516 517',
    ),
  ),
  'gsm-afs-5.15': amr(
    '5.15',
    103,
    49,
    recursive(
      ['33', '33', '25', '37', '37'],
      '37',
      565,
      '0-560/10 5-35/10 315-555/10 334-564/10 529-559/10 4 9 14',
    ),
  ),
  'gsm-afs-4.75': amr(
    '4.75',
    95,
    39,
    recursive(
      ['133', '133', '145', '175', '175'],
      '175',
      535,
      '5-525/10 400-530/10 517-532/5 519-534/5 0 1 2 4 7 9 459 479 499 509 526 531',
    ),
  ),
  'gsm-cs-2': gprs(2, 271, '11001000', '15-575/16 19-587/8 23-551/48 55-583/48'),
  'gsm-cs-3': gprs(3, 315, '00100001', '15-669/6 17-671/6'),
} satisfies Record<string, Coding>;

const inBursts = (burst: number, coding: Coding): Preset => ({
  description: `${coding.use}, from ${coding.bursts} bursts of ${burst}`,
  source: coding.source,
  get spec() {
    return {
      code: coding.code(),
      beforeDecoder: interleaving(burst, coding),
      afterDecoder: coding.layers(),
    };
  },
});

const rach = (burst: number, first: number): Preset => ({
  description: `GSM random access: an octet from ${burst} symbols. The CRC's mask is the BSIC`,
  source: osmocom('rach_ext'),
  get spec(): Preset['spec'] {
    return {
      code: 'gsm-xcch',
      beforeDecoder: [
        { layer: 'map', to: listOf(burst, (i) => (i >= first && i < first + 36 ? i - first : -1)) },
      ],
      afterDecoder: [{ layer: 'blocks', messageBits: 14 }, CRC_6, { layer: 'lsb-first' }],
    };
  },
});

/** Two halves of 39 coded bits lie around 64 of training, and between tails of 3. */
const schPosition = (i: number): number =>
  i >= 3 && i < 42 ? i - 3 : i >= 106 && i < 145 ? i - 67 : -1;

export const gsmPresets = {
  ...(Object.fromEntries(
    Object.entries(CODINGS).flatMap(([name, coding]) => [
      [name, inBursts(148, coding)],
      [`${name}-116`, inBursts(116, coding)],
    ]),
  ) as Record<`${keyof typeof CODINGS}${'' | '-116'}`, Preset>),
  'gsm-sch': {
    description: 'GSM synchronisation: 25 bits from a burst of 148',
    source: CAPTURE,
    get spec(): Preset['spec'] {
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
  'gsm-rach': rach(148, 49),
  'gsm-rach-36': rach(36, 0),
};
