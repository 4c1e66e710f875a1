// Link files as commit 6f39262 saved them, each with a seeded pass near its threshold. It takes the
// library as an argument, so that a checkout of any release can be put through it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './files.js';
import { hex, onAir } from './links.js';
import { mapped, seeded } from './random.js';
import { Sender } from './sender.js';

export const storedLink = (name) =>
  JSON.parse(readFileSync(join(ROOT, 'test/link/stored', `${name}.json`), 'utf8'));

export const digestOf = (value) =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);

/** `fates` has a letter per frame sent: passed, saved, or neither. */
export function storedPass(library, name, ebn0) {
  const link = storedLink(name);
  const random = seeded(name.length);
  const { frames: sent, coded } = new Sender(link).burst(
    40,
    () => 256 * random.uniform(),
    (i) => random.bits(i % 40 === 0 && !name.startsWith('dvb') ? 120 : 0),
  );
  const symbols = mapped(Int8Array, onAir(random, coded, ebn0, link.code), (value) =>
    Math.max(-127, Math.min(127, Math.round(-30 * value))),
  );
  const { frames } = library.decodeLink(link, symbols);
  const good = frames.filter(({ status }) => status !== 'lost');
  const got = sent.map(({ payload }) => good.find((frame) => hex(frame.payload) === hex(payload)));
  return {
    fates: got.map((frame) => frame?.status[0] ?? '-').join(''),
    strangers: good.filter((frame) => !got.includes(frame)).length,
    details: got.map((frame) => frame && [frame.symbol, frame.correctedBytes]),
    encoded: digestOf(
      hex(library.encodeLink(link, Buffer.concat(sent.map(({ payload }) => payload)))),
    ),
  };
}
