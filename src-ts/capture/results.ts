// Takes a stage's bits through NRZ-M and framing to the output's bytes, and fills in the report.

import { Framer } from '../receiver/frames/framer.js';
import { Marker, type Match } from '../receiver/frames/marker.js';
import { DifferentialDecoder } from '../receiver/nrzm.js';
import type { LockEvent, StageSink } from '../receiver/stage.js';
import type { FileOptions } from './options.js';
import type { FileReport } from './report.js';
import { BitWriter } from './write/bit-writer.js';

const MOST_EVENTS = 1000;
const MOST_POSITIONS = 10_000;

export class Results implements StageSink {
  readonly writer: BitWriter;
  differential?: DifferentialDecoder;
  /** Maps a decoded bit to about its symbol. */
  symbolOf = (bit: number): number => bit;
  private readonly framer?: Framer;
  private inverted?: boolean;
  private wrong = 0;
  private weight = 0;

  /** With `packed`, stages give bytes that go to the output as they are. */
  constructor(
    private readonly report: FileReport,
    options: FileOptions,
    private readonly packed: boolean,
  ) {
    const writer = new BitWriter(options.output ?? 'packed');
    this.writer = writer;
    if (options.differential) this.differential = new DifferentialDecoder();
    if (options.syncWord !== undefined || options.frameSymbols) report.frames = 0;
    if (options.syncWord === undefined) return;
    report.framePositions = [];
    this.framer = new Framer(new Marker(options.syncWord, options.syncErrors), options.frameBits, {
      begin: (match) => this.countFrame(match),
      bits: (bits) => writer.bits(bits),
      end: () => writer.end(),
    });
  }

  decoded(bits: Uint8Array, count: number): void {
    this.report.bits += count;
    this.differential?.push(bits);
    if (this.packed) this.writer.packed(bits);
    else if (this.framer) this.framer.push(bits);
    else this.writer.bits(bits);
  }

  frameEnd(): void {
    if (this.framer) return;
    this.report.frames = (this.report.frames ?? 0) + 1;
    this.writer.end();
  }

  readonly audit = (wrong: number, present: number, weight: number): void => {
    if (present === 0) return;
    this.wrong += (weight * wrong) / present;
    this.weight += weight;
    this.report.symbolErrorRate = this.wrong / this.weight;
  };

  event(event: LockEvent): void {
    if (this.report.events.length < MOST_EVENTS) this.report.events.push(event);
  }

  warn(message: string): void {
    this.report.warnings.push(message);
  }

  finish(): void {
    this.framer?.push(new Uint8Array(0), true);
    this.writer.end();
    this.report.events.sort((a, b) => a.symbol - b.symbol);
    if (this.framer && this.report.frames === 0) {
      this.warn(
        'No whole frame with the sync word was found. Check --sync-word, --frame-bits and --differential, or try --auto.',
      );
    }
  }

  private countFrame({ position, inverted }: Match): void {
    const { report } = this;
    report.frames = (report.frames ?? 0) + 1;
    if (report.frames <= MOST_POSITIONS) report.framePositions?.push(position);
    if (this.inverted === !inverted)
      this.event({ kind: 'inverted', symbol: this.symbolOf(position) });
    this.inverted = inverted;
  }
}
