// Runs the example page and the library in Chromium, which must give the same bits as Node.
//   node scripts/check-browser.mjs [screenshot.png]
// CHROMIUM names the browser if it is not on the PATH.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import * as library from 'viterbi-simd';

/** Runs in Node, on a page and in a worker. */
async function exercise(viterbi, backend) {
  let state = 1;
  const noise = (length) =>
    new Int8Array(length).map(() => {
      state = Math.imul(state, 1664525) + 1013904223;
      return state >> 24;
    });
  const decoder = new viterbi.Decoder('lte', { backend });
  const stream = new viterbi.StreamDecoder('dvb-s-3/4', { backend });
  const coded = new viterbi.StreamEncoder('ccsds').push(noise(9000).map((q) => q & 1));
  const results = [
    decoder.decodeBatch(noise(12_000), { frameSymbols: 120 }),
    decoder.decodeMany([noise(120), noise(300)]),
    await decoder.decodeAsync(noise(120)),
    await new viterbi.Decoder('umts-1/2', { backend }).decodeAsync(noise(40_000)),
    decoder.decodeSoft(noise(120)),
    decoder.decodeList(noise(120)),
    stream.push(noise(50_000)),
    new viterbi.TrellisDecoder(viterbi.ungerboeck8psk(8), { backend }).decodeSamples(
      [...noise(2000)].map((q) => q / 99),
    ),
    viterbi.detect(coded, { backend })[0].flags,
    viterbi.distanceSpectrum('ccsds', 3),
    (await viterbi.simulate('ccsds', { ebn0: [1], maxBits: 1e5, backend })).map(({ ber }) => ber),
  ];
  return JSON.stringify(results, (_, value) => (ArrayBuffer.isView(value) ? value.join() : value));
}

const { outputFiles } = buildSync({
  stdin: { contents: "export * from 'viterbi-simd';", resolveDir: '.' },
  bundle: true,
  format: 'esm',
  platform: 'browser',
  write: false,
});
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.mjs': 'text/javascript' };
const server = createServer(async ({ url }, response) => {
  const path = join('.', new URL(url, 'http://localhost').pathname);
  const body =
    path === 'bundle.js' ? outputFiles[0].text : await readFile(path).catch(() => undefined);
  response
    .writeHead(body ? 200 : 404, { 'content-type': TYPES[extname(path)] ?? 'text/plain' })
    .end(body);
});
await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));

const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM ??
    execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
  args: [
    '--disable-quic',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ],
});
try {
  const page = await browser.newPage({ viewport: { width: 860, height: 1000 } });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  const finished = async () => {
    await page.waitForFunction(() => document.getElementById('status').textContent !== 'Working…');
    return page.textContent('#status');
  };
  await page.goto(`http://127.0.0.1:${server.address().port}/examples/browser/index.html`);
  assert.equal(await finished(), '');
  assert.match(
    await page.textContent('#result'),
    /^300000 bits, \d{5} symbols corrected, \d{1,3} bit errors left$/,
  );
  for (const id of ['#wasm', '#typescript']) assert.match(await page.textContent(id), /\d Mbit\/s/);
  await page.waitForFunction(() => document.getElementById('curve').naturalWidth > 0);
  if (process.argv[2]) await page.screenshot({ path: process.argv[2], fullPage: true });

  const buffer = Buffer.from(Array.from({ length: 5000 }, (_, i) => (i * i) % 251));
  await page.setInputFiles('#file', {
    name: '<b>pass.s8',
    mimeType: 'application/octet-stream',
    buffer,
  });
  assert.equal(await finished(), '');
  const { bits } = new library.Decoder('ccsds', { format: 'i8', termination: 'continuous' }).decode(
    buffer,
  );
  assert.equal(await page.textContent('#bits'), bits.subarray(0, 64).join(''));
  assert.equal(await page.textContent('#input'), '<b>pass.s8');

  const expected = await exercise(library, 'native');
  const run = (backend) =>
    `import(location.origin + '/bundle.js').then((viterbi) => (${exercise})(viterbi, '${backend}'))`;
  for (const backend of ['wasm', 'typescript'])
    assert.equal(await page.evaluate(run(backend)), expected, backend);
  assert.equal(await page.workers().at(-1).evaluate(run('auto')), expected);
  assert.equal(
    await page.evaluate("import('/bundle.js').then(({ Decoder }) => new Decoder('lte').backend)"),
    'wasm',
  );
  assert.deepEqual(errors, []);
  console.log(
    `Chromium ${browser.version()} decodes the same bits as Node, on a page and in a worker.`,
  );
} finally {
  await browser.close();
  server.close();
}
