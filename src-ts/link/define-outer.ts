// Checks the layers that act within one frame.

import { Crc } from '../outer/crc.js';
import { Field } from '../outer/field.js';
import { ReedSolomon } from '../outer/reed-solomon.js';
import { ViterbiError } from '../support/errors.js';
import type { Fields, Layers } from './fields.js';
import { CCSDS_RANDOMISER, masksOf } from './layers/randomiser.js';
import { Outer } from './outer.js';

const CCSDS_FIELD = 0x187;
const MOST_DEPTH = 16;
const MOST_DEGREE = 64;

/** The checked bits of a frame. They begin with a marker if `markers` has any: one per turn. */
export interface Body {
  bits: number;
  markers: Uint8Array[];
  turns: number;
}

function readRandomiser(layers: Layers, bits: number, body: Body): Uint8Array[] | undefined {
  const fields = layers.take('randomiser', ['polynomial', 'first', 'frames']);
  if (fields === undefined) return undefined;
  const polynomial = fields.raw('polynomial') ?? CCSDS_RANDOMISER.polynomial;
  if (
    !Array.isArray(polynomial) ||
    !Array.from(polynomial).every((e) => Number.isInteger(e) && e >= 0 && e <= MOST_DEGREE) ||
    new Set(polynomial).size !== polynomial.length ||
    polynomial.length < 2
  ) {
    throw fields.bad(
      'polynomial',
      `a list of different exponents up to ${MOST_DEGREE}, such as [8, 7, 5, 3, 0]`,
    );
  }
  const degree = Math.max(...polynomial);
  const first = fields.bits('first', degree, degree, '1'.repeat(degree));
  const frames = fields.integer('frames', 1, 64, 1);
  if (frames !== 1 && frames !== body.turns)
    throw fields.bad('frames', `1, or the number of markers that take turns (${body.turns})`);
  return masksOf({ polynomial, first, frames }, bits, body.markers[0]?.length ?? 0);
}

function readReedSolomon(fields: Fields, bits: number): { code: ReedSolomon; depth: number } {
  const parityBytes = fields.integer('parityBytes', 2, 128, 32);
  const depth = fields.integer('depth', 1, MOST_DEPTH, 1);
  const length = bits / 8 / depth;
  if (!Number.isInteger(length) || length <= parityBytes || length > 255) {
    throw new ViterbiError(
      'INVALID_OPTION',
      `${fields.path}.depth is ${depth}, but the frame's ${bits} checked bits do not make that many codewords of ${parityBytes + 1} to 255 whole bytes. Change it, or frameBits or messageBits, which count bits.`,
    );
  }
  const field = Number(fields.wide('field', 9, CCSDS_FIELD));
  if (field < 256 || !new Field(field).primitive)
    throw fields.bad('field', "a primitive polynomial of degree 8, such as '187' or '11D'");
  const rootStep = fields.integer('rootStep', 1, 254, field === CCSDS_FIELD ? 11 : 1);
  if ([3, 5, 17].some((factor) => rootStep % factor === 0))
    throw fields.bad('rootStep', 'no multiple of 3, 5 or 17');
  const firstRoot = fields.integer(
    'firstRoot',
    0,
    254,
    field === CCSDS_FIELD ? 128 - (parityBytes >> 1) : 0,
  );
  const basis = fields.oneOf('basis', ['conventional', 'dual']);
  if (basis === 'dual' && field !== CCSDS_FIELD)
    throw fields.bad('basis', "'conventional' unless field is '187'");
  return { code: new ReedSolomon({ field, firstRoot, rootStep, parityBytes, basis }), depth };
}

function readCrc(fields: Fields, bits: number): { code: Crc; dataBits: number } {
  const width = fields.integer('width', 1, Math.min(64, bits - 1));
  const dataBits = fields.integer('dataBits', 1, bits - width, bits - width);
  const reflectIn = fields.flag('reflectIn');
  const reflectOut = fields.raw('reflectOut') === undefined ? reflectIn : fields.flag('reflectOut');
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
  return {
    code: new Crc({ width, polynomial, init, xorOut, reflectIn, reflectOut, byteOrder }),
    dataBits,
  };
}

export function readOuter(layers: Layers, body: Body): Outer {
  const outerMasks = readRandomiser(layers, body.bits, body);
  const rsFields = layers.take('reed-solomon', [
    'parityBytes',
    'depth',
    'basis',
    'field',
    'firstRoot',
    'rootStep',
  ]);
  const rs = rsFields && readReedSolomon(rsFields, body.bits);
  const innerBits = body.bits - (rs ? 8 * rs.depth * rs.code.parityBytes : 0);
  const innerMasks = rs && readRandomiser(layers, innerBits, body);
  const crcFields = layers.take('crc', [
    'width',
    'polynomial',
    'init',
    'xorOut',
    'reflectIn',
    'reflectOut',
    'byteOrder',
    'dataBits',
  ]);
  const crc = crcFields && readCrc(crcFields, innerBits);
  const payloadBits = crc?.dataBits ?? innerBits;
  if (payloadBits < (body.markers[0]?.length ?? 0))
    throw (
      crcFields?.bad('dataBits', 'at least the marker') ??
      rsFields?.bad('parityBytes', 'few enough to leave the marker')
    );
  return new Outer({
    bodyBits: body.bits,
    payloadBits,
    markers: body.markers,
    outerMasks,
    rs,
    innerMasks,
    crc: crc?.code,
  });
}
