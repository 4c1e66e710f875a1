import { describe, expect, it } from 'vitest';
import { type PresetName, presets } from '../../src-ts/code/presets.js';
import { defineCode, encode } from '../../src-ts/index.js';

// Each row restates a preset in the notation of its source, so that a slip in converting bit order,
// output order or puncturing shows as a different codeword.

interface Output {
  /** The delays that are summed; 0 is the current input. */
  readonly delays: readonly number[];
  readonly inverted: boolean;
}

interface Row {
  readonly outputs: readonly Output[];
  readonly termination: 'zero-tail' | 'tail-biting' | 'continuous' | 'truncated';
  readonly feedback?: Output;
  /** Whether the coded bit at this serial position is transmitted. */
  readonly sent?: (position: number) => boolean;
  readonly frame?: readonly [messageBits: number, codedBits: number];
}

const ones = (digits: string[]) => digits.flatMap((digit, i) => (digit === '1' ? [i] : []));

/** A polynomial in the delay operator, such as '1 + D + D3'. */
const poly = (text: string): Output => ({
  delays: text.split(' + ').map((term) => (term === '1' ? 0 : Number(term.slice(1) || 1))),
  inverted: false,
});

/** Masks of a register that shifts right: the top bit taps the current input. */
const msbFirst = (...masks: number[]): Output[] =>
  masks.map((mask) => ({ delays: ones([...mask.toString(2)]), inverted: false }));

/** Masks as libfec writes them: bit 0 taps the current input, and a minus sign inverts. */
const lsbFirst = (...masks: number[]): Output[] =>
  masks.map((mask) => ({
    delays: ones([...Math.abs(mask).toString(2)].reverse()),
    inverted: mask < 0,
  }));

/** From what a table of output pairs holds for a lone 1 at each delay; the high bit is sent first. */
const fromDibits = (...dibits: number[]): Output[] =>
  [2, 1].map((bit) => ({
    delays: dibits.flatMap((dibit, delay) => (dibit & bit ? [delay] : [])),
    inverted: false,
  }));

const repeating = (pattern: number[]) => (i: number) => pattern[i % pattern.length] === 1;

/** One period of a transmitted sequence; `label` names output 0 or 1 of a step counted from 1. */
function sequence(text: string, label: (output: number, step: number) => string) {
  const sent = text.split(' ');
  const steps = sent.length - 1; // every such rate is p/(p+1)
  return (i: number) => sent.includes(label(i % 2, ((i >> 1) % steps) + 1));
}

const stream = (outputs: Output[]): Row => ({ outputs, termination: 'continuous' });
const block = (outputs: Output[]): Row => ({ outputs, termination: 'zero-tail' });

const ccsds = (text: string): Row => ({
  ...stream(msbFirst(0b1111001, 0b1011011)),
  sent: sequence(text, (output, step) => `C${output + 1}(${step})`),
});
const dvb = (text: string): Row => ({
  ...stream(msbFirst(0o171, 0o133)),
  sent: sequence(text, (output, step) => `${'XY'[output]}${step}`),
});
const wifi = block(lsbFirst(0o155, 0o117));
const m17 = block([poly('1 + D3 + D4'), poly('1 + D + D2 + D4')]);
const gsmG4 = poly('1 + D2 + D3 + D5 + D6');

const afsPunctured = `1 2 4 5 8 22 70 118 166 214 262 310 317 319 325 332 334 341 343 349 356 358
  365 367 373 380 382 385 389 391 397 404 406 409 413 415 421 428 430 433 437 439 445 452 454 457
  461 463 469 476 478 481 485 487 490 493 500 502 503 505 506 508 509 511 512`.split(/\s+/);

const rows: Record<Exclude<PresetName, 'p25-1/2'>, Row> = {
  ccsds: stream(lsbFirst(0x4f, -0x6d)),
  'ccsds-2/3': ccsds('C1(1) C2(1) C2(2)'),
  'ccsds-3/4': ccsds('C1(1) C2(1) C2(2) C1(3)'),
  'ccsds-5/6': ccsds('C1(1) C2(1) C2(2) C1(3) C2(4) C1(5)'),
  'ccsds-7/8': ccsds('C1(1) C2(1) C2(2) C2(3) C2(4) C1(5) C2(6) C1(7)'),
  'nasa-dsn': stream(lsbFirst(-0x6d, 0x4f)),
  voyager: stream(lsbFirst(-109, 79)),
  cassini: stream(lsbFirst(-0o42631, 0o47245, -0o56507, 0o73363, -0o77267, 0o64537)),
  'meteor-lrpt': stream(msbFirst(0x79, 0x5b)),
  '802.11': { ...wifi, frame: [18, 48] },
  '802.11-2/3': { ...wifi, sent: repeating([1, 1, 1, 0]) },
  '802.11-3/4': { ...wifi, sent: repeating([1, 1, 1, 0, 0, 1]) },
  '802.11-5/6': { ...wifi, sent: repeating([1, 1, 1, 0, 0, 1, 1, 0, 0, 1]) },
  wimax: { outputs: msbFirst(0o171, 0o133), termination: 'tail-biting', frame: [48, 96] },
  'dvb-s': dvb('X1 Y1'),
  'dvb-s-2/3': dvb('X1 Y1 Y2'),
  'dvb-s-3/4': dvb('X1 Y1 Y2 X3'),
  'dvb-s-5/6': dvb('X1 Y1 Y2 X3 Y4 X5'),
  'dvb-s-7/8': dvb('X1 Y1 Y2 Y3 Y4 X5 Y6 X7'),
  dab: { ...block(msbFirst(0x5b, 0x79, 0x65, 0x5b)), frame: [768, 4 * 768 + 24] },
  'gsm-xcch': { ...block([poly('1 + D3 + D4'), poly('1 + D + D3 + D4')]), frame: [224, 456] },
  'gsm-afs-7.95': {
    ...block([gsmG4, poly('1 + D + D4 + D6'), poly('1 + D + D2 + D3 + D4 + D6')]),
    feedback: gsmG4,
    sent: (i) => !afsPunctured.includes(String(i)),
    frame: [165, 448],
  },
  'umts-1/2': block(lsbFirst(0x11d, 0x1af)),
  'umts-1/3': block(lsbFirst(0x1ed, 0x19b, 0x127)),
  lte: { outputs: lsbFirst(0x6d, 0x4f, 0x57), termination: 'tail-biting', frame: [40, 120] },
  'is-95': { ...block(msbFirst(0o753, 0o561)), frame: [288 - 8, 576] },
  'is-95-1/3': { ...block(msbFirst(0o557, 0o663, 0o711)), frame: [192 - 8, 576] },
  'cdma2000-1/4': block(msbFirst(0o765, 0o671, 0o513, 0o473)),
  'gps-cnav': stream(lsbFirst(0x4f, 0x6d)),
  sbas: stream(lsbFirst(0x4f, 0x6d)),
  galileo: { ...block(lsbFirst(0x4f, -0x6d)), frame: [114, 240] },
  m17: { ...m17, frame: [240, 488] },
  'm17-p1': { ...m17, sent: (i) => (i % 61) % 4 !== 2, frame: [240, 368] },
  'm17-p2': { ...m17, sent: (i) => i % 12 !== 11, frame: [144, 272] },
  'm17-p3': { ...m17, sent: repeating([1, 1, 1, 1, 1, 1, 1, 0]), frame: [206, 368] },
  'tetra-2/3': {
    ...block(['1 + D + D4', '1 + D2 + D3 + D4', '1 + D + D2 + D4', '1 + D + D3 + D4'].map(poly)),
    sent: (i) => [1, 2, 5].includes((i % 8) + 1),
    frame: [140, 216],
  },
  'nxdn-sacch': { ...m17, sent: (i) => i % 6 !== 5, frame: [32, 60] },
  'd-star': { ...block([poly('1 + D + D2'), poly('1 + D2')]), frame: [328, 660] },
  cc11xx: { outputs: fromDibits(3, 1, 3, 3), termination: 'truncated' },
};

/** The codeword by direct convolution, sharing nothing with the library's encoder. */
function convolve({ outputs, termination, feedback, sent }: Row, message: Uint8Array): number[] {
  const memory = Math.max(...outputs.flatMap(({ delays }) => delays));
  // Everything shifted into the register so far, newest first.
  const history = termination === 'tail-biting' ? [...message].reverse() : [];
  const sum = (delays: readonly number[]) => delays.reduce((x, d) => x ^ (history[d] ?? 0), 0);
  const coded: number[] = [];
  const shiftIn = (bit: number) => {
    history.unshift(bit);
    for (const { delays, inverted } of outputs) coded.push(sum(delays) ^ Number(inverted));
  };
  const fedBack = feedback?.delays.slice(1).map((delay) => delay - 1) ?? [];
  for (const bit of message) shiftIn(bit ^ sum(fedBack));
  if (termination === 'zero-tail') for (let i = 0; i < memory; i++) shiftIn(0);
  return coded.filter((_, i) => sent?.(i) ?? true);
}

function pseudoRandomBits(length: number): Uint8Array {
  let state = 1;
  return Uint8Array.from({ length }, () => {
    state = (state * 48271) % 0x7fffffff;
    return (state >> 8) & 1;
  });
}

describe('presets', () => {
  it('all have a row here', () => {
    expect([...Object.keys(rows), 'p25-1/2'].sort()).toEqual(Object.keys(presets).sort());
  });

  it('p25-1/2 follows the table of its four states', () => {
    // By the last dibit and the next, the four bits sent.
    const table = [
      [0x2, 0xc, 0x1, 0xf],
      [0xe, 0x0, 0xd, 0x3],
      [0x9, 0x7, 0xa, 0x4],
      [0x5, 0xb, 0x6, 0x8],
    ];
    const message = pseudoRandomBits(96);
    const dibits = Array.from(
      { length: 49 },
      (_, i) => 2 * message[2 * i] + message[2 * i + 1] || 0,
    );
    const sent = dibits.map((dibit, i) =>
      table[dibits[i - 1] ?? 0][dibit].toString(2).padStart(4, '0'),
    );
    expect(encode('p25-1/2', message).join('')).toBe(sent.join(''));
  });

  describe.each(Object.entries(rows) as [PresetName, Row][])('%s', (name, row) => {
    it('encodes as its source says', () => {
      const message = pseudoRandomBits(row.frame?.[0] ?? 210);
      // A stream's opening stretch, from state 0, is a truncated block.
      const termination = row.termination === 'continuous' ? 'truncated' : row.termination;
      const coded = encode(name, message, { termination });
      expect([...coded]).toEqual(convolve(row, message));
      if (row.frame) expect(coded.length).toBe(row.frame[1]);
    });

    it('has the usual termination', () => {
      expect(defineCode(name).termination).toBe(row.termination);
    });
  });
});
