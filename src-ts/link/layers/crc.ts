// A CRC after the data. If it fails, the next best messages are tried.
import { type CrcCode, crcOf } from '../../outer/crc.js';
import type { Fields } from '../fields.js';
import type { Layer } from './layer.js';
import type { BodyLayer } from './parts.js';

/** A CRC of 16 bits or more gets the least, also where that passes the budget; a shorter one gets no list. The first few mostly do. */
export const LIST = { width: 16, first: 3, least: 8, most: 256 };

export class CrcLayer implements BodyLayer {
  readonly check: BodyLayer['check'];

  constructor(
    readonly code: CrcCode,
    readonly innerBits: number,
  ) {
    const chance = 2 ** -code.width;
    this.check = {
      chance,
      reach: 0,
      hidesPolarity: false,
      *secondTries({ list }, budget) {
        if (code.width < LIST.width) return;
        yield list(LIST.first);
        yield list(Math.min(LIST.most, Math.max(LIST.least, Math.floor(budget / chance))));
      },
    };
  }

  send(body: Uint8Array): void {
    crcOf(this.code).append(body, this.innerBits);
  }

  receive: BodyLayer['receive'] = ({ bytes, stride, failed }, engine) => {
    const masks = new Uint32Array(2 * failed.length);
    engine.checkCrcs({
      code: this.code,
      dataBits: this.innerBits,
      bytes,
      stride,
      frames: failed.length,
      masks,
    });
    for (let frame = 0; frame < failed.length; frame++)
      if (masks[2 * frame] | masks[2 * frame + 1]) failed[frame] = 1;
  };
}

function readCode(fields: Fields, width: number, dataBits: number): CrcCode {
  const reflectIn = fields.flag('reflectIn');
  const reflectOut = fields.has('reflectOut') ? fields.flag('reflectOut') : reflectIn;
  if (reflectIn && dataBits % 8 !== 0)
    throw fields.bad('reflectIn', 'false, as the data is no whole bytes');
  const wholeBytes = width % 8 === 0;
  const byteOrder = fields.oneOf<'big' | 'little'>(
    'byteOrder',
    wholeBytes ? ['big', 'little'] : ['big'],
    wholeBytes && reflectOut ? 'little' : 'big',
  );
  // The highest term may be written or left out.
  const polynomial = BigInt.asUintN(width, fields.wide('polynomial', width + 1));
  if (polynomial === 0n) throw fields.bad('polynomial', 'more than its highest term');
  const [init, xorOut] = ['init', 'xorOut'].map((name) => fields.wide(name, width, 0));
  return { width, polynomial, init, xorOut, reflectIn, reflectOut, byteOrder };
}

export const crc: Layer = {
  name: 'crc',
  stage: 'body',
  fields: [
    'width',
    'polynomial',
    'init',
    'xorOut',
    'reflectIn',
    'reflectOut',
    'byteOrder',
    'dataBits',
  ],
  add(fields, draft) {
    const width = fields.integer('width', 1, Math.min(64, draft.bits - 1));
    const dataBits = fields.integer('dataBits', 1, draft.bits - width, draft.bits - width);
    if (dataBits < draft.markers[0]?.length) throw fields.bad('dataBits', 'at least the marker');
    draft.bodyLayers.push(new CrcLayer(readCode(fields, width, dataBits), dataBits));
  },
};
