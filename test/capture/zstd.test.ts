import { expect, it, onTestFinished } from 'vitest';
import { openBytes } from '../../src-ts/capture/read/open.js';
import { scratch } from '../support/files.js';

const hex = (digits) => Buffer.from(digits, 'hex');
/** What zstd 1.5 makes of TEXT, with its size and checksum. */
const TEXT = 'soft symbols, soft symbols, soft symbols';
const SMALL = hex('28b52ffd2428a5000070736f66742073796d626f6c732c200100614f25ad7fe4b8');
const SKIPPABLE = hex('502a4d1803000000616263');

async function unpacked(...parts) {
  const { bytes, close } = await openBytes(scratch().write('a.zst', Buffer.concat(parts)));
  try {
    let text = '';
    for await (const chunk of bytes) text += Buffer.from(chunk.subarray(0, 99));
    return text;
  } finally {
    await close();
  }
}

it('frames follow each other, among skippable ones', async () =>
  expect(await unpacked(SKIPPABLE, SMALL, SKIPPABLE, SMALL)).toBe(TEXT + TEXT));

it('no changed or missing byte gives other contents', async () => {
  for (let at = 4; at < SMALL.length; at++) {
    const changed = Buffer.from(SMALL).fill(SMALL[at] ^ 1, at, at + 1);
    const outcome = await unpacked(SMALL, changed).catch(({ code }) => code);
    expect([TEXT + TEXT, 'INVALID_FILE']).toContain(outcome);
    await expect(unpacked(SMALL.subarray(0, at))).rejects.toThrow(/cut short/);
  }
});

it.each([
  ['a second window that is too large', [SMALL, hex('28b52ffd00a0010000')], /limit of 128 MiB/],
  ['a dictionary', [hex('28b52ffd013807010000')], /needs a dictionary/],
  ['other data after a frame', [SMALL, Buffer.from('junk')], /follows a frame/],
  ['a skippable frame that is cut short', [SMALL, SKIPPABLE.subarray(0, -1)], /cut short/],
])('%s is refused', (_, parts, cause) => expect(unpacked(...parts)).rejects.toThrow(cause));

/** A window of 36 MiB, and 17 runs of 2 MiB, which are few enough for fzstd to be quick. */
const far = (flags) => [hex(`28b52ffd${flags}79${'faffff41'.repeat(16)}fbffff41`)];

it('beyond the reach of fzstd, only a checksum that fits is believed', async () => {
  await expect(unpacked(...far('00'))).rejects.toThrow(/no checksum.*zstd -dc --long=31/);
  await expect(unpacked(...far('04'), hex('00000000'))).rejects.toThrow(
    /matches over 32 MiB back.*zstd -dc --long=31/,
  );
});

it.each(['WebAssembly', 'TextEncoder'])('without %s, a checksum is not passed over', (name) => {
  const held = Object.getOwnPropertyDescriptor(globalThis, name);
  onTestFinished(() => Object.defineProperty(globalThis, name, held));
  delete globalThis[name];
  return expect(unpacked(SMALL)).rejects.toThrow(`needs ${name}`);
});
