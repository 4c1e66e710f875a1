// Payloads to the bits that a link sends.
import { encode, StreamEncoder } from '../code/encode.js';
import { joinBytes } from '../support/allocate.js';
import { arrayKind } from '../support/check.js';
import { Cutter } from '../support/cutter.js';
import { show, ViterbiError } from '../support/errors.js';
import { unpackBits } from '../symbols/pack.js';
import {
  type ContinuousLink,
  defineLink,
  type Link,
  type LinkLike,
  type PacketLink,
} from './define.js';
import {
  codedPlaces,
  DelayLines,
  longestDelay,
  type UncodedMarker,
} from './layers/interleavers.js';

/** These follow the last frame, so that its last bits are as well protected as the others. */
const TRAILING_BITS = 48;

function withMarker(
  { bits, spacing, frameSymbols }: UncodedMarker,
  places: Int32Array,
  coded: Uint8Array,
): Uint8Array {
  const frame = new Uint8Array(frameSymbols);
  for (let i = 0; i < bits.length; i++) frame[i * spacing] = bits[i];
  for (let i = 0; i < coded.length; i++) frame[places[i]] = coded[i];
  return frame;
}

/** Works in place, and returns the last bit. */
function applyNrzm(bits: Uint8Array, before: number): number {
  let last = before;
  for (let i = 0; i < bits.length; i++) last = bits[i] ^= last;
  return last;
}

interface Sender {
  send(payload: Uint8Array): Uint8Array;
  end(): Uint8Array;
}

function packetSender(link: PacketLink): Sender {
  const { code, outer, messageBits, termination } = link;
  const block = (bits: Uint8Array): Uint8Array => {
    if (link.nrzm) applyNrzm(bits, 0);
    return withMarker(link.uncoded, link.places, encode(code, bits, { termination }));
  };
  return {
    send: (payload) =>
      joinBytes(
        new Cutter(messageBits)
          .cut(unpackBits(outer.seal(payload, 0), outer.layers.bodyBits))
          .map(block),
      ),
    end: () => new Uint8Array(0),
  };
}

class ContinuousSender implements Sender {
  private readonly encoder: StreamEncoder;
  private readonly bytes?: DelayLines<Uint8Array>;
  private readonly symbols?: DelayLines<Uint8Array>;
  private readonly places: Int32Array;
  private readonly between: Cutter;
  private frames = 0;
  private bits = 0;
  private last = 0;

  constructor(private readonly link: ContinuousLink) {
    const { code, byteInterleaver, symbolInterleaver, uncoded } = link;
    this.encoder = new StreamEncoder(code, { termination: 'continuous' });
    this.bytes = byteInterleaver && new DelayLines(byteInterleaver, 'sender');
    this.symbols = symbolInterleaver && new DelayLines(symbolInterleaver, 'sender');
    this.places = uncoded ? codedPlaces(uncoded) : new Int32Array(1);
    this.between = new Cutter(this.places.length);
  }

  send(payload: Uint8Array): Uint8Array {
    const { outer, marker, frameBits, bodyStart } = this.link;
    const turn = this.frames++ % marker.turns;
    const body = outer.seal(payload, turn);
    const bits = new Uint8Array(frameBits);
    bits.set(marker.bits(turn));
    bits.set(unpackBits(this.bytes?.pass(body) ?? body, frameBits - bodyStart), bodyStart);
    return this.code(bits);
  }

  /** Interleavers are emptied by filling them with zeros. */
  end(): Uint8Array {
    const { outer, code, byteInterleaver, symbolInterleaver } = this.link;
    if (this.frames === 0) return new Uint8Array(0);
    const idle = byteInterleaver ? Math.ceil(longestDelay(byteInterleaver) / outer.bodyBytes) : 0;
    const parts = Array.from({ length: idle }, () => this.send(new Uint8Array(outer.payloadBytes)));
    const trailing = TRAILING_BITS + code.inputs - ((this.bits + TRAILING_BITS) % code.inputs);
    parts.push(this.code(new Uint8Array(trailing)));
    const delayed = symbolInterleaver && this.symbols?.drain(longestDelay(symbolInterleaver));
    if (delayed) parts.push(this.mark(delayed));
    return joinBytes([...parts, this.mark(this.between.padding)]);
  }

  private code(bits: Uint8Array): Uint8Array {
    if (this.link.nrzm) this.last = applyNrzm(bits, this.last);
    this.bits += bits.length;
    const coded = this.encoder.push(bits);
    return this.mark(this.symbols?.pass(coded) ?? coded);
  }

  private mark(coded: Uint8Array): Uint8Array {
    const { uncoded } = this.link;
    if (uncoded === undefined) return coded;
    return joinBytes(
      this.between.cut(coded).map((piece) => withMarker(uncoded, this.places, piece)),
    );
  }
}

/** Takes payloads end to end, in pieces of any length, and gives the sent bits, one per byte. */
export class LinkEncoder {
  private readonly sender: Sender;
  private readonly payloads: Cutter;

  constructor(link: Link) {
    this.sender = link.kind === 'packets' ? packetSender(link) : new ContinuousSender(link);
    this.payloads = new Cutter(link.outer.payloadBytes);
  }

  push(bytes: Uint8Array): Uint8Array {
    return joinBytes(this.payloads.cut(bytes).map((payload) => this.sender.send(payload)));
  }

  flush(): Uint8Array {
    const { rest, size } = this.payloads;
    if (rest.length === 0) return this.sender.end();
    throw new ViterbiError(
      'INVALID_LENGTH',
      `This link's payloads have ${size} bytes, but the last has ${rest.length}. Add ${size - rest.length} bytes, or leave it out.`,
    );
  }
}

/** The bits that a link sends, one per byte, for payloads laid end to end. */
export function encodeLink(link: LinkLike, payloads: Uint8Array): Uint8Array {
  const encoder = new LinkEncoder(defineLink(link));
  if (arrayKind(payloads) !== 'Uint8Array')
    throw new ViterbiError(
      'INVALID_INPUT',
      `The payloads must be bytes in a Uint8Array, not ${show(payloads)}.`,
    );
  return joinBytes([encoder.push(payloads), encoder.flush()]);
}
