// Everything listed here is promised to users. Add to the lists; never take from them.
import { expect, it } from 'vitest';
import * as library from '../../src-ts/index.js';
import { viterbi } from '../support/files.js';

const sorted = (words) => words.trim().split(/\s+/).sort();

it('exports these names and no others', () => {
  expect(Object.keys(library).sort()).toEqual(
    sorted(`Decoder StreamDecoder StreamEncoder TrellisDecoder ViterbiError backendInfo
      createDecodeStream createEncodeStream crossCheck decodeFile defineCode defineTrellis detect
      distanceSpectrum encode encodeTrellis freeDistance fromReversedPolynomials isCatastrophic
      partialResponse simulate spectralNull squaredFreeDistance ungerboeck8psk unionBound
      ChannelDecoder channels createLinkStream LinkDecoder decodeLink encodeLink fromParityChecks`),
  );
});

it.each([
  [
    library.Decoder,
    'backend isa pending decode decodeBatch decodeMany decodeAsync decodeBatchAsync decodeSoft decodeList',
  ],
  [library.StreamDecoder, 'backend isa tracebackDepth delay symbolErrorRate push flush'],
  [library.LinkDecoder, 'backend report push flush'],
  [library.ChannelDecoder, 'backend isa pending decode decodeAsync'],
  [library.StreamEncoder, 'push flush'],
  [
    library.TrellisDecoder,
    'backend isa decode decodeCosts decodeSamples decodeBatch decodeCostsBatch decodeSamplesBatch decodeList',
  ],
])('%o has these members', (Class, members) => {
  const actual = Object.getOwnPropertyNames(Class.prototype);
  expect(actual.sort()).toEqual(sorted(`constructor ${members}`));
});

const SYMBOLS = 'format softBits scale clip negate';
const ENGINE = 'backend isa threads memoryLimit';
const COMMON = `termination output ${SYMBOLS} ${ENGINE}`;
const FRAME = 'messageBits erasures';
const decoder = new library.Decoder('ccsds');
const none = new Int8Array(0);
const method = (name) => (options) => decoder[name](none, options);
const channel = new library.ChannelDecoder('gsm-sch');
const CHANNEL = 'crcMasks offsets flips flipOffsets knownBits into corrections evidence';
const tables = library.spectralNull();

it.each([
  [
    'defineCode',
    library.defineCode,
    'constraintLength generators feedback invert puncture termination',
  ],
  ['encode', (options) => library.encode('lte', [], options), 'termination into'],
  [
    'Decoder',
    (options) => new library.Decoder('lte', options),
    `${COMMON} tailBitingCandidates maxPending`,
  ],
  ['decode', method('decode'), `${FRAME} into corrections`],
  ['decodeBatch', method('decodeBatch'), `${FRAME} into corrections frameSymbols`],
  ['decodeAsync', method('decodeAsync'), `${FRAME} into corrections signal`],
  ['decodeBatchAsync', method('decodeBatchAsync'), `${FRAME} into corrections frameSymbols signal`],
  ['decodeMany', (options) => decoder.decodeMany([], options), `${FRAME} into corrections`],
  ['decodeSoft', method('decodeSoft'), `${FRAME} priors`],
  ['decodeList', method('decodeList'), `${FRAME} listSize accept`],
  [
    'StreamDecoder',
    (options) => new library.StreamDecoder('ccsds', options),
    `${COMMON} tracebackDepth windowSteps`,
  ],
  [
    'crossCheck',
    (options) => library.crossCheck('lte', none, options),
    `termination ${SYMBOLS} threads memoryLimit tailBitingCandidates ${FRAME}`,
  ],
  [
    'decodeFile',
    (options) => library.decodeFile('in.s8', 'out.bin', 'ccsds', options),
    `${COMMON} tracebackDepth windowSteps skip pairOffset swapIq rotate byteOrder headerLines decimal
      columns auto component frameSymbols messageBits tailBitingCandidates differential syncWord
      frameBits syncErrors force resume signal onProgress onFile offset onStopped maxConstraintLength link
      feedback bitOrder cadu failedFrames frameLog kiss plot saveLink onFrame`,
  ],
  [
    'detect',
    (options) => library.detect(none, options),
    'code syncWord frameBits format softBits clip backend isa maxConstraintLength',
  ],
  [
    'LinkDecoder',
    (options) => new library.LinkDecoder('auto', options),
    `feedback bitOrder cadu ${SYMBOLS} component ${ENGINE}`,
  ],
  [
    'createLinkStream',
    (options) => library.createLinkStream('auto', options),
    `feedback bitOrder cadu ${SYMBOLS} component ${ENGINE} worker signal highWaterMark`,
  ],
  [
    'defineTrellis',
    library.defineTrellis,
    'nextStates outputs sections labels constellation numOutputSymbols numInputSymbols numStates',
  ],
  ['encodeTrellis', (options) => library.encodeTrellis(tables, [], options), 'start'],
  [
    'TrellisDecoder',
    (options) => new library.TrellisDecoder(tables, options),
    `start end ${SYMBOLS} ${ENGINE}`,
  ],
  [
    'decodeList of a trellis',
    (options) => new library.TrellisDecoder(tables).decodeList(none, options),
    'from listSize accept',
  ],
  [
    'ChannelDecoder',
    (options) => new library.ChannelDecoder('gsm-sch', options),
    `listSize tailBitingCandidates bitOrder maxPending ${SYMBOLS} ${ENGINE}`,
  ],
  ['decode of a channel', (options) => channel.decode(none, options), CHANNEL],
  [
    'decodeAsync of a channel',
    (options) => channel.decodeAsync(none, options),
    `${CHANNEL} signal`,
  ],
  ['encodeLink', (options) => library.encodeLink('ccsds', new Uint8Array(0), options), 'bitOrder'],
  ['ltePbch', library.channels.ltePbch, 'cell quarter ports extendedPrefix'],
  ['ltePdcch', library.channels.ltePdcch, 'bits level rnti'],
  ['ltePdcchFlips', library.channels.ltePdcchFlips, 'cell subframe cces'],
  ['dabSubchannel', library.channels.dabSubchannel, 'profile size'],
  ['tetraBnch', library.channels.tetraBnch, 'colour'],
  ['unionBound', (options) => library.unionBound('lte', [1], options), 'channel terms'],
  [
    'simulate',
    (options) => library.simulate('lte', options),
    'ebn0 channel softBits frameBits minErrors maxBits seed onProgress termination backend isa threads',
  ],
])('%s takes these options', async (_, call, options) => {
  const { message } = await (async () => call({ unheardOf: 1 }))().catch((error) => error);
  expect(/Use (.*)\.$/.exec(message)[1].split(', ').sort()).toEqual(sorted(options));
});

const CODE = `--code -K --constraint-length --generators --reversed-polynomials --feedback --invert
  --puncture --parity-checks`;
const INPUT = `--format --soft-bits --byte-order --header-lines --decimal --columns --component
  --clip --skip`;
const OUTPUT = '-o --output --output-format --force';

it.each(
  Object.entries({
    decode: `${CODE} ${INPUT} ${OUTPUT} --auto --termination --negate --scale --swap-iq --rotate
      --pair-offset --offset --differential --sync-word --frame-bits --sync-errors --frame-symbols
      --message-bits --json --backend --isa --threads --traceback-depth --window-steps
      --tail-biting-candidates --memory-limit --max-constraint-length --link --no-link-feedback
      --bit-order --failed-frames --frame-log --kiss --cadu --summary --resume --plot --save-link`,
    encode: `${CODE} ${OUTPUT} --termination --format --link --bit-order`,
    detect: `${CODE} ${INPUT} --sync-word --frame-bits --json --backend --isa --max-constraint-length`,
    codes: '--json --links',
    info: '--json',
    analyze: `${CODE} --terms --ebn0 --json`,
    ber: `${CODE} --ebn0 --channel --soft-bits --frame-bits --min-errors --max-bits --seed --csv
      --json --plot --force --termination --backend --isa --threads`,
    bench: `${CODE} --frame-bits --frames --soft-bits --ebn0 --seconds --threads --json --termination`,
    'cross-check': `${CODE} ${INPUT} --message-bits --json --termination --negate --scale`,
  }),
)('viterbi %s takes these flags', (command, flags) => {
  const lines = viterbi(`${command} --help`).stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm);
  const actual = [...lines].flatMap((match) => match.slice(1).filter(Boolean));
  expect(actual.sort()).toEqual(sorted(`${flags} -h --help`));
});
