// Results are promised for good, ties included. These digests come from the first release, commit
// 1735d95, and never change.
import { expect, it } from 'vitest';
import * as library from '../../src-ts/index.js';
import { ENGINES } from '../support/helpers.js';
import { digests } from '../support/released.js';

it.each(ENGINES)('%o gives the results of the first release', (engine) => {
  expect(digests(library, engine, 120)).toEqual({
    encode: '4e1df2ee0fef54ca',
    decode: '0e2be5088cd10d14',
    decodeBatch: 'efd94fa0960740ec',
    decodeSoft: '338da24577c63586',
    decodeList: 'ef9a68b3403b9df2',
    stream: '98fc92dfdd78f472',
  });
});
