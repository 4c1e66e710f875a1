// Finds which member of the CCSDS family some frames belong to: the outer check is tried on each.
import { popCount } from '../../code/linear.js';
import type { FrameEngine } from '../../engine/frames.js';
import { crcOf } from '../../outer/crc.js';
import { CCSDS_MARKER } from '../../receiver/frames/marker.js';
import type { Body } from '../body.js';
import { defineLink } from '../define.js';
import type { CrcLayer } from '../layers/crc.js';
import { MOST_FRAME_BITS } from '../layers/marker.js';
import { MORE_REGULAR, orderOf } from '../layers/randomiser.js';
import { ccsdsCode } from '../layers/reed-solomon.js';
import type { LayerAfterDecoder } from '../spec.js';

type Randomiser = Extract<LayerAfterDecoder, { layer: 'randomiser' }>;

interface Reading {
  name: string;
  outer?: Randomiser;
  inner?: Randomiser;
}

/** The first is taken where nothing tells them apart. */
const RANDOMISERS: Reading[] = [
  { name: 'the randomiser', outer: { layer: 'randomiser' } },
  { name: 'no randomiser' },
  { name: 'the 17-bit randomiser', outer: { layer: 'randomiser', kind: 'ccsds-17' } },
];
/** No check sees a randomiser inside it. This one spares the transfer frame's header. */
const INNER: Reading = {
  name: 'the randomiser inside the check, from byte 6',
  inner: { layer: 'randomiser', start: 48 },
};
const DEPTHS = [1, 2, 3, 4, 5, 8];
export const LONGEST_BYTES = (MOST_FRAME_BITS - 32) / 8;
/** Every length is tried on the first few frames, and the likely lengths on more. */
const FEW_FRAMES = 3;
const MANY_FRAMES = 24;
/** In bytes. Reed-Solomon corrects a frame with less to one that idles, and a CRC corrects nothing. */
const LEAST_DATA = { words: 16, crc: 3 };
/** The frame error control field of CCSDS 132.0-B. */
const CHECK_FIELD = { layer: 'crc', width: 16, polynomial: '1021', init: 'FFFF' } as const;
/** That chance gives as many CRCs at one length as are believed. */
const FALSE_LENGTH = 1e-5;

interface Words {
  parityBytes: number;
  basis: 'conventional' | 'dual';
  depth: number;
}

interface Trial {
  bytes: number;
  randomiser: Reading;
  /** Without them, the frame ends in a CRC. */
  words?: Words;
}

interface Scored extends Trial {
  passed: number;
  /** How many of those do not just idle, which is a codeword of every length. */
  varied: number;
  /** And how many of these end in zeros, as a word does that is taken too long. */
  padded: number;
  order: number;
  payloads: Uint8Array[];
}

export interface CcsdsFinding {
  layers: LayerAfterDecoder[];
  notes: string[];
}

function layersOf({ bytes, randomiser, words }: Trial): LayerAfterDecoder[] {
  const check: LayerAfterDecoder = words
    ? {
        layer: 'reed-solomon',
        depth: words.depth,
        basis: words.basis,
        ...(words.parityBytes !== 32 && { parityBytes: words.parityBytes }),
      }
    : CHECK_FIELD;
  const marker = { layer: 'marker', marker: CCSDS_MARKER, frameBits: 32 + 8 * bytes } as const;
  return [marker, randomiser.outer ?? [], check, randomiser.inner ?? []].flat();
}

const bodyOf = (trial: Trial): Body =>
  defineLink({ version: 1, code: 'ccsds', afterDecoder: layersOf(trial) }).shapes[0].body;

/** All one value, but for fewer than `least` bytes. */
function isBlank(bytes: Uint8Array, least: number): boolean {
  const counts = new Int32Array(256);
  for (const byte of bytes) counts[byte]++;
  return bytes.length - Math.max(...counts) < Math.min(least, bytes.length / 2);
}

/** Whether they have a transfer frame's version, one spacecraft and a counter, after CCSDS 132.0-B or 732.0-B. */
export function areTransferFrames(payloads: readonly Uint8Array[]): boolean {
  const isAos = payloads[0][0] >> 6 === 1;
  const senderOf = ([first, second]: Uint8Array): number =>
    (first << 4) | ((second >> 4) & (isAos ? 12 : 15));
  // In AOS each virtual channel counts by itself.
  const counts = payloads.map((one) =>
    (isAos ? one.subarray(1, 5) : one.subarray(2, 3)).reduce((sum, byte) => 256 * sum + byte, 0),
  );
  return (
    payloads[0][0] >> 7 === 0 &&
    payloads.every((one) => senderOf(one) === senderOf(payloads[0])) &&
    2 * counts.filter((count) => counts.includes(count + 1) || counts.includes(count - 1)).length >
      counts.length
  );
}

/** The bits just after the header that are 0 in every frame. A packet zone begins with five. */
function spareBits({ payloads }: Scored): number {
  const used = [6, 7, 8, 9].map((i) => payloads.reduce((sum, payload) => sum | payload[i], 0));
  return used.reduce((sum, byte) => sum + 8 - popCount(byte), 0);
}

/** A randomiser inside the check spares the header, so only the spare bits of several frames tell it from none. */
function byHeaders(readings: readonly Scored[]): Scored | undefined {
  const [outer, inner] = readings.filter(({ payloads }) => areTransferFrames(payloads));
  if (inner === undefined) return outer;
  // A bit is 0 in all of n random frames once in 2^n, so fewer frames must show more.
  const least = Math.max(5, 20 / outer.passed);
  const lead = inner.randomiser.inner ? spareBits(inner) - spareBits(outer) : 0;
  return lead >= least ? inner : lead <= -least ? outer : undefined;
}

export class CcsdsSearch {
  private readonly masks = RANDOMISERS.map((randomiser) => {
    const body = bodyOf({ bytes: LONGEST_BYTES, randomiser });
    const mask = new Uint8Array(body.bytes);
    if (randomiser.outer) body.layers[0].send(mask, 0);
    return mask;
  });
  /** Per frame, the bytes from its marker to the next; and the commonest number of those. */
  private frames: Uint8Array[] = [];
  private spacing = 0;
  private leastData = 0;

  constructor(private readonly engine: FrameEngine) {}

  /** From marker to marker in the last frames, if most of them agree. */
  frameBits?: number;

  /** The frames with the best markers come first. */
  find(frames: readonly Uint8Array[]): CcsdsFinding | undefined {
    const lengths = frames.map(({ length }) => length);
    const votes = lengths.map((length) => lengths.filter((other) => other === length).length);
    this.spacing = lengths[votes.indexOf(Math.max(...votes))];
    const regular = 2 * Math.max(...votes) > frames.length && this.spacing < LONGEST_BYTES;
    if (frames.length > 2) this.frameBits = regular ? 32 + 8 * this.spacing : undefined;
    this.take(frames, LEAST_DATA.words);
    // The weaker code passes by chance too often to be believed once.
    let best =
      this.bestOf(this.wordTrials(32, false), 1) ??
      this.bestOf(this.wordTrials(32, true), 1) ??
      this.bestOf(this.wordTrials(16, true), 2);
    if (best === undefined) this.take(frames, LEAST_DATA.crc);
    best ??= this.bestOf(this.crcTrials(), 2);
    return best && this.withRandomiser(best);
  }

  private take(frames: readonly Uint8Array[], leastData: number): void {
    this.leastData = leastData;
    this.frames = frames.filter((frame) => !this.idles(frame)).slice(0, MANY_FRAMES);
  }

  private unmasked(frame: Uint8Array, randomiser: number): Uint8Array {
    const mask = this.masks[randomiser];
    return frame.map((byte, i) => byte ^ mask[i]);
  }

  private idles(bytes: Uint8Array): boolean {
    return this.masks.some((_, randomiser) =>
      isBlank(this.unmasked(bytes, randomiser), this.leastData),
    );
  }

  /** Those whose first word passes in some frame. Unless `widely`, only codes that pass at a usual length are tried. */
  private wordTrials(parityBytes: number, widely: boolean): Trial[] {
    if (this.frames.length === 0) return [];
    const tries = Int32Array.of(0, parityBytes >> 1);
    const all = Array.from({ length: 255 - parityBytes }, (_, shortening) => 255 - shortening);
    return RANDOMISERS.flatMap((randomiser, index) => {
      const frames = this.frames.map((frame) => this.unmasked(frame, index));
      return DEPTHS.flatMap((depth) => {
        const firsts = new Uint8Array(255 * frames.length).map(
          (_, i) => frames[Math.floor(i / 255)][(i % 255) * depth],
        );
        return (['dual', 'conventional'] as const).flatMap((basis) => {
          const code = ccsdsCode(parityBytes, basis);
          const passes = (wordBytes: number, most: number): boolean => {
            const changed = new Int16Array(Math.min(most, frames.length));
            if (!frames.some(({ length }, i) => i < most && length >= depth * wordBytes))
              return false;
            const bytes = firsts.slice(0, 255 * changed.length);
            this.engine.correct({
              code,
              bytes,
              frames: changed.length,
              stride: 255,
              threads: 1,
              depth: 1,
              wordBytes,
              tries,
              changed,
            });
            return changed.some((count, i) => count >= 0 && frames[i].length >= depth * wordBytes);
          };
          const usual = all.filter((length) => length === 255 || length * depth === this.spacing);
          if (
            !usual.some((length) => passes(length, MANY_FRAMES)) &&
            !(widely && all.some((length) => passes(length, FEW_FRAMES)))
          )
            return [];
          return all
            .filter((length) => passes(length, MANY_FRAMES))
            .map((length) => ({
              bytes: depth * length,
              randomiser,
              words: { parityBytes, basis, depth },
            }));
        });
      });
    });
  }

  /** The lengths at which more CRCs hold than chance explains. */
  private crcTrials(): Trial[] {
    const crc = crcOf((bodyOf({ bytes: 3, randomiser: { name: '' } }).layers[0] as CrcLayer).code);
    const { frames, spacing } = this;
    return RANDOMISERS.flatMap((randomiser, index) => {
      // Equal frames are one piece of evidence.
      const holding = new Map<number, Set<string>>();
      for (const frame of frames.map((one) => this.unmasked(one, index))) {
        for (const bytes of crc.endings(frame))
          holding.set(bytes, (holding.get(bytes) ?? new Set()).add(`${frame.subarray(0, bytes)}`));
      }
      const lengths = RANDOMISERS.length * Math.max(0, ...frames.map(({ length }) => length));
      const byChance = (count: number): number =>
        (lengths * (frames.length * 2 ** -CHECK_FIELD.width) ** count) / count;
      return [...holding]
        .filter(([bytes, { size }]) => bytes === spacing || byChance(size) <= FALSE_LENGTH)
        .map(([bytes]) => ({ bytes, randomiser }));
    });
  }

  private score(trial: Trial): Scored {
    const body = bodyOf(trial);
    const { bytes: length, stride } = body;
    const frames = this.frames.filter((frame) => frame.length >= length);
    const received = new Uint8Array(frames.length * stride);
    for (const [i, frame] of frames.entries()) received.set(frame.subarray(0, length), i * stride);
    const bodies = body.receive(received, new Int32Array(frames.length), this.engine);
    const mask = this.masks[RANDOMISERS.findIndex(({ outer }) => outer === trial.randomiser.outer)];
    const passed = [...frames.keys()].filter((i) => !bodies.failed[i]);
    const varied = passed.filter((i) => !this.idles(body.corrected(bodies, i)));
    const padded = varied.filter((i) => {
      const [before, last] = bodies.bytes.subarray(i * stride + length - 2);
      return last === 0 && (frames[i][length - 1] !== mask[length - 1] || before === 0);
    });
    const payloads = passed.map((i) => body.payloadOf(bodies, i));
    const counts = { passed: passed.length, varied: varied.length, padded: padded.length };
    return { ...trial, ...counts, order: orderOf(payloads), payloads };
  }

  /** A word or a CRC passes with zeros after it too, so the shortest of those that explain most is taken. */
  private bestOf(trials: Trial[], least: number): Scored | undefined {
    const usual = ({ bytes, words }: Trial): number =>
      Number(words !== undefined && (bytes === this.spacing || bytes === 255 * words.depth));
    return trials
      .map((trial) => this.score(trial))
      .filter(({ varied }) => varied >= least)
      .sort(
        (a, b) =>
          b.varied - a.varied || a.padded - b.padded || usual(b) - usual(a) || a.bytes - b.bytes,
      )[0];
  }

  /** At full length a randomiser's sequence can be a codeword, and then only the payloads can tell. */
  private withRandomiser(best: Scored): CcsdsFinding {
    const readings =
      best.words && best.bytes > best.words.depth * best.words.parityBytes + 6
        ? [...RANDOMISERS, INNER]
        : RANDOMISERS;
    const tied = readings
      .map((randomiser) => this.score({ ...best, randomiser }))
      .filter(({ passed }) => passed === best.passed);
    const ranked = tied.toSorted((a, b) => b.order - a.order);
    const isPlain = ([one, next]: Scored[]): boolean =>
      !next || one.order > MORE_REGULAR * next.order;
    // The rare reading counts only where it plainly wins.
    const rivals = isPlain(ranked) ? ranked : ranked.filter(({ randomiser }) => !randomiser.inner);
    const [first, plain] = [rivals[0], isPlain(rivals)];
    const framed = plain ? undefined : byHeaders(tied);
    if (framed) return { layers: layersOf(framed), notes: [] };
    const taken = plain ? first : tied[0];
    const notes: string[] = [];
    if (!plain && taken.randomiser.outer)
      notes.push(
        'At this length the check passes with the randomiser and without, and the payloads look random both ways. It is taken to be there, as the standard advises.',
      );
    if (plain && (taken.randomiser.inner || (tied[0].randomiser.outer && taken !== tied[0])))
      notes.push(
        `The check cannot tell where the randomiser is. The payloads are most regular with ${taken.randomiser.name}, so that is taken.`,
      );
    return { layers: layersOf(taken), notes };
  }
}
