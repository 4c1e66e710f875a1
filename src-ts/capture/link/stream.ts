// A link as a Node stream, with its work on the event loop in short turns, or on a shared thread.
import { Transform, type TransformCallback } from 'node:stream';
import { packageRoot } from '../../engine/core/addon.js';
import type { LinkLike } from '../../link/define.js';
import { copyOf } from '../../link/file/copy.js';
import type { LinkFrame } from '../../link/receive/reception.js';
import type { LinkReport } from '../../link/report.js';
import {
  LINK_DECODER_OPTIONS,
  LinkDecoder,
  type LinkOptions,
  type Sought,
} from '../../plan/link-decoder.js';
import { abortSignal, flag, integer, knownKeys } from '../../support/check.js';
import { ViterbiError } from '../../support/errors.js';
import { LinkThread } from './threads.js';

export interface LinkStreamOptions extends LinkOptions {
  /** Decodes on one of the threads that all link streams share. */
  worker?: boolean;
  /** These two are Node's. The mark counts bytes on the way in, and frames on the way out. */
  signal?: AbortSignal;
  highWaterMark?: number;
}

interface Frames {
  /** On the bytes decoded so far. */
  readonly report: LinkReport;
  on(event: 'data', listener: (frame: LinkFrame) => void): this;
  once(event: 'data', listener: (frame: LinkFrame) => void): this;
  toArray(options?: { signal?: AbortSignal }): Promise<LinkFrame[]>;
  [Symbol.asyncIterator](): AsyncIterableIterator<LinkFrame>;
}

export type LinkStream = Frames & Transform;

/** Without bytes, `decode` flushes. */
interface Work {
  readonly report: LinkReport;
  decode(bytes?: Uint8Array): LinkFrame[] | Promise<LinkFrame[]>;
  close(): void;
}

const OPTIONS = [...LINK_DECODER_OPTIONS, 'worker', 'signal', 'highWaterMark'];
/** A known link takes about a millisecond for this many. */
const BYTES_PER_TURN = 1 << 18;

class OnEventLoop implements Work {
  constructor(private readonly decoder: LinkDecoder) {}

  get report(): LinkReport {
    return this.decoder.report;
  }

  decode(bytes?: Uint8Array): LinkFrame[] {
    return bytes ? this.decoder.push(bytes) : this.decoder.flush();
  }

  close(): void {}
}

class OnThread implements Work {
  private readonly root: string;
  private place?: { thread: LinkThread; stream: number };

  constructor(
    private readonly open: { link: LinkLike; options: LinkOptions },
    public report: LinkReport,
  ) {
    const root = packageRoot();
    if (root === undefined) {
      throw new ViterbiError(
        'NATIVE_UNAVAILABLE',
        "A worker loads the library's own files, and a bundle has none. Mark 'viterbi-simd' as external to the bundle, or leave worker out.",
      );
    }
    this.root = root;
  }

  async decode(bytes?: Uint8Array): Promise<LinkFrame[]> {
    const open = this.place ? undefined : this.open;
    const thread = this.place?.thread ?? LinkThread.pick(this.root);
    this.place ??= { thread, stream: thread.join() };
    // A copy of just these bytes, which may be a small part of their buffer.
    const answer = await thread.ask({
      stream: this.place.stream,
      open,
      bytes: bytes && new Uint8Array(bytes),
    });
    this.report = answer.report;
    return answer.frames;
  }

  close(): void {
    this.place?.thread.leave(this.place.stream);
  }
}

/** Frees the decoder of a stream that was dropped without being destroyed. */
const dropped = new FinalizationRegistry<Work>((work) => work.close());

class FrameStream extends Transform {
  readonly #work: Work;

  constructor(work: Work, signal?: AbortSignal, highWaterMark?: number) {
    super({ readableObjectMode: true, signal, highWaterMark });
    this.#work = work;
  }

  get report(): LinkReport {
    return this.#work.report;
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    const rest = (error?: Error | null): void => {
      if (error || chunk.length <= BYTES_PER_TURN) done(error);
      else setImmediate(() => this._transform(chunk.subarray(BYTES_PER_TURN), '', done));
    };
    this.#answer(chunk.length > BYTES_PER_TURN ? chunk.subarray(0, BYTES_PER_TURN) : chunk, rest);
  }

  override _flush(done: TransformCallback): void {
    this.#answer(undefined, done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // A signal that has aborted already comes before the constructor's end.
    if (#work in this) this.#work.close();
    done(error);
  }

  #answer(bytes: Uint8Array | undefined, done: TransformCallback): void {
    const give = (frames: LinkFrame[]): void => {
      for (const frame of frames) if (!this.destroyed) this.push(frame);
      done();
    };
    let frames: ReturnType<Work['decode']>;
    try {
      frames = this.destroyed ? [] : this.#work.decode(bytes);
    } catch (error) {
      frames = Promise.reject(error);
    }
    if (Array.isArray(frames)) give(frames);
    else frames.then(give, done);
  }
}

/** Bytes of symbols in, little-endian; a `LinkFrame` object out for each frame, lost ones too. */
export function createLinkStream<Name extends string>(
  link: Sought<Name>,
  options?: LinkStreamOptions,
): LinkStream {
  const { worker, signal, highWaterMark, ...given } = knownKeys(
    options,
    OPTIONS,
    'createLinkStream',
  );
  if (highWaterMark !== undefined) integer('highWaterMark', highWaterMark, 0);
  // Also for a worker, so that a mistake throws here.
  const decoder = new LinkDecoder(link as LinkLike, given);
  const work = flag('worker', worker)
    ? new OnThread(copyOf({ link: link as LinkLike, options: given }), decoder.report)
    : new OnEventLoop(decoder);
  const stream = new FrameStream(work, abortSignal(signal), highWaterMark);
  if (worker) dropped.register(stream, work);
  return stream;
}
