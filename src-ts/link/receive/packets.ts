// Receives terminated blocks behind an uncoded marker. The marker only says where to try: the code's
// fit and the outer check decide.
import { Backlog } from '../../receiver/backlog.js';
import { ErrorRate } from '../../receiver/error-rate.js';
import { noiseOf, shuffleSigns } from '../../receiver/search/probe.js';
import type { LockEvent } from '../../receiver/stage.js';
import { joinBytes } from '../../support/allocate.js';
import type { Values } from '../../symbols/format.js';
import { packBits } from '../../symbols/pack.js';
import { frameSymbolsOf, type PacketLink } from '../define.js';
import { Checker, type Evidence } from './checker.js';
import { type Context, frameOf, type LinkFrame, type Receiver } from './context.js';
import { Correlator, type Peak } from './correlator.js';
import { absorbsNrzm, pinBytes, Replay, softenedOf } from './replay.js';

/** Metrics as shares of that of noise, which varies by about 1.5 / √symbols. */
const PLAUSIBLE = 0.9;
const certainShare = (symbols: number): number => Math.max(0.5, 1 - 8 / Math.sqrt(symbols));

export class PacketReceiver implements Receiver {
  bits = 0;
  readonly events: LockEvent[] = [];
  private readonly errorRate = new ErrorRate();
  private readonly backlog = new Backlog<Values>();
  private readonly correlator: Correlator;
  private readonly checker: Checker;
  private readonly replay: Replay;
  private readonly length: number;
  /** Where the last good frame ended, less a little for slips. */
  private free = 0;
  /** A frame that failed. It is dropped if a good one overlaps it, as it was then a false start. */
  private pending?: LinkFrame;

  constructor(
    private readonly link: PacketLink,
    private readonly context: Context,
  ) {
    this.correlator = new Correlator(link.uncoded, link.count);
    this.checker = new Checker(link.outer, context.feedback);
    this.replay = new Replay(context.prober.engineOptions);
    this.length = frameSymbolsOf(link);
  }

  get symbolErrorRate(): number {
    return this.errorRate.value;
  }

  *push(values: Values): Generator<LinkFrame> {
    const { backlog, length } = this;
    backlog.append(values);
    const count = backlog.end - backlog.start - length + 1;
    if (count <= 0) return;
    for (const { position, inverted } of this.correlator.peaks(backlog.values, count)) {
      const peak = { position: backlog.start + position, inverted };
      yield* this.release(peak.position);
      const frame = peak.position < this.free ? undefined : this.tryAt(peak);
      if (frame === undefined) continue;
      if (frame.status === 'lost') {
        this.pending ??= frame;
      } else {
        this.pending = undefined;
        this.free = peak.position + length - 4;
        yield this.counted(frame);
      }
    }
    backlog.dropBefore(backlog.start + count);
    yield* this.release(backlog.start);
  }

  *finish(): Generator<LinkFrame> {
    yield* this.release(Infinity);
  }

  private *release(position: number): Generator<LinkFrame> {
    const { pending } = this;
    if (pending === undefined || this.context.origin + position < pending.symbol + this.length - 4)
      return;
    this.pending = undefined;
    yield this.counted(pending);
  }

  private counted(frame: LinkFrame): LinkFrame {
    this.bits += this.link.outer.layers.bodyBits;
    this.errorRate.add(frame.symbolErrorRate, 1, 1);
    this.context.onSignal?.(frame.symbol, frame.symbol + this.length);
    return frame;
  }

  private blocksAt({ position, inverted }: Peak): Int8Array[] {
    const { places, count, uncoded } = this.link;
    const { values } = this.context.prober.read(this.backlog, position, position + this.length);
    const sign = inverted ? -1 : 1;
    return Array.from({ length: count }, (_, block) => {
      const symbols = new Int8Array(places.length);
      const first = block * uncoded.frameSymbols;
      for (let i = 0; i < places.length; i++) symbols[i] = sign * values[first + places[i]];
      return symbols;
    });
  }

  private tryAt(peak: Peak): LinkFrame | undefined {
    const { code, termination, messageBits, places, outer } = this.link;
    const decoder = this.replay.decoder(code, termination);
    const blocks = this.blocksAt(peak);
    const decoded = blocks.map((block) => decoder.decode(block, { messageBits }));
    const metric = decoded.reduce((sum, one) => sum + one.metric, 0) / blocks.length;
    const noise = noiseOf(
      blocks
        .flatMap((block) => shuffleSigns(block, peak.position >>> 0, 2))
        .map((block) => decoder.decode(block, { messageBits }).metric),
    );
    const share = metric / noise.mean;
    const certain = share < certainShare(blocks.length * places.length);
    const checked = outer.layers.rs ?? outer.layers.crc;
    if (!(certain || (checked && share < PLAUSIBLE))) return undefined;
    const body = this.bodyOf(decoded.map(({ bits }) => bits));
    const verdict = this.checker.check(body, 0, certain ? () => this.evidence(blocks) : undefined);
    if (verdict.status === 'lost' && !certain) return undefined;
    const rates = blocks.map(
      (block) => this.replay.symbolErrorRate(code, termination, block, messageBits) || 0,
    );
    return frameOf(
      verdict,
      this.context.origin + peak.position,
      rates.reduce((a, b) => a + b) / rates.length,
    );
  }

  private bodyOf(messages: Uint8Array[]): Uint8Array {
    const plain = (bits: Uint8Array): Uint8Array =>
      this.link.nrzm ? bits.map((bit, i) => bit ^ (i > 0 ? bits[i - 1] : 0)) : bits;
    return packBits(joinBytes(messages.map(plain)));
  }

  private evidence(blocks: Int8Array[]): Evidence | undefined {
    const { code, termination, messageBits, nrzm, outer } = this.link;
    if (nrzm && outer.layers.rs && (!absorbsNrzm(code) || termination === 'tail-biting'))
      return undefined;
    const bitOf = (byte: number): number => 8 * byte;
    return {
      soften: (body, sure) => {
        const priors = new Int16Array(blocks.length * messageBits);
        const ratios = new Float32Array(priors.length);
        pinBytes(priors, body, sure, bitOf);
        blocks.forEach((block, i) => {
          const own = priors.subarray(i * messageBits, (i + 1) * messageBits);
          const decoder = this.replay.decoder(code, termination, nrzm);
          ratios.set(decoder.decodeSoft(block, { messageBits, priors: own }).llrs, i * messageBits);
        });
        return softenedOf(ratios, body.length, bitOf);
      },
      list: (listSize) => {
        let best = [{ messages: [] as Uint8Array[], metric: 0 }];
        for (const block of blocks) {
          const entries = this.replay
            .decoder(code, termination)
            .decodeList(block, { messageBits, listSize });
          best = best
            .flatMap(({ messages, metric }, rank) =>
              // A later pair has `listSize` better ones before it.
              entries.slice(0, listSize / (rank + 1)).map((entry) => ({
                messages: [...messages, entry.bits],
                metric: metric + entry.metric,
              })),
            )
            .sort((a, b) => a.metric - b.metric)
            .slice(0, listSize);
        }
        return best.map(({ messages }) => this.bodyOf(messages));
      },
    };
  }
}
