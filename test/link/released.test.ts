// What commit 6f39262 made of its own link files. A frame that it gave stays given, at the same place.
import { expect, it } from 'vitest';
import * as library from '../../src-ts/index.js';
import { digestOf, storedPass } from '../support/stored.js';

it.each([
  ['ccsds', 1.55, 'pppppppppppppppppppp-pppppsppppppppppppp', 'e281c7329987', '465b9c57a188'],
  ['ccsds-i4', 1.5, 'pppppppppppppppppspppppppppspppppppppppp', '87dbda21189c', '010caab0f12b'],
  ['meteor-72k', 1.5, 'pppppppppppppppppppppppppppsppppppssppps', '9615adbbc35d', 'd55d77176122'],
  ['dvb-s-3-4', 2.9, 'pppppppppppppppppppppppppppppppppppppppp', '120f3f6011eb', 'dbe7d9315708'],
  ['sbas', 2, 'ppppppsppppppppsppsppppsppppppspsppppppp', 'e34fe20f4034', '85395435ff20'],
  ['gps-cnav', 2, 'pppppsppppppsspppspsppppppppppppppspsspp', '80fb95e837c0', 'dc8f05bcbc52'],
  ['ao-40', 1.1, 'spppppppppspsspppppspspppsp-ppppsp-s-ppp', '647dc71b053b', 'ffa650b4c970'],
  ['galileo-inav', 2, 'pppsppppp-ppp-ppps-pspppppppp-ppppppp-pp', '489e858d7467', '017c0e0c5720'],
  ['crc-16', 2.6, 'ppppspppsspppppppppsppppppppppsppppp-ppp', 'a3a6599b9dff', '0257018c8859'],
  ['crc-32-nrz-m', 3, 'pppppppppppppppppppspsppppppppsppppspspp', '913cf42e140e', 'a399353820b5'],
  [
    'packets-nrz-m',
    1.3,
    'ppspppppppppppppppsppppppppppppppppppppp',
    'f3ce0bf65ee2',
    'eacbb10caefc',
  ],
  ['k9-both-checks', 1, 'pppppppppppppppppppppppppppsppppppppp-pp', '11da69082de3', '3215c8340348'],
  ['no-check', 6, 'pppppppppppppppppppppppppppppppppppppppp', '26333bddae5a', 'aba5da49440c'],
])('%s keeps its frames and its encoding', (name, ebn0, fates, details, encoded) => {
  const now = storedPass(library, name, ebn0);
  expect(now.fates).toMatch(new RegExp(fates.replaceAll('s', '[ps]').replaceAll('-', '.')));
  expect(digestOf(now.details.filter((_, i) => fates[i] === 'p'))).toBe(details);
  expect(now).toMatchObject({ strangers: 0, encoded });
});
