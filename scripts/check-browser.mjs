// Runs the library in Chromium, where it must give the same bits as in Node.
import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { buildSync } from 'esbuild';
import * as library from 'viterbi-simd';
import { launchChromium } from './chromium.mjs';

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
const server = createServer(({ url }, response) =>
  response
    .writeHead(200, { 'content-type': url.endsWith('.js') ? 'text/javascript' : 'text/html' })
    .end(url === '/bundle.js' ? outputFiles[0].text : ''),
);
await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));

const browser = await launchChromium();
try {
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  const [worker] = await Promise.all([
    page.waitForEvent('worker'),
    page.evaluate("window.worker = new Worker('/empty.js'), 0"),
  ]);

  const expected = await exercise(library, 'native');
  const run = (backend) =>
    `import(location.origin + '/bundle.js').then((viterbi) => (${exercise})(viterbi, '${backend}'))`;
  for (const backend of ['wasm', 'typescript'])
    assert.equal(await page.evaluate(run(backend)), expected, backend);
  assert.equal(await worker.evaluate(run('auto')), expected);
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
