// Equal parts of a frame, each with the layers that follow, and each a payload of its own.
import type { Picks } from '../../engine/channel.js';
import type { FrameEngine } from '../../engine/frames.js';
import { copyBits } from '../../symbols/pack.js';
import { Body } from '../body.js';
import type { Layer } from './layer.js';
import type { Bodies, BodyLayer, Check, Tracing } from './parts.js';
import { refuseCheckedMarker } from './reorder.js';

const MOST_PARTS = 256;

/** What it passes inward is the parts' payloads, each from a whole byte. */
class Split implements BodyLayer {
  readonly moves = 'bits';
  /** They are added after it is made. */
  readonly layers: BodyLayer[] = [];
  private made?: Body;

  constructor(
    private readonly count: number,
    private readonly bits: number,
  ) {}

  private get part(): Body {
    this.made ??= new Body(this.bits, this.layers);
    return this.made;
  }

  get parts(): BodyLayer['parts'] {
    return { count: this.count, payloadBits: this.part.payloadBits };
  }

  get innerBits(): number {
    return 8 * this.count * this.part.payloadBytes;
  }

  get cycle(): number {
    return Math.max(1, ...this.layers.map(({ cycle = 1 }) => cycle));
  }

  get randomises(): boolean {
    return this.part.randomised;
  }

  /** One part may pass by itself, so the chance is that of one. */
  get check(): Check | undefined {
    const { checkBits, reach, hidesPolarity } = this.part;
    const first = this.layers.find(({ check }) => check)?.check;
    return (
      first && {
        chance: 2 ** -checkBits,
        reach,
        hidesPolarity,
        secondTries: (failure, budget) => (reach > 0 ? [] : first.secondTries(failure, budget)),
      }
    );
  }

  send(body: Uint8Array, turn: number): void {
    const { part, bits } = this;
    const payloads = body.slice();
    body.fill(0);
    for (let i = 0, size = part.payloadBytes; i < this.count; i++)
      copyBits(
        part.send(payloads.subarray(i * size, (i + 1) * size), turn),
        0,
        bits,
        body,
        i * bits,
      );
  }

  receive(bodies: Bodies, engine: FrameEngine): void {
    const { part, bits, count } = this;
    const { bytes, stride, failed } = bodies;
    const turns = new Int32Array(count * failed.length).map(
      (_, i) => bodies.turns[(i / count) | 0],
    );
    const placeOf = (i: number): number => 8 * stride * ((i / count) | 0) + bits * (i % count);
    const received = new Uint8Array(turns.length * part.stride);
    for (let i = 0; i < turns.length; i++)
      copyBits(bytes, placeOf(i), bits, received, 8 * i * part.stride);
    const parts = part.receive(received, turns, engine);
    bodies.failedParts = parts.failed.map((own, i) => own | failed[(i / count) | 0]);
    if (part.reach > 0) bodies.sent = new Uint8Array(bytes.length);
    for (let i = 0; i < turns.length; i++) {
      const frame = (i / count) | 0;
      bytes.set(part.payloadOf(parts, i), frame * stride + (i % count) * part.payloadBytes);
      if (part.reach > 0) copyBits(part.corrected(parts, i), 0, bits, bodies.sent, placeOf(i));
      failed[frame] |= parts.failed[i];
      bodies.correctedBytes[frame] += parts.correctedBytes[i];
    }
  }

  trace(picks: Picks, tracing: Tracing): Picks | undefined {
    const first = tracing.part * this.bits;
    return this.part.trace(picks.subarray(first, first + this.bits), tracing);
  }
}

export const split: Layer = {
  name: 'split',
  stage: 'body',
  fields: ['parts'],
  add(fields, draft) {
    refuseCheckedMarker(fields, draft);
    const count = fields.integer('parts', 1, MOST_PARTS);
    if (draft.bits % count !== 0)
      throw fields.bad('parts', `a divisor of the ${draft.bits} bits that it gets`);
    draft.bits /= count;
    const layer = new Split(count, draft.bits);
    draft.bodyLayers.push(layer);
    draft.bodyLayers = layer.layers;
  },
};
