// Finds which member of the CCSDS family some decoded bits are: the outer check is tried on each.

import { Crc } from '../../outer/crc.js';
import { ReedSolomon } from '../../outer/reed-solomon.js';
import type { BitQueue } from '../../receiver/frames/bit-queue.js';
import { CCSDS_MARKER, Marker } from '../../receiver/frames/marker.js';
import { CCSDS_RANDOMISER, MORE_REGULAR, masked, masksOf, orderOf } from '../layers/randomiser.js';
import { Outer } from '../outer.js';
import type { LayerAfterDecoder } from '../spec.js';

const DEPTHS = [1, 2, 3, 4, 5, 8];
const LONGEST = 255 * 8;
/** Every length is tried on the first few frames, and the likely lengths on more. */
const FEW_FRAMES = 3;
const MANY_FRAMES = 24;
/** The frame error control field of CCSDS 132.0-B. */
const CHECK_FIELD = { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' } as const;

type Basis = 'conventional' | 'dual';

interface Trial {
  bytes: number;
  randomised: boolean;
  /** Without it, the frame ends in a CRC. */
  rs?: { code: ReedSolomon; basis: Basis; depth: number };
}

interface Scored extends Trial {
  passed: number;
  /** How many of those do not just idle, which is a codeword of every length. */
  varied: number;
  /** And how many of these end in zeros, as a word does that is taken too long. */
  padded: number;
  /** The chance that two bytes of the payloads are equal, times 256. Random data has 1. */
  order: number;
}

export interface CcsdsFinding {
  layers: LayerAfterDecoder[];
  /** The check passes with the randomiser and without, and the payloads look random both ways. */
  randomiserUnsure: boolean;
}

export class CcsdsSearch {
  readonly marker = new Marker(CCSDS_MARKER);
  private readonly mask = masksOf(CCSDS_RANDOMISER, 8 * LONGEST, 0)[0];
  private readonly crc = new Crc({
    width: 16,
    polynomial: 0x1021n,
    init: 0xffffn,
    xorOut: 0n,
    reflectIn: false,
    reflectOut: false,
    byteOrder: 'big',
  });
  /** Per frame, the bytes from its marker to the next. */
  private frames: Uint8Array[] = [];
  /** The commonest number of those. */
  private spacing = 0;

  find(queue: BitQueue): CcsdsFinding | undefined {
    this.cut(queue);
    if (this.frames.length === 0) return undefined;
    const strong = this.trialsOf(32);
    const spaced = (trials: Trial[]): Trial[] =>
      trials.filter(({ bytes }) => bytes === this.spacing);
    const any = (trials: Trial[], frames: number, least: number): Trial[] =>
      trials.filter((trial) => this.score(trial, frames).varied >= least);
    let passing = any(spaced(strong), MANY_FRAMES, 1);
    if (passing.length === 0) passing = any(strong, FEW_FRAMES, 1);
    if (passing.length === 0)
      passing = any(
        strong.filter(({ bytes, rs }) => bytes === 255 * (rs?.depth ?? 0)),
        MANY_FRAMES,
        1,
      );
    // The weaker checks pass by chance too often to be believed once, or to try every length.
    if (passing.length === 0) passing = any(spaced(this.trialsOf(16)), MANY_FRAMES, 2);
    if (passing.length === 0)
      passing = any(
        [true, false].map((randomised) => ({ bytes: this.spacing, randomised })),
        MANY_FRAMES,
        2,
      );
    return passing.length > 0 ? this.bestOf(passing) : undefined;
  }

  /** Nearly all one value, with the randomiser or without: that passes at many lengths and depths. */
  private idles(bytes: Uint8Array): boolean {
    return [bytes, masked(bytes, this.mask)].some((reading) => {
      const counts = new Int32Array(256);
      for (const byte of reading) counts[byte]++;
      return reading.length - Math.max(...counts) < Math.min(16, reading.length / 2);
    });
  }

  private cut(queue: BitQueue): void {
    const { marker } = this;
    const found: { bytes: Uint8Array; errors: number }[] = [];
    for (
      let match = marker.find(queue, queue.start, Infinity);
      match && found.length < 8 * MANY_FRAMES;
    ) {
      const from = match.position + marker.length;
      const next = marker.find(queue, from, Infinity);
      const end = Math.min(next?.position ?? queue.end, from + 8 * LONGEST);
      const { bytes } = queue.slice(from, end - ((end - from) % 8), match.inverted);
      if (!this.idles(bytes)) found.push({ bytes, errors: match.errors });
      match = next;
    }
    this.frames = found.sort((a, b) => a.errors - b.errors).map(({ bytes }) => bytes);
    const lengths = this.frames.map(({ length }) => length);
    const votes = lengths.map((length) => lengths.filter((other) => other === length).length);
    this.spacing = lengths[votes.indexOf(Math.max(...votes))];
  }

  private trialsOf(parityBytes: number): Trial[] {
    return (['dual', 'conventional'] as const).flatMap((basis) => {
      const code = new ReedSolomon({
        field: 0x187,
        firstRoot: 128 - parityBytes / 2,
        rootStep: 11,
        parityBytes,
        basis,
      });
      return DEPTHS.flatMap((depth) =>
        Array.from({ length: 255 - parityBytes }, (_, shortening) =>
          [true, false].map((randomised) => ({
            bytes: depth * (255 - shortening),
            randomised,
            rs: { code, basis, depth },
          })),
        ).flat(),
      );
    });
  }

  private score(trial: Trial, most: number): Scored {
    const { bytes, randomised, rs } = trial;
    const dataBytes = bytes - (rs ? rs.depth * rs.code.parityBytes : 2);
    const outer = new Outer({
      bodyBits: 8 * bytes,
      payloadBits: 8 * dataBytes,
      markers: [],
      rs,
      crc: rs ? undefined : this.crc,
    });
    const counts = new Int32Array(256);
    let [passed, varied, padded] = [0, 0, 0];
    for (const frame of this.frames.filter(({ length }) => length >= bytes).slice(0, most)) {
      const received = masked(frame.subarray(0, bytes), randomised ? this.mask : undefined);
      if (rs && !rs.code.correct(outer.word(received, 0))) continue;
      const clear = received.slice();
      if (outer.correct(clear).failed.length > 0 || !outer.open(clear, 0).holds) continue;
      passed++;
      for (let i = 0; i < dataBytes; i++) counts[clear[i]]++;
      if (this.idles(clear)) continue;
      varied++;
      if (clear[bytes - 1] === 0 && (received[bytes - 1] !== 0 || clear[bytes - 2] === 0)) padded++;
    }
    return { ...trial, passed, varied, padded, order: orderOf(counts) };
  }

  /** A word passes with zeros after it too, and so with a few other bytes that are "corrected" to those. */
  private bestOf(passing: Trial[]): CcsdsFinding {
    const trials = new Map<string, Trial>();
    for (const { rs, randomised, bytes: longest } of passing) {
      const shortest = rs ? rs.depth * (rs.code.parityBytes + 1) : longest;
      for (let bytes = longest; bytes >= shortest; bytes -= rs?.depth ?? 1) {
        trials.set(`${bytes} ${randomised} ${rs?.basis} ${rs?.depth}`, { rs, bytes, randomised });
      }
    }
    const usual = ({ bytes, rs }: Trial): number =>
      +(bytes === this.spacing || bytes === 255 * (rs?.depth ?? 0));
    const [best] = [...trials.values()]
      .map((trial) => this.score(trial, MANY_FRAMES))
      .sort(
        (a, b) =>
          b.varied - a.varied || a.padded - b.padded || usual(b) - usual(a) || a.bytes - b.bytes,
      );
    // At full length the randomiser's sequence is itself a codeword, so only the payloads can tell.
    const [first, second] = [true, false].map((randomised) =>
      this.score({ ...best, randomised }, MANY_FRAMES),
    );
    const tied = first.passed === second.passed;
    const { bytes, randomised, rs } = tied
      ? second.order > MORE_REGULAR * first.order
        ? second
        : first
      : best;
    return {
      layers: [
        { layer: 'marker', marker: CCSDS_MARKER, frameBits: this.marker.length + 8 * bytes },
        ...(randomised ? [{ layer: 'randomiser' } as const] : []),
        rs
          ? {
              layer: 'reed-solomon',
              depth: rs.depth,
              basis: rs.basis,
              ...(rs.code.parityBytes !== 32 && { parityBytes: rs.code.parityBytes }),
            }
          : CHECK_FIELD,
      ],
      randomiserUnsure:
        tied &&
        Math.max(first.order, second.order) <= MORE_REGULAR * Math.min(first.order, second.order),
    };
  }
}
