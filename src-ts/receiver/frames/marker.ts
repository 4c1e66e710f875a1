// Sync words: where they match, and how unlikely a match is to be chance.
import { popCount } from '../../code/linear.js';
import { badOption, integer } from '../../support/check.js';
import type { BitQueue } from './bit-queue.js';

export interface Match {
  position: number;
  /** Which of the words that take turns. */
  turn: number;
  inverted: boolean;
  errors: number;
}

/** Markers at equal distances. Evidence is in bits: chance gives as much once in 2^evidence tries. */
export interface Series extends Match {
  evidence: number;
  markers: number;
}

export const CCSDS_MARKER = '1ACFFC1D';

const MOST_TURNS = 64;
/** As in 1a:cf:fc:1d. */
const BETWEEN_BYTES = /(?<=\b[\da-f]{2}):(?=[\da-f]{2}\b)/gi;
/** What a series pays for a marker that is missing, and for one that is upside down. */
const MISSING = 4;
const OPPOSITE = 3;

/** The chance that at most `errors` of `length` random bits are wrong. */
export function chanceOf(errors: number, length: number): number {
  let sum = 0;
  for (let e = 0, term = -length; e <= errors; term += Math.log2((length - e) / ++e))
    sum += 2 ** term;
  return sum;
}

/** One sync word, or several of one length that take turns. Either polarity matches. */
export class Marker {
  readonly length: number;
  readonly turns: number;
  readonly allowedErrors: number;
  /** How many different words match, upright or inverted. */
  readonly choices: number;
  /** Which turns have words that differ by more than their polarity. */
  private readonly distinct: number[];
  /** Per turn: its bits, 32 to a word, the first highest. */
  private readonly words: Int32Array[];
  private readonly tables: Int32Array[] = [];
  private readonly surprises: number[];

  /** By default a tenth of the bits may be wrong. */
  constructor(
    private readonly hex: unknown,
    allowedErrors?: number,
  ) {
    const parts = typeof hex === 'string' ? hex.replace(BETWEEN_BYTES, '').split(',') : [''];
    const all = parts.map((part) => /^\s*(?:0x)?([\da-f]{1,64})\s*$/i.exec(part)?.[1] ?? '');
    const digits = all[0].length;
    // Words of one digit tell a frame's start only by taking turns.
    if (
      digits * Math.min(2, all.length) < 2 ||
      all.length > MOST_TURNS ||
      all.some((word) => word.length !== digits)
    ) {
      throw badOption(
        'syncWord',
        `2 to 64 hexadecimal digits such as '1ACFFC1D', or up to ${MOST_TURNS} equally long words that take turns, such as '53,9A,C6'`,
        hex,
      );
    }
    this.length = 4 * digits;
    this.turns = all.length;
    this.words = all.map((word) =>
      Int32Array.from(word.match(/.{1,8}/g) ?? [], (part) =>
        Number.parseInt(part.padEnd(8, '0'), 16),
      ),
    );
    const kinds = all.map((_, turn) =>
      this.bits(turn)
        .map((bit, _i, bits) => bit ^ bits[0])
        .join(''),
    );
    this.distinct = [...kinds.keys()].filter((turn) => kinds.indexOf(kinds[turn]) === turn);
    this.choices = 2 * this.distinct.length;
    this.allowedErrors = integer(
      'syncErrors',
      allowedErrors ?? Math.floor(this.length / 10),
      0,
      digits,
    );
    this.surprises = Array.from(
      { length: this.allowedErrors + 1 },
      (_, errors) => -Math.log2(chanceOf(errors, this.length)),
    );
  }

  allowing(errors: number): Marker {
    return new Marker(this.hex, errors);
  }

  checkFrameBits(frameBits: unknown): number {
    return integer('frameBits', frameBits, this.length, 1 << 26);
  }

  /** The evidence of one match, whose polarity and turn were open. */
  surprise({ errors }: Match): number {
    return this.surprises[errors] - 1 - Math.log2(this.turns);
  }

  /** A turn's bits, one per byte. */
  bits(turn: number): Uint8Array {
    return new Uint8Array(this.length).map(
      (_, i) => (this.words[turn][i >> 5] >>> (31 - (i & 31))) & 1,
    );
  }

  turnAfter(turn: number, frames: number): number {
    return (turn + (frames % this.turns) + this.turns) % this.turns;
  }

  /** Every turn and polarity that has at most this many errors there, the last turn first. */
  *matchesAt(queue: BitQueue, position: number, most = this.allowedErrors): Generator<Match> {
    for (let choice = 0; choice < 2 * this.turns; choice++) {
      const [turn, inverted] = [this.turns - 1 - (choice >> 1), choice % 2 === 1];
      const errors = this.wrongAt(queue, position, turn, inverted);
      if (errors <= most) yield { position, turn, inverted, errors };
    }
  }

  /** The first match that starts in [from, to). */
  find(queue: BitQueue, from: number, to: number): Match | undefined {
    let best: Match | undefined;
    let end = Math.min(to, queue.end - this.length + 1);
    // Short stretches, so that a turn that never comes is not sought to the end every time.
    for (let first = from; best === undefined && first < end; first += 1024) {
      for (let turn = 0; turn < this.turns; turn++) {
        best = this.findTurn(queue, first, Math.min(end, first + 1024), turn) ?? best;
        end = best?.position ?? end;
      }
    }
    return best;
  }

  /** The best series that starts at `position`, over up to `most` later frames. */
  series(queue: BitQueue, position: number, frameBits: number, most: number): Series | undefined {
    const { length, allowedErrors, surprises } = this;
    let best: Series | undefined;
    for (let choice = 0; choice < 2 * this.turns; choice++) {
      const turn = choice >> 1;
      const inverted = choice % 2 === 1;
      let [sum, markers, missing, first] = [-1 - Math.log2(this.turns), 0, 0, 0];
      for (
        let k = 0;
        k <= most && missing < 3 && position + k * frameBits + length <= queue.end;
        k++
      ) {
        const wrong = this.wrongAt(queue, position + k * frameBits, (turn + k) % this.turns);
        const errors = Math.min(wrong, length - wrong);
        if (k === 0) first = errors;
        if (errors > allowedErrors) {
          if (k === 0) break;
          sum -= MISSING;
          missing++;
          continue;
        }
        sum += surprises[errors] - (errors < wrong === inverted ? 0 : OPPOSITE);
        markers++;
        missing = 0;
        if (sum > (best?.evidence ?? -Infinity))
          best = { position, turn, inverted, errors: first, evidence: sum, markers };
      }
    }
    return best;
  }

  /** In any turn and either polarity. */
  fewestWrongAt(queue: BitQueue, position: number): number {
    let fewest = this.length;
    for (const turn of this.distinct) {
      const wrong = this.wrongAt(queue, position, turn);
      fewest = Math.min(fewest, wrong, this.length - wrong);
    }
    return fewest;
  }

  wrongAt(queue: BitQueue, position: number, turn: number, inverted = false): number {
    const words = this.words[turn];
    let wrong = 0;
    for (let i = 0; i < words.length; i++) {
      wrong += popCount(
        (queue.word(position + 32 * i) ^ words[i]) >>> Math.max(0, 32 * i + 32 - this.length),
      );
    }
    return inverted ? this.length - wrong : wrong;
  }

  /** Tries eight positions at once, on the marker's first 32 bits. */
  private findTurn(queue: BitQueue, from: number, to: number, turn: number): Match | undefined {
    const { length, allowedErrors } = this;
    const head = Math.min(32, length);
    this.tables[turn] ??= errorTable(this.words[turn][0], head);
    const table = this.tables[turn];
    // Added to four counts, these set the top bit of each that is over a limit.
    const overAllowed = Math.imul(127 - allowedErrors, 0x01010101);
    const nearlyAll = Math.imul(128 - Math.max(0, head - allowedErrors), 0x01010101);
    for (let first = from; first < to; first += 32) {
      let window = queue.word(first);
      let later = queue.word(first + 32);
      for (
        let at = first;
        at < first + 32;
        at += 8, window = (window << 8) | (later >>> 24), later <<= 8
      ) {
        const a = (window >>> 23) & 510;
        const b = ((window >>> 15) & 510) | 512;
        const c = ((window >>> 7) & 510) | 1024;
        const d = ((window << 1) & 510) | 1536;
        const e = ((later >>> 23) & 510) | 2048;
        const early = (table[a] + table[b] + table[c] + table[d] + table[e]) | 0;
        const late = (table[a | 1] + table[b | 1] + table[c | 1] + table[d | 1] + table[e | 1]) | 0;
        const close =
          ~((early + overAllowed) & (late + overAllowed)) |
          (early + nearlyAll) |
          (late + nearlyAll);
        if ((close & 0x80808080) === 0) continue;
        for (let position = at; position < Math.min(to, at + 8); position++) {
          const wrong = this.wrongAt(queue, position, turn);
          const errors = Math.min(wrong, length - wrong);
          if (errors <= allowedErrors) return { position, turn, errors, inverted: errors < wrong };
        }
      }
    }
    return undefined;
  }
}

/**
 * Per byte of five and its value, two words of four counts: how many of that byte's bits differ from
 * `pattern` when it begins 0 to 7 bits into the first byte.
 */
function errorTable(pattern: number, length: number): Int32Array {
  const table = new Int32Array(5 * 512);
  for (let byte = 0; byte < 5; byte++) {
    for (let shift = 0; shift < 8; shift++) {
      const part = (word: number): number =>
        byte === 0 ? word >>> (24 + shift) : ((word << (8 * byte - shift - 1)) << 1) >>> 24;
      const [bits, mask] = [part(pattern), part(-1 << (32 - length))];
      for (let value = 0; value < 256; value++)
        table[512 * byte + 2 * value + (shift >> 2)] |=
          popCount((value ^ bits) & mask) << (8 * (shift & 3));
    }
  }
  return table;
}
