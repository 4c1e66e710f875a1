import { defineCode } from '../../src-ts/index.js';
import { awgn } from './random.js';

export const AAUSAT_4 = {
  version: 1,
  code: 'ccsds',
  beforeDecoder: [{ layer: 'uncoded-marker', marker: '4F5A34435542', skip: 8, frameSymbols: 2052 }],
  afterDecoder: [
    { layer: 'blocks', messageBits: 992 },
    { layer: 'randomiser' },
    { layer: 'reed-solomon' },
  ],
};

export const randomBytes = (random, length) =>
  new Uint8Array(length).map(() => random.uniform() * 256);

export const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** Eb/N0 counts per bit into the convolutional encoder. */
export const onAir = (random, bits, ebn0, code = 'ccsds') =>
  awgn(random, bits, ebn0, defineCode(code).rate);
