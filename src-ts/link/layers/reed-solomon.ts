// Interleaved Reed-Solomon words. Those that fail are decoded again with the others given as sure, and
// then tried with their weakest bytes erased.
import type { Picks } from '../../engine/channel.js';
import type { CorrectJob, FrameEngine } from '../../engine/frames.js';
import { Field } from '../../outer/field.js';
import { falseAccept, type ReedSolomonCode, reedSolomonOf } from '../../outer/reed-solomon.js';
import { pooled } from '../../support/allocate.js';
import { ViterbiError } from '../../support/errors.js';
import type { Fields } from '../fields.js';
import type { Layer } from './layer.js';
import type { Bodies, BodyLayer, Check, Failure, Tracing } from './parts.js';

const CCSDS_FIELD = 0x187;
export const MOST_DEPTH = 16;
/** More tries would each get less of the chance, and so allow fewer errors. */
const MOST_TRIES = 16;

export const ccsdsCode = (
  parityBytes: number,
  basis: ReedSolomonCode['basis'],
): ReedSolomonCode => ({
  field: CCSDS_FIELD,
  firstRoot: 128 - (parityBytes >> 1),
  rootStep: 11,
  parityBytes,
  basis,
});

/** Fills `weakest` with the places of one word's weakest bytes, the weakest first. */
function findWeakest(
  strengths: Int32Array,
  word: number,
  depth: number,
  weakest: Uint8Array,
): void {
  for (let i = 0, at = word; at < strengths.length; i++, at += depth) {
    let place = Math.min(i, weakest.length);
    for (; place > 0 && strengths[word + weakest[place - 1] * depth] > strengths[at]; place--)
      if (place < weakest.length) weakest[place] = weakest[place - 1];
    if (place < weakest.length) weakest[place] = i;
  }
}

class Words implements BodyLayer {
  readonly innerBits: number;
  readonly check: Check;
  private readonly plain: Int32Array;
  private readonly ladders = new Map<number, Int32Array>();

  constructor(
    private readonly code: ReedSolomonCode,
    private readonly depth: number,
    private readonly wordBytes: number,
  ) {
    const errors = code.parityBytes >> 1;
    this.innerBits = 8 * depth * (wordBytes - code.parityBytes);
    this.plain = Int32Array.of(0, errors);
    this.check = {
      chance: Math.max(2 ** -200, falseAccept(code, wordBytes, 0, errors) ** depth),
      reach: depth * errors,
      hidesPolarity: wordBytes === 255,
      secondTries: (failure, budget) => [this.pinAndErase(failure, budget)],
    };
  }

  send(body: Uint8Array): void {
    const { depth } = this;
    const code = reedSolomonOf(this.code);
    const word = new Uint8Array(this.wordBytes);
    for (let index = 0; index < depth; index++) {
      for (let i = 0; i < word.length; i++) word[i] = body[index + i * depth];
      code.encode(word);
      for (let i = 0; i < word.length; i++) body[index + i * depth] = word[i];
    }
  }

  trace(picks: Picks, { check }: Tracing): Picks {
    const { code: words, depth } = this;
    return check({ bits: picks.length, words, depth }, picks).subarray(0, this.innerBits);
  }

  receive(bodies: Bodies, engine: FrameEngine): void {
    const { depth } = this;
    const { bytes, stride, failed, correctedBytes } = bodies;
    bodies.sent = bytes;
    const changed = this.correct(engine, {
      bytes,
      stride,
      frames: failed.length,
      tries: this.plain,
    });
    for (let word = 0; word < changed.length; word++) {
      const frame = (word / depth) | 0;
      if (changed[word] < 0) failed[frame] = 1;
      else correctedBytes[frame] += changed[word];
    }
  }

  private correct(
    engine: FrameEngine,
    job: Pick<CorrectJob, 'bytes' | 'stride' | 'frames' | 'tries' | 'weakest'>,
  ): Int16Array {
    const { code, depth, wordBytes } = this;
    const { bytes, stride, frames, tries, weakest } = job;
    const changed = pooled(Int16Array, frames * depth);
    engine.correct({
      code,
      depth,
      wordBytes,
      threads: 1,
      bytes,
      stride,
      frames,
      tries,
      weakest,
      changed,
    });
    return changed;
  }

  /** Each round but the last corrects a word, which bounds the tries. They share the chance equally. */
  private ladderFor(budget: number): Int32Array {
    const { code, depth, wordBytes } = this;
    const step = 2 * Math.ceil(code.parityBytes / 2 / MOST_TRIES);
    const count = Math.ceil(code.parityBytes / step);
    const share = budget / count / ((depth * (depth + 1)) / 2);
    const tries = Array.from({ length: count }, (_, i) => {
      let errors = (code.parityBytes - i * step) >> 1;
      while (errors >= 0 && !(falseAccept(code, wordBytes, i * step, errors) <= share)) errors--;
      return errors < 0 ? [] : [i * step, errors];
    });
    return Int32Array.from(tries.flat());
  }

  private pinAndErase(
    { bytes, soften, inward, outward, engine }: Failure,
    budget: number,
  ): Uint8Array[] {
    const { depth, wordBytes } = this;
    const { parityBytes } = this.code;
    const tries = this.ladders.get(budget) ?? this.ladderFor(budget);
    this.ladders.set(budget, tries);
    const frame = { bytes, stride: bytes.length, frames: 1 };
    const words = Array.from({ length: depth }, (_, word) => word);
    const failures = (changed: Int16Array): number[] => words.filter((word) => changed[word] < 0);
    let failed = failures(this.correct(engine, { ...frame, tries: this.plain }));
    if (soften === undefined || failed.length === 0 || tries.length === 0) return [];

    const weakest = new Uint8Array(depth * parityBytes);
    for (let i = 0; i < weakest.length; i++) weakest[i] = i % parityBytes;
    for (;;) {
      const sure = new Uint8Array(depth * wordBytes).fill(1);
      for (const word of failed) for (let i = word; i < sure.length; i += depth) sure[i] = 0;
      const { body, strengths } = soften(outward(bytes), sure);
      const fresh = inward(body);
      for (const word of failed) {
        for (let at = word; at < sure.length; at += depth) bytes[at] = fresh[at];
        findWeakest(
          strengths,
          word,
          depth,
          weakest.subarray(word * parityBytes, (word + 1) * parityBytes),
        );
      }
      const left = failures(this.correct(engine, { ...frame, tries, weakest }));
      if (left.length === 0) return [outward(bytes)];
      if (left.length === failed.length) return [];
      failed = left;
    }
  }
}

function readCode(fields: Fields, parityBytes: number): ReedSolomonCode {
  const field = Number(fields.wide('field', 9, CCSDS_FIELD));
  if (field < 256 || !new Field(field).primitive)
    throw fields.bad('field', "a primitive polynomial of degree 8, such as '187' or '11D'");
  const basis = fields.oneOf('basis', ['conventional', 'dual']);
  if (basis === 'dual' && field !== CCSDS_FIELD)
    throw fields.bad('basis', "'conventional' unless field is '187'");
  const usual =
    field === CCSDS_FIELD ? ccsdsCode(parityBytes, basis) : { firstRoot: 0, rootStep: 1 };
  const rootStep = fields.integer('rootStep', 1, 254, usual.rootStep);
  if ([3, 5, 17].some((factor) => rootStep % factor === 0))
    throw fields.bad('rootStep', 'no multiple of 3, 5 or 17');
  const firstRoot = fields.integer('firstRoot', 0, 254, usual.firstRoot);
  return { field, firstRoot, rootStep, parityBytes, basis };
}

export const reedSolomon: Layer = {
  name: 'reed-solomon',
  stage: 'body',
  fields: ['parityBytes', 'depth', 'basis', 'field', 'firstRoot', 'rootStep'],
  add(fields, draft) {
    const parityBytes = fields.integer('parityBytes', 2, 128, 32);
    const depth = fields.integer('depth', 1, MOST_DEPTH, 1);
    const length = draft.bits / 8 / depth;
    if (!Number.isInteger(length) || length <= parityBytes || length > 255) {
      throw new ViterbiError(
        'INVALID_OPTION',
        `${fields.path}.depth is ${depth}, but the frame's ${draft.bits} checked bits do not make that many codewords of ${parityBytes + 1} to 255 whole bytes. Change it, or frameBits or messageBits, which count bits.`,
      );
    }
    const words = new Words(readCode(fields, parityBytes), depth, length);
    if (words.innerBits < draft.markers[0]?.length)
      throw fields.bad('parityBytes', 'few enough to leave the marker');
    draft.bodyLayers.push(words);
  },
};
