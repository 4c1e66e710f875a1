// The frames that one body is spread over: one, or several behind a byte interleaver.
import { encode } from '../../code/encode.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import type { Frame } from '../../receiver/frames/framer.js';
import { packBits, unpackBits } from '../../symbols/pack.js';
import type { ContinuousLink } from '../define.js';
import { longestDelay } from '../layers/interleavers.js';
import type { Evidence } from './checker.js';
import { absorbsNrzm, pinBytes, priorOf, type Replay, softenedOf } from './replay.js';
import type { Stretch, Tape } from './tape.js';

interface Held {
  frame: Frame;
  /** Its bits from `bodyStart` on, and which of those bytes earlier checks have vouched for. */
  bytes: Uint8Array;
  sure?: Uint8Array;
}

/** The bits decoded on each side of a frame, and how many of those a list may change. */
const MARGIN = 96;
const LOOSE = 12;

export class FrameWindow {
  /** How many frames a body needs. */
  readonly span: number;
  private readonly held: Held[] = [];
  /** Per byte of a body, how many bytes from the first frame's it lies. */
  private readonly sources: Int32Array;

  constructor(private readonly link: ContinuousLink) {
    const { outer, byteInterleaver } = link;
    const { branches, delay } = byteInterleaver ?? { branches: 1, delay: 0 };
    this.span = 1 + Math.ceil(longestDelay({ branches, delay }) / outer.bodyBytes);
    this.sources = new Int32Array(outer.bodyBytes).map(
      (_, i) => i + (i % branches) * delay * branches,
    );
  }

  get first(): Frame {
    return this.held[0].frame;
  }

  /** True once there are enough frames for a body. */
  add(frame: Frame): boolean {
    const { bodyStart, frameBits } = this.link;
    const bytes =
      bodyStart % 8 === 0
        ? frame.bytes.subarray(bodyStart / 8)
        : BitQueue.of(frame).slice(bodyStart, frameBits).bytes;
    if (this.held.push({ frame, bytes }) > this.span) this.held.shift();
    return this.held.length === this.span;
  }

  body(): Uint8Array {
    const { held, sources } = this;
    if (this.span === 1) return held[0].bytes;
    const size = sources.length;
    const body = new Uint8Array(size);
    for (let i = 0; i < size; i++)
      body[i] = held[Math.floor(sources[i] / size)].bytes[sources[i] % size];
    return body;
  }

  /** The first frame's turn. A randomiser rests on it and no check shows it, so all markers vote. */
  turn(): number {
    const { held } = this;
    const { marker } = this.link;
    if (this.span === 1 || marker.turns === 1) return this.first.turn;
    const seen = held.map(({ frame }) => unpackBits(frame.bytes, marker.length));
    const wrong = (turn: number): number =>
      seen.reduce(
        (sum, bits, k) =>
          sum +
          marker.bits((turn + k) % marker.turns).reduce((n, bit, i) => n + (bit ^ bits[i]), 0),
        0,
      );
    if (wrong(this.first.turn) < marker.length / 2) return this.first.turn;
    const counts = Array.from({ length: marker.turns }, (_, turn) => wrong(turn));
    return counts.indexOf(Math.min(...counts));
  }

  /** A corrected body's bytes lie among those of later bodies, and so help them. */
  vouch(body: Uint8Array): void {
    const { held, sources } = this;
    const size = sources.length;
    for (let i = 0; this.span > 1 && i < size; i++) {
      const one = held[Math.floor(sources[i] / size)];
      one.sure ??= new Uint8Array(size);
      one.sure[sources[i] % size] = 1;
      one.bytes[sources[i] % size] = body[i];
    }
  }

  /** `markers` is how many markers are known to be there, from the first frame's on. */
  evidence(tape: Tape, replay: Replay, turn: number, markers: number): Evidence | undefined {
    const { held, sources, link } = this;
    const { frameBits, bodyStart, marker, outer } = link;
    const { run, bit, inverted } = this.first;
    const unbroken = held.every(
      ({ frame }, k) =>
        frame.run === run && frame.bit === bit + k * frameBits && frame.inverted === inverted,
    );
    const stretch = unbroken
      ? tape.read(run, bit, bit + held.length * frameBits, MARGIN)
      : undefined;
    if (
      stretch === undefined ||
      (outer.layers.rs ? run.differential && !absorbsNrzm(run.code) : this.span > 1)
    )
      return undefined;
    const start = bit - stretch.firstBit;
    const size = sources.length;
    const bitOf = (byte: number): number =>
      start + Math.floor(sources[byte] / size) * frameBits + bodyStart + 8 * (sources[byte] % size);
    return {
      soften: (body, sure) => {
        const priors = new Int16Array(stretch.bits);
        for (let k = 0; k < markers; k++) {
          marker.bits((turn + k) % marker.turns).forEach((value, i) => {
            priors[start + k * frameBits + i] = priorOf(value);
          });
        }
        held.forEach((one, k) => {
          if (one.sure)
            pinBytes(
              priors,
              one.bytes,
              one.sure,
              (byte) => start + k * frameBits + bodyStart + 8 * byte,
            );
        });
        pinBytes(priors, body, sure, bitOf);
        const { llrs } = replay
          .decoder(run.code, 'continuous', run.differential)
          .decodeSoft(stretch.symbols, {
            messageBits: stretch.bits,
            priors: inverted ? priors.map((prior) => -prior) : priors,
          });
        return softenedOf(inverted ? llrs.map((ratio) => -ratio) : llrs, size, bitOf);
      },
      list: (listSize) =>
        this.listed(stretch, start, replay, listSize).map((bits) =>
          packBits(
            bits
              .subarray(start + bodyStart, start + frameBits)
              .map(
                (value, i) =>
                  value ^ +inverted ^ (run.differential ? bits[start + bodyStart + i - 1] : 0),
              ),
          ),
        ),
    };
  }

  /** The margins are made certain first, or the list would be spent on their open ends. */
  private listed(
    { symbols, bits: messageBits }: Stretch,
    start: number,
    replay: Replay,
    listSize: number,
  ): Uint8Array[] {
    const { code } = this.first.run;
    const open = replay.decoder(code, 'continuous');
    if (code.feedback || start < MARGIN / 2)
      return open.decodeList(symbols, { messageBits, listSize }).map(({ bits }) => bits);
    const coded = encode(code, open.decode(symbols, { messageBits }).bits, {
      termination: 'truncated',
    });
    const [from, to] = [start - LOOSE, start + this.link.frameBits + LOOSE].map(
      (at) => at / code.rate,
    );
    const fixed = symbols.map((q, i) => (i >= from && i < to ? q : 127 - 254 * coded[i]));
    return replay
      .decoder(code, 'truncated')
      .decodeList(fixed, { messageBits, listSize })
      .map(({ bits }) => bits);
  }
}
