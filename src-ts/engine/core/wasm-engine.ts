// The core as WebAssembly. It works on copies and has no threads, so large calls go in pieces, and
// async ones in slices on the event loop.
import { allocateUncleared, lostOutput } from '../../support/allocate.js';
import { finish, finishInTurns, nextTurn, type Sliced } from '../../support/sliced.js';
import { SYMBOLS, type Values } from '../../symbols/format.js';
import { checkLevels, hasLevels, levelError } from '../../symbols/input.js';
import {
  branchesOf,
  type Channel,
  type ChannelEngine,
  type ChannelJob,
  heldChannelJob,
  pieceOf,
} from '../channel.js';
import {
  type BlockJob,
  type CheckJob,
  type ListJob,
  type ManyJob,
  type SoftJob,
  snapshot,
} from '../engine.js';
import { decodeEach } from '../many.js';
import { eventLoop, type Queues, type TaskQueue } from '../queue.js';
import { TypeScriptEngine } from '../typescript/engine.js';
import { decodePiece, type QuantiseFields } from './calls.js';
import { CoreChannel } from './channel.js';
import { CoreEngine } from './engine.js';
import { WasmFrameEngine } from './frames.js';
import { check } from './host.js';
import { decodeInPieces, type PieceRunner, trimmed } from './pieces.js';

/** The coded positions in a piece, which bounds its copies. */
const PIECE_POSITIONS = 1 << 22;
/** About a millisecond's work. */
const SLICE_BRANCHES = 1 << 24;
const SLICE_POSITIONS = 1 << 19;

export class WasmEngine extends CoreEngine {
  readonly frames = new WasmFrameEngine(
    this.host,
    this.plan,
    this.quantiser.format,
    this.registers.inputs,
  );
  private readonly runner: PieceRunner = {
    registers: this.registers,
    format: this.quantiser.format,
    frames: (job) => super.decode(job),
    piece: (fields) => {
      check(this.host, decodePiece.run(this.host, this.plan.handle, fields));
      const { metric, firstState, lastState } = decodePiece;
      return { metric, firstState, lastState };
    },
  };

  override decode(job: BlockJob): number {
    const steps = Math.floor(PIECE_POSITIONS / this.registers.outputs);
    try {
      const small =
        job.frames * (job.messageSteps + 1) <= steps && job.values.length <= 2 * PIECE_POSITIONS;
      // The end of a stream is one window at most.
      if (small || job.carried) return super.decode(job);
      if (hasLevels(this.quantiser) && !this.levelsFit(job.values))
        throw levelError(job.values, this.quantiser);
      return finish(
        decodeInPieces(
          this.runner,
          job.values.buffer === job.bits.buffer ? snapshot(job) : job,
          steps,
        ),
      );
    } finally {
      this.host.trim?.();
    }
  }

  override decodeMany(job: ManyJob): void {
    // Only a frame that is long by itself makes a list this long.
    if (job.frameValues <= 16 * PIECE_POSITIONS) super.decodeMany(job);
    else
      decodeEach(this.registers, job, (frame) =>
        this.decode(trimmed(frame, this.quantiser.format)),
      );
  }

  prepare(channel: Channel): ChannelEngine {
    const { host, registers } = this;
    const { decode } = new CoreChannel(host, this.plan, channel);
    const { length } = channel.to;
    function* inPieces(job: ChannelJob, most: number): Sliced {
      for (let first = 0, frames = Math.ceil(most); first < job.frames; first += frames) {
        decode(pieceOf(channel, job, first, Math.min(job.frames, first + frames)));
        yield;
      }
      host.trim?.();
    }
    return {
      queues: eventLoop,
      decode(job) {
        // A lone frame would notice the pieces, and copying little else costs it nothing.
        if (job.values.length + (job.flips?.length ?? 0) <= 4 * length) {
          decode(job);
          host.trim?.();
          return;
        }
        checkLevels(job.values, channel.quantiser);
        finish(inPieces(job, PIECE_POSITIONS / length));
      },
      start(job, signal) {
        const branches = branchesOf(channel, registers, job.known !== undefined);
        // A frame cannot be sliced here, so a list that would hold the event loop runs in TypeScript.
        if (channel.listSize > 1 && branches > SLICE_BRANCHES)
          return new TypeScriptEngine(registers, SYMBOLS).prepare(channel).start(job, signal);
        const frames = Math.min(SLICE_BRANCHES / branches, SLICE_POSITIONS / length);
        return finishInTurns(inPieces(heldChannelJob(job), frames), signal);
      },
    };
  }

  override quantise(job: QuantiseFields): void {
    super.quantise(trimmed(job, this.quantiser.format));
  }

  override countChecks(job: CheckJob): void {
    super.countChecks(trimmed(job, this.quantiser.format));
  }

  override decodeSoft(job: SoftJob): number {
    const metric = super.decodeSoft(job);
    this.host.trim?.();
    return metric;
  }

  override decodeList(job: ListJob): number | undefined {
    const found = super.decodeList(job);
    this.host.trim?.();
    return found;
  }

  override levelsFit(values: Values): boolean {
    for (let at = 0; at < values.length; at += PIECE_POSITIONS) {
      if (!super.levelsFit(values.subarray(at, at + PIECE_POSITIONS))) return false;
    }
    return true;
  }

  protected get queues(): Queues {
    return eventLoop;
  }

  protected async decodeManyAsync(job: ManyJob): Promise<void> {
    await nextTurn();
    this.decodeMany(job);
  }

  protected decodeAloneAsync(
    job: BlockJob,
    queue: TaskQueue,
    signal?: AbortSignal,
  ): Promise<number> {
    const { states, inputs, outputs, tailSteps } = this.registers;
    const steps = Math.max(
      8,
      tailSteps,
      Math.min(SLICE_BRANCHES / states / 2 ** inputs, SLICE_POSITIONS / outputs),
    );
    const held = { ...snapshot(job), bits: allocateUncleared(job.bits.length) };
    return queue.run(async () => {
      const metric = await finishInTurns(decodeInPieces(this.runner, held, steps), signal);
      if (job.bits.length < held.bits.length) throw lostOutput();
      if (held.bits.length > 0) job.bits.set(held.bits);
      return metric;
    }, signal);
  }
}
