// A CRC after the data. If it fails, the next best messages are tried.
import type { Picks } from '../../engine/channel.js';
import { type CrcCode, crcOf } from '../../outer/crc.js';
import { pooled } from '../../support/allocate.js';
import type { Fields } from '../fields.js';
import type { Layer } from './layer.js';
import type { BodyLayer, Tracing } from './parts.js';
import { reordering } from './reorder.js';

/** A CRC of 16 bits or more gets the least, also where that passes the budget; a shorter one gets no list. The first few mostly do. */
export const LIST = { width: 16, first: 3, least: 8, most: 256 };

export class CrcLayer implements BodyLayer {
  readonly check: BodyLayer['check'];

  constructor(
    readonly code: CrcCode,
    private readonly dataBits: number,
    readonly innerBits = dataBits,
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
    crcOf(this.code).append(body, this.dataBits);
  }

  trace(picks: Picks, { check }: Tracing): Picks {
    const bits = this.dataBits + this.code.width;
    check({ bits, crc: this.code }, picks.subarray(0, bits));
    return picks.subarray(0, this.innerBits);
  }

  receive: BodyLayer['receive'] = ({ bytes, stride, failed }, engine) => {
    const masks = pooled(Uint32Array, 2 * failed.length);
    engine.checkCrcs({
      code: this.code,
      dataBits: this.dataBits,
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
  repeats: true,
  fields: [
    'width',
    'polynomial',
    'init',
    'xorOut',
    'reflectIn',
    'reflectOut',
    'byteOrder',
    'dataBits',
    'keepRest',
  ],
  add(fields, draft) {
    const width = fields.integer('width', 1, Math.min(64, draft.bits - 1));
    const dataBits = fields.integer('dataBits', 1, draft.bits - width, draft.bits - width);
    if (dataBits < draft.markers[0]?.length) throw fields.bad('dataBits', 'at least the marker');
    const code = readCode(fields, width, dataBits);
    if (!fields.flag('keepRest') || dataBits + width === draft.bits) {
      draft.bodyLayers.push(new CrcLayer(code, dataBits));
      return;
    }
    const kept = new Int32Array(draft.bits - width).map((_, j) => (j < dataBits ? j : j + width));
    draft.bodyLayers.push(new CrcLayer(code, dataBits, draft.bits), reordering(kept));
  },
};
