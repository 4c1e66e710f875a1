// Payloads to the bits that a link sends.
import { encode, StreamEncoder } from '../code/encode.js';
import { type Bytes, joinBytes } from '../support/allocate.js';
import { arrayKind, attached, knownKeys } from '../support/check.js';
import { Cutter } from '../support/cutter.js';
import { show, ViterbiError } from '../support/errors.js';
import { type BitOrder, mirrorBytes, readBitOrder, unpackBits } from '../symbols/pack.js';
import { defineLink, type LinkLike, type Spelt } from './define.js';
import { DelayLines, longestDelay } from './layers/convolutional-interleaver.js';
import type { LineCode } from './layers/parts.js';
import { writeUncoded } from './layers/uncoded-marker.js';
import { type Blocked, isMarked, type Link, type Marked, type Shape } from './shape.js';

/** These follow the last frame, so that its last bits are as well protected as the others. */
const TRAILING_BITS = 48;

interface Sender {
  send(payload: Uint8Array): Uint8Array;
  end(): Bytes;
}

/** The function works in place, and returns its bits. */
export function lineSender(lineCodes: readonly LineCode[]): (bits: Uint8Array) => Uint8Array {
  const senders = lineCodes.toReversed().map((lineCode) => lineCode.sender());
  return (bits) => {
    for (const send of senders) send(bits);
    return bits;
  };
}

/** The function gives the bits that the next frame, with this body, is sent as. */
export function blockSender(shape: Shape<Blocked>): (body: Uint8Array) => Uint8Array {
  const { code, uncoded, lineCodes, framing } = shape;
  const { messageBits, uncodedBits, termination, map } = framing;
  const running = termination === 'continuous' && new StreamEncoder(code, { termination });
  const line = lineSender(lineCodes);
  const block = (bits: Uint8Array): Uint8Array => {
    const message = bits.subarray(0, messageBits);
    const own = running
      ? running.push(line(message))
      : encode(code, lineSender(lineCodes)(message), { termination });
    const coded = uncodedBits > 0 ? joinBytes([own, bits.subarray(messageBits)]) : own;
    const sent = map.flips.map((flip, i) => flip ^ (coded[map.to[i]] ?? 0));
    return uncoded ? writeUncoded(uncoded, sent) : sent;
  };
  return (body) =>
    joinBytes(
      new Cutter(messageBits + uncodedBits).cut(unpackBits(body, shape.body.bits)).map(block),
    );
}

class UnbrokenSender implements Sender {
  private readonly encoder: StreamEncoder;
  private readonly line: (bits: Uint8Array) => Uint8Array;
  private readonly bytes?: DelayLines<Uint8Array>;
  private readonly symbols?: DelayLines<Uint8Array>;
  private readonly between: Cutter;
  private frames = 0;
  private bits = 0;

  constructor(private readonly shape: Shape<Marked>) {
    const { code, byteInterleaver, symbolInterleaver, uncoded } = shape;
    this.encoder = new StreamEncoder(code, { termination: 'continuous' });
    this.line = lineSender(shape.lineCodes);
    this.bytes = byteInterleaver && new DelayLines(byteInterleaver, 'sender');
    this.symbols = symbolInterleaver && new DelayLines(symbolInterleaver, 'sender');
    this.between = new Cutter(uncoded?.places.length ?? 1);
  }

  send(payload: Uint8Array): Uint8Array {
    const { marker, frameBits, bodyStart } = this.shape.framing;
    const turn = this.frames++ % marker.turns;
    const body = this.shape.body.send(payload, turn);
    const bits = new Uint8Array(frameBits);
    bits.set(marker.bits(turn));
    bits.set(unpackBits(this.bytes?.pass(body) ?? body, frameBits - bodyStart), bodyStart);
    return this.code(bits);
  }

  /** Interleavers are emptied by filling them with zeros. */
  end(): Bytes {
    const { body, code, byteInterleaver, symbolInterleaver } = this.shape;
    if (this.frames === 0) return new Uint8Array(0);
    const idle = byteInterleaver ? Math.ceil(longestDelay(byteInterleaver) / body.bytes) : 0;
    const parts = Array.from({ length: idle }, () => this.send(new Uint8Array(body.payloadBytes)));
    const trailing = TRAILING_BITS + code.inputs - ((this.bits + TRAILING_BITS) % code.inputs);
    parts.push(this.code(new Uint8Array(trailing)));
    const delayed = symbolInterleaver && this.symbols?.drain(longestDelay(symbolInterleaver));
    if (delayed) parts.push(this.mark(delayed));
    return joinBytes([...parts, this.mark(this.between.padding)]);
  }

  private code(bits: Uint8Array): Uint8Array {
    this.bits += bits.length;
    const coded = this.encoder.push(this.line(bits));
    return this.mark(this.symbols?.pass(coded) ?? coded);
  }

  private mark(coded: Uint8Array): Uint8Array {
    const { uncoded } = this.shape;
    if (uncoded === undefined) return coded;
    const frameOf = (piece: Uint8Array): Uint8Array => {
      const frame = new Uint8Array(uncoded.frameSymbols);
      for (let i = 0; i < piece.length; i++) frame[uncoded.places[i]] = piece[i];
      return writeUncoded(uncoded, frame);
    };
    return joinBytes(this.between.cut(coded).map(frameOf));
  }
}

/** Takes payloads end to end, in pieces of any length, and gives the sent bits, one per byte. */
export class LinkEncoder {
  private readonly sender: Sender;
  private readonly payloads: Cutter;

  constructor(
    { shapes: [shape] }: Link,
    private readonly bitOrder?: BitOrder,
  ) {
    if (isMarked(shape)) {
      this.sender = new UnbrokenSender(shape);
    } else {
      const send = blockSender(shape as Shape<Blocked>);
      this.sender = {
        send: (payload) => send(shape.body.send(payload, 0)),
        end: () => new Uint8Array(0),
      };
    }
    this.payloads = new Cutter(shape.body.payloadBytes);
  }

  push(given: Uint8Array): Bytes {
    const bytes = this.bitOrder === 'lsb-first' ? mirrorBytes(new Uint8Array(given)) : given;
    return joinBytes(this.payloads.cut(bytes).map((payload) => this.sender.send(payload)));
  }

  flush(): Bytes {
    const { rest, size } = this.payloads;
    if (rest.length === 0) return this.sender.end();
    throw new ViterbiError(
      'INVALID_LENGTH',
      `This link's frames carry ${size} bytes, but the last has ${rest.length}. Add ${size - rest.length} more, or leave it out.`,
    );
  }
}

/** The bits that a link sends, one per byte, for payloads laid end to end. */
export function encodeLink<Name extends string>(
  link: Spelt<Name>,
  payloads: Uint8Array,
  options?: { bitOrder?: BitOrder },
): Bytes {
  const defined = defineLink(link as LinkLike);
  if (arrayKind(payloads) !== 'Uint8Array')
    throw new ViterbiError(
      'INVALID_INPUT',
      `The payloads must be bytes in a Uint8Array, not ${show(payloads)}.`,
    );
  // As a callback of `map`, it is given an index here.
  const given = typeof options === 'number' ? {} : knownKeys(options, ['bitOrder'], 'encodeLink');
  const encoder = new LinkEncoder(defined, readBitOrder(given.bitOrder));
  return joinBytes([encoder.push(attached('the payloads', payloads)), encoder.flush()]);
}
