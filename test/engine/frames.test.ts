// The batch work around the decoder, against its plain definition.
import { describe, expect, it } from 'vitest';
import { registersOf } from '../../src-ts/code/registers.js';
import { TURN } from '../../src-ts/engine/frames.js';
import { frameEngineFor, selectBackend } from '../../src-ts/engine/select.js';
import { defineCode } from '../../src-ts/index.js';
import { ENGINES, K7 } from '../support/helpers.js';

describe.each(ENGINES)('%o', (options) => {
  const engineOf = (code = K7) =>
    frameEngineFor(selectBackend(options), registersOf(defineCode(code)), {
      format: 'i8',
      softBits: 8,
      clip: 127,
      negate: false,
    });

  it.each([
    [1, 0, 0, [2, 3, 0, 4, 5, 0]],
    [-1, 0, 1, [0, 0, 1, 2, 0, 3]],
    [4, TURN.crossed, 0, [6, 5, 0, 0, 7, 0]],
    [1, TURN.crossed | TURN.midPair | TURN.negateOdd, 0, [1, -4, 0, 3, -6, 0]],
    [0, TURN.centred | TURN.negateEven, 0, [1, -1, 0, -1, 1, 0]],
  ])('gathers from %i with turn %i at position %i', (start, turn, position, expected) => {
    const rows = new Int8Array(6);
    engineOf({ ...K7, puncture: '110' }).gather({
      values: Int8Array.of(1, 2, 3, 4, 5, 6, 7),
      threads: 1,
      places: Int32Array.of(start, turn, position),
      levelFrom: 0,
      levelValues: 4,
      scale: 0,
      rowLength: 6,
      rows,
      levels: new Int32Array(3),
    });
    expect([...rows]).toEqual(expected);
  });

  it('adds repeats, and limits only their sum', () => {
    const rows = new Int8Array(3);
    engineOf().map({
      symbols: Int8Array.of(100, 100, 90, 7, 100, 100),
      frames: 1,
      to: Int32Array.of(2, 2, 2, -1, 0, 0),
      flips: Uint8Array.of(0, 0, 1, 0, 1, 1),
      rowLength: 3,
      rows,
    });
    expect([...rows]).toEqual([-127, 0, 110]);
  });

  it.each([
    [false, [1, 0, 3, 3, 18]],
    [true, [1, 0, 3, 3, 18, 2, 0, -3, 3, 18]],
  ])('finds a pattern, with its halves apart: %s', (apart, expected) => {
    const peaks = new Int32Array(expected.length);
    const found = engineOf().correlate({
      rows: Int8Array.of(0, 3, -3, -3, 0),
      frames: 1,
      rowLength: 5,
      threads: 1,
      positions: 4,
      taps: Int32Array.of(0, 1),
      weights: Int8Array.of(1, -1),
      apart,
      bar: 32,
      peaks,
    });
    expect([5 * found, ...peaks]).toEqual([expected.length, ...expected]);
  });

  it('tallies the symbols that a message overrules', () => {
    const tallies = new Float64Array(5);
    // The message 1 is sent as 11 10 11.
    engineOf({ constraintLength: 3, generators: [7, 5] }).tally({
      values: Int8Array.of(9, 9, -2, 0, 3, -4),
      firstValue: 0,
      frames: 1,
      frameValues: 6,
      firstPosition: 0,
      scale: 0,
      threads: 1,
      bits: Uint8Array.of(1),
      packed: false,
      messageSteps: 1,
      termination: 'zero-tail',
      firstStep: 1,
      steps: 2,
      tallies,
    });
    expect([...tallies]).toEqual([1, 3, 3, 9, 29]);
  });
});
