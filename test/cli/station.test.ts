// A ground station's hand-overs and folders.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { ChannelDecoder, decodeLink, encodeLink } from '../../src-ts/index.js';
import { presetSpec } from '../../src-ts/link/presets.js';
import { CLI, hexBits, scratch, unpack, viterbi } from '../support/files.js';
import { hex, onAir, randomBytes } from '../support/links.js';
import { seeded } from '../support/random.js';
import { bytesOfBits, convolved, randomised, withParity } from '../support/sender.js';
import { inTurn, noise } from '../support/signals.js';

const bytes = (values) =>
  Int8Array.from(values, (value) => Math.max(-127, Math.min(127, 40 * value)));
const MARKER = [...hexBits('1acffc1d')];
const conformance = process.env.VITERBI_CONFORMANCE_DIR;

/** With a transfer frame's header, and random data. */
function pass(seed, link, frames, size = 892) {
  const random = seeded(seed);
  const payloads = randomBytes(random, frames * size);
  for (let i = 0; i < frames; i++) payloads.set([0x4a, 0x85, 0, 7, i, 0, i % 8], size * i);
  return {
    payloads,
    symbols: bytes(onAir(random, encodeLink(link, payloads), 6, presetSpec(link).code)),
  };
}

it.each([
  [1, 'dual'],
  [1, 'conventional'],
  [4, 'dual'],
  [4, 'conventional'],
])('CADUs at depth %i in the %s basis are the frames before their randomiser', (depth, basis) => {
  const random = seeded(depth);
  const words = Array.from({ length: 6 }, () =>
    withParity([...unpack(randomBytes(random, 223 * depth))], { depth, basis }),
  );
  const sent = words.flatMap((word) => [...MARKER, ...randomised(word, {}, 0, 0)]);
  const symbols = bytes(onAir(random, convolved([...sent, ...MARKER], 'ccsds'), 2.2));
  const wanted = hex(bytesOfBits(words.flatMap((word) => [...MARKER, ...word])));
  const link = presetSpec('ccsds');
  link.afterDecoder = [
    { ...link.afterDecoder[0], frameBits: 32 + 2040 * depth },
    { layer: 'randomiser' },
    { layer: 'reed-solomon', depth, basis },
  ];
  const { frames, correctedBytes } = decodeLink(link, symbols, { cadu: true });
  expect(correctedBytes).toBeGreaterThan(0);
  expect(frames.map(({ cadu }) => hex(cadu)).join('')).toBe(wanted);
  const { write } = scratch();
  const paths = [write('a.s8', symbols), '--link', write('a.json', JSON.stringify(link))];
  const result = viterbi('decode --cadu - --json', paths);
  expect([hex(result.bytes), JSON.parse(result.stderr).outcome]).toEqual([wanted, 'decoded']);
});

it('a .cadu name for the payloads points to the flag', () => {
  const { path, write } = scratch();
  const input = write('a.s8', pass(1, 'gk-2a', 2).symbols);
  expect(viterbi('decode --link gk-2a -o', [path('a.cadu'), input]).stderr).toMatch(
    /warning.*--cadu/,
  );
});

describe('crop', () => {
  const cropped = (fields) => ({
    ...presetSpec('ccsds'),
    afterDecoder: [...presetSpec('ccsds').afterDecoder, { layer: 'crop', ...fields }],
  });
  it.each([
    [{ lengthAt: 1 }, [9, 3], [2, 5]],
    [{ lengthAt: 2, lengthBytes: 2, byteOrder: 'little' }, [8, 255, 219, 0], [4, 223]],
    [{ lengthAt: 4, lengthBytes: 2, start: 0, add: 7 }, [1, 2, 3, 4, 0, 9], [0, 16]],
    [{ lengthAt: 0 }, [0], [1, 1]],
    [{ lengthAt: 0 }, [223], undefined],
  ])('%j takes the header %j to the bytes %j', (fields, header, range) => {
    const random = seeded(1);
    const payload = randomBytes(random, 223);
    payload.set(header);
    const { payloads, lost } = decodeLink(
      cropped(fields),
      onAir(random, encodeLink(cropped(fields), payload), 6),
    );
    expect([payloads, lost]).toEqual(range ? [[payload.slice(...range)], 0] : [[], 1]);
  });

  it('is refused where payloads have one length', () => {
    expect(() => new ChannelDecoder('usp-ax25')).toThrow(/crops/);
  });
});

describe('a list of links', () => {
  const names = ['goes-hrit', 'gk-2a', 'terra', 'metop-ahrpt', 'jpss', 'ks-1q'];
  it.each(names)('finds %s, also where the check passes another', (name) => {
    const size = { jpss: 1115, 'ks-1q': 223 }[name] ?? 892;
    const { payloads, symbols } = pass(2, name, 6, size);
    const result = decodeLink(names, symbols);
    expect([result.link.name, result.payloads.map(hex).join('')]).toEqual([name, hex(payloads)]);
  });

  it('follows a change, and takes names as operators write them', () => {
    const { write } = scratch();
    const [first, second] = [pass(3, 'gk-2a', 5), pass(4, 'by70-1', 9, 114)];
    const input = write('a.s8', Int8Array.from(inTurn(first.symbols, second.symbols)));
    const result = viterbi('decode', [input, '--link', 'BY70-1,GK 2A']);
    expect(hex(result.bytes)).toBe(hex(first.payloads) + hex(second.payloads));
    expect(viterbi('decode --link ao-73,usp', [input]).stderr).toMatch(
      /No link found.*--link auto/,
    );
    expect(viterbi('decode --link meteor-72', [input]).stderr).toMatch(/such as meteor-72k,/);
  });

  it('refuses one that has no marker to search for', () => {
    expect(() => decodeLink(['ccsds', 'gsm-sch'], new Int8Array(9))).toThrow(/no marker/);
  });
});

function wav(samples, dataBytes = 2 * samples.length) {
  const head = Buffer.from(
    'RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x80\xbb\0\0\0\x77\x01\0\x02\0\x10\0data\0\0\0\0',
    'latin1',
  );
  head.writeUInt32LE(dataBytes, 40);
  return Buffer.concat([head, Buffer.from(Int16Array.from(samples, (value) => 99 * value).buffer)]);
}

describe('inputs', () => {
  const { payloads, symbols } = pass(5, 'ccsds', 8, 223);
  const held = Array.from({ length: 5 * symbols.length }, (_, i) => symbols[Math.floor(i / 5)]);
  const turning = held.flatMap((value, i) =>
    [Math.cos, Math.sin].map((part) => value * part(1.4 * i)),
  );

  it.each([
    ['a.wav', wav(held), /needs a demodulator/],
    ['a.cs8', Int8Array.from(turning), /needs a demodulator/],
    ['a.ogg', 'OggS\0\x02 and so on', /needs a demodulator/],
    ['a.s8', new Int8Array(5000), /every value is 0/],
    ['a.f32', new Float32Array(5000).fill(Number.NaN), /every value is NaN/],
    ['b.s8', Int8Array.of(7), /only 1 value/],
    ['c.s8', Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), /picture/],
    ['a.sigmf.xz', Buffer.from('\xfd7zXZ\0\0', 'latin1'), /Unpack it first/],
  ])('%s is told for what it is', (name, data, why) => {
    const { status, stderr } = viterbi('decode --link auto', [scratch().write(name, data)]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(why)]);
  });

  it("a WAV file from sox's pipe is whole", () => {
    const result = viterbi('decode - --link ccsds', [], { input: wav(symbols, 0x7ffff000) });
    expect([hex(result.bytes), result.stderr.includes('warning')]).toEqual([hex(payloads), false]);
  });

  it('a marker may have colons, and a saved link has no active characters', () => {
    const { path, write } = scratch();
    const input = write('a.s8', symbols);
    expect(
      viterbi('decode --code ccsds --sync-word 1a:cf:fc:1d --frame-bits 2072', [input]).bytes,
    ).toHaveLength(8 * 259);
    const text = JSON.stringify({ ...presetSpec('ccsds'), name: 'a\u009b\u202eb' }).replace(
      '1ACFFC1D',
      '1a:cf:fc:1d',
    );
    const { stdout } = viterbi('decode --save-link - --link', [
      write('a.json', text),
      input,
      '-o',
      path('out'),
    ]);
    expect([JSON.parse(stdout).name, /[^\n -~]/.test(stdout)]).toEqual(['a\u009b\u202eb', false]);
  });

  it('says when there are more changes of link than it lists', () => {
    const parts = [pass(6, 'ao-40-short', 1, 128).symbols, pass(7, 'usp', 1, 223).symbols];
    const result = decodeLink(['ao-40-short', 'usp'], inTurn(...Array(52).fill(parts).flat()));
    expect([result.passed, result.laterLinks.length]).toEqual([104, 99]);
    expect(result.warnings.join()).toMatch(/changes 103 times/);
  });
});

describe('a folder', () => {
  const contents = (folder) =>
    Object.fromEntries(
      readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile() && !entry.parentPath.includes('.viterbi'))
        .map(({ name, parentPath }) => [name, hex(readFileSync(join(parentPath, name)))]),
    );
  const run = (files, output, more = '') => {
    const words = `decode --json --link auto${more} --cadu`;
    const result = viterbi(words, [
      files.path(`${output}/cadu/`),
      '-o',
      files.path(output),
      files.path('in'),
    ]);
    const lines = result.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    return { ...result, lines, outcomes: lines.map(({ outcome }) => outcome).join(' ') };
  };
  const quiet = bytes(noise(seeded(1), 50_000));
  const short = pass(9, 'ccsds', 4, 223);

  it('has an outcome for each input, in order, with totals and a summary', () => {
    const files = scratch();
    const random = seeded(2);
    files.write('in/=1+1.s8', short.symbols);
    files.write('in/b.s8', quiet);
    files.write(
      'in/c.s8',
      bytes(onAir(random, convolved(unpack(randomBytes(random, 4000)), 'ccsds'), 6)),
    );
    files.write('in/d.md', 'notes');
    files.write('in/e.npy', 'broken');
    const { outcomes, status, stderr } = run(files, 'out');
    expect([outcomes, status]).toEqual(['decoded no-signal unknown-link skipped failed', 1]);
    expect(stderr).toMatch(/decoded +1 +4 +0\n[\s\S]*all +5 +4 +0/);
    viterbi('decode =1+1.s8 b.s8 --link auto -o ../again --summary ../s.csv', [], {
      cwd: files.path('in'),
    });
    expect(readFileSync(files.path('s.csv'), 'utf8')).toMatch(
      /\n"'=1\+1\.s8","decoded",.*,4,0,.*\n"b\.s8","no-signal"/,
    );
  });

  it('that is killed and resumed gives what one whole run gives', async () => {
    const files = scratch();
    const long = Int8Array.from(inTurn(...Array(4).fill(pass(8, 'goes-hrit', 12).symbols)));
    for (let i = 0; i < 12; i++) files.write(`in/${10 + i}.s8`, i % 4 === 1 ? quiet : long);
    const whole = run(files, 'whole', ' --threads 1');
    const words = [
      'decode',
      files.path('in'),
      '--link',
      'auto',
      '--resume',
      '--threads',
      '2',
      '--cadu',
    ];
    const child = spawn(process.execPath, [
      CLI,
      ...words,
      files.path('out/cadu/'),
      '-o',
      files.path('out'),
    ]);
    while (!existsSync(files.path('out/12.bin'))) await setTimeout(1);
    child.kill('SIGKILL');
    await once(child, 'exit');
    files.write('out/.21.bin.0123456789ab.part', 'half');
    const resumed = run(files, 'out', ' --resume --threads 2');
    expect([whole.status, resumed.status]).toEqual([1, 0]);
    expect(resumed.outcomes).toMatch(/skipped.*decoded/);
    expect(resumed.lines.map(({ input }) => input)).toEqual(whole.lines.map(({ input }) => input));
    expect(contents(files.path('out'))).toEqual(contents(files.path('whole')));
    expect(run(files, 'out', ' --resume').outcomes).toBe(Array(12).fill('skipped').join(' '));
    expect(run(files, 'side', ' --threads 2').outcomes).toBe(whole.outcomes);
    expect(contents(files.path('side'))).toEqual(contents(files.path('whole')));
  }, 60_000);

  it('is resumed after a plain run, and again where an input, an output or the link differs', () => {
    const files = scratch();
    for (const name of 'abc') files.write(`in/${name}.s8`, name === 'c' ? quiet : short.symbols);
    run(files, 'out');
    expect(run(files, 'out', ' --resume').outcomes).toBe('skipped skipped no-signal');
    files.write('in/a.s8', pass(9, 'ccsds', 5, 223).symbols);
    rmSync(files.path('out/cadu/b.cadu'));
    expect(run(files, 'out', ' --resume').outcomes).toBe('decoded decoded skipped');
    expect(readFileSync(files.path('out/a.bin'))).toHaveLength(5 * 223);
    expect(run(files, 'out', ' --resume --link usp').outcomes).toBe('skipped skipped no-signal');
  });

  it('keeps its figures in the summary from run to run, and replaces no other file', () => {
    const { folder, path, write } = scratch();
    const cron = (summary) =>
      viterbi(`decode in --link auto --cadu out/ --resume --summary ${summary}`, [], {
        cwd: folder,
      });
    mkdirSync(path('in'));
    expect(cron('s.csv').status).toBe(0);
    write('in/a.s8', short.symbols);
    expect([cron('s.csv').status, cron('s.csv').status]).toEqual([0, 0]);
    expect(readFileSync(path('s.csv'), 'utf8')).toMatch(/"skipped","decoded",,"ccsds",\d+,4,0,/);
    write('notes.csv', 'mine');
    expect(cron('notes.csv').stderr).toMatch(/exists/);
    expect(cron('in/s.csv').stderr).toMatch(/outside the input folder/);
  });

  it('tells a file that was moved from another of the same name, size and time', () => {
    const { folder, path, write } = scratch();
    const outcome = (input) =>
      JSON.parse(
        viterbi(`decode ${input} --link ccsds -o out/ --resume --json`, [], { cwd: folder }).stdout,
      ).outcome;
    for (const day of [1, 2])
      utimesSync(write(`${day}/a.s8`, pass(day, 'ccsds', 2, 223).symbols), 9, 9);
    expect(['1/a.s8', '2/a.s8'].map(outcome)).toEqual(['decoded', 'decoded']);
    renameSync(path('1'), path('3'));
    expect(outcome('3/a.s8')).toBe('skipped');
  });

  it("does not take somebody's older file for its own output", () => {
    const files = scratch();
    utimesSync(files.write('out/a.bin', 'mine'), 1, 1);
    files.write('in/a.s8', short.symbols);
    expect(run(files, 'out', ' --resume').lines[0].error.message).toMatch(/exists/);
    expect(readFileSync(files.path('out/a.bin'), 'utf8')).toBe('mine');
  });

  it.each([
    ['', 'a.s8', 'a.wav'],
    [' --resume', 'a.s8', 'a.wav'],
    [' --resume', 'a.wav', 'a.s8'],
  ])("with '%s' keeps the name of %s when %s is added", (flag, first, second) => {
    const files = scratch();
    const write = (name, { symbols }) =>
      files.write(`in/${name}`, name.endsWith('wav') ? wav(symbols) : symbols);
    const other = pass(10, 'ccsds', 3, 223);
    write(first, short);
    run(files, 'out', flag);
    write(second, other);
    run(files, 'out', flag || ' --force');
    expect(contents(files.path('out'))).toMatchObject({
      'a.bin': hex(short.payloads),
      [`${second}.bin`]: hex(other.payloads),
    });
  });
});

describe.runIf(conformance)('real captures', () => {
  const capture = (name) => join(conformance, name);

  it('Meteor gives 48 CADUs', () => {
    const result = viterbi('decode --link auto --cadu -', [
      capture('captures/meteor-m2-2-lrpt.s8'),
    ]);
    expect(hex(result.bytes)).toMatch(/^(1acffc1d[\da-f]{2040}){48}$/);
  });

  it.each(['auto', 'meteor-72k'])('Meteor as offset bytes passes under --link %s', (link) => {
    const { path, write } = scratch();
    const offset = readFileSync(capture('captures/meteor-m2-2-lrpt.s8')).map((byte) => byte ^ 128);
    const result = viterbi(`decode --link ${link} --frame-log`, [
      path('log'),
      write('a.s', offset),
    ]);
    expect([result.bytes.length, result.stderr]).toEqual([
      48 * 892,
      expect.stringContaining('--format u8'),
    ]);
    expect(readFileSync(path('log'), 'utf8').match(/\n/g)).toHaveLength(
      +/(\d+) frames found/.exec(result.stderr)[1],
    );
  });

  it('USP gives AX.25 frames from RS00S to R2ANF', () => {
    const { buffer } = new Uint8Array(readFileSync(capture('links/usp.f32')));
    const callsigns = (frame) =>
      String.fromCharCode(...frame.subarray(0, 12).map((byte) => byte >> 1));
    const { payloads } = decodeLink('usp-ax25', new Float32Array(buffer));
    expect(payloads.map(callsigns)).toEqual(Array(3).fill('R2ANF 0RS00S'));
    expect(payloads.slice(0, 2).map(({ length }) => length)).toEqual([90, 27]);
  });

  it.each([
    ['ao-73', 'links/ao-40', 'f32'],
    ['ks-1q', 'links/ks-1q', 'f32'],
    ['by70-1', 'links/by70-1', 'f32'],
    ['metop-ahrpt', '../link-cases/metop', 's8'],
    ['terra', '../link-cases/terra-random', 's8'],
  ])('%s gives the payloads of %s', (link, name, ending) => {
    const result = viterbi(`decode --link ${link}`, [capture(`${name}.${ending}`)]);
    const wanted = hex(readFileSync(capture(`${name}.payloads.bin`))).match(/.{1,200}/)[0];
    expect(hex(result.bytes)).toContain(wanted);
    expect(result.bytes.length).toBeGreaterThanOrEqual(
      readFileSync(capture(`${name}.payloads.bin`)).length,
    );
  });

  it("a code that fits only part of DAB's FIC says so", () => {
    expect(viterbi('decode --auto', [capture('channels/dab-fic.f32')]).stderr).toMatch(
      /fits only part/,
    );
  });
});
