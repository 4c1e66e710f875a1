// Every layer that a link may have.
import { blocks } from './blocks.js';
import { byteInterleaver, symbolInterleaver } from './convolutional-interleaver.js';
import { crc } from './crc.js';
import { crop } from './crop.js';
import type { Layer } from './layer.js';
import { blockInterleaver, map, signMask } from './map.js';
import { marker } from './marker.js';
import { nrzM } from './nrz-m.js';
import { randomiser } from './randomiser.js';
import { reedSolomon } from './reed-solomon.js';
import { lsbFirst, reorder } from './reorder.js';
import { scrambler } from './scrambler.js';
import { split } from './split.js';
import { uncodedMarker } from './uncoded-marker.js';

export const LAYERS: Record<'beforeDecoder' | 'afterDecoder', readonly Layer[]> = {
  beforeDecoder: [uncodedMarker, signMask, map, blockInterleaver, symbolInterleaver],
  afterDecoder: [
    nrzM,
    scrambler,
    marker,
    blocks,
    byteInterleaver,
    randomiser,
    reedSolomon,
    crc,
    reorder,
    lsbFirst,
    split,
    crop,
  ],
};
