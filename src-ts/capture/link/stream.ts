// A link as a Node stream, with its work on the event loop in short turns, or on a thread of its own.

import { once } from 'node:events';
import { Transform, type TransformCallback } from 'node:stream';
import type { Worker } from 'node:worker_threads';
import { packageRoot } from '../../engine/core/addon.js';
import type { LinkLike } from '../../link/define.js';
import { copyOf } from '../../link/file/copy.js';
import type { LinkFrame } from '../../link/receive/reception.js';
import type { LinkReport } from '../../link/report.js';
import { LINK_DECODER_OPTIONS, LinkDecoder, type LinkOptions } from '../../plan/link-decoder.js';
import { flag, knownKeys } from '../../support/check.js';
import { type ErrorCode, ViterbiError } from '../../support/errors.js';
import { nextTurn } from '../../support/sliced.js';

export interface LinkStreamOptions extends LinkOptions {
  /** Decodes on a thread of its own, which lasts as long as the stream. */
  worker?: boolean;
}

export interface LinkStream extends Transform {
  /** On the bytes decoded so far. */
  readonly report: LinkReport;
}

/** Without bytes, `decode` flushes. */
interface Work {
  readonly report: LinkReport;
  decode(bytes?: Uint8Array): Promise<LinkFrame[]>;
  close(): Promise<unknown>;
}

interface Answer {
  frames: LinkFrame[];
  report: LinkReport;
  error?: { code: ErrorCode; message: string };
}

/** A known link takes about a millisecond for this many. */
const BYTES_PER_TURN = 1 << 18;

const WORKER = `
  const { parentPort, workerData: { root, link, options } } = require('node:worker_threads');
  const decoder = new (require(root).LinkDecoder)(link, options);
  parentPort.on('message', (bytes) => {
    try {
      parentPort.postMessage({ frames: bytes ? decoder.push(bytes) : decoder.flush(), report: decoder.report });
    } catch (error) {
      if (error.name !== 'ViterbiError') throw error;
      parentPort.postMessage({ error: { code: error.code, message: error.message } });
    }
  });`;

function onEventLoop(decoder: LinkDecoder): Work {
  return {
    get report() {
      return decoder.report;
    },
    async decode(bytes) {
      if (bytes === undefined) return decoder.flush();
      const parts: LinkFrame[][] = [];
      for (let at = 0; at < bytes.length; at += BYTES_PER_TURN) {
        if (at > 0) await nextTurn();
        parts.push(decoder.push(bytes.subarray(at, at + BYTES_PER_TURN)));
      }
      return parts.flat();
    },
    close: async () => {},
  };
}

function onThread(link: LinkLike, options: LinkOptions, first: LinkReport): Work {
  const root = packageRoot();
  if (root === undefined) {
    throw new ViterbiError(
      'NATIVE_UNAVAILABLE',
      "A worker loads the library's own files, and a bundle has none. Mark 'viterbi-simd' as external to the bundle, or leave worker out.",
    );
  }
  const workerData = copyOf({ root, link, options });
  let starting: Promise<Worker> | undefined;
  let report = first;
  return {
    get report() {
      return report;
    },
    async decode(bytes) {
      starting ??= import('node:worker_threads').then(
        ({ Worker }) => new Worker(WORKER, { eval: true, execArgv: [], workerData }),
      );
      const worker = await starting;
      // A copy of just these bytes, which may be a small part of their buffer.
      const copy = bytes && new Uint8Array(bytes);
      worker.ref();
      worker.postMessage(copy, copy && [copy.buffer]);
      const [answer] = (await once(worker, 'message')) as [Answer];
      // An idle stream keeps no process alive.
      worker.unref();
      if (answer.error) throw new ViterbiError(answer.error.code, answer.error.message);
      report = answer.report;
      return answer.frames;
    },
    close: async () => (await starting)?.terminate(),
  };
}

/** Bytes of symbols in, little-endian; a `LinkFrame` object out for each frame, lost ones too. */
export function createLinkStream(link: LinkLike, options?: LinkStreamOptions): LinkStream {
  const { worker, ...given } = knownKeys(
    options,
    [...LINK_DECODER_OPTIONS, 'worker'],
    'createLinkStream',
  );
  // Also for a worker, so that a mistake throws here.
  const decoder = new LinkDecoder(link, given);
  const work = flag('worker', worker)
    ? onThread(link, given, decoder.report)
    : onEventLoop(decoder);
  const answer = (bytes: Uint8Array | undefined, done: TransformCallback): void => {
    work.decode(bytes).then((frames) => {
      for (const frame of frames) stream.push(frame);
      done();
    }, done);
  };
  const stream = new Transform({
    readableObjectMode: true,
    transform: (chunk: Buffer, _encoding, done) => answer(chunk, done),
    flush: (done) => answer(undefined, done),
    destroy: (error, done) => void work.close().then(() => done(error), done),
  });
  return Object.defineProperty(stream, 'report', { get: () => work.report }) as LinkStream;
}
