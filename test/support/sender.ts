// A transmitter written from docs/link-files.md, a bit at a time. It shares no code with the library's layers.
import { defineCode } from '../../src-ts/index.js';

const bitsOfHex = (hex) => [...hex].flatMap((digit) => numberBits(Number.parseInt(digit, 16), 4));
const numberBits = (value, count) =>
  Array.from({ length: count }, (_, i) => (value >> (count - 1 - i)) & 1);
function bitsOfBytes(bytes) {
  const bits = [];
  for (const byte of bytes) for (let k = 7; k >= 0; k--) bits.push((byte >> k) & 1);
  return bits;
}
export const bytesOfBits = (bits) =>
  new Uint8Array(Math.ceil(bits.length / 8)).map((_, i) => {
    let byte = 0;
    for (let k = 0; k < 8; k++) byte = 2 * byte + (bits[8 * i + k] ?? 0);
    return byte;
  });
const wide = (value) => (typeof value === 'string' ? BigInt(`0x${value}`) : BigInt(value ?? 0));
export const layerOf = (layers, name) => layers?.find(({ layer }) => layer === name);

/** CCSDS 131.0-B, annex F: the dual-basis byte of each conventional bit, the highest first. */
const DUAL_ROWS = [0x8d, 0xef, 0xec, 0x86, 0xfa, 0x99, 0xaf, 0x7b];
const TO_DUAL = Array.from({ length: 256 }, (_, byte) =>
  DUAL_ROWS.reduce((sum, row, i) => sum ^ ((byte >> (7 - i)) & 1 ? row : 0), 0),
);
const FROM_DUAL = TO_DUAL.map((_, byte) => TO_DUAL.indexOf(byte));

export function withParity(bits, { parityBytes = 32, depth = 1, basis, field = '187', ...roots }) {
  const polynomial = Number(wide(field));
  const times = (a, b) => {
    let product = 0;
    for (let i = 7; i >= 0; i--)
      product = (product << 1) ^ (product & 128 ? polynomial : 0) ^ ((b >> i) & 1 ? a : 0);
    return product;
  };
  const powers = [1];
  while (powers.length < 255) powers.push(times(powers.at(-1), 2));
  const ccsds = polynomial === 0x187;
  const { firstRoot = ccsds ? 128 - parityBytes / 2 : 0, rootStep = ccsds ? 11 : 1 } = roots;
  let generator = [1];
  for (let i = 0; i < parityBytes; i++) {
    const root = powers[(rootStep * (firstRoot + i)) % 255];
    generator = [...generator, 0].map((term, j) => term ^ times(generator[j - 1] ?? 0, root));
  }
  const registers = Array.from({ length: depth }, () => new Array(parityBytes + 1).fill(0));
  bytesOfBits(bits).forEach((byte, i) => {
    const register = registers[i % depth];
    const fed = (basis === 'dual' ? FROM_DUAL[byte] : byte) ^ register[0];
    for (let j = 0; j < parityBytes; j++)
      register[j] = register[j + 1] ^ times(fed, generator[j + 1]);
  });
  const parity = Array.from(
    { length: depth * parityBytes },
    (_, i) => registers[i % depth][Math.floor(i / depth)],
  );
  return bits.concat(bitsOfBytes(basis === 'dual' ? parity.map((byte) => TO_DUAL[byte]) : parity));
}

export function withCrc(bits, { width, polynomial, init, xorOut, reflectIn = false }) {
  const spread = (value) =>
    Array.from({ length: width }, (_, i) => Number((wide(value) >> BigInt(width - 1 - i)) & 1n));
  const [taps, register, last] = [polynomial, init, xorOut].map(spread);
  for (let i = 0; i < bits.length; i++) {
    const fed = register[0] ^ bits[reflectIn ? i ^ 7 : i];
    for (let j = 0; j < width; j++) register[j] = (register[j + 1] ?? 0) ^ (fed & taps[j]);
  }
  // Reflected, and then the lowest byte first.
  return bits.concat(
    last.map((_, i) => (reflectIn ? register[i ^ 7] ^ last[i] : register[i] ^ last[i])),
  );
}

export function randomised(bits, layer, turn, markerBits) {
  const { polynomial = [8, 7, 5, 3, 0], frames = 1, start = 0 } = layer;
  const degree = Math.max(...polynomial);
  const sequence = Array.from(layer.first ?? '1'.repeat(degree), Number);
  const skipped = markerBits + start;
  const first = (turn % frames) * bits.length - skipped;
  for (let n = 0; sequence.length < first + bits.length; n++)
    sequence.push(polynomial.reduce((sum, e) => (e < degree ? sum ^ sequence[n + e] : sum), 0));
  return bits.map((bit, i) => (i < skipped ? bit : bit ^ sequence[first + i]));
}

function delayed(elements, { branches, delay }) {
  return elements.map((_, i) => elements[i - (i % branches) * delay * branches] ?? 0);
}

/** For codes of one input and no feedback. */
export function convolved(bits, code) {
  const { constraintLength, generators, invert, puncture = [1] } = defineCode(code);
  // Copies, since V8 reads frozen arrays slowly.
  const [taps, inverted, sent] = [generators[0], invert, puncture].map((list) => [...list]);
  const coded = [];
  let [window, position] = [0, 0];
  for (const bit of bits) {
    window = (window >> 1) | (bit << (constraintLength[0] - 1));
    for (let i = 0; i < taps.length; i++) {
      let sum = inverted[i];
      for (let rest = window & taps[i]; rest; rest &= rest - 1) sum ^= 1;
      if (sent[position++ % sent.length]) coded.push(sum);
    }
  }
  return coded;
}

function nrzm(bits) {
  let last = 0;
  return bits.map((bit) => {
    last ^= bit;
    return last;
  });
}

export class Sender {
  constructor(link) {
    const { afterDecoder: after } = link;
    Object.assign(this, {
      link,
      marker: layerOf(after, 'marker'),
      blocks: layerOf(after, 'blocks'),
    });
    this.uncoded = layerOf(link.beforeDecoder, 'uncoded-marker');
    this.words = this.marker?.marker.split(',').map(bitsOfHex) ?? [[]];
    this.checkedBits = this.marker?.checked ? this.words[0].length : 0;
    this.bodyBits = this.marker
      ? this.marker.frameBits - this.words[0].length + this.checkedBits
      : this.blocks.messageBits * (this.blocks.count ?? 1);
    this.rs = layerOf(after, 'reed-solomon');
    const crc = layerOf(after, 'crc');
    this.innerBits =
      this.bodyBits - (this.rs ? 8 * (this.rs.depth ?? 1) * (this.rs.parityBytes ?? 32) : 0);
    this.payloadBits = crc?.dataBits ?? this.innerBits - (crc?.width ?? 0);
  }

  /** A frame of random bytes: its payload as a receiver gives it, and its checked bits as they are sent. */
  frame(turn, byte) {
    const { link, words, checkedBits } = this;
    const data = bitsOfBytes(
      Array.from({ length: Math.ceil(this.payloadBits / 8) }, (_, i) => byte(i)),
    );
    const begun = (word) =>
      word.slice(0, checkedBits).concat(data.slice(checkedBits, this.payloadBits));
    let body = begun(words[turn % words.length]);
    let payload = body;
    for (const layer of link.afterDecoder.toReversed()) {
      if (layer.layer === 'reed-solomon') body = withParity(body, layer);
      if (layer.layer === 'randomiser') body = randomised(body, layer, turn, checkedBits);
      if (layer.layer === 'crc') body = withCrc(body, layer);
      if (layer.dataBits) body = body.concat(new Array(this.innerBits - body.length).fill(0));
      if (layer.frames > 1) payload = begun(words.at(-1));
    }
    return { payload: bytesOfBits(payload), body };
  }

  /**
   * `count` frames in a row. `fill(i)` gives the bits that an unbroken code sends before frame i, and
   * after the last. Each frame gets `bit`, where it begins among all bits, and `symbol`.
   */
  burst(count, byte, fill = () => []) {
    const { link, marker, words } = this;
    const interleaver = layerOf(link.afterDecoder, 'convolutional-interleaver');
    const late = interleaver ? interleaver.branches - 1 : 0;
    const frames = Array.from({ length: count + late }, (_, turn) =>
      this.frame(turn, (i) => Math.floor(byte(i))),
    );
    if (!marker) return this.packets(frames);
    const stream = [].concat(...frames.map(({ body }) => body));
    const sent = interleaver ? bitsOfBytes(delayed([...bytesOfBits(stream)], interleaver)) : stream;
    let bits = [];
    frames.forEach((frame, i) => {
      bits = bits.concat([...fill(i)]);
      frame.bit = bits.length;
      frame.symbol = Math.round(frame.bit / defineCode(link.code).rate);
      bits = bits.concat(
        marker.checked ? [] : words[i % words.length],
        sent.slice(i * this.bodyBits, (i + 1) * this.bodyBits),
      );
    });
    bits = bits.concat([...fill(frames.length)]);
    const coded = convolved(layerOf(link.afterDecoder, 'nrz-m') ? nrzm(bits) : bits, link.code);
    return { frames: frames.slice(0, count), coded };
  }

  /** Those of `places` that a block fills. */
  get usedPlaces() {
    const { link, blocks } = this;
    const bits =
      blocks.messageBits + (blocks.termination === 'truncated' ? 0 : defineCode(link.code).memory);
    this.used ??= this.places.slice(0, convolved(new Array(bits).fill(0), link.code).length);
    return this.used;
  }

  /** Where in a packet each coded symbol goes. */
  get places() {
    const { marker, bits, spacing = 1, skip = 0, frameSymbols } = this.uncoded;
    const length = bits?.length ?? 4 * marker.length;
    const free = [...Array(frameSymbols).keys()]
      .filter((i) => i % spacing > 0 || i >= length * spacing)
      .slice(skip);
    const grid = layerOf(this.link.beforeDecoder, 'block-interleaver');
    return grid
      ? free.map((_, i) => free[(i % grid.rows) * grid.columns + Math.floor(i / grid.rows)])
      : free;
  }

  packets(frames) {
    const { link, blocks, uncoded, places } = this;
    const { marker, bits, spacing = 1, frameSymbols } = uncoded;
    const tail = blocks.termination === 'truncated' ? 0 : defineCode(link.code).memory;
    let coded = [];
    for (const frame of frames) {
      frame.symbol = coded.length;
      for (let at = 0; at < frame.body.length; at += blocks.messageBits) {
        const message = frame.body.slice(at, at + blocks.messageBits);
        const line = layerOf(link.afterDecoder, 'nrz-m') ? nrzm(message) : message;
        const packet = new Array(frameSymbols).fill(0);
        (bits ? Array.from(bits, Number) : bitsOfHex(marker)).forEach((bit, i) => {
          packet[i * spacing] = bit;
        });
        convolved(line.concat(new Array(tail).fill(0)), link.code).forEach((bit, i) => {
          packet[places[i]] = bit;
        });
        coded = coded.concat(packet);
      }
    }
    return { frames, coded };
  }
}
