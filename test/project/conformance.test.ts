// Outside vectors and real captures, which are not part of the repository.
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  backendInfo,
  Decoder,
  detect,
  distanceSpectrum,
  encode,
  freeDistance,
} from '../../src-ts/index.js';
import { hexBits, scratch, unpack, viterbi } from '../support/files.js';
import { bitsOf, ENGINES, errorsBetween, onEveryEngine, textOf } from '../support/helpers.js';
import { withoutPresets } from '../support/unknown.js';

const folder = process.env.VITERBI_CONFORMANCE_DIR;
const path = (...names) => resolve(join(folder, ...names));
const json = (...names) => JSON.parse(readFileSync(path(...names), 'utf8'));
const specOf = ({ constraintLength, generators, feedback, invert, puncture }) => ({
  constraintLength,
  generators,
  feedback,
  invert,
  puncture,
});

function symbolsOf(file) {
  const { buffer } = new Uint8Array(readFileSync(path('captures', file)));
  return file.endsWith('.f32') ? new Float32Array(buffer) : new Int8Array(buffer);
}

const allowed = (truth) => Math.floor(1.15 * truth.referenceSoftBitErrorsTotal + 2);
const framesOf = (truth) => unpack(readFileSync(path('captures', truth.framesFile)));

function checkBits(bits, truth) {
  const marker = hexBits(truth.syncMarker);
  const found = truth.syncPositions.filter((at) => errorsBetween(marker, bits.subarray(at)) <= 3);
  expect(found).toEqual(truth.syncPositions);
  const frames = Buffer.concat(
    truth.framePositions.map((at) => bits.subarray(at, at + truth.frameBits)),
  );
  expect(errorsBetween(framesOf(truth), frames)).toBeLessThanOrEqual(allowed(truth));
}

const SATELLITES = ['voyager1-2020-0011', 'bluewalker3', 'meteor-m2-2-lrpt', 'trisat'];

describe.runIf(folder)('conformance (needs VITERBI_CONFORMANCE_DIR)', () => {
  it('30 vectors encode and decode on every engine', () => {
    const names = readdirSync(path('vectors'));
    expect(names).toHaveLength(30);
    for (const vector of names.map((name) => json('vectors', name))) {
      const { termination, message, coded } = vector;
      expect(textOf(encode(specOf(vector), bitsOf(message), { termination })), vector.name).toBe(
        coded,
      );
      const result = onEveryEngine(specOf(vector), { termination }, (decoder) =>
        decoder.decode(bitsOf(coded), { messageBits: message.length }),
      );
      expect(result, vector.name).toEqual({ bits: bitsOf(message), metric: 0 });
    }
  });

  it.each([
    ['galileo', 'galileo-icd-inav'],
    ['gsm-xcch', 'gsm-xcch'],
    ['gsm-afs-7.95', 'gsm-tch-afs-7.95'],
    ['802.11', 'ieee80211a-signal'],
    ['m17', 'm17-lsf'],
    ['m17-p1', 'm17-lsf-p1'],
    ['wimax', 'wimax-fch'],
  ])('the preset %s decodes its vector with no option', (preset, name) => {
    const { message, coded } = json('vectors', `${name}.json`);
    expect(textOf(new Decoder(preset).decode(bitsOf(coded)).bits)).toBe(message);
  });

  it('4 noisy words give their unique best messages', () => {
    const { cases } = json('textbook-noisy.json');
    expect(cases).toHaveLength(4);
    for (const word of cases) {
      const symbols = word.receivedHard
        ? bitsOf(word.receivedHard)
        : Float64Array.from(word.receivedSoft);
      const { bits } = onEveryEngine(specOf(word), { termination: word.termination }, (decoder) =>
        decoder.decode(symbols),
      );
      expect(textOf(bits)).toBe(word.message);
    }
  });

  it.each(SATELLITES)('%s decodes on every engine', (name) => {
    const { file, code, polarity, pairOffset, nrzm, truth } = json('captures', `${name}.json`);
    const options = { termination: 'continuous', negate: polarity.includes('positive') };
    const { bits } = onEveryEngine(specOf(code), options, (decoder) =>
      decoder.decode(symbolsOf(file).subarray(pairOffset)),
    );
    checkBits(nrzm ? bits.map((bit, i) => bit ^ (bits[i - 1] ?? 0)) : bits, truth);
  });

  it('LTE PBCH decodes on every engine', () => {
    const { file, truth } = json('captures', 'lte-pbch.json');
    const { bits } = onEveryEngine('lte', { negate: true }, (decoder) =>
      decoder.decodeBatch(symbolsOf(file), { frameSymbols: 120 }),
    );
    expect(textOf(bits)).toBe(truth.message.repeat(4));
  });

  it('the command decodes Voyager on the widest instruction set, and alike on every engine', () => {
    const { file, truth } = json('captures', 'voyager1-2020-0011.json');
    const run = (env) =>
      viterbi('decode -K 7 --generators 133,171 --invert 0,1 --negate', [path('captures', file)], {
        env,
      });
    const { bytes, stderr } = run({});
    expect(stderr).toContain(`on ${backendInfo().isas[0]}`);
    checkBits(unpack(bytes), truth);
    for (const { backend, isa } of ENGINES) {
      expect(run({ VITERBI_BACKEND: backend, VITERBI_ISA: isa }).bytes.equals(bytes)).toBe(true);
    }
  });

  it.each([...SATELLITES.map((name) => [name, '']), ['meteor-m2-2-lrpt', ' --clip 32']])(
    '--auto takes %s%s to its frames',
    (name, more) => {
      const { file, truth } = json('captures', `${name}.json`);
      const output = scratch().path('frames.bin');
      const flags = `--sync-word ${truth.syncMarker} --frame-bits ${truth.frameBits}${more}`;
      const report = JSON.parse(
        viterbi(`decode --auto --json ${flags} -o`, [output, path('captures', file)]).stdout,
      );
      expect(report.framePositions).toEqual(truth.framePositions);
      const frames = readFileSync(output);
      expect(errorsBetween(framesOf(truth), unpack(frames))).toBeLessThanOrEqual(
        more ? 10 : allowed(truth),
      );
      expect(
        viterbi(`decode ${report.detected.flags} ${flags}`, [path('captures', file)]).bytes.equals(
          frames,
        ),
      ).toBe(true);
    },
  );

  it.each([
    ['captures', 'voyager1-2020-0011.f32', '133,171'],
    ['captures', 'trisat.f32', '133,171'],
    ['links', 'by70-1.f32', '171,133'],
  ])('without the presets, %s/%s gives its code', (kind, file, generators) => {
    const samples = new Float32Array(new Uint8Array(readFileSync(path(kind, file))).buffer);
    const { flags, framing } = withoutPresets(samples);
    expect(flags).toEqual([`-K 7 --generators ${generators} --invert 0,1`]);
    expect(framing).toMatchObject(
      file.startsWith('voyager')
        ? { syncWord: '03915ED3', frameBits: 7680, differential: false }
        : { syncWord: '1ACFFC1D', differential: kind === 'links' },
    );
  });

  describe('--auto on the links', () => {
    const framed = (file, flags) =>
      JSON.parse(
        viterbi(`decode --auto --json ${flags} -o`, [scratch().path('out'), path('links', file)])
          .stdout,
      );

    it.each([
      ['dvb-s-1-2.cs8', /./],
      ['dvb-s-5-6.cs8', /--code (dvb-s|ccsds)-5\/6 --rotate 90 --negate --skip 4/],
    ])('%s gives its grid, with no flip', (file, flags) => {
      const { framePositions, events, detected, warnings } = framed(
        file,
        '--sync-word 47 --frame-bits 1632',
      );
      expect(framePositions.length).toBeGreaterThanOrEqual(107);
      expect(new Set(framePositions.slice(1).map((at, i) => at - framePositions[i]))).toEqual(
        new Set([1632]),
      );
      expect({ events, warnings }).toEqual({ events: [], warnings: [] });
      expect(detected.flags).toMatch(flags);
    });

    it('rate 5/6 without a marker is called ambiguous', () => {
      expect(framed('dvb-s-5-6.cs8', '--threads 1').warnings).toEqual([
        expect.stringMatching(/Several alignments/),
      ]);
    });

    it('WAAS and a lone M17 frame are found', () => {
      expect(viterbi('detect --code sbas', [path('links', 'waas.u8')]).stdout).toContain(
        '--code sbas',
      );
      expect(framed('waas.u8', '--sync-word 53,9A,C6 --frame-bits 250').framePositions).toEqual([
        26, 276, 526,
      ]);
      expect(detect(bitsOf(json('vectors', 'm17-lsf.json').coded), { code: 'm17' })[0].preset).toBe(
        'm17',
      );
    });

    it.each([
      ['ks-1q-late-burst.f32', 2072, 1],
      ['ks-1q.f32', 2072, 3],
      ['by70-1.f32', 1200, 27],
    ])('%s gives its frames', (file, frameBits, frames) => {
      expect(
        framed(file, `--sync-word 1ACFFC1D --frame-bits ${frameBits}`).frames,
      ).toBeGreaterThanOrEqual(frames);
    });
  });

  it('81 free distances match', () => {
    const { codes } = json('free-distances.json');
    expect(codes).toHaveLength(81);
    expect(codes.map((code) => freeDistance(specOf(code)))).toEqual(
      codes.map(({ dfree }) => dfree),
    );
  });

  it('6 spectra match', () => {
    const { codes } = json('spectra.json');
    expect(codes).toHaveLength(6);
    for (const code of codes) {
      const spectrum = distanceSpectrum(specOf(code), code.weight.length);
      expect(spectrum).toEqual({
        freeDistance: code.dfree,
        weights: code.weight,
        events: code.event ?? spectrum.events,
      });
    }
  });
});
