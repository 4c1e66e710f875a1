import type { StreamOptions } from '../decode/stream-settings.js';
import { type Quantiser, quantiserFor, readSymbolOptions, type Values } from '../symbols/format.js';
import { orient } from './search/alignment.js';
import type { DetectOptions, Guess } from './search/detect.js';
import { Hunt, noCodeFound } from './search/hunt.js';
import { periodStart } from './search/hypotheses.js';
import { Lock } from './search/track.js';
import type { Stage, StageOptions, StageSink } from './stage.js';
import { StreamStage } from './stream.js';

/** Finds the code, and then decodes while it keeps lock. The values must be signed. */
export class AutoStage implements Stage {
  private readonly hunt: Hunt;
  private readonly quantiser: Quantiser;
  private locked?: { lock: Lock; stream: StreamStage; seenAt: number };
  /** Symbols before `judged` have a known alignment, and those before `fed` are with the decoder. */
  private judged = 0;
  private fed = 0;
  private lost = false;

  constructor(
    private readonly options: StageOptions & StreamOptions,
    search: DetectOptions,
    skip: number,
    private readonly sink: StageSink,
    private readonly onGuess: (guess: Guess) => void,
  ) {
    this.quantiser = quantiserFor(readSymbolOptions(options), options.format);
    this.hunt = new Hunt(this.quantiser, search, skip);
  }

  push(values: Values): void {
    this.hunt.backlog.append(values);
    this.advance(false);
  }

  finish(): void {
    this.advance(true);
    if (this.locked === undefined) throw noCodeFound();
    this.feed(this.hunt.backlog.end);
    this.locked.stream.finish();
  }

  private advance(final: boolean): void {
    const { hunt } = this;
    if (this.locked === undefined) {
      const [guess] = hunt.advance(final);
      if (guess === undefined) return;
      const lock = new Lock(hunt.search.prober, this.quantiser, hunt.backlog, {
        code: guess.code,
        alignment: guess,
      });
      this.locked = { lock, stream: this.restart(lock, hunt.kept), seenAt: guess.position };
      this.onGuess(guess);
    }
    const { locked } = this;
    const { lock } = locked;
    for (let before = lock.current; ; before = lock.current) {
      const verdict = lock.check(this.judged, final);
      if (verdict === undefined) break;
      if (verdict.kind === 'changed') {
        this.feed(verdict.end, before);
        locked.stream.finish();
        locked.stream = this.restart(lock, verdict.end);
        this.sink.event({ kind: 'realigned', symbol: verdict.end });
      } else if (this.lost !== (verdict.kind === 'lost') && this.judged > locked.seenAt) {
        this.sink.event({ kind: this.lost ? 'regained' : 'lost', symbol: verdict.end });
      }
      this.lost = verdict.kind === 'lost' && this.judged > locked.seenAt;
      this.judged = Math.max(this.judged + 1, verdict.end);
    }
    this.feed(Math.min(this.judged, hunt.backlog.end - 1));
    hunt.backlog.dropBefore(Math.min(this.judged, this.fed) - 1);
  }

  /** Starts a stream at the first period that begins at or after `position`. */
  private restart({ current }: Lock, position: number): StreamStage {
    this.judged = position;
    this.fed = periodStart(current, position);
    return new StreamStage(current.code, this.options, this.sink);
  }

  private feed(end: number, hypothesis = this.locked?.lock.current): void {
    const { backlog } = this.hunt;
    if (hypothesis === undefined || end <= this.fed) return;
    this.locked?.stream.push(
      orient(backlog.view(), backlog.start, hypothesis.alignment, this.fed, end),
    );
    this.fed = end;
  }
}
