// The layers within one frame, both ways: randomisers, interleaved Reed-Solomon words and a CRC.

import type { Crc } from '../outer/crc.js';
import type { ReedSolomon } from '../outer/reed-solomon.js';
import { unpackBits } from '../symbols/pack.js';
import { CCSDS_RANDOMISER, masked, masksOf } from './layers/randomiser.js';

/** From the air inward. Masks and markers are per turn. */
export interface OuterLayers {
  bodyBits: number;
  payloadBits: number;
  /** Empty unless the body begins with the marker. */
  markers: Uint8Array[];
  outerMasks?: Uint8Array[];
  rs?: { code: ReedSolomon; depth: number };
  innerMasks?: Uint8Array[];
  crc?: Crc;
}

const inTurn = <T>(items: T[] | undefined, turn: number): T | undefined =>
  items?.[turn % items.length];

function writeMarker(bytes: Uint8Array, marker: Uint8Array | undefined): void {
  marker?.forEach((bit, i) => {
    bytes[i >> 3] = (bytes[i >> 3] & ~(128 >> (i & 7))) | (bit << (7 - (i & 7)));
  });
}

/** A body is a frame's checked bits as they are sent. */
export class Outer {
  readonly payloadBytes: number;
  readonly bodyBytes: number;
  private readonly innerBytes: number;
  private room?: Uint8Array;

  constructor(readonly layers: OuterLayers) {
    const { rs, bodyBits, payloadBits } = layers;
    this.payloadBytes = Math.ceil(payloadBits / 8);
    this.bodyBytes = Math.ceil(bodyBits / 8);
    this.innerBytes = this.bodyBytes - (rs ? rs.depth * rs.code.parityBytes : 0);
  }

  /** The sequence of the link's randomiser, or else of CCSDS's, if it is a codeword: the check then cannot tell if it was used. */
  get unseenMask(): Uint8Array | undefined {
    const { rs, crc, outerMasks, bodyBits } = this.layers;
    if (rs === undefined || crc) return undefined;
    const [mask] = outerMasks ?? masksOf(CCSDS_RANDOMISER, bodyBits, 0);
    return this.correct(mask.slice()).damaged === 0 ? mask : undefined;
  }

  seal(payload: Uint8Array, turn: number): Uint8Array {
    const { payloadBits, markers, rs, crc, innerMasks, outerMasks } = this.layers;
    const inner = new Uint8Array(this.innerBytes);
    inner.set(this.trimmed(payload));
    writeMarker(inner, inTurn(markers, turn));
    crc?.append(inner, payloadBits);
    const body = new Uint8Array(this.bodyBytes);
    body.set(masked(inner, inTurn(innerMasks, turn)));
    for (let index = 0; rs && index < rs.depth; index++) {
      const word = this.word(body, index);
      rs.code.encode(word);
      this.putWord(body, index, word);
    }
    return masked(body, inTurn(outerMasks, turn));
  }

  /** Puts the outer randomiser on, or takes it off. The result is a new array. */
  toggled(body: Uint8Array, turn: number): Uint8Array {
    return masked(body, inTurn(this.layers.outerMasks, turn));
  }

  /** One of the interleaved Reed-Solomon words, valid until the next is asked for. */
  word(bytes: Uint8Array, index: number): Uint8Array {
    const depth = this.layers.rs?.depth ?? 1;
    this.room ??= new Uint8Array(bytes.length / depth);
    const word = this.room;
    for (let i = 0; i < word.length; i++) word[i] = bytes[index + i * depth];
    return word;
  }

  putWord(bytes: Uint8Array, index: number, word: Uint8Array): void {
    const depth = bytes.length / word.length;
    for (let i = 0; i < word.length; i++) bytes[index + i * depth] = word[i];
  }

  /** Corrects a derandomised body in place, as far as it can. Returns how many words had errors, and which still do. */
  correct(clear: Uint8Array): { damaged: number; failed: number[] } {
    const { rs } = this.layers;
    const failed: number[] = [];
    let damaged = 0;
    for (let index = 0; rs && index < rs.depth; index++) {
      const word = this.word(clear, index);
      const syndromes = rs.code.syndromes(word);
      if (syndromes === undefined) continue;
      damaged++;
      if (rs.code.correct(word, [], undefined, syndromes)) this.putWord(clear, index, word);
      else failed.push(index);
    }
    return { damaged, failed };
  }

  /** What a derandomised body carries, and whether its CRC and its marker are right. */
  open(clear: Uint8Array, turn: number): { payload: Uint8Array; holds: boolean } {
    const { payloadBits, markers, crc, innerMasks, outerMasks } = this.layers;
    const data = clear.subarray(0, this.innerBytes);
    const inner = innerMasks || markers.length > 0 ? masked(data, inTurn(innerMasks, turn)) : data;
    const marker = inTurn(markers, turn);
    const holds =
      (marker === undefined ||
        unpackBits(inner, marker.length).every((bit, i) => bit === marker[i])) &&
      (crc === undefined || crc.holds(inner, payloadBits));
    // Markers that only count a randomiser's frames are no part of the data.
    if (((innerMasks ?? outerMasks)?.length ?? 1) > 1) writeMarker(inner, markers.at(-1));
    return { payload: this.trimmed(inner), holds };
  }

  private trimmed(bytes: Uint8Array): Uint8Array {
    const payload = new Uint8Array(bytes.subarray(0, this.payloadBytes));
    payload[payload.length - 1] &= 255 << (-this.layers.payloadBits & 7);
    return payload;
  }
}
