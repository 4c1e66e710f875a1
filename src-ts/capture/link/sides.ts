// The outputs beside a link's payloads: its lost frames, its log, its KISS frames and CADUs, its plot and the link itself.
import { plotPass } from '../../link/plot.js';
import type { Frame, LinkFrame } from '../../link/receive/reception.js';
import { type LinkSpec, linkText } from '../../link/spec.js';
import { Timeline } from '../../link/timeline.js';
import type { Plan } from '../../plan/plan.js';
import type { Written } from '../../receiver/stage.js';
import { BitWriter, gather, type OutputFormat } from '../write/bit-writer.js';
import type { Output } from '../write/output.js';
import { kissFrame } from './kiss.js';
import type { SIDE_OUTPUTS } from './options.js';

export type SideOutputs = Partial<Record<(typeof SIDE_OUTPUTS)[number], Output>>;

const logLine = ({ payload, symbolErrorRate, cadu: _, ...frame }: LinkFrame): string =>
  `${JSON.stringify({ ...frame, symbolErrorRate: Number(symbolErrorRate.toFixed(4)), payload: Buffer.from(payload).toString('hex') })}\n`;

const writtenOf = ({ frame, bits }: Frame): Written => ({
  bytes: frame.payload,
  count: bits,
  ends: true,
});

const TRANSPORT = { bytes: 188, sync: 0x47, errorIndicator: 0x80 };

/** A lost frame. An MPEG transport packet says so itself, and players then skip it. */
function flagged(lost: Frame): Written {
  const { bytes, ...rest } = writtenOf(lost);
  const isPacket =
    lost.shape.body.countsTurns && bytes.length === TRANSPORT.bytes && bytes[0] === TRANSPORT.sync;
  return { ...rest, bytes: isPacket ? bytes.with(1, bytes[1] | TRANSPORT.errorIndicator) : bytes };
}

export class Sides {
  private readonly timeline = new Timeline();
  private unwritten: Frame[] = [];

  constructor(
    private readonly outputs: SideOutputs,
    private readonly format: OutputFormat,
    private readonly onFrame?: (frame: LinkFrame) => void,
  ) {}

  get watch(): Plan['watch'] {
    return this.outputs.plot && ((values) => this.timeline.watch(values));
  }

  /** Returns what goes to the main output. */
  sort(frames: Frame[]): Written[] {
    const { failedFrames, frameLog, kiss, cadu, plot } = this.outputs;
    if (failedFrames ?? frameLog ?? kiss ?? cadu) this.unwritten = this.unwritten.concat(frames);
    if (plot) for (const frame of frames) this.timeline.add(frame);
    // The payload is still to be written.
    for (const { frame } of this.onFrame ? frames : [])
      this.onFrame?.({ ...frame, payload: frame.payload.slice() });
    return frames.filter(({ good }) => good).map(writtenOf);
  }

  async write(): Promise<void> {
    const { failedFrames, frameLog, kiss, cadu } = this.outputs;
    const frames = this.unwritten.splice(0);
    if (frames.length === 0) return;
    const writer = new BitWriter(this.format);
    await failedFrames?.write(
      gather(frames.flatMap((one) => (one.good ? [] : [...writer.push(flagged(one))]))),
    );
    await kiss?.write(
      gather(frames.flatMap(({ good, frame }) => (good ? kissFrame(frame.payload) : []))),
    );
    await cadu?.write(gather(frames.flatMap(({ frame }) => frame.cadu ?? [])));
    await frameLog?.write(Buffer.from(frames.map(({ frame }) => logLine(frame)).join('')));
  }

  async end(input: string, link?: LinkSpec): Promise<void> {
    await this.outputs.plot?.write(Buffer.from(plotPass(input, this.timeline.pass)));
    if (link) await this.outputs.saveLink?.write(Buffer.from(linkText(link)));
  }
}
