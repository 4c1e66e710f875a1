// A worker thread that decodes one file after another, by the library's own `decodeFile`.
import type { Worker } from 'node:worker_threads';
import type { CodeLike } from '../code/define.js';
import { revived, type SentError, startWorker } from './link/threads.js';
import type { FileOptions } from './options.js';
import type { Job } from './pipeline.js';
import type { FileProgress, FileReport } from './report.js';

interface Message {
  progress?: FileProgress;
  report?: FileReport;
  error?: SentError;
}

const WORKER = `
  const stop = new AbortController();
  const onProgress = (progress) => parentPort.postMessage({ progress });
  parentPort.on('message', (asked) => {
    if (asked === 'stop') return stop.abort();
    const { input, output, code, options } = asked;
    library.decodeFile(input, output, code, { ...options, onProgress, signal: stop.signal }).then(
      (report) => parentPort.postMessage({ report }),
      ({ name, code, message, outcome }) => parentPort.postMessage({ error: { name, code, message, outcome } }),
    );
  });
  parentPort.postMessage({});`;

export class Lane {
  /** Whether it has started. One that cannot leaves the work to the others. */
  readonly ready: Promise<boolean>;
  private readonly worker: Worker;
  private hear: (message: Message) => void = () => {};
  private fail: (error: Error) => void = () => {};

  /** `root` is the library's folder. */
  constructor(root: string) {
    this.ready = new Promise((resolve) => {
      [this.hear, this.fail] = [() => resolve(true), () => resolve(false)];
    });
    this.worker = startWorker(root, WORKER)
      .on('message', (message: Message) => this.hear(message))
      .on('error', (error) => this.fail(error))
      .on('exit', () => this.fail(new Error("A file's thread has ended.")));
  }

  decode(
    { input, output, sides, force }: Job,
    code: CodeLike | undefined,
    given: FileOptions,
  ): Promise<FileReport> {
    const { signal, onProgress, onFile, onStopped, resume, ...rest } = given;
    const stop = (): void => this.worker.postMessage('stop');
    return new Promise<FileReport>((resolve, reject) => {
      signal?.throwIfAborted();
      signal?.addEventListener('abort', stop);
      let thrown: { error: unknown } | undefined;
      this.fail = reject;
      this.hear = ({ progress, report, error }) => {
        try {
          if (progress) return thrown ? undefined : onProgress?.(progress);
        } catch (error) {
          thrown = { error };
          return stop();
        }
        if (thrown) reject(thrown.error);
        else if (report) resolve(report);
        else if (error) reject(signal?.aborted ? signal.reason : revived(error));
      };
      const options = { ...rest, ...sides, force };
      this.worker.postMessage({ input, output, code: code ?? 'auto', options });
    }).finally(() => signal?.removeEventListener('abort', stop));
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
