import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, it } from 'vitest';
import { decodeFile, encodeLink } from '../../src-ts/index.js';
import { scratch, viterbi } from '../support/files.js';
import { AAUSAT_4, hex, onAir, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';
import { inTurn, noise } from '../support/signals.js';

it('the command sends and receives through a link file, and auto saves one that works', () => {
  const { folder: cwd, write, path } = scratch();
  const payloads = randomBytes(seeded(1), 92 * 5);
  write('payloads.bin', payloads);
  write('aausat.json', Buffer.from(`\ufeff${JSON.stringify(AAUSAT_4)}`, 'utf16le'));
  const run = (words) => {
    const { status, stderr } = viterbi(words, [], { cwd });
    expect(status, stderr).toBe(0);
    return stderr;
  };
  run('encode payloads.bin --link aausat.json -o a.packed');
  expect(run('decode a.packed --link aausat.json -o a.bin')).toMatch(/5 frames found: 5 passed/);
  expect(hex(readFileSync(path('a.bin')))).toBe(hex(payloads));

  const short = {
    version: 1,
    code: 'ccsds-3/4',
    afterDecoder: [
      { layer: 'nrz-m' },
      { layer: 'marker', marker: '1ACFFC1D', frameBits: 1024 },
      { layer: 'randomiser' },
      { layer: 'reed-solomon', depth: 1, basis: 'dual' },
    ],
  };
  write('b.bits', encodeLink(short, payloads));
  expect(run('decode b.bits --link auto --save-link found.json -o b.bin')).toMatch(
    /"frameBits": 1024/,
  );
  expect(JSON.parse(readFileSync(path('found.json')))).toEqual(short);
  expect(hex(readFileSync(path('b.bin')))).toBe(hex(payloads));

  write(
    'bad.json',
    JSON.stringify({ ...short, afterDecoder: [{ layer: 'marker', marker: '47', frameBits: 2 }] }),
  );
  expect(viterbi('decode b.bits --link bad.json -o c.bin', [], { cwd }).stderr).toMatch(
    /link.afterDecoder\[0\].frameBits must be/,
  );
});

it('a link that cannot tell whether there is a randomiser says so', async () => {
  const { write, path } = scratch();
  const input = write('in.bits', encodeLink('ccsds', randomBytes(seeded(4), 223 * 3)));
  const afterDecoder = [
    { layer: 'marker', marker: '1ACFFC1D', frameBits: 2072 },
    { layer: 'reed-solomon', basis: 'dual' },
  ];
  const bare = await decodeFile(input, path('a'), {
    link: { version: 1, code: 'ccsds', afterDecoder },
  });
  expect(bare.warnings.join()).toMatch(/add a randomiser layer/);
  expect((await decodeFile(input, path('b'), { link: 'ccsds' })).warnings).toEqual([]);
});

it('lost frames are kept apart, logged and drawn', async () => {
  const { write, path } = scratch();
  const random = seeded(2);
  const payloads = randomBytes(random, 223 * 60);
  const input = write(
    '<a&b>.f32',
    inTurn(noise(random, 40_000), onAir(random, encodeLink('ccsds', payloads), 1.3)),
  );
  const sides = { failedFrames: path('failed'), frameLog: path('log'), plot: path('pass.svg') };
  const { checked, frames, link } = await decodeFile(input, path('out'), {
    link: 'ccsds',
    ...sides,
  });
  const log = readFileSync(sides.frameLog, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const of = (...statuses) => log.filter(({ status }) => statuses.includes(status));
  const joined = (lines) => lines.map(({ payload }) => payload).join('');
  expect(Math.min(checked.saved, checked.lost)).toBeGreaterThan(2);
  expect(checked).toMatchObject({
    found: log.length,
    passed: frames,
    saved: of('saved').length,
    lost: of('lost').length,
  });
  expect(link.name).toBe('ccsds');
  expect(hex(readFileSync(path('out')))).toBe(joined(of('passed', 'saved')));
  expect(hex(readFileSync(sides.failedFrames))).toBe(joined(of('lost')));
  for (const { symbol, payload } of of('passed', 'saved'))
    expect(symbol).toBe(40_000 + (4144 * hex(payloads).indexOf(payload)) / 446);
  expect(readFileSync(sides.plot, 'utf8')).toMatch(
    new RegExp(`&#60;a&#38;b&#62;[^]*>${checked.lost} lost<`),
  );
  const plain = await decodeFile(input, path('plain'), 'auto', { link: 'ccsds', feedback: false });
  expect(plain.frames).toBe(frames - checked.saved);
});

it.each([
  [{ link: 'auto' }, 'NO_CODE_FOUND', /no preset shows/],
  [{ link: 'ao-40', plot: 'x.svg' }, 'NO_CODE_FOUND', /does not show/],
  [{ link: 'ccsd' }, 'INVALID_OPTION', /such as ccsds,/],
  [{ link: 'in.f32' }, 'INVALID_OPTION', /is no JSON/],
  [{ link: 'auto', syncWord: '47' }, 'INVALID_OPTION', /either it or --sync-word/],
  [{ link: 'auto', frameLog: 'out' }, 'INVALID_OPTION', /no other output/],
  [{ link: 'auto', plot: 'x.png' }, 'INVALID_OPTION', /\.svg/],
  [{ plot: 'x.svg' }, 'INVALID_OPTION', /--plot needs --link/],
])('%j on noise fails, and leaves no file', async (given, code, message) => {
  const { write, path } = scratch();
  const input = write('in.f32', noise(seeded(3), 50_000));
  const options = Object.fromEntries(
    Object.entries(given).map(([name, value]) => [
      name,
      /\.|out/.test(value) ? path(value) : value,
    ]),
  );
  await expect(decodeFile(input, path('out'), 'auto', options)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect([path('out'), path('x.svg')].filter(existsSync)).toEqual([]);
});

it('a preset warns where the signal seems to lack its randomiser', async () => {
  const { write, path } = scratch();
  const marker = { layer: 'marker', marker: '1ACFFC1D', frameBits: 2072 };
  const bare = {
    version: 1,
    code: 'ccsds',
    afterDecoder: [marker, { layer: 'reed-solomon', basis: 'dual' }],
  };
  const text = randomBytes(seeded(1), 223 * 4).map((byte) => 97 + (byte % 26));
  for (const [link, warnings] of [
    [bare, [expect.stringMatching(/more regular without the randomiser/)]],
    ['ccsds', []],
  ]) {
    const input = write('a.bits', encodeLink(link, text));
    const report = await decodeFile(input, path('a.bin'), { link: 'ccsds', force: true });
    expect(report).toMatchObject({ frames: 4, warnings });
  }
});

it('a folder gets a plot and a log per file, and a callback hears of every frame', async () => {
  const { write, path } = scratch();
  const payloads = randomBytes(seeded(5), 223 * 3);
  write('in/a.bits', encodeLink('ccsds', payloads));
  write('in/deep/b.bits', encodeLink('ccsds', payloads.subarray(223)));
  const heard = [];
  const onFrame = ({ good, payload }, input) =>
    heard.push([basename(input), good, payload.fill(0).length]);
  const options = { link: 'ccsds', plot: path('plots'), frameLog: path('out'), onFrame };
  await decodeFile(path('in'), path('out'), options);
  expect(heard).toEqual([...'aaabb'].map((name) => [`${name}.bits`, true, 223]));
  expect(hex(readFileSync(path('out/a.bin')))).toBe(hex(payloads));
  expect(readFileSync(path('out/deep/b.jsonl'), 'utf8').match(/"good":true/g)).toHaveLength(2);
  expect(readFileSync(path('plots/a.svg'), 'utf8')).toContain('>3 passed at once<');
  await expect(
    decodeFile(path('in'), path('out'), { ...options, plot: path('one.svg') }),
  ).rejects.toThrow(/name a folder/);
});

it('a channel is cut end to end, from where --skip says', () => {
  const { folder: cwd, write } = scratch();
  const payloads = randomBytes(seeded(6), 23 * 4);
  write(
    'a.s8',
    Int8Array.from([0, 0, 0, ...encodeLink('gsm-xcch', payloads)], (bit) => 60 * bit - 30),
  );
  const { bytes, stderr } = viterbi('decode a.s8 --link gsm-xcch --skip 3 --negate', [], { cwd });
  expect([hex(bytes), stderr]).toEqual([
    hex(payloads),
    expect.stringMatching(/4 frames found: 4 passed/),
  ]);
});

it('BPSK at 45° gives its payloads, and a wild value does not pass for an empty component', async () => {
  const { write, path } = scratch();
  const random = seeded(45);
  const payloads = Buffer.from(random.bits(4 * 223));
  const coded = encodeLink('ccsds', payloads);
  const [i, q] = [0, 1].map(() => onAir(random, coded, 6));
  const slanted = new Float32Array(2 * i.length).map((_, at) =>
    at % 2 ? -q[at >> 1] : i[at >> 1],
  );
  for (const [input, warnings] of [
    [write('slanted.cf32', slanted), [expect.stringMatching(/at an angle.*--component i/)]],
    [write('wild.f32', Float32Array.from(i).fill(1e30, 500, 501)), []],
  ]) {
    const report = await decodeFile(input, path('out'), { link: 'auto', force: true });
    expect(report.warnings).toEqual(warnings);
    expect(readFileSync(path('out'))).toEqual(payloads);
  }
});

it('the command quotes a link file as it is written, and sums up the events of many bursts', () => {
  const { folder: cwd, write } = scratch();
  const random = seeded(8);
  const bursts = Array.from({ length: 12 }, () => [
    onAir(random, encodeLink('ccsds', randomBytes(random, 223)), 6),
    noise(random, 9000),
  ]);
  write('a.f32', inTurn(...bursts.flat()));
  write('bad.json', '{ "version": 1 "frameBits": 544 }');
  const said = (link) => viterbi(`decode a.f32 --link ${link} -o out`, [], { cwd }).stderr;
  expect(said('bad.json')).toContain('"frameBits"');
  expect(said('ccsds')).toMatch(/12 passed.*\n(.*near symbol.*\n){12} {2}and \d+ more such events/);
});
