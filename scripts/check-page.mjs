// Uses dist/page.html in Chromium as a visitor does, with no server.
//   node scripts/check-page.mjs [folder for screenshots]
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { encode, encodeLink } from 'viterbi-simd';
import { addNoise, bpsk, randomInputs, sigmaAt } from '../examples/noise.mjs';
import { toBytes } from '../examples/pass.mjs';
import { launchChromium } from './chromium.mjs';

const [WIDE, NARROW] = [
  { width: 1100, height: 900 },
  { width: 360, height: 640 },
];
const folder = mkdtempSync(join(tmpdir(), 'viterbi-page-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
// Away from the repository, it can have no file beside it to lean on.
cpSync('dist/page.html', join(folder, 'page.html'));
const address = pathToFileURL(join(folder, 'page.html')).href;

const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
const onAir = (coded, ebn0 = 5) => addNoise(bpsk(coded), sigmaAt(ebn0, 1 / 2));
const noise = (length) => toBytes(addNoise(new Float32Array(length), 1));
const sent = bytesOf(randomInputs(20 * 892, 256).map((byte) => byte & 63));
const pass = Buffer.concat(
  [noise(50_001), toBytes(onAir(encodeLink('ccsds-i4', sent))), noise(30_000)].map(bytesOf),
);

const browser = await launchChromium();
const page = await browser.newPage({ viewport: WIDE });
const faults = [];
page.on('pageerror', (error) => faults.push(error));
page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
page.on(
  'request',
  (request) => /^(file|blob|data):/.test(request.url()) || faults.push(request.url()),
);

const textOf = (id) => page.locator(`#${id}`).innerText();

async function verdict() {
  await page.waitForSelector('body:not([aria-busy])');
  if (await page.isVisible('#complaint')) return textOf('complaint');
  await page.waitForSelector('#verdict:not([hidden], [data-state=working])', { timeout: 120_000 });
  return `${await textOf('headline')}\n${await textOf('summary')}`;
}

/** `files` has the contents by name. They are also written to where the command runs. */
async function drop(files) {
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  await page.evaluate(
    (dropped) => {
      const dataTransfer = new DataTransfer();
      for (const [name, base64] of dropped)
        dataTransfer.items.add(
          new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], name),
        );
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    },
    Object.entries(files).map(([name, contents]) => [
      name,
      Buffer.from(contents).toString('base64'),
    ]),
  );
  return verdict();
}

async function saved(what) {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.click(`#save-${what}`),
  ]);
  return readFileSync(await download.path());
}

/** The output of the command that the page shows, run in a shell as it stands. */
async function commandsOutput(more = '') {
  const viterbi = `"${process.execPath}" "${resolve('dist/cli/main.js')}"`;
  const command = (await textOf('command')).replace('npx viterbi', () => viterbi);
  const report = execSync(`${command} --json --force ${more}`, { cwd: folder, stdio: 'pipe' });
  return readFileSync(join(folder, JSON.parse(report).output));
}

async function givesPayloads(expected) {
  assert.ok((await saved('payloads')).equals(expected), "the page's payloads");
  assert.ok((await commandsOutput()).equals(expected), "the command's payloads");
}

async function refuses(files, why) {
  assert.match(await drop(files), why);
  assert.equal(await page.locator('#saves > :visible').count(), 0);
}

async function shoot(name) {
  for (const size of [WIDE, NARROW]) {
    await page.setViewportSize(size);
    await page.evaluate(() => new Promise((drawn) => setTimeout(drawn, 100)));
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), size.width);
    const shots = process.argv[2];
    if (shots)
      await page.screenshot({ path: join(shots, `${name}-${size.width}.png`), fullPage: true });
  }
  await page.setViewportSize(WIDE);
}

async function check(name, action) {
  await page.goto('about:blank');
  await page.goto(address);
  await action();
  assert.deepEqual(faults, []);
  console.log(`ok  ${name}`);
}

try {
  await check('a dropped pass gives its payloads, link, plot and command', async () => {
    const name = "-it's <b>a pass.s8";
    const told = await drop({ [name]: pass });
    assert.ok(told.startsWith(`20 checked payloads from ${name}\n20 frames`), told);
    assert.match(await textOf('finding'), /ccsds-i4.*K=7.*Reed-Solomon.*892 bytes/s);
    await givesPayloads(sent);
    await commandsOutput('--plot plot.svg --save-link link.json --cadu a.cadu');
    assert.ok((await saved('cadus')).equals(readFileSync(join(folder, 'a.cadu'))));
    const untitled = (svg) => `${svg}`.split('\n').slice(3).join('\n');
    assert.equal(untitled(await saved('plot')), untitled(readFileSync(join(folder, 'plot.svg'))));
    assert.equal(`${await saved('link')}`, readFileSync(join(folder, 'link.json'), 'utf8'));
    assert.ok(await page.isHidden('#constellation'));
    await page.click('#later');
    await page.click('summary');
    const bytes = sent
      .subarray(12 * 892, 12 * 892 + 16)
      .toString('hex')
      .replace(/../g, '$& ');
    await page.getByText(`0000 ${bytes}`).waitFor();
  });

  await check('noise, a tone and faulty files are refused, each with its reason', async () => {
    await refuses({ 'noise.s8': bytesOf(noise(200_000)) }, /^No payloads.*look like noise/s);
    await shoot('noise');
    await refuses({ 'random.bin': randomInputs(50_000, 256) }, /^No payloads.*look like noise/s);
    await refuses({ 'tone.s8': Buffer.alloc(50_000, '2828d8d8', 'hex') }, /^No payloads/);
    await refuses({ 'empty.s8': '' }, /holds no symbols/);
    await refuses({ 'cut.npy': '\x93NUMPY' }, /header/);
    await refuses({ 'pass.s8': pass, 'bad.json': '{ "version": 1,' }, /^bad\.json is no valid/);
    await refuses({ 'package.json': '{ "name": "x" }' }, /no valid link file/);
    await refuses({ 'a.s8': pass, 'b.s8': pass }, /One capture at a time/);
  });

  await check(
    'what holds no symbols is told for what it is, and chance is no success',
    async () => {
      const audio = Int8Array.from({ length: 200_000 }, (_, i) => pass[60_000 + (i >> 2)]);
      await refuses({ 'audio.s8': bytesOf(audio) }, /needs a demodulator/);
      await refuses({ 'audio.ogg': 'OggS\0\x02 and more' }, /needs a demodulator/);
      await refuses({ 'zeros.s8': Buffer.alloc(9000) }, /every value is 0/);
      await refuses({ 'nan.f32': bytesOf(new Float32Array(9000).fill(Number.NaN)) }, /is NaN/);
      await refuses({ 'one.s8': 'x' }, /only 1 value/);
      await page.selectOption('#link', 'nxdn-sacch');
      await refuses({ 'page.png': readFileSync('docs/page.png') }, /picture/);
      assert.match(await drop({ 'n.s8': bytesOf(noise(200_000)) }), /^No payloads.*chance alone/s);
      assert.ok(await page.isHidden('#save-payloads'));
      assert.match(await page.innerText('option[value=gsm-xcch-116]'), /GSM/);
    },
  );

  await check('all that was read before a fault is offered', async () => {
    assert.match(await drop({ 'cut.s8.gz': gzipSync(pass).subarray(0, -8) }), /faulty, after 20/);
    assert.ok((await saved('payloads')).equals(sent));
  });

  await check('a faulty drop is in sight, and leaves the result', async () => {
    await page.setViewportSize(NARROW);
    await drop({ 'pass.s8': pass });
    await page.evaluate(() => scrollTo(0, 0));
    for (const files of [{ 'bad.json': '{' }, { 'a.s8': 'a', 'b.s8': 'b' }]) {
      assert.match(await drop(files), /no valid link file|One capture/);
      const { y, height } = await page.locator('#complaint').boundingBox();
      assert.ok(y >= 0 && y + height <= NARROW.height + 1);
    }
    assert.ok((await saved('payloads')).equals(sent));
    await page.setViewportSize(WIDE);
  });

  await check('a link file and metadata are kept from when they were dropped', async () => {
    await drop({ 'pass.s8': pass });
    writeFileSync(join(folder, 'mine.json'), await saved('link'));
    await page.setInputFiles('#file', join(folder, 'mine.json'));
    await page.getByText("the link file's").waitFor();
    writeFileSync(join(folder, 'mine.json'), 'edited');
    const metadata = JSON.stringify({ global: { 'core:datatype': 'ri8' } });
    assert.match(await drop({ 'x.sigmf-meta': metadata }), /Now drop its/);
    assert.match(await drop({ 'x.sigmf-data': pass }), /^20 checked payloads/);
  });

  await check('settings from an earlier file are named, or dropped', async () => {
    await drop({ 'a.s8': pass });
    await page.selectOption('#component', 'q');
    assert.match(await drop({ 'b.s8': pass }), /^No payloads.*Values "Q only"/s);
    assert.match(
      await drop({ 'c.f32': bytesOf(Float32Array.from(new Int8Array(pass))) }),
      /^20 ch/,
    );
    await drop({ 'd.f32': pass });
    assert.match(await textOf('notes'), /Format "signed bytes"/);
  });

  await check('two links in a file are both named and saved', async () => {
    const packets = toBytes(onAir(encodeLink('ao-40', sent.subarray(0, 512))));
    assert.match(await drop({ 'two.s8': Buffer.concat([pass, bytesOf(packets)]) }), /^22 checked/);
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#others a')]);
    assert.equal(JSON.parse(readFileSync(await download.path())).name, 'ao-40');
  });

  await check(
    'a code with no known link is named, and the command shown gives its bits',
    async () => {
      const coded = encode('ccsds', randomInputs(40_000));
      await refuses({ 'bare.f32': bytesOf(onAir(coded)) }, /K=7.*no known link/);
      assert.ok((await commandsOutput()).length >= 4990);
    },
  );

  await check('a link can be chosen or dropped, and so can a format', async () => {
    const own = {
      version: 1,
      code: 'umts-1/2',
      afterDecoder: [
        { layer: 'marker', marker: 'F3A05C71', frameBits: 32 + 8 * 896 },
        { layer: 'crc', width: 32, polynomial: '04C11DB7' },
      ],
    };
    const signal = bytesOf(onAir(encodeLink(own, sent), 7));
    assert.match(await drop({ 'own.json': JSON.stringify(own) }), /Now drop the capture/);
    assert.match(await drop({ 'own.f32': signal }), /^20 checked payloads/);
    await givesPayloads(sent);

    await page.selectOption('#link', 'ao-40');
    assert.match(await verdict(), /^No payloads.*chosen link/s);
    await page.selectOption('#link', 'ccsds-i4');
    await page.selectOption('#format', 'u8');
    await drop({ capture: pass.map((byte) => byte ^ 128) });
    assert.match(await textOf('command'), / --format u8 --link ccsds-i4 /);
    await givesPayloads(sent);
  });

  await check('it reads files as the command does', async () => {
    const values = new Int8Array(pass);
    const metadata = JSON.stringify({ global: { 'core:datatype': 'ri16_le' } });
    for (const files of [
      { 'pass.s8.gz': gzipSync(pass) },
      {
        'two.s8.gz': Buffer.concat([
          gzipSync(pass.subarray(0, 99_999)),
          gzipSync(pass.subarray(99_999)),
        ]),
      },
      {
        'pad.s8.gz': Buffer.concat([
          gzipSync(pass.subarray(0, 9)),
          Buffer.alloc(500),
          gzipSync(pass.subarray(9)),
          Buffer.alloc(70_000),
        ]),
      },
      { 'text.dat': Array.from(values, (value) => value / 40).join('\n') },
      { 'pass.csv': `n,symbol\n${Array.from(values, (value, i) => `${i},${value}`).join('\n')}` },
      { 'floats.dat': bytesOf(Float32Array.from(values)) },
      { 'pass.sigmf-data': bytesOf(Int16Array.from(values)), 'pass.sigmf-meta': metadata },
    ]) {
      assert.match(await drop(files), /^20 checked payloads/);
      await givesPayloads(sent);
    }
  });

  await check('a large file shows progress, and a stop keeps what it gave', async () => {
    writeFileSync(
      join(folder, 'long.s8'),
      Buffer.concat([pass, Buffer.alloc(256e6, bytesOf(noise(1e6)))]),
    );
    await page.setInputFiles('#file', join(folder, 'long.s8'));
    await page.getByText('20 frames in').waitFor();
    assert.ok((await page.$eval('#progress', ({ value }) => value)) > 0);
    await page.fill('#page', '');
    const told = await page.textContent('#summary');
    await page.waitForFunction(
      (text) => document.getElementById('summary').textContent !== text,
      told,
    );
    assert.equal(await page.inputValue('#page'), '');
    await page.click('#stop');
    assert.match(await verdict(), /^Stopped at \d\d?%, with 20 checked payloads/);
    assert.ok((await saved('payloads')).equals(sent));
  });

  await check('the sample is made, read and saved by keyboard', async () => {
    await shoot('start');
    const press = async (id) => {
      for (let tabs = 0; (await page.evaluate(() => document.activeElement.id)) !== id; tabs++) {
        assert.ok(tabs < 30, `Tab does not reach ${id}`);
        await page.keyboard.press('Tab');
      }
      await page.keyboard.press('Enter');
    };
    await press('sample');
    assert.match(await verdict(), /^1\d\d checked payloads from sample/);
    const [download] = await Promise.all([page.waitForEvent('download'), press('save-sample')]);
    await download.saveAs(join(folder, download.suggestedFilename()));
    await press('later');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.locator('details[open]', { hasText: 'Frame ' }).waitFor();
    assert.ok(await page.isVisible('#constellation'));
    await givesPayloads(await saved('payloads'));
    await shoot('sample');
  });

  await check('the benchmark has a view of its own', async () => {
    await page.click('text=Speed and error rate');
    await page.click('#measure');
    await page.getByText('Done.').waitFor({ timeout: 120_000 });
    assert.match(await textOf('speeds'), /^WebAssembly: [\d.]+ Mbit.*\nTypeScript: [\d.]+ Mbit/);
    assert.ok(await page.isHidden('#drop'));
    await page.waitForFunction(() => document.getElementById('curve').naturalWidth > 0);
    await shoot('benchmark');
  });

  const conformance = process.env.VITERBI_CONFORMANCE_DIR;
  for (const [path, payloads] of conformance
    ? [
        ['captures/meteor-m2-2-lrpt.s8', 48],
        ['links/meteor-80k.s8', 93],
        ['links/usp.f32', 3],
      ]
    : []) {
    await check(`${path} gives the command's payloads`, async () => {
      const name = basename(path);
      const told = await drop({ [name]: readFileSync(join(conformance, path)) });
      assert.ok(Number(/^(\d+) checked/.exec(told)[1]) >= payloads, told);
      await givesPayloads(await saved('payloads'));
      assert.equal(await page.isVisible('#constellation'), name.includes('meteor'));
      if (name === 'usp.f32') {
        await commandsOutput('--kiss frames.kss');
        assert.ok((await saved('kiss')).equals(readFileSync(join(folder, 'frames.kss'))));
      }
      await shoot(name);
    });
  }
} finally {
  await browser.close();
}
