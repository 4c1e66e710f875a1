// The judge's rules, on made-up decodings. Evidence is in bits, and a frame's length has 2^10 places.
import { describe, expect, it } from 'vitest';
import { TURN } from '../../src-ts/engine/frames.js';
import { selectBackend } from '../../src-ts/engine/select.js';
import { defineLink } from '../../src-ts/link/define.js';
import { Bench } from '../../src-ts/link/receive/bench.js';
import { FrameEvents } from '../../src-ts/link/receive/frame-events.js';
import { Judge } from '../../src-ts/link/receive/judge.js';
import { Candidate } from '../../src-ts/link/sources/source.js';

const context = {
  backend: selectBackend({}),
  quantiser: { format: 'i8' },
  scale: 0,
  threads: 1,
  feedback: true,
};
const held = { values: new Int8Array(9000), start: 0, end: 9000 };
const crc = (width) => [{ layer: 'crc', width, polynomial: '07' }];
const WORDS = [{ layer: 'reed-solomon' }];

/** Frames last 1,000 symbols. */
function sourceOf(checks, traits = {}) {
  const marker = { layer: 'marker', marker: '1ACFFC1D', frameBits: 496 };
  const [shape] = defineLink({
    version: 1,
    code: 'ccsds',
    afterDecoder: [marker, ...checks],
  }).shapes;
  const source = {
    shape,
    frameSymbols: 1000,
    margin: 100,
    markerBits: 24,
    choices: 1,
    places: 1024,
    fitPlaces: false,
    after: (one, frames, bits = 0) =>
      new Candidate(source, one.symbol + 1000 * frames + 2 * bits, 0, one.orientation),
    ...traits,
  };
  return source;
}

const judgeOf = (checks, traits, own = context, symbols = held) =>
  new Judge(sourceOf(checks, traits), [], own, symbols);

/** By default it fits the code far better than noise, has no marker, and its check holds. */
function frame({ source }, facts = {}) {
  const { marker = 0, next = 0, shows = false, score = 20, share = 0.1, cost = 1, ...rest } = facts;
  const { outcome = 'passed', correctedBytes = 0, symbol = 2000, orientation = 0, ...own } = rest;
  return Object.assign(new Candidate(source, symbol, 0, orientation), own, {
    decoding: { marker, next, shows, fit: { score, share, cost, present: 1000 } },
    checked: { outcome, correctedBytes },
  });
}

const ALONE = { distance: 0, row: 0 };
const DUE = { distance: 1, row: 1 };
const IN_ROW = { distance: 1, row: 5 };
const failed = (facts) => ({ outcome: 'failed', ...facts });

it.each([
  [true, 'a long frame that costs a little less than noise', { score: 3, share: 0.9 }],
  [false, 'one that costs as much', { score: 3, share: 0.95 }],
  [true, 'a short one with a marker', { score: 2, share: 0.7, shows: true }],
  [false, 'a short one without', { score: 2, share: 0.7 }],
  [false, 'silence, which costs nothing', { score: 0, share: 0 }],
])('fits is %s for %s', (fits, _, facts) => {
  const judge = judgeOf([]);
  expect(judge.fits(frame(judge, facts))).toBe(fits);
});

describe('a check that holds', () => {
  // 13 bits for a short CRC, and 10 for the places tried.
  it.each([
    [true, 'with a marker that makes up the rest', { marker: 7 }, ALONE],
    [false, 'with a bit less', { marker: 6 }, ALONE],
    [true, 'with the next marker in its place', { next: 7 }, ALONE],
    [false, 'where that marker is no news', { next: 7 }, { ...ALONE, backward: true }],
    [true, 'with earlier markers on its grid', { preceded: 7 }, ALONE],
    [true, 'with a marker that only the search saw', { seen: 12 }, ALONE],
    [false, 'with one that it hardly saw', { seen: 11 }, ALONE],
    [false, 'in a reading that the link does not state', { marker: 7, unstated: true }, ALONE],
    [true, 'with no marker, where a frame is due', {}, DUE],
    [false, 'with no marker, 16 frames on', {}, { distance: 16, row: 5 }],
    [false, 'in what may be noise', { marker: 19, score: 0 }, ALONE],
    [true, 'in what cannot be', { marker: 20, score: 0 }, ALONE],
    [false, 'in noise where a frame is due', { score: 0 }, DUE],
  ])('on 16 bits passes (%s) %s', (passes, _, facts, setting) => {
    const judge = judgeOf(crc(16));
    expect(judge.passes(frame(judge, facts), setting)).toBe(passes);
  });

  it('on 32 bits needs nothing more where a frame is due, and does elsewhere', () => {
    const judge = judgeOf(crc(32));
    const one = frame(judge, { score: 0 });
    expect([DUE, ALONE].map((setting) => judge.passes(one, setting))).toEqual([true, false]);
  });

  it('is needed', () => {
    const [checked, unchecked] = [judgeOf(WORDS), judgeOf([])];
    expect(checked.passes(frame(checked, failed({ marker: 24 })), DUE)).toBe(false);
    expect(unchecked.passes(frame(unchecked, { marker: 24 }), DUE)).toBe(false);
  });

  it("does not pass on a fit that the symbols' own magnitudes belie", () => {
    const judge = judgeOf(crc(16), { confirmFit: () => 1 });
    expect(judge.passes(frame(judge, { marker: 8 }), ALONE)).toBe(false);
    const lost = frame(judge, failed({ marker: 20 }));
    expect([true, false].map((sure) => judge.believes(lost, ALONE, sure))).toEqual([false, true]);
  });

  it('is placed by its fit, if it is a packet', () => {
    const judge = judgeOf(crc(16), { fitPlaces: true });
    expect(judge.passes(frame(judge), ALONE)).toBe(true);
  });
});

describe('a frame is believed to be there', () => {
  it.each([
    [true, 'alone, by a marker that beats the places tried', { marker: 17 }, ALONE],
    [false, 'by one that does not', { marker: 16 }, ALONE],
    [false, 'by the same after a long search in vain', { marker: 17 }, { ...ALONE, searched: 9 }],
    [false, 'by the next marker alone', { next: 24 }, ALONE],
    [false, 'in what may be noise', { marker: 24, score: 0 }, ALONE],
    [true, 'in a row, by a poor marker', { marker: 8 }, IN_ROW],
    [false, 'by the same two frames on', { marker: 8 }, { distance: 2, row: 5 }],
    [false, 'by the same in noise', { marker: 8, score: 0 }, IN_ROW],
    [false, 'by the same after a lone frame', { marker: 8 }, DUE],
    [true, 'in a row, by a good next marker', { next: 12 }, IN_ROW],
    [false, 'by a poor one', { next: 11 }, IN_ROW],
    [false, 'by a good one after a lone frame', { next: 24 }, DUE],
    [
      false,
      'by the marker of the frame that placed it',
      { next: 24 },
      { ...IN_ROW, backward: true },
    ],
    [
      false,
      'before a lone frame, by less',
      { marker: 18 },
      { distance: 2, row: 1, backward: true },
    ],
    [true, 'if the verdict doubted its word', { outcome: 'doubtful' }, ALONE],
    [true, 'if its check holds', { outcome: 'passed' }, ALONE],
    [false, 'if it is fill', { outcome: 'fill', marker: 19 }, IN_ROW],
    [true, 'if it is fill behind a sure marker', { outcome: 'fill', marker: 20 }, IN_ROW],
  ])('(%s) %s', (believed, _, facts, setting) => {
    const judge = judgeOf(WORDS);
    expect(judge.believes(frame(judge, failed(facts)), setting, true)).toBe(believed);
  });

  it('by its fit, where an interleaver spreads its marker', () => {
    const believed = [true, false].map((interleaved) => {
      const judge = judgeOf(WORDS, { interleaved, fitPlaces: true });
      return judge.believes(frame(judge, failed()), ALONE, true);
    });
    expect(believed).toEqual([true, false]);
  });

  it.each([
    [true, 'of 16 bits', [], { markerBits: 16 }, {}],
    [false, 'of 16 bits, on a link with a check', WORDS, { markerBits: 16 }, {}],
    [false, 'of 16 bits, in an unstated reading', [], { markerBits: 16 }, { unstated: true }],
    [false, 'of 16 bits, once frames have come in a row', [], { markerBits: 16 }, {}, 3],
    [true, 'of 32 bits, even then', [], { markerBits: 32, places: 2 ** 30 }, {}, 3],
    [false, 'of 8 bits', [], { markerBits: 8 }, {}],
    [true, 'of 8 bits after idling', [], { markerBits: 8 }, { afterIdling: true }],
    [false, 'of 8 bits in any turn', [], { markerBits: 8, anyTurn: true }, { afterIdling: true }],
  ])('(%s) by an exact marker %s', (believed, _, checks, traits, facts, row = 1) => {
    const judge = judgeOf(checks, traits);
    const one = frame(judge, failed({ marker: traits.markerBits, ...facts }));
    judge.accepted(one, row);
    expect(judge.believes(one, ALONE, true)).toBe(believed);
  });
});

it.each([
  [true, 'between two markers', { marker: 10, next: 10, shows: true }, 1],
  [false, 'between two poor ones', { marker: 10, next: 9, shows: true }, 1],
  [false, 'with no marker after it', { marker: 24, shows: true }, 1],
  [true, 'with none after it, as a packet', { marker: 24, shows: true }, 1, { fitPlaces: true }],
  [false, 'with no marker of its own', { next: 24 }, 1],
  [true, 'with none of its own, in a row', { next: 24 }, 2],
  [false, 'in a row, with a poor one after it', { next: 19 }, 2],
  [true, 'as a part of a body, by its own marker', { shows: true }, 2, { anyTurn: true }],
  [false, 'as such a part without one', {}, 2, { anyTurn: true }],
  [false, 'if it is noise', { marker: 24, next: 24, shows: true, share: 1 }, 2],
])('a frame without a check continues its row (%s) %s', (continues, _, facts, row, traits) => {
  const judge = judgeOf([], traits);
  expect(judge.continues(frame(judge, facts), row)).toBe(continues);
});

it.each([
  [true, 'its check holds', WORDS, {}, failed({ marker: 24 })],
  [false, "the other's does", WORDS, failed({ marker: 24 }), {}],
  [true, 'both hold, and its markers are better', WORDS, { seen: 9, next: 2 }, { marker: 10 }],
  [false, 'they are hardly better, off the grid', WORDS, { marker: 15 }, { marker: 10 }, true],
  [true, 'neither holds, and its marker is far better', WORDS, failed({ marker: 6 }), failed()],
  [false, 'it is only a little better', WORDS, failed({ marker: 5 }), failed()],
  [false, 'it is only a little better, and there is no check', [], { marker: 5 }, {}],
  [true, 'it fits far better', [], { score: 26 }, { marker: 24 }],
  [false, 'it fits better by chance', [], { score: 24 }, {}],
])('a later frame outweighs an earlier (%s) if %s', (wins, _, checks, later, earlier, onGrid) => {
  const judge = judgeOf(checks);
  expect(judge.outweighs(frame(judge, later), frame(judge, earlier), onGrid ?? false)).toBe(wins);
});

describe('chance', () => {
  it.each([
    ['Reed-Solomon', WORDS, {}, 1000 * 5e-7],
    ['a short CRC', crc(16), {}, 1000 / 8192],
    ['an exact marker of 16 bits', [], { markerBits: 16 }, 1000 / 64],
    ['a marker of 8 bits, which needs others', [], { markerBits: 8 }, 1e-3 * Math.log(1001)],
  ])('in 1,000 frame lengths, with %s', (_, checks, traits, frames) => {
    expect(judgeOf(checks, traits).byChance(1000)).toBeCloseTo(frames, 9);
  });

  it.each([
    [16, 0, true, 2 ** -16],
    [16, 1, true, 8 * 2 ** -16],
    [16, 1, false, 2 ** -16],
    [8, 1, true, 2 ** -8],
  ])('of a CRC of %i bits after %i tries, with feedback %s', (width, tries, feedback, chance) => {
    const judge = judgeOf(crc(width), {}, { ...context, feedback });
    expect(judge.byNoise(frame(judge, { tries }))).toBe(chance);
  });

  it('of a fit is that of three deviations', () => {
    const judge = judgeOf([]);
    expect(1 / judge.byNoise(frame(judge))).toBeCloseTo(675, 0);
  });
});

describe('second tries', () => {
  /** The source gives bodies that fail, and notes what it was asked for. */
  function triesOf(checks, traits, facts, how = {}) {
    const { follows = false, joins = false, marker = 0, own, symbols } = how;
    const asked = [];
    const decodingOf = (facts) => ({
      ...frame(judge, facts).decoding,
      received: Uint8Array.from({ length: 60 }, (_, i) => i * i),
      index: 0,
    });
    const judge = judgeOf(
      checks,
      {
        splice() {
          asked.push('splice');
          return joins ? decodingOf({}) : undefined;
        },
        decode({ start, end }) {
          asked.push(`${start} to ${end}`);
          return [decodingOf({ marker })];
        },
        evidence: () => void asked.push('feedback'),
        ...traits,
      },
      own,
      symbols,
    );
    const one = frame(judge, failed(facts));
    one.decoding = decodingOf(facts);
    one.checked.bodies = { turns: [0] };
    judge.retry(one, follows);
    return { asked, one };
  }
  const ALL = ['splice', '2000 to 3000', '2000 to 3016', '2000 to 3032', 'feedback'];
  const MARKED = { shows: true };

  it.each([
    ['come in one order', WORDS, {}, MARKED, {}, ALL],
    ['join a frame whose marker is a hint', WORDS, {}, { marker: 5 }, {}, ALL],
    ['join none without a marker', WORDS, {}, {}, {}, ALL.slice(1)],
    ['end with a frame that was joined', WORDS, {}, MARKED, { joins: true }, ['splice']],
    ['are not for a frame that passed', WORDS, {}, { outcome: 'passed' }, {}, []],
    ['keep a margin where a marker follows', WORDS, {}, { next: 20 }, {}, ['2000 to 3100', ALL[4]]],
    ['cut nothing from within a row', WORDS, {}, { next: 20 }, { follows: true }, ['feedback']],
    ['cut nothing from a packet', WORDS, { fitPlaces: true }, {}, {}, ['feedback']],
    ['cut nothing from a part of a body', [], { anyTurn: true }, {}, {}, []],
    ['cut once without a check', [], {}, {}, {}, ['2000 to 3000']],
  ])('%s', (_, checks, traits, facts, how, asked) => {
    expect(triesOf(checks, traits, facts, how).asked).toEqual(asked);
  });

  it('lower a loud part of a frame within a row, where the scale is automatic', () => {
    const values = new Float32Array(9000).map((_, i) => (i % 3 ? 1 : -1) * (i < 2500 ? 1 : 1e4));
    const askedWith = (scale) => {
      const floats = { ...context, quantiser: { format: 'f32' }, scale };
      const how = { follows: true, own: floats, symbols: { ...held, values } };
      return triesOf(WORDS, {}, { next: 20 }, how).asked;
    };
    expect([0, 1].map(askedWith)).toEqual([['1900 to 3100', 'feedback'], ['feedback']]);
  });

  it.each([[WORDS], [[]]])('keep the decoding with the better marker', (checks) => {
    const markerAfter = (marker) =>
      triesOf(checks, {}, { marker: 4 }, { marker }).one.decoding.marker;
    expect([3, 9].map(markerAfter)).toEqual([4, 9]);
  });
});

describe('the verdict is asked for', () => {
  it.each([
    [true, 'a frame with a sure marker', { marker: 20 }, ALONE],
    [true, 'one whose marker the search saw', { seen: 20 }, ALONE],
    [true, 'one whose marker is as good as a found one', { shows: true }, ALONE],
    [false, 'one with less, as a better place may overlap it', { marker: 19 }, ALONE],
    [true, 'that one, once it has outlasted those', { marker: 19 }, ALONE, true],
    [true, 'that one where it is due', { marker: 8 }, DUE],
    [false, 'that one before a frame', { marker: 8 }, { ...DUE, backward: true }],
    [true, 'a due one that ends in a marker', { next: 12 }, DUE],
    [false, 'a due one that ends in a poor one', { next: 11 }, DUE],
    [false, 'another that ends in a marker', { next: 24 }, ALONE],
    [false, 'one that fails its check', failed({ marker: 24 }), DUE],
  ])('(%s) on %s', (asked, _, facts, setting, outlasted) => {
    const bench = new Bench([sourceOf(WORDS)], context, held);
    const [judge] = bench.judges.values();
    judge.jury.decide = (one) => one;
    const one = frame(judge, facts);
    expect(bench.decide(one, setting, outlasted) === one).toBe(asked);
  });

  it.each([
    [true, { shows: true, correctedBytes: 1 }, 'failed'],
    [false, { shows: false, correctedBytes: 1 }, 'failed'],
    [false, { shows: true, correctedBytes: 0 }, 'failed'],
    [false, { shows: true, correctedBytes: 1 }, 'passed'],
  ])('(%s) on a word inside Reed-Solomon: %o, %s', (asked, facts, outcome) => {
    const [nested, plain] = [judgeOf([...WORDS, ...crc(16)]), judgeOf(WORDS)];
    expect(nested.jury.mayMend(frame(nested, { ...facts, outcome }))).toBe(asked);
    expect(plain.jury.mayMend(frame(plain, { ...facts, outcome }))).toBe(false);
  });

  it('and its doubt is kept, so that the frame counts as lost', () => {
    const bench = new Bench([sourceOf(WORDS)], context, held);
    const [judge] = bench.judges.values();
    judge.jury.decide = () => 'doubtful';
    const one = frame(judge, { marker: 24 });
    expect([bench.decide(one, DUE), one.checked.outcome]).toEqual([undefined, 'doubtful']);
  });
});

describe('between a frame that ends at 3000 and the next', () => {
  const NEGATED = TURN.negateEven | TURN.negateOdd;
  it.each([
    ['nothing, where it is due', { symbol: 3000 }, { expected: true }, []],
    ['nothing, in a short gap', { symbol: 3500 }, {}, []],
    ['a fade', { symbol: 9000 }, {}, ['lost 3000', 'regained 9000']],
    ['no fade, if the code went on', { symbol: 9000 }, { unbroken: true }, []],
    ['no fade, if a lock reports those', { symbol: 9000 }, { locked: true }, []],
    ['a fade and a slip', { symbol: 9001 }, {}, ['lost 3000', 'realigned 9001']],
    ['a slip of a symbol', { symbol: 3001 }, {}, ['realigned 3001']],
    ['none, if a lock has reported it', { symbol: 3001 }, { realigned: true }, []],
    ['a slip of a bit', { symbol: 3002 }, {}, ['realigned 3002']],
    ['a slip of a bit in the frame between', { symbol: 3998 }, {}, ['realigned 3998']],
    ['a gap of a bit after a lone frame', { symbol: 3002 }, { adjacent: false }, []],
    ['a half turn', { symbol: 3000, orientation: NEGATED }, {}, ['inverted 3000']],
    [
      'a slip, which hides a half turn',
      { symbol: 3001, orientation: NEGATED },
      {},
      ['realigned 3001'],
    ],
    ['nothing, between packets', { symbol: 9001 }, { fitPlaces: true }, []],
  ])('lies %s', (_, facts, how, expected) => {
    const { locked, realigned, adjacent = true, fitPlaces, ...found } = how;
    const judge = judgeOf([], { fitPlaces });
    const heard = [];
    const log = { add: ({ kind, symbol }) => heard.push(`${kind} ${symbol}`) };
    const events = new FrameEvents(log, (symbol) => symbol);
    events.add({ candidate: frame(judge), adjacent });
    events.add({ candidate: frame(judge, facts), ...found }, locked, realigned);
    events.end(true);
    expect(heard.splice(0)).toEqual(expected);
    events.end(false);
    expect(heard).toEqual(fitPlaces ? [] : [`lost ${facts.symbol + 1000}`]);
  });
});
