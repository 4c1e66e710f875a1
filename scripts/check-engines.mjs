// Runs the page's main jobs from file:// in Firefox and WebKit, and compares their bytes with the command's.
// It needs Debian's firefox-esr, webkit2gtk-driver and a display, such as xvfb-run gives.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import puppeteer from 'puppeteer-core';

const folder = mkdtempSync(join(tmpdir(), 'viterbi-engines-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
cpSync('dist/page.html', join(folder, 'page.html'));
const address = pathToFileURL(join(folder, 'page.html')).href;

async function until(attempt, what) {
  for (let tries = 0; tries < 1200; tries++, await setTimeout(100)) {
    const result = await attempt();
    if (result) return result;
  }
  throw new Error(`Waited in vain for ${what}`);
}

async function openFirefox() {
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: execFileSync('sh', ['-c', 'command -v firefox-esr || command -v firefox'], {
      encoding: 'utf8',
    }).trim(),
  });
  const page = await browser.newPage();
  return {
    load: () => page.goto(address),
    run: (expression) => page.evaluate(expression),
    choose: async (path) => (await page.$('#file')).uploadFile(path),
    close: () => browser.close(),
  };
}

async function openWebKit() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const driver = spawn('WebKitWebDriver', [`--port=${port}`], { stdio: 'ignore' });
  process.on('exit', () => driver.kill());
  const ask = async (path, body, method = body ? 'POST' : 'GET') => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method,
      body: JSON.stringify(body),
    });
    const { value } = await response.json();
    assert.ok(response.ok, JSON.stringify(value));
    return value;
  };
  await until(() => ask('/status').catch(() => false), 'WebKitWebDriver');
  const session = `/session/${(await ask('/session', { capabilities: {} })).sessionId}`;
  return {
    load: () => ask(`${session}/url`, { url: address }),
    run: (expression) =>
      ask(`${session}/execute/sync`, { script: `return ${expression}`, args: [] }),
    async choose(path) {
      const [input] = Object.values(
        await ask(`${session}/element`, { using: 'css selector', value: '#file' }),
      );
      await ask(`${session}/element/${input}/value`, { text: path });
    },
    close: () => ask(session, undefined, 'DELETE').finally(() => driver.kill()),
  };
}

/** The page's policy lets no script fetch a download, so each is caught as it is offered. */
function catchDownloads() {
  const create = URL.createObjectURL;
  window.offered = {};
  URL.createObjectURL = (file) => {
    const reader = new FileReader();
    reader.onload = () =>
      Object.assign(window.offered, { [file.name]: reader.result.split(',')[1] });
    reader.readAsDataURL(file);
    return create(file);
  };
}

async function outcome(browser, start) {
  await browser.load();
  await browser.run(`(${catchDownloads})()`);
  await start();
  const told = await until(
    () =>
      browser.run(
        "document.querySelector('#verdict:not([hidden], [data-state=working])')?.innerText",
      ),
    'a verdict',
  );
  assert.match(told, /^\s*1\d\d checked payloads/);
  return async (name) =>
    Buffer.from(await until(() => browser.run(`window.offered['${name}']`), name), 'base64');
}

const command = (path, ...flags) =>
  execFileSync(process.execPath, ['dist/cli/main.js', 'decode', path, '--link', 'auto', ...flags], {
    stdio: 'pipe',
  });

for (const [name, open] of Object.entries({ Firefox: openFirefox, WebKit: openWebKit })) {
  const browser = await open();
  try {
    const made = await outcome(browser, () =>
      browser.run("document.getElementById('sample').click()"),
    );
    const sample = await made('sample.cs8');
    writeFileSync(join(folder, 'pass.cs8'), sample);
    writeFileSync(join(folder, 'pass.cs8.gz'), gzipSync(sample));
    const payloads = command(join(folder, 'pass.cs8'));
    assert.ok((await made('sample.payloads.bin')).equals(payloads));
    for (const file of ['pass.cs8', 'pass.cs8.gz']) {
      const saved = await outcome(browser, () => browser.choose(join(folder, file)));
      assert.ok((await saved('pass.payloads.bin')).equals(payloads));
      assert.ok((await saved('pass.cadu')).equals(command(join(folder, file), '--cadu', '-')));
    }
    console.log(`ok  ${name} gives the command's bytes, for the sample and for files from disk`);
  } finally {
    await browser.close();
  }
}
