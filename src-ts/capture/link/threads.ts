// The worker threads that link streams share: at most one per core, each with a decoder per stream.
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import type { LinkLike } from '../../link/define.js';
import type { LinkFrame } from '../../link/receive/reception.js';
import type { LinkReport } from '../../link/report.js';
import type { LinkOptions } from '../../plan/link-decoder.js';
import { type ErrorCode, NotFound, type Outcome, ViterbiError } from '../../support/errors.js';

/** A stream's first one has `open`. Without `bytes` it flushes. */
interface Request {
  stream: number;
  open?: { link: LinkLike; options: LinkOptions };
  bytes?: Uint8Array;
}

export interface Answer {
  frames: LinkFrame[];
  report: LinkReport;
  error?: SentError;
}

/** What is left of an error that a thread sends. */
export interface SentError {
  name: string;
  code: ErrorCode;
  message: string;
  outcome?: Outcome;
}

export function revived({ name, code, message, outcome }: SentError): Error {
  if (name !== 'ViterbiError') return new Error(message);
  return outcome ? new NotFound(message, outcome) : new ViterbiError(code, message);
}

/** Runs `source` with `parentPort`, and with the library in folder `root` as `library`. */
export function startWorker(root: string, source: string): Worker {
  const load = createRequire(join(root, 'package.json'));
  const { Worker }: typeof import('node:worker_threads') = load('node:worker_threads');
  // Under Yarn's Plug'n'Play, only its resolver can open the library's files.
  const resolver = process.versions.pnp && load.resolve('pnpapi');
  const start = `
    const { parentPort, workerData: { root, resolver } } = require('node:worker_threads');
    if (resolver && !process.versions.pnp) require(resolver).setup();
    const library = require(root);`;
  return new Worker(start + source, { eval: true, execArgv: [], workerData: { root, resolver } });
}

const WORKER = `
  const decoders = new Map();
  parentPort.on('message', ({ stream, open, bytes, close }) => {
    if (close) return decoders.delete(stream);
    try {
      if (open) decoders.set(stream, new library.LinkDecoder(open.link, open.options));
      const decoder = decoders.get(stream);
      parentPort.postMessage({ frames: bytes ? decoder.push(bytes) : decoder.flush(), report: decoder.report });
    } catch ({ name, code, message }) {
      parentPort.postMessage({ error: { name, code, message } });
    }
  });`;

/** Starting a thread takes as long as a thousand frames do, so one without streams waits for the next. */
const IDLE_MILLISECONDS = 1000;

const threads = new Set<LinkThread>();

export class LinkThread {
  private readonly streams = new Set<number>();
  private made = 0;
  /** It answers in the order in which it was asked. */
  private readonly waiting: { resolve(answer: Answer): void; reject(error: unknown): void }[] = [];
  private readonly worker: Worker;
  private failure?: Error;
  private idle?: NodeJS.Timeout;

  /** The one with the fewest streams. `root` is the library's folder. */
  static pick(root: string): LinkThread {
    const [least] = [...threads].sort((a, b) => a.streams.size - b.streams.size);
    const full = threads.size >= availableParallelism();
    return least && (full || least.streams.size === 0) ? least : new LinkThread(root);
  }

  private constructor(root: string) {
    this.worker = startWorker(root, WORKER);
    this.worker.on('message', (answer: Answer) => this.hear(answer));
    this.worker.on('error', (error) => this.end(error));
    this.worker.on('exit', () => this.end(new Error("The link stream's thread has ended.")));
    threads.add(this);
  }

  /** Returns the stream's number. */
  join(): number {
    clearTimeout(this.idle);
    this.streams.add(++this.made);
    return this.made;
  }

  leave(stream: number): void {
    if (!this.streams.delete(stream)) return;
    this.worker.postMessage({ stream, close: true });
    if (this.streams.size > 0) return;
    this.idle = setTimeout(() => {
      threads.delete(this);
      this.worker.terminate();
    }, IDLE_MILLISECONDS).unref();
  }

  /** It takes the bytes' buffer away. */
  ask(request: Request): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.worker.postMessage(request, request.bytes && [request.bytes.buffer as ArrayBuffer]);
      if (this.waiting.push({ resolve, reject }) === 1) this.worker.ref();
    });
  }

  private hear(answer: Answer): void {
    const asker = this.waiting.shift();
    // An idle stream keeps no process alive.
    if (this.waiting.length === 0) this.worker.unref();
    if (answer.error) asker?.reject(revived(answer.error));
    else asker?.resolve(answer);
  }

  private end(error: Error): void {
    this.failure ??= error;
    threads.delete(this);
    for (const { reject } of this.waiting.splice(0)) reject(error);
  }
}
