// Frames among the bits of a decoder that has run already. A place is a bit, and a frame has no body to check.

import { UNCODED } from '../../engine/select.js';
import type { Held } from '../../receiver/backlog.js';
import type { Decoded } from '../../receiver/frames/decoded.js';
import type { Marker } from '../../receiver/frames/marker.js';
import { Body } from '../body.js';
import type { Shape } from '../shape.js';
import { idles } from './bit-search.js';
import { evidencesOf, MARKER_BITS } from './odds.js';
import { Candidate, type Decoding, type Finder, type Fitting, type Source } from './source.js';

/** Only a lock can tell signal from noise here. */
const SIGNAL: Fitting = { score: Infinity, share: 0, wrong: 0, present: 1, cost: 0 };
const NOISE: Fitting = { ...SIGNAL, score: 0, share: 1 };
const NO_BODY = new Uint8Array(0);

export class DecodedBits implements Source, Finder {
  readonly shape: Shape;
  readonly margin: number;
  readonly markerBits: number;
  readonly choices: number;
  readonly places: number;
  readonly fitPlaces = false;
  readonly finder = this;
  readonly cell = 64;
  readonly before = 32;
  readonly beyond: number;
  readonly cheap = false;
  private readonly evidences: number[];

  constructor(
    private readonly marker: Marker,
    readonly frameSymbols: number,
    private readonly decoded: Decoded,
  ) {
    const framing = { kind: 'marker', marker, frameBits: frameSymbols, bodyStart: 0 } as const;
    this.shape = { code: UNCODED, lineCodes: [], framing, body: new Body(0, []) };
    this.margin = this.markerBits = marker.length;
    this.choices = marker.choices;
    // Words that recur show their turn only over a whole round.
    this.beyond =
      marker.length + (marker.choices < 2 * marker.turns ? marker.turns * frameSymbols : 0);
    this.places = frameSymbols * marker.choices;
    this.evidences = evidencesOf(marker.length);
  }

  after(one: Candidate, frames: number): Candidate {
    return one.movedTo(
      one.symbol + frames * this.frameSymbols,
      0,
      0,
      this.marker.turnAfter(one.turn, frames),
    );
  }

  signalBefore(position: number): number {
    return position - this.decoded.noiseBefore(position);
  }

  find(_: Held, position: number, cells: number): Candidate[] {
    const { marker } = this;
    const { queue } = this.decoded;
    const end = position + cells * this.cell;
    const found: Candidate[] = [];
    for (
      let match = marker.find(queue, Math.max(position, queue.start), end);
      match;
      match = marker.find(queue, match.position + 1, end)
    ) {
      const round =
        this.beyond > marker.length &&
        marker.series(queue, match.position, this.frameSymbols, marker.turns);
      for (const { turn, inverted, errors } of round
        ? [round]
        : marker.matchesAt(queue, match.position)) {
        const one = new Candidate(this, match.position, 0, 0);
        [one.turn, one.inverted, one.seen] = [turn, inverted, this.evidences[errors]];
        one.afterIdling = idles(queue, one.symbol);
        found.push(one);
      }
    }
    return found;
  }

  decode(_: Held, candidates: readonly Candidate[]): Decoding[] {
    const { marker, decoded, evidences, frameSymbols } = this;
    const { queue } = decoded;
    const { length, allowedErrors } = marker;
    return candidates.map(({ symbol, end, turn, inverted, seen }, index) => {
      const last = end + length > queue.end;
      const next = last
        ? length / 2
        : marker.wrongAt(queue, end, marker.turnAfter(turn, 1), inverted);
      const wrong = marker.wrongAt(queue, symbol, turn, inverted);
      // Some links invert one short marker, and not its frame, to count frames by. DVB does.
      const counts = length <= MARKER_BITS.short && !seen && (last || next <= allowedErrors);
      const own = counts && length - wrong <= allowedErrors ? length - wrong : wrong;
      const fit = decoded.isNoise(symbol, symbol + frameSymbols) ? NOISE : SIGNAL;
      const [shows, followed] = [
        own <= allowedErrors,
        next === 0 || evidences[next] >= MARKER_BITS.hint,
      ];
      return {
        received: NO_BODY,
        index,
        marker: evidences[own],
        shows,
        next: followed ? evidences[next] : 0,
        fit,
        centred: false,
      };
    });
  }
}
