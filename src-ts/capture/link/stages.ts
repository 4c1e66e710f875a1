// The stages from a capture's values to a link's payloads, and the report on them.
import type { CodeLike } from '../../code/define.js';
import { defineLink, frameSymbolsOf } from '../../link/define.js';
import { MORE_REGULAR, masked, orderOf } from '../../link/layers/randomiser.js';
import type { LinkFrame } from '../../link/receive/context.js';
import { LinkStage } from '../../link/receive/receiver.js';
import { linkText } from '../../link/spec.js';
import { Timeline } from '../../link/timeline.js';
import type { Chain } from '../../receiver/stage.js';
import { ViterbiError } from '../../support/errors.js';
import type { SymbolFormat, Values } from '../../symbols/format.js';
import type { FileOptions } from '../options.js';
import type { FileReport } from '../report.js';
import { type Front, frontOf, symbolOptionsOf } from '../stages.js';
import { BitWriter, gather, type Written } from '../write/bit-writer.js';
import type { Output } from '../write/output.js';
import type { SIDE_OUTPUTS } from './options.js';

export type SideOutputs = Partial<Record<(typeof SIDE_OUTPUTS)[number], Output>>;

const SAMPLE_FRAMES = 32;

const logLine = ({ payload, symbolErrorRate, ...frame }: LinkFrame): string =>
  `${JSON.stringify({ ...frame, symbolErrorRate: Number(symbolErrorRate.toFixed(4)), payload: Buffer.from(payload).toString('hex') })}\n`;

export class LinkStages {
  readonly chain: Chain<Values, Uint8Array>;
  readonly tally: Front['tally'];
  private readonly front: Front;
  private readonly stage: LinkStage;
  private readonly timeline = new Timeline();
  /** Frames that the side outputs have yet to get. */
  private readonly unwritten: LinkFrame[] = [];
  private readonly firstPayloads: Uint8Array[] = [];

  /** `options.link` is `'auto'` or a description. */
  constructor(
    format: SymbolFormat,
    code: CodeLike | undefined,
    private readonly options: FileOptions,
    private readonly sides: SideOutputs,
  ) {
    const {
      link = 'auto',
      feedback = true,
      threads,
      memoryLimit,
      tracebackDepth,
      windowSteps,
    } = options;
    this.front = frontOf(format, options);
    const { prober, quantiser, tally, chain } = this.front;
    const stream = {
      ...symbolOptionsOf(quantiser, options),
      ...prober.engineOptions,
      threads,
      memoryLimit,
      tracebackDepth,
      windowSteps,
    };
    const measure = (sides.frameLog ?? sides.plot) !== undefined;
    const onSignal = (from: number, to: number): void => this.timeline.addSignal(from, to);
    const context = { prober, stream, feedback, measure, origin: 0, onSignal };
    this.stage = new LinkStage(link === 'auto' ? undefined : defineLink(link), context, code);
    this.tally = tally;
    this.chain = chain
      .pipe(this.stage)
      .pipe({ push: (frame) => this.sort(frame), finish: () => [] })
      .pipe(new BitWriter(options.output ?? 'packed'));
  }

  async writeSides(): Promise<void> {
    const { failedFrames, frameLog } = this.sides;
    const frames = this.unwritten.splice(0);
    if (frames.length === 0) return;
    const writer = new BitWriter(this.options.output ?? 'packed');
    const lost = frames.filter(({ status }) => status === 'lost');
    await failedFrames?.write(
      gather(lost.flatMap((frame) => [...writer.push(this.bitsOf(frame))])),
    );
    await frameLog?.write(Buffer.from(frames.map(logLine).join('')));
  }

  async report(input: string): Promise<Omit<FileReport, 'input' | 'output' | 'seconds'>> {
    const { receiver, search, report } = this.stage;
    const { link, ...checked } = report;
    const unseen =
      receiver === undefined || (checked.found === 0 && Number.isNaN(receiver.symbolErrorRate));
    if (link === undefined || unseen)
      throw new ViterbiError('NO_CODE_FOUND', `No link found: ${this.whyNone()}`);
    await this.writeSides();
    await this.sides.plot?.write(Buffer.from(this.timeline.draw(input, this.tally.count)));
    await this.sides.saveLink?.write(Buffer.from(linkText(link)));
    const warnings = [
      checked.found === 0
        ? "The code fits, but no whole frame with the link's marker was found. Try --link auto."
        : [],
      checked.found > 0 && checked.passed === 0
        ? 'No frame passed its check. The signal is too weak, or the link has other layers: try --link auto.'
        : [],
      search ? [] : this.doubtRandomiser(),
      search?.randomiserUnsure
        ? 'At this length the check passes with the randomiser and without, and the payloads look random both ways. It is taken to be there, as the standard advises.'
        : [],
    ].flat();
    const { name: backend, isa } = this.front.backend;
    const { bits, symbolErrorRate, events } = receiver;
    return {
      symbols: this.tally.count,
      bits,
      symbolErrorRate,
      backend,
      isa,
      events,
      warnings,
      frames: checked.passed,
      link,
      checked,
    };
  }

  private doubtRandomiser(): string[] {
    const outer = this.stage.link?.outer;
    const mask = outer?.unseenMask;
    if (outer === undefined || mask === undefined) return [];
    if (!outer.layers.outerMasks)
      return [
        'At this length the check also passes frames that carry the CCSDS randomiser. If the payloads look scrambled, add a randomiser layer, or try --link auto.',
      ];
    const [taken, other] = [undefined, mask].map((one) => {
      const counts = new Int32Array(256);
      for (const payload of this.firstPayloads)
        for (const byte of masked(payload, one)) counts[byte]++;
      return orderOf(counts);
    });
    return other > MORE_REGULAR * taken
      ? [
          'The payloads are far more regular without the randomiser, and at this length the check passes both ways. Try --link auto.',
        ]
      : [];
  }

  private whyNone(): string {
    const { search } = this.stage;
    if (search?.sawCode)
      return 'a convolutional code fits, but no preset and no CCSDS link passes its check. Use --auto in place of --link for the decoded bits, or describe the link in a file.';
    return `${search ? 'no preset shows' : 'this one does not show'} in the input. Check its format, and that there is one value per symbol. "viterbi detect" looks for any code.`;
  }

  private bitsOf({ payload }: LinkFrame): Written {
    return { bytes: payload, count: this.stage.link?.outer.layers.payloadBits ?? 0, ends: true };
  }

  private sort(frame: LinkFrame): Written[] {
    if (this.sides.failedFrames ?? this.sides.frameLog) this.unwritten.push(frame);
    const { link } = this.stage;
    if (link && this.sides.plot) this.timeline.addFrame(frame, frameSymbolsOf(link));
    if (frame.status === 'lost') return [];
    if (this.firstPayloads.length < SAMPLE_FRAMES) this.firstPayloads.push(frame.payload);
    return [this.bitsOf(frame)];
  }
}
