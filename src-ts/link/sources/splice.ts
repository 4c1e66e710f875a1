// A slip or a phase jump within a frame leaves its head in one alignment and its tail in another. The
// next marker shows the second alignment, and the decoder's cost shows where the two meet.
import { registersOf } from '../../code/registers.js';
import { TALLY } from '../../engine/frames.js';
import type { Held } from '../../receiver/backlog.js';
import { BitQueue } from '../../receiver/frames/bit-queue.js';
import { NEGATED, ORIENTATIONS } from '../../receiver/search/alignment.js';
import { bitsOfScore, FIT_SCORE, MARKER_BITS, SLIP_BITS } from './odds.js';
import type { Blocks, Decoded } from './rows.js';
import type { Candidate, Context, Spot, Tried } from './source.js';
import { type Running, Stretches, stepped } from './stretches.js';

/** The probe at a frame's end counts this many of its last steps, and leaves its own open ends out. */
const STEPS = { inFrame: 32, open: 16 };
/** How many joints are tried at a time: a vector's worth. */
const JOINTS = 32;

interface Probed {
  spot: Spot;
  fit: number;
  evidence: number;
}

/** `joint` counts a row's coded positions. */
type Joined = Decoded & { joint: number };

const shareOf = (tallies: Float64Array, row = 0): number =>
  tallies[row * TALLY.size + TALLY.cost] / tallies[row * TALLY.size + TALLY.magnitude] || 0;

/** The cost falls towards the true joint from both sides, so each round looks between the best one's neighbours. */
function joined(blocks: Blocks, head: Int8Array, tail: Int8Array): Joined {
  const { length } = head;
  const rows = new Int8Array(JOINTS * length);
  for (let [from, to] = [0, length]; ; ) {
    const step = Math.ceil((to - from) / (JOINTS - 1));
    let best = 0;
    for (let row = 0; row < JOINTS; row++) {
      rows.set(tail, row * length);
      rows.set(head.subarray(0, from + row * step), row * length);
    }
    const { tallies } = blocks.decode(rows);
    for (let row = 1; row < JOINTS; row++)
      if (shareOf(tallies, row) < shareOf(tallies, best)) best = row;
    if (step === 1)
      return {
        ...blocks.decode(rows.subarray(best * length, (best + 1) * length)),
        joint: from + best,
      };
    [from, to] = [Math.max(0, from + (best - 1) * step), from + (best + 1) * step];
  }
}

export class Splicer {
  private readonly probes: Stretches;
  /** In symbols, the smallest first. Up to a puncture period, so that every phase is among them. */
  private readonly slips: number[];

  /** `frames` decodes the source's frames. */
  constructor(
    private readonly source: Running,
    context: Context,
    private readonly frames: Stretches,
  ) {
    const { code } = source.shape;
    const registers = registersOf(code);
    const steps = STEPS.inFrame + source.marginSteps - STEPS.open;
    this.probes = new Stretches(context, code, STEPS.open + source.lineSteps, steps, STEPS.open);
    const most = Math.min(
      registers.symbolsIn(registers.periodSteps),
      Math.ceil(SLIP_BITS / code.rate),
    );
    this.slips = Array.from({ length: 2 * most + 1 }, (_, i) => (i % 2 ? (i + 1) / 2 : -i / 2));
  }

  /** None unless the joint spares the decoder one whole symbol more than leaving out all after the frame does. */
  decode(held: Held, one: Candidate): Joined | undefined {
    const { frames } = this;
    const { blocks, before, steps } = frames;
    const tails = this.tailsOf(held, one);
    if (tails.length === 0) return undefined;
    const { centred, fit } = (one as Tried).decoding;
    const head = frames.symbols(held, one, centred);
    const alone = head.slice().fill(0, (before + steps) * blocks.registers.outputs);
    let least = shareOf(blocks.decode(alone).tallies) - 1 / fit.present;
    let best: Joined | undefined;
    for (const tail of tails) {
      const decoded = joined(blocks, head, frames.symbols(held, tail, centred));
      if (shareOf(decoded.tallies) < least) [best, least] = [decoded, shareOf(decoded.tallies)];
    }
    return best;
  }

  /** Where the frame would begin in the alignment of its end: in both polarities, if the next marker allows both. */
  private tailsOf(held: Held, one: Candidate): Spot[] {
    if (this.probe(held, one, [one])[0].fit >= FIT_SCORE) return [];
    const spots = this.slips.flatMap((slip) =>
      ORIENTATIONS.map((orientation) => ({
        symbol: one.symbol + slip,
        phase: one.phase,
        orientation,
      })),
    );
    const least = Math.min(MARKER_BITS.hint, this.source.markerBits);
    const worth = ({ spot, fit, evidence }: Probed): number =>
      evidence + bitsOfScore(fit) - Math.abs(spot.symbol - one.symbol);
    const likely = this.probe(held, one, spots)
      .filter(({ fit, evidence }) => fit >= FIT_SCORE && evidence >= least)
      .sort((a, b) => worth(b) - worth(a))
      .map(({ spot }) => spot);
    const [best] = likely;
    return likely.filter(
      ({ symbol, orientation }) =>
        symbol === best.symbol && [0, NEGATED].includes(orientation ^ best.orientation),
    );
  }

  /** How well the code fits at the frame's end, and the next marker's evidence there, if it began at each spot. */
  private probe(held: Held, one: Candidate, spots: Spot[]): Probed[] {
    const { source, probes } = this;
    const { code, framing } = source.shape;
    const steps = Math.floor((one.bit + framing.frameBits) / code.inputs) - STEPS.inFrame;
    const ends = spots.map((spot) => stepped(registersOf(code), spot, steps));
    const { bits, stride, tallies } = probes.decode(held, ends);
    const next = source.after(one, 1);
    const position = (probes.before + STEPS.inFrame) * code.inputs + next.bit;
    const queue = new BitQueue();
    for (const lineCode of source.readings[one.reading])
      lineCode.receive({ bytes: bits, count: 8 * bits.length });
    queue.adopt(bits);
    return spots.map((spot, row) => ({
      spot,
      fit: source.fit.score(tallies, row * TALLY.size, probes.steps * code.inputs),
      evidence:
        source.evidences[
          source.errorsAt(queue, 8 * row * stride + position, next.turn, one.inverted)
        ],
    }));
  }
}
