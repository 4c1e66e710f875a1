// Checks frames, and gives those that fail a second chance with what is known of them.
import type { Outer } from '../outer.js';
import { slipOf } from './slip.js';

/** A body decoded anew. A byte's strength is the least magnitude of its bits' likelihood ratios. */
export interface Softened {
  body: Uint8Array;
  strengths: Float32Array;
}

/** The symbols that a body came from. */
export interface Evidence {
  /** Decodes them again, sure of the markers and of the flagged bytes of `body`. */
  soften(body: Uint8Array, sure: Uint8Array): Softened;
  /** Up to this many bodies, the likeliest first. */
  list(size: number): Uint8Array[];
}

export interface Verdict {
  status: 'passed' | 'saved' | 'lost';
  payload: Uint8Array;
  /** As it was sent, unless it is lost. */
  body: Uint8Array;
  correctedBytes: number;
}

/** The chance that feedback turns a failed frame into a wrong payload is kept below this. */
const FALSE_ACCEPT = 1e-6;
/** After this many hopeless frames in a row, only one in `RETRY` gets feedback. */
const PATIENCE = 32;
const RETRY = 16;
const MOST_RUNGS = 16;

/** A try at one word: how many of its weakest bytes are erased, and how many more may be wrong. */
type Rung = [erasures: number, errors: number];

/** Each round but the last corrects a word, which bounds the tries. They share the chance equally. */
function ladderOf({ layers: { rs }, bodyBytes }: Outer): Rung[] {
  if (rs === undefined) return [];
  const { code, depth } = rs;
  const step = 2 * Math.ceil(code.parityBytes / 2 / MOST_RUNGS);
  const count = Math.ceil(code.parityBytes / step);
  const share = FALSE_ACCEPT / count / ((depth * (depth + 1)) / 2);
  return Array.from({ length: count }, (_, i): Rung => {
    const erasures = i * step;
    let errors = (code.parityBytes - erasures) >> 1;
    while (errors >= 0 && !(code.falseAccept(bodyBytes / depth, erasures, errors) <= share))
      errors--;
    return [erasures, errors];
  }).filter(([, errors]) => errors >= 0);
}

/** Each entry passes a CRC by chance once in 2^width. */
function listSizeOf({ layers: { crc, rs } }: Outer): number {
  if (rs || crc === undefined || crc.code.width < 16) return 0;
  return Math.min(256, Math.max(8, Math.floor(FALSE_ACCEPT * 2 ** crc.code.width)));
}

const isConstant = (bytes: Uint8Array): boolean =>
  bytes.length > 3 &&
  (bytes[0] === 0 || bytes[0] === 255) &&
  bytes.every((byte) => byte === bytes[0]);

export class Checker {
  private readonly ladder: Rung[];
  private readonly listSize: number;
  private hopeless = 0;

  constructor(
    private readonly outer: Outer,
    feedback: boolean,
  ) {
    this.ladder = feedback ? ladderOf(outer) : [];
    this.listSize = feedback ? listSizeOf(outer) : 0;
  }

  /** `marked` is false for a frame that was placed by its neighbours alone. */
  check(
    received: Uint8Array,
    turn: number,
    evidenceOf?: () => Evidence | undefined,
    marked = true,
  ): Verdict {
    const { outer, ladder, listSize } = this;
    let clear = outer.toggled(received, turn);
    let { damaged, failed } = outer.correct(clear);
    let opened = outer.open(clear, turn);
    const passed = failed.length === 0 && opened.holds;
    const depth = outer.layers.rs?.depth ?? 0;
    const helps = !passed && (failed.length > 0 ? ladder.length : listSize) > 0;
    const due = this.hopeless < PATIENCE || this.hopeless % RETRY === 0 || failed.length < depth;
    const evidence = helps && due ? evidenceOf?.() : undefined;
    if (evidence) {
      if (failed.length > 0) failed = this.pinAndErase(clear, failed, turn, evidence);
      else clear = this.firstThatHolds(evidence.list(listSize), turn) ?? clear;
      opened = outer.open(clear, turn);
    }
    const good = failed.length === 0 && opened.holds;
    this.hopeless = good || failed.length < depth ? 0 : this.hopeless + 1;
    const untouched = passed && damaged === 0;
    const body = untouched ? received : outer.toggled(clear, turn);
    let correctedBytes = 0;
    for (let i = 0; good && !untouched && i < body.length; i++)
      if (body[i] !== received[i]) correctedBytes++;
    // A tone or a dropout decodes to a constant, which most checks pass. Only a whole frame of a link
    // without a randomiser can have been sent so.
    const { outerMasks, innerMasks, bodyBits } = outer.layers;
    const sendable = marked && correctedBytes === 0 && !outerMasks && !innerMasks;
    if (good && !sendable && isConstant(body.subarray(0, bodyBits >> 3)))
      return { status: 'lost', payload: opened.payload, body, correctedBytes: 0 };
    const slip = good && correctedBytes > 1 ? slipOf(received, body, outer) : undefined;
    if (slip) {
      const status = slip.sure ? 'saved' : 'lost';
      const { payload } = outer.open(outer.toggled(slip.body, turn), turn);
      return { status, payload, body: slip.body, correctedBytes };
    }
    return {
      status: passed ? 'passed' : good ? 'saved' : 'lost',
      payload: opened.payload,
      body,
      correctedBytes,
    };
  }

  private firstThatHolds(bodies: Uint8Array[], turn: number): Uint8Array | undefined {
    const { outer } = this;
    return bodies
      .map((body) => outer.toggled(body, turn))
      .find((clear) => outer.open(clear, turn).holds);
  }

  /** Corrects more of `clear`, and returns the words that still fail. */
  private pinAndErase(
    clear: Uint8Array,
    wrong: number[],
    turn: number,
    evidence: Evidence,
  ): number[] {
    const { outer } = this;
    const depth = outer.layers.rs?.depth ?? 1;
    for (let failed = wrong; ; ) {
      const sure = new Uint8Array(clear.length).fill(1);
      for (const index of failed) outer.putWord(sure, index, new Uint8Array(clear.length / depth));
      const { body, strengths } = evidence.soften(outer.toggled(clear, turn), sure);
      const fresh = outer.toggled(body, turn);
      const left = failed.filter((index) => {
        const word = outer.word(fresh, index);
        const corrected = this.climb(word, (i) => strengths[index + i * depth]);
        outer.putWord(clear, index, word);
        return !corrected;
      });
      if (left.length === 0 || left.length === failed.length) return left;
      failed = left;
    }
  }

  private climb(word: Uint8Array, strength: (index: number) => number): boolean {
    const code = this.outer.layers.rs?.code;
    const syndromes = code?.syndromes(word);
    if (code === undefined || syndromes === undefined) return true;
    const weakest = Array.from(word.keys()).sort((a, b) => strength(a) - strength(b));
    return this.ladder.some(([erasures, errors]) =>
      code.correct(word, weakest.slice(0, erasures), errors, syndromes),
    );
  }
}
