// Checks bodies in batches, and gives those that fail feedback.
import type { FrameEngine } from '../../engine/frames.js';
import type { Body } from '../body.js';
import type { Bodies, Evidence } from '../layers/parts.js';
import { FALSE_ACCEPT, HOPELESS } from '../sources/odds.js';
import { plainFrameEngine } from '../sources/rows.js';
import type { Checked, Context, Decoding } from '../sources/source.js';

export class Checker {
  private readonly engine: FrameEngine;
  private readonly allowed: boolean;
  private hopeless = 0;

  constructor(
    readonly body: Body,
    { backend, feedback }: Context,
  ) {
    this.engine = plainFrameEngine(backend);
    this.allowed = feedback && body.checked;
  }

  /** `received` has a body per turn. */
  check(received: Uint8Array, turns: ArrayLike<number>): Checked[] {
    const bodies = this.body.receive(received, turns, this.engine);
    const { failed, correctedBytes } = bodies;
    const all: Checked[] = [];
    for (let index = 0; index < turns.length; index++) {
      const outcome = failed[index] ? 'failed' : this.outcomeOf(bodies, index, 'passed');
      all.push({ bodies, index, outcome, correctedBytes: correctedBytes[index] });
    }
    return all;
  }

  /** Hears of each frame that is given out as good. */
  passed(): void {
    this.hopeless = 0;
  }

  /** Gives back what it was given, unless that failed and feedback saves it. */
  feedback(
    { received: all, index }: Pick<Decoding, 'received' | 'index'>,
    checked: Checked,
    evidenceOf: () => Evidence | undefined,
  ): Checked {
    const { body } = this;
    if (checked.outcome !== 'failed' || !this.allowed) return checked;
    // Where some words were corrected, the others are close.
    const promising = checked.correctedBytes > 0;
    const due = promising || this.hopeless < HOPELESS.run || this.hopeless % HOPELESS.every === 0;
    this.hopeless = promising ? 0 : this.hopeless + 1;
    const evidence = due ? evidenceOf() : undefined;
    const received = all.subarray(index * body.stride, index * body.stride + body.bytes);
    const turn = checked.bodies.turns[checked.index];
    const found = evidence && body.secondTry(received, turn, evidence, FALSE_ACCEPT, this.engine);
    if (found === undefined) return checked;
    const sent = body.corrected(found.bodies, found.index);
    const correctedBytes = sent.reduce((sum, byte, i) => sum + Number(byte !== received[i]), 0);
    return {
      ...found,
      outcome: this.outcomeOf(found.bodies, found.index, 'saved'),
      correctedBytes,
    };
  }

  /** A randomiser is there so that no frame is sent as fill. */
  private outcomeOf(bodies: Bodies, index: number, usual: 'passed' | 'saved'): Checked['outcome'] {
    const { body } = this;
    return body.randomised && body.checked && body.isSentAsFill(bodies, index) ? 'fill' : usual;
  }
}
